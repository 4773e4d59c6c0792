//! The typing rules. Every question of computation goes to the machine.

use std::time::Instant;

use kn_machine::{Machine, Meter, Mismatch, Options, Store, Term};

use crate::context::{Globals, Locals};
use crate::encoding::{Encoding, Product};
use crate::explain::Explainer;
use crate::syntax::{Binder, Declaration, Domain, Expr, Form, Result, Role, Token};

/// The greatest numeral that can be written out.
const MAX_NUMERAL: u32 = 10_000_000;
/// The levels of two subterms that differ which a report shows.
const SHOWN_LEVELS: u32 = 2;

/// A development, as far as it has been accepted.
pub struct Checker {
    store: Store,
    machine: Machine,
    options: Options<'static>,
    encoding: Encoding,
    globals: Globals,
}

impl Checker {
    /// The limits of `options` hold for each declaration.
    pub fn new(options: Options<'static>) -> kn_machine::Result<Self> {
        let (store, machine, globals) = (Store::new(), Machine::new(), Globals::default());
        let options = options.with_remember(true);
        Ok(Checker { encoding: Encoding::new(&store)?, store, machine, options, globals })
    }

    /// The bytes of the terms and names that it holds between declarations.
    #[cfg(test)]
    pub fn bytes(&self) -> usize {
        self.store.bytes()
    }

    /// Checks a declaration and adds it. Returns the line that says so.
    pub fn declare(&mut self, declaration: &Declaration) -> Result<String> {
        let Checker { store, machine, options, encoding, globals } = self;
        let mut limits = options.limits.clone();
        limits.deadline = limits.timeout.map(|time| Instant::now() + time);
        store.scope(|store| {
            let mut typing = Typing {
                store,
                machine,
                options: options.clone().with_limits(limits.clone()),
                meter: Meter::new(&limits),
                encoding: *encoding,
                globals,
                locals: Locals::default(),
            };
            typing.declare(declaration)
        })
    }
}

/// The checking of one declaration.
struct Typing<'a> {
    store: &'a mut Store,
    machine: &'a mut Machine,
    options: Options<'a>,
    meter: Meter<'a>,
    encoding: Encoding,
    globals: &'a mut Globals,
    locals: Locals<'a>,
}

impl<'a> Typing<'a> {
    fn declare(&mut self, Declaration { role, name, body }: &Declaration<'a>) -> Result<String> {
        if *role != Role::Undo && self.globals.get(name.text).is_some() {
            return name.wrong(format!("`{}` is already declared", name.text));
        }
        let (definition, ty) = match role {
            Role::Axiom => (None, self.classifier(body)?),
            Role::Theorem => (None, self.infer(body)?.1),
            Role::Definition => self.infer(body).map(|(term, ty)| (Some(term), ty))?,
            Role::Eval => {
                let (term, ty) = self.infer(body)?;
                let normal = self.machine.normalize(self.store, term, &self.options)?;
                return Ok(format!("{} : {}", self.show(normal)?, self.show(ty)?));
            }
            Role::Undo => {
                return match self.globals.undo(self.store, name.text)? {
                    Some(count) => Ok(format!("undone: {} and {} more", name.text, count - 1)),
                    None => name.wrong(format!("`{}` is not declared", name.text)),
                };
            }
        };
        self.globals.add(self.store, name.text, ty, definition)?;
        Ok(format!("{} : {}", name.text, self.show(ty)?))
    }

    /// The term that `expr` stands for, and its type.
    fn infer(&mut self, expr: &Expr<'a>) -> Result<(Term, Term)> {
        self.obey_limits()?;
        match &*expr.form {
            Form::Word => self.word(expr.at),
            Form::Apply(head, operands) => self.application(head, operands),
            Form::Fun(binder, body) => {
                let (hint, domain) = (self.store.name(binder.name.text)?, self.domain(binder)?);
                let (term, codomain) = self.under(binder.name.text, domain, |t| t.infer(body))?;
                if codomain == self.encoding.kind {
                    return body
                        .at
                        .wrong("a function cannot return this: its type `Type` has no type");
                }
                let ty = self.encoding.product(self.store, Product { hint, domain, codomain })?;
                Ok((self.store.lambda(hint, term)?, ty))
            }
            Form::Forall(binder, body) => {
                let (hint, domain) = (self.store.name(binder.name.text)?, self.domain(binder)?);
                let (codomain, sort) = self.under(binder.name.text, domain, |t| t.sorted(body))?;
                Ok((self.encoding.product(self.store, Product { hint, domain, codomain })?, sort))
            }
            Form::Let(..) => {
                let (values, body) = self.enter_lets(expr)?;
                let (term, ty) = self.infer(body)?;
                self.locals.pop(values.len());
                Ok((self.instantiate(term, &values)?, self.instantiate(ty, &values)?))
            }
            Form::Annotated(term, annotation) => {
                let ty = self.classifier(annotation)?;
                Ok((self.check(term, ty)?, ty))
            }
        }
    }

