//! The typing rules. Every question of computation goes to the machine.

use std::collections::HashMap;
use std::time::Instant;

use kn_machine::{Constant, Machine, Meter, Options, Store, Term, Verdict};

use crate::encoding::{Encoding, Product};
use crate::explain::Explainer;
use crate::syntax::{Binder, Declaration, Domain, Expr, Form, Result, Role, Token};

/// The greatest numeral that can be written out.
const MAX_NUMERAL: u32 = 10_000_000;

/// A development, as far as it has been accepted.
pub struct Checker {
    store: Store,
    machine: Machine,
    options: Options<'static>,
    encoding: Encoding,
    globals: HashMap<String, Global>,
}

/// A type is kept as a definition too, so that it outlives the scope that it was built in.
struct Global {
    value: Constant,
    ty: Constant,
}

impl Checker {
    /// The limits of `options` hold for each declaration.
    pub fn new(options: Options<'static>) -> kn_machine::Result<Self> {
        let (store, machine, globals) = (Store::new(), Machine::new(), HashMap::new());
        Ok(Checker { encoding: Encoding::new(&store)?, store, machine, options, globals })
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
                names: Vec::new(),
                types: Vec::new(),
                values: Vec::new(),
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
    globals: &'a mut HashMap<String, Global>,
    /// The context, outermost first. A type or a value is a term under the binders before it.
    names: Vec<&'a str>,
    types: Vec<Term>,
    values: Vec<Option<Term>>,
}

impl<'a> Typing<'a> {
    fn declare(&mut self, Declaration { role, name, body }: &Declaration<'a>) -> Result<String> {
        if self.globals.contains_key(name.text) {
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
        };
        let value = match definition {
            Some(term) => self.store.define(name.text, term)?,
            None => self.store.declare(name.text)?,
        };
        self.globals.insert(name.text.into(), Global { value, ty: self.store.define("", ty)? });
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
                let (term, codomain) =
                    self.under(binder.name.text, domain, None, |t| t.infer(body))?;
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
                let (codomain, sort) =
                    self.under(binder.name.text, domain, None, |t| t.sorted(body))?;
                Ok((self.encoding.product(self.store, Product { hint, domain, codomain })?, sort))
            }
            Form::Let(name, value, body) => {
                let (value, ty) = self.infer(value)?;
                let (term, ty) = self.under(name, ty, Some(value), |t| t.infer(body))?;
                Ok((self.instantiate(term, value)?, self.instantiate(ty, value)?))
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
                let body =
                    self.under(binder.name.text, domain, None, |t| t.check(body, codomain))?;
                let hint = self.store.name(binder.name.text)?;
                Ok(self.store.lambda(hint, body)?)
            }
            Form::Let(name, value, body) => {
                let ((value, ty), expected) = (self.infer(value)?, self.store.shift(expected, 1)?);
                let body = self.under(name, ty, Some(value), |t| t.check(body, expected))?;
                self.instantiate(body, value)
            }
            _ => {
                let (term, found) = self.infer(expr)?;
                self.convert(expr.at, expected, found)?;
                Ok(term)
            }
        }
    }

    fn word(&mut self, word: Token) -> Result<(Term, Term)> {
        if let Some(index) = self.names.iter().rev().position(|&name| name == word.text) {
            return Ok((self.store.variable(index as u32)?, self.type_of_local(index)?));
        } else if let Some(global) = self.globals.get(word.text) {
            let ty = self.store.unfold(global.ty)?.expect("a type is a definition");
            return Ok((self.store.constant(global.value), ty));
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
        for operand in operands {
            let Some(Product { domain, codomain, .. }) = self.as_product(ty)? else {
                let (term, ty) = (self.show(term)?, self.show(ty)?);
                return operand.at.wrong(format!("`{term}` takes no operand: its type is `{ty}`"));
            };
            let operand = self.check(operand, domain)?;
            term = self.store.apply(term, operand)?;
            ty = self.instantiate(codomain, operand)?;
        }
        Ok((term, ty))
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
        Ok(self.store.shift(self.types[self.types.len() - 1 - index], index as u32 + 1)?)
    }

    /// Runs `work` under one more binder, which has a value if it is a `let`.
    fn under<T>(
        &mut self,
        name: &'a str,
        ty: Term,
        value: Option<Term>,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.names.push(name);
        self.types.push(ty);
        self.values.push(value);
        let outcome = work(self)?;
        self.names.pop();
        self.types.pop();
        self.values.pop();
        self.obey_limits()?;
        Ok(outcome)
    }

    fn instantiate(&mut self, body: Term, operand: Term) -> Result<Term> {
        self.obey_limits()?;
        Ok(self.machine.instantiate(self.store, body, operand, &self.options)?)
    }

    fn whnf(&mut self, term: Term) -> Result<Term> {
        Ok(self.machine.whnf(self.store, term, &self.options.clone().with_locals(&self.values))?)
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
        let options = self.options.clone().with_eta(true).with_locals(&self.values);
        match self.machine.convert(self.store, expected, found, &options)? {
            Verdict::Equal => Ok(()),
            Verdict::Different(first) => {
                at.wrong(self.explainer().mismatch(expected, found, &first)?)
            }
        }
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
        Explainer { store: self.store, encoding: self.encoding, context: &self.names }
    }
}
