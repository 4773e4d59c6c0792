//! A host with η for pairs, a unit type, irrelevant proofs and deferred definitions.

use std::rc::Rc;

use kn_machine::{Constant, Deferral, Env, Form, Host, Name, Result, Store, Term, Value, Values};

use crate::random::seeded;
use crate::settings::{seeds, settings};
use crate::typed::{Expr, Type, long_normal_form};

#[derive(Clone, PartialEq)]
enum Meaning {
    Type(Type),
    Opaque(u32, Type),
    Pair,
    Projection(usize),
    Defined(Rc<Expr>),
}

/// A projection does not name its types, so a guess on two of them may pair values of different types, and
/// η then makes one that has none. It is no proof and no unit.
const NO_TYPE: Type = Type::Base;

#[derive(Default)]
struct Checker(Vec<(Meaning, Constant)>);

impl Checker {
    fn constant(&mut self, store: &Store, meaning: Meaning) -> Result<Term> {
        if let Some(&(_, known)) = self.0.iter().find(|it| it.0 == meaning) {
            return Ok(store.constant(known));
        }
        let deferred =
            |operands| store.declare_deferred("d", Deferral { operands, ..Deferral::default() });
        let constant = match meaning {
            Meaning::Projection(_) => deferred(1),
            Meaning::Defined(_) => deferred(0),
            _ => store.declare("c"),
        }?;
        self.0.push((meaning, constant));
        Ok(store.constant(constant))
    }

    fn call(&mut self, values: &mut Values, meaning: Meaning, operands: &[Value]) -> Result<Value> {
        let head = self.constant(values.store(), meaning)?;
        values.evaluate(head, Env::EMPTY).and_then(|head| values.apply_all(head, operands))
    }

    fn term(&mut self, store: &mut Store, expr: &Expr, depth: usize) -> Result<Term> {
        let (meaning, parts) = match expr {
            Expr::Variable(level) => return store.variable((depth - 1 - level) as u32),
            Expr::Lambda(ty, body) => {
                let (ty, body) = (
                    self.constant(store, Meaning::Type(ty.clone()))?,
                    self.term(store, body, depth + 1)?,
                );
                return store.typed_lambda(Name::ANONYMOUS, ty, body);
            }
            Expr::Apply(parts) => {
                let (function, operand) =
                    (self.term(store, &parts[0], depth)?, self.term(store, &parts[1], depth)?);
                return store.apply(function, operand);
            }
            Expr::Constant(number, ty) => (Meaning::Opaque(*number, ty.clone()), &[][..]),
            Expr::Defined(body) => (Meaning::Defined(body.clone()), &[][..]),
            Expr::Pair(parts) => (Meaning::Pair, &parts[..]),
            Expr::Project(side, whole) => {
                (Meaning::Projection(*side), std::slice::from_ref(&**whole))
            }
        };
        parts.iter().try_fold(self.constant(store, meaning)?, |call, part| {
            self.term(store, part, depth).and_then(|part| store.apply(call, part))
        })
    }

    fn value(&mut self, values: &mut Values, expr: &Expr) -> Result<Value> {
        self.term(values.store(), expr, 0).and_then(|term| values.evaluate(term, Env::EMPTY))
    }

    /// What the head of `value` means, and its operands.
    fn spine(&self, values: &Values, value: Value) -> Result<(Option<Meaning>, Vec<Value>)> {
        let head = values.view(values.head(value)?.0)?;
        let meaning = self.0.iter().find(|it| Form::Constant(it.1) == head).map(|it| it.0.clone());
        Ok((meaning, values.operands(value)?))
    }