    /// The term that `expr` stands for, which must have the type `expected`.
    fn check(&mut self, expr: &Expr<'a>, expected: Term) -> Result<Term> {
        match &*expr.form {
            Form::Fun(binder, body) => {
                let Some(Product { domain, codomain, .. }) = self.as_product(expected)? else {
                    let expected = self.show(expected)?;
                    return expr.at.wrong(format!("expected `{expected}`, found a function"));
                };
                if !matches!(binder.domain, Domain::Omitted) {
                    let written = self.domain(binder)?;
                    self.convert(binder.name, domain, written)?;
                }
                let body = self.under(binder.name.text, domain, |t| t.check(body, codomain))?;
                let hint = self.store.name(binder.name.text)?;
                Ok(self.store.lambda(hint, body)?)
            }
            Form::Let(..) => {
                let (values, body) = self.enter_lets(expr)?;
                let expected = self.store.shift(expected, values.len() as u32)?;
                let body = self.check(body, expected)?;
                self.locals.pop(values.len());
                self.instantiate(body, &values)
            }
            _ => {
                let (term, found) = self.infer(expr)?;
                self.convert(expr.at, expected, found)?;
                Ok(term)
            }
        }
    }

    /// Goes under a run of `let`s. Gives their values as they read outside it, and its body.
    ///
    /// Substituting for one at a time would go through the body as many times.
    fn enter_lets<'e>(&mut self, mut expr: &'e Expr<'a>) -> Result<(Vec<Term>, &'e Expr<'a>)> {
        let mut values = Vec::new();
        while let Form::Let(name, value, body) = &*expr.form {
            let (value, ty) = self.infer(value)?;
            values.push(self.instantiate(value, &values)?);
            self.locals.push(name, ty, Some(value));
            expr = body;
        }
        Ok((values, expr))
    }

    fn word(&mut self, word: Token) -> Result<(Term, Term)> {
        if let Some(index) = self.locals.index(word.text) {
            return Ok((self.store.variable(index as u32)?, self.type_of_local(index)?));
        } else if let Some(global) = self.globals.get(word.text) {
            let ty = self.store.type_of(global)?.expect("it was given a type");
            return Ok((self.store.constant(global), ty));
        }
        match (word.text, word.text.parse()) {
            ("Prop", _) => Ok((self.encoding.prop, self.encoding.kind)),
            ("Type", _) => word.wrong("`Type` has no type"),
            (_, Ok(count @ ..=MAX_NUMERAL)) => Ok(self.encoding.numeral(self.store, count)?),
            (digits, _) if digits.bytes().all(|byte| byte.is_ascii_digit()) => {
                word.wrong(format!("a numeral can be at most {MAX_NUMERAL}"))
            }
            (name, _) => word.wrong(format!("`{name}` is not declared")),
        }
    }

    fn application(&mut self, head: &Expr<'a>, operands: &[Expr<'a>]) -> Result<(Term, Term)> {
        let (mut term, mut ty) = self.infer(head)?;
        // `ty` lies under a binder for each of these. They are substituted together, in one pass.
        let mut pending = Vec::new();
        for operand in operands {
            if self.encoding.as_product(self.store, ty)?.is_none() {
                ty = self.instantiate(ty, &std::mem::take(&mut pending))?;
            }
            let Some(Product { domain, codomain, .. }) = self.as_product(ty)? else {
                let (term, ty) = (self.show(term)?, self.show(ty)?);
                return operand.at.wrong(format!("`{term}` takes no operand: its type is `{ty}`"));
            };
            let domain = self.instantiate(domain, &pending)?;
            let operand = self.check(operand, domain)?;
            (term, ty) = (self.store.apply(term, operand)?, codomain);
            pending.push(operand);
        }
        Ok((term, self.instantiate(ty, &pending)?))
    }

    /// The type that `expr` stands for, and its sort.
    fn sorted(&mut self, expr: &Expr<'a>) -> Result<(Term, Term)> {
        let (term, ty) = self.infer(expr)?;
        let sort = self.whnf(ty)?;
        if sort != self.encoding.prop && sort != self.encoding.kind {
            let (term, ty) = (self.show(term)?, self.show(ty)?);
            return expr.at.wrong(format!("expected a type, found `{term}` of type `{ty}`"));
        }
        Ok((term, sort))
    }

    /// What may stand after a colon: a type, or `Type`.
    fn classifier(&mut self, expr: &Expr<'a>) -> Result<Term> {
        match (&*expr.form, expr.at.text) {
            (Form::Word, "Type") => Ok(self.encoding.kind),
            _ => Ok(self.sorted(expr)?.0),
        }
    }

    fn domain(&mut self, Binder { name, domain }: &Binder<'a>) -> Result<Term> {
        match domain {
            Domain::Given(ty) => Ok(self.sorted(ty)?.0),
            Domain::Same => self.type_of_local(0),
            Domain::Omitted => name.wrong(format!("write the type: `({} : …)`", name.text)),
        }
    }

    fn type_of_local(&mut self, index: usize) -> Result<Term> {
        let types = &self.locals.types;
        Ok(self.store.shift(types[types.len() - 1 - index], index as u32 + 1)?)
    }

    /// Runs `work` under one more binder.
    fn under<T>(
        &mut self,
        name: &'a str,
        ty: Term,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.locals.push(name, ty, None);
        let outcome = work(self)?;
        self.locals.pop(1);
        self.obey_limits()?;
        Ok(outcome)
    }

    fn instantiate(&mut self, body: Term, operands: &[Term]) -> Result<Term> {
        self.obey_limits()?;
        Ok(self.machine.instantiate_all(self.store, body, operands, &self.options)?)
    }

    fn whnf(&mut self, term: Term) -> Result<Term> {
        Ok(self.machine.whnf(
            self.store,
            term,
            &self.options.clone().with_locals(&self.locals.values),
        )?)
    }

    fn as_product(&mut self, ty: Term) -> Result<Option<Product>> {
        if let Some(product) = self.encoding.as_product(self.store, ty)? {
            return Ok(Some(product));
        }
        let ty = self.whnf(ty)?;
        Ok(self.encoding.as_product(self.store, ty)?)
    }

    /// The conversion rule.
    fn convert(&mut self, at: Token, expected: Term, found: Term) -> Result<()> {
        let options = self.options.clone().with_eta(true).with_locals(&self.locals.values);
        if self.machine.is_convertible(self.store, expected, found, &options)? {
            return Ok(());
        }
        let Some(Mismatch { difference, left, right, .. }) =
            self.machine.mismatch(self.store, expected, found, &options)?
        else {
            unreachable!("two verdicts never disagree")
        };
        // Each machine leaves the subterms reduced in its own way, but their tops are the same.
        let mut values = self.locals.values.clone();
        values.resize(values.len() + difference.binders as usize, None);
        let options = self.options.clone().with_locals(&values).with_depth(SHOWN_LEVELS);
        let subterms =
            [left, right].map(|it| self.machine.normalize(self.store, it, &options).unwrap_or(it));
        at.wrong(self.explainer().mismatch([expected, found], &difference, subterms)?)
    }

    /// A query counts only its own memory, so the checker adds up that of the whole declaration.
    fn obey_limits(&mut self) -> Result<()> {
        self.meter.check_memory(self.store.bytes())?;
        Ok(self.meter.poll()?)
    }

    fn show(&self, term: Term) -> Result<String> {
        Ok(self.explainer().show(term)?)
    }

    fn explainer(&self) -> Explainer<'_> {
        Explainer { store: self.store, encoding: self.encoding, context: &self.locals.names }
    }
}
