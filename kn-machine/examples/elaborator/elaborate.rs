//! Bidirectional elaboration. Implicit arguments and `_` become holes, which unification solves.

use crate::syntax::{Fault, INVENTED, Passing, Program, Raw, Symbol, Syntax, UNUSED, deeper};

/// Why a term is not accepted.
pub type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

/// A layer of a core term.
pub enum Core<T> {
    Index(usize),
    Universe,
    Apply(T, T),
    Lambda(T),
    Product(Binder, T, T),
}

#[derive(Clone, Copy)]
pub struct Binder {
    pub name: Symbol,
    pub is_implicit: bool,
}

/// A binder, a domain and a family.
pub type Product<V> = (Binder, V, V);

/// A variable in scope.
pub struct Local<V> {
    pub variable: V,
    /// Whether a `let` binds it. The environment then has its value, and holes do not depend on it.
    pub is_defined: bool,
}

/// All that elaboration needs of an evaluator.
pub trait Evaluator {
    type Term: Clone;
    type Value: Clone;
    type Env: Clone;
    type Definition;
    const EMPTY: Self::Env;

    fn term(&mut self, core: Core<Self::Term>) -> Outcome<Self::Term>;
    fn evaluate(&mut self, term: &Self::Term, env: &Self::Env) -> Outcome<Self::Value>;
    fn bind(&mut self, env: &Self::Env, value: Self::Value) -> Outcome<Self::Env>;
    /// A fresh variable, under `level` others.
    fn variable(&mut self, level: usize) -> Outcome<Self::Value>;
    /// The product that `ty` reduces to, if any.
    fn as_product(&mut self, ty: &Self::Value) -> Outcome<Option<Product<Self::Value>>>;
    fn instantiate(&mut self, family: &Self::Value, operand: Self::Value) -> Outcome<Self::Value>;
    /// A fresh hole, which may depend on the variables of `scope`.
    fn hole(&mut self, scope: &[Local<Self::Value>]) -> Outcome<(Self::Term, Self::Value)>;
    fn unsolved_holes(&self) -> usize;
    /// Solves holes so that two values, under `level` variables, become equal. Says whether it could.
    fn unify(&mut self, level: usize, left: &Self::Value, right: &Self::Value) -> Outcome<bool>;
    /// A term for `value`, with its definitions folded.
    fn quote(&mut self, value: &Self::Value, scope: &[Local<Self::Value>]) -> Outcome<Self::Term>;
    fn normalize(&mut self, term: &Self::Term) -> Outcome<Self::Term>;
    /// Ends a declaration, whose holes are all solved. No value or term of it is used again.
    fn define(
        &mut self,
        name: &str,
        body: Self::Term,
        ty: Self::Value,
    ) -> Outcome<Self::Definition>;
    /// The constant of a definition, and its type.
    fn mention(&mut self, definition: &Self::Definition) -> Outcome<Typed<Self>>;
}

/// Elaborates the declarations in order, up to the first that is wrong.
pub fn program<E: Evaluator>(program: &Program, mut evaluator: E) -> Result<(), Fault> {
    let universe =
        universe(&mut evaluator).map_err(|error| Fault { at: 0, message: error.to_string() })?;
    let meanings = program.names.iter().map(|_| None).collect();
    let (scope, env) = (Vec::new(), E::EMPTY);
    let mut it = Elaborator { program, evaluator, universe, meanings, scope, env, at: 0 };
    program.declarations.iter().try_for_each(|declaration| {
        let name = program.names[declaration.name];
        let outcome = it.definition(declaration.ty, declaration.body).and_then(|(body, ty)| {
            if it.evaluator.unsolved_holes() > 0 {
                return Err("a hole has no solution".into());
            } else if declaration.normalizes {
                it.evaluator.normalize(&body)?;
            }
            it.meanings[declaration.name] =
                Some(Meaning::Top(it.evaluator.define(name, body, ty)?));
            it.universe = self::universe(&mut it.evaluator)?;
            Ok(())
        });
        outcome.map_err(|error| Fault { at: it.at, message: format!("in `{name}`, {error}") })
    })
}

fn universe<E: Evaluator>(evaluator: &mut E) -> Outcome<E::Value> {
    let term = evaluator.term(Core::Universe)?;
    evaluator.evaluate(&term, &E::EMPTY)
}

enum Meaning<E: Evaluator> {
    Top(E::Definition),
    /// The level of a variable, and its type.
    Local(usize, E::Value),
}

/// A term and its type.
pub type Typed<E> = (<E as Evaluator>::Term, <E as Evaluator>::Value);

struct Elaborator<'p, E: Evaluator> {
    program: &'p Program<'p>,
    evaluator: E,
    universe: E::Value,
    /// By symbol.
    meanings: Vec<Option<Meaning<E>>>,
    scope: Vec<Local<E::Value>>,
    env: E::Env,
    /// The offset of the last term that was looked at.
    at: usize,
}