    fn infer(&mut self, values: &mut Values, value: Value) -> Result<Type> {
        let (meaning, operands) = self.spine(values, value)?;
        match (meaning, &operands[..]) {
            (Some(Meaning::Type(ty) | Meaning::Opaque(_, ty)), []) => Ok(ty),
            (Some(Meaning::Projection(side)), &[whole]) => match self.infer(values, whole)? {
                Type::Pair(parts) => Ok(parts[side].clone()),
                _ => Ok(NO_TYPE),
            },
            (Some(Meaning::Pair), &[a, b]) => {
                Ok(Type::Pair(Rc::new([self.infer(values, a)?, self.infer(values, b)?])))
            }
            (Some(Meaning::Defined(body)), []) => {
                self.value(values, &body).and_then(|it| self.infer(values, it))
            }
            _ => match values.view(value)? {
                Form::Apply(function, _) => match self.infer(values, function)? {
                    Type::Arrow(parts) => Ok(parts[1].clone()),
                    _ => Ok(NO_TYPE),
                },
                Form::Lambda(closure) => {
                    let domain = values.evaluate(closure.domain.unwrap(), closure.env)?;
                    let body = values
                        .variable(Some(domain))
                        .and_then(|it| values.instantiate(value, it))?;
                    Ok(Type::Arrow(Rc::new([
                        self.infer(values, domain)?,
                        self.infer(values, body)?,
                    ])))
                }
                _ => self.infer(values, values.type_of(value)?.unwrap()),
            },
        }
    }
}

fn is_singleton(ty: &Type) -> bool {
    match ty {
        Type::Pair(parts) => parts.iter().all(is_singleton),
        Type::Arrow(parts) => is_singleton(&parts[1]),
        other => *other == Type::Unit,
    }
}

impl Host for Checker {
    fn unfold(&mut self, values: &mut Values, call: Value) -> Result<Option<Value>> {
        match self.spine(values, call)? {
            (Some(Meaning::Defined(body)), _) => self.value(values, &body).map(Some),
            (Some(Meaning::Projection(side)), operands) => {
                let whole = values.force(self, operands[0])?;
                let (head, parts) = self.spine(values, whole)?;
                Ok((head == Some(Meaning::Pair)).then(|| parts[side]))
            }
            _ => Ok(None),
        }
    }

    fn equations(&mut self, values: &mut Values, constant: Constant) -> Result<Vec<[Value; 2]>> {
        let Some(&(Meaning::Projection(side), _)) = self.0.iter().find(|it| it.1 == constant)
        else {
            return Ok(Vec::new());
        };
        let parts = [values.variable(None)?, values.variable(None)?];
        let pair = self.call(values, Meaning::Pair, &parts)?;
        Ok(vec![[self.call(values, Meaning::Projection(side), &[pair])?, parts[side]]])
    }

    fn is_irrelevant(&mut self, values: &mut Values, call: Value) -> Result<bool> {
        let Form::Apply(_, operand) = values.view(call)? else { return Ok(false) };
        Ok(self.infer(values, operand)? == Type::Proof)
    }

    fn expand(&mut self, values: &mut Values, value: Value, other: Value) -> Result<Option<Value>> {
        if self.spine(values, other)?.0 != Some(Meaning::Pair) {
            return Ok(None);
        }
        let [first, second] =
            [0, 1].map(|side| self.call(values, Meaning::Projection(side), &[value]));
        self.call(values, Meaning::Pair, &[first?, second?]).map(Some)
    }

    fn last_word(&mut self, values: &mut Values, left: Value, _: Value) -> Result<bool> {
        Ok(is_singleton(&self.infer(values, left)?))
    }
}

#[test]
fn random_typed_equations_get_the_verdict_of_long_normal_forms() {
    let (mut equal, mut different) = (0, 0);
    for seed in seeds(1200) {
        let choices = &mut seeded(seed);
        let ty = choices.ty(2);
        let sides = choices.relatives(&ty, &[], 12);
        let expected = long_normal_form(&sides[0], &ty) == long_normal_form(&sides[1], &ty);
        *if expected { &mut equal } else { &mut different } += 1;
        for options in settings().map(|it| it.with_eta(true)) {
            let (store, host) = (&mut Store::new(), &mut Checker::default());
            let values = &mut Values::new(store, &options).unwrap();
            let [left, right] = sides.each_ref().map(|it| host.value(values, it).unwrap());
            let context = (seed, options.backend, options.stress, &sides);
            assert_eq!(values.are_equal(host, left, right), Ok(expected), "{context:?}");
        }
    }
    assert!(equal > different && different > equal / 20, "{equal} and {different}");
}