impl<E: Evaluator> Elaborator<'_, E> {
    fn check(&mut self, raw: Raw, ty: &E::Value) -> Outcome<E::Term> {
        let syntax = self.program.terms[raw].0;
        match (syntax, self.evaluator.as_product(ty)?) {
            (Syntax::Lambda(name, passing, annotation, body), Some((binder, domain, family)))
                if fits(passing, binder) =>
            {
                if let Some(annotation) = annotation {
                    let written = self.check_type(annotation)?.1;
                    self.unify(raw, &written, &domain)?;
                }
                self.check_under(name, domain, &family, body)
            }
            (_, Some((binder, domain, family))) if binder.is_implicit => {
                self.check_under(INVENTED, domain, &family, raw)
            }
            (Syntax::Let(name, annotation, value, body), _) => Ok(self
                .with_let(name, annotation, value, |it| Ok((it.check(body, ty)?, ty.clone())))?
                .0),
            (Syntax::Hole, _) => Ok(self.evaluator.hole(&self.scope)?.0),
            _ => {
                let (term, found) = self.infer_applied(raw)?;
                self.unify(raw, &found, ty).map(|()| term)
            }
        }
    }

    fn check_under(
        &mut self,
        name: Symbol,
        domain: E::Value,
        family: &E::Value,
        body: Raw,
    ) -> Outcome<E::Term> {
        let body = self.under(name, domain, None, |it, variable| {
            let ty = it.evaluator.instantiate(family, variable)?;
            it.check(body, &ty)
        })?;
        self.evaluator.term(Core::Lambda(body))
    }

    /// A type, as a term and as a value.
    fn check_type(&mut self, raw: Raw) -> Outcome<(E::Term, E::Value)> {
        let term = self.check(raw, &self.universe.clone())?;
        self.evaluator.evaluate(&term, &self.env).map(|value| (term, value))
    }

    fn infer(&mut self, raw: Raw) -> Outcome<Typed<E>> {
        let syntax;
        (syntax, self.at) = self.program.terms[raw];
        match syntax {
            Syntax::Name(name) => match &self.meanings[name] {
                Some(Meaning::Top(definition)) => self.evaluator.mention(definition),
                Some(Meaning::Local(level, ty)) => Ok((
                    self.evaluator.term(Core::Index(self.scope.len() - 1 - level))?,
                    ty.clone(),
                )),
                None => Err(format!("`{}` is not in scope", self.program.names[name]).into()),
            },
            Syntax::Universe => Ok((self.evaluator.term(Core::Universe)?, self.universe.clone())),
            Syntax::Hole => {
                Ok((self.evaluator.hole(&self.scope)?.0, self.evaluator.hole(&self.scope)?.1))
            }
            Syntax::Apply(operator, passing, operand) => {
                deeper(|| self.infer_application(operator, passing, operand))
            }
            Syntax::Lambda(_, Passing::Named(_), ..) => Err("a named λ needs a known type".into()),
            Syntax::Lambda(name, passing, annotation, body) => {
                let (domain, value) = match annotation {
                    Some(annotation) => self.check_type(annotation)?,
                    None => self.evaluator.hole(&self.scope)?,
                };
                let (body, codomain) = self.under(name, value, None, |it, _| {
                    let (body, ty) = it.infer_applied(body)?;
                    Ok((body, it.evaluator.quote(&ty, &it.scope)?))
                })?;
                // Even if the name is `_`, a hole in the type may depend on it.
                let binder = binder(if name == UNUSED { INVENTED } else { name }, passing);
                let ty = self.evaluator.term(Core::Product(binder, domain, codomain))?;
                Ok((
                    self.evaluator.term(Core::Lambda(body))?,
                    self.evaluator.evaluate(&ty, &self.env)?,
                ))
            }
            Syntax::Product(name, passing, domain, codomain) => {
                let ((domain, value), universe) = (self.check_type(domain)?, self.universe.clone());
                // Holes in `B` must not depend on the variable of `A → B`, so that gets a value.
                let stand_in = (name == UNUSED).then(|| universe.clone());
                let codomain =
                    self.under(name, value, stand_in, |it, _| it.check(codomain, &universe))?;
                Ok((
                    self.evaluator.term(Core::Product(binder(name, passing), domain, codomain))?,
                    universe,
                ))
            }
            Syntax::Let(name, annotation, value, body) => {
                self.with_let(name, annotation, value, |it| it.infer(body))
            }
        }
    }

    fn infer_application(
        &mut self,
        operator: Raw,
        passing: Passing,
        operand: Raw,
    ) -> Outcome<Typed<E>> {
        let typed = self.infer(operator)?;
        let (term, ty) = self.insert_holes(typed, passing)?;
        let (binder, domain, family) = match self.evaluator.as_product(&ty)? {
            Some(product) => product,
            None => {
                let (domain, value) = self.evaluator.hole(&self.scope)?;
                let codomain =
                    self.under(INVENTED, value, None, |it, _| it.evaluator.hole(&it.scope))?.0;
                let product = self.evaluator.term(Core::Product(
                    binder(INVENTED, passing),
                    domain,
                    codomain,
                ))?;
                let product = self.evaluator.evaluate(&product, &self.env)?;
                self.unify(operator, &ty, &product)?;
                self.evaluator.as_product(&product)?.ok_or("this is no function")?
            }
        };
        if !fits(passing, binder) {
            return Err("the function takes no such implicit argument".into());
        }
        let operand = self.check(operand, &domain)?;
        let value = match binder.name {
            UNUSED => self.universe.clone(),
            _ => self.evaluator.evaluate(&operand, &self.env)?,
        };
        Ok((
            self.evaluator.term(Core::Apply(term, operand))?,
            self.evaluator.instantiate(&family, value)?,
        ))
    }

    /// [`infer`](Self::infer), with holes for the implicit arguments of what is no implicit abstraction.
    fn infer_applied(&mut self, raw: Raw) -> Outcome<Typed<E>> {
        let typed = self.infer(raw)?;
        match self.program.terms[raw].0 {
            Syntax::Lambda(_, Passing::Implicit, ..) => Ok(typed),
            _ => self.insert_holes(typed, Passing::Explicit),
        }
    }

    /// Applies a term to holes, until its next argument is one that is passed in this way.
    fn insert_holes(
        &mut self,
        (mut term, mut ty): Typed<E>,
        passing: Passing,
    ) -> Outcome<Typed<E>> {
        while let Some((binder, _, family)) = self.evaluator.as_product(&ty)?
            && binder.is_implicit
            && !fits(passing, binder)
        {
            let (hole, value) = self.evaluator.hole(&self.scope)?;
            term = self.evaluator.term(Core::Apply(term, hole))?;
            ty = self.evaluator.instantiate(&family, value)?;
        }
        Ok((term, ty))
    }

    fn definition(&mut self, annotation: Option<Raw>, body: Raw) -> Outcome<Typed<E>> {
        let Some(annotation) = annotation else { return self.infer_applied(body) };
        let ty = self.check_type(annotation)?.1;
        Ok((self.check(body, &ty)?, ty))
    }

    /// `let x = a; b` becomes `(λx. b) a`.
    fn with_let(
        &mut self,
        name: Symbol,
        annotation: Option<Raw>,
        value: Raw,
        body: impl FnOnce(&mut Self) -> Outcome<Typed<E>>,
    ) -> Outcome<Typed<E>> {
        let (term, ty) = deeper(|| self.definition(annotation, value))?;
        let value = self.evaluator.evaluate(&term, &self.env)?;
        let (body, ty) = self.under(name, ty, Some(value), |it, _| body(it))?;
        let function = self.evaluator.term(Core::Lambda(body))?;
        Ok((self.evaluator.term(Core::Apply(function, term))?, ty))
    }

    /// Runs `work` with one more name in scope, which stands for `value` or else for a fresh variable.
    fn under<T>(
        &mut self,
        name: Symbol,
        ty: E::Value,
        value: Option<E::Value>,
        work: impl FnOnce(&mut Self, E::Value) -> Outcome<T>,
    ) -> Outcome<T> {
        let variable = self.evaluator.variable(self.scope.len())?;
        let shadowed = self.meanings[name].replace(Meaning::Local(self.scope.len(), ty));
        self.scope.push(Local { variable: variable.clone(), is_defined: value.is_some() });
        let env = self.evaluator.bind(&self.env, value.unwrap_or(variable.clone()))?;
        let outer = std::mem::replace(&mut self.env, env);
        let outcome = deeper(|| work(self, variable));
        self.scope.pop();
        (self.env, self.meanings[name]) = (outer, shadowed);
        outcome
    }

    fn unify(&mut self, raw: Raw, found: &E::Value, expected: &E::Value) -> Outcome<()> {
        self.at = self.program.terms[raw].1;
        let are_equal = self.evaluator.unify(self.scope.len(), found, expected)?;
        if are_equal { Ok(()) } else { Err("this term has the wrong type".into()) }
    }
}

fn binder(name: Symbol, passing: Passing) -> Binder {
    Binder { name, is_implicit: passing != Passing::Explicit }
}

fn fits(passing: Passing, binder: Binder) -> bool {
    match passing {
        Passing::Named(name) => binder.is_implicit && binder.name == name,
        _ => binder.is_implicit == (passing == Passing::Implicit),
    }
}
