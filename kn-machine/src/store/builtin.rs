//! The constants that every store has: literals, the successor, and the annotation of a binder.
//!
//! They take the upper half of the ids. A small literal is its id, and a large one has an entry in a table
//! that all threads share.

use std::sync::{Arc, PoisonError, RwLock};

use hashbrown::HashMap;

use super::definitions::Feature;
use super::{Constant, Name, Store, Term, View, tag};
use crate::error::{Error, Result, TryPush};
use crate::numbers::Natural;

const FIRST: u32 = Term::CAPACITY as u32 / 2;
const FIRST_LARGE: u32 = FIRST + 2;
const FIRST_SMALL: u32 = FIRST / 2 * 3;

impl Constant {
    /// How many constants a client can add.
    pub(super) const CAPACITY: usize = FIRST as usize;
    /// `λa f. f`, where the values machine takes `a` for the type of the variable of `f`.
    pub(crate) const ANNOTATION: Constant = Constant(FIRST);
    pub(crate) const SUCCESSOR: Constant = Constant(FIRST + 1);
    pub(crate) const ZERO: Constant = Constant(FIRST_SMALL);

    #[inline(always)]
    pub(crate) fn is_builtin(self) -> bool {
        self.0 >= FIRST
    }

    #[inline(always)]
    pub(crate) fn is_literal(self) -> bool {
        self.0 >= FIRST_LARGE
    }

    /// How many constants there must be for this one to exist.
    pub(crate) fn needs(self) -> usize {
        if self.is_builtin() { 0 } else { self.index() + 1 }
    }

    #[inline(always)]
    pub(crate) const fn term(self) -> Term {
        Term::new(tag::CONSTANT, self.0)
    }
}

/// The large literals. They last as long as the definitions.
#[derive(Default)]
pub(super) struct Literals(RwLock<LiteralTable>);

#[derive(Default)]
struct LiteralTable {
    numbers: Vec<Arc<Natural>>,
    constants: HashMap<Arc<Natural>, Constant>,
}

impl Literals {
    fn constant(&self, number: &Natural) -> Result<Constant> {
        if let Some(small) = number.to_u64().filter(|&it| it < u64::from(FIRST / 2)) {
            return Ok(Constant(FIRST_SMALL + small as u32));
        }
        let table = &mut *self.0.write().unwrap_or_else(PoisonError::into_inner);
        if let Some(&known) = table.constants.get(number) {
            return Ok(known);
        }
        let constant = Constant(FIRST_LARGE + table.numbers.len() as u32);
        if constant.0 == FIRST_SMALL {
            return Err(Error::Exhausted);
        }
        let number = Arc::new(number.clone());
        table.constants.try_reserve(1)?;
        table.numbers.try_push(number.clone())?;
        table.constants.insert(number, constant);
        Ok(constant)
    }

    fn number(&self, Constant(id): Constant) -> Option<Natural> {
        if let Some(small) = id.checked_sub(FIRST_SMALL) {
            return Some(u64::from(small).into());
        }
        let index = id.checked_sub(FIRST_LARGE)? as usize;
        let table = self.0.read().unwrap_or_else(PoisonError::into_inner);
        table.numbers.get(index).map(|number| Natural::clone(number))
    }

    pub fn name(&self, constant: Constant) -> Result<Arc<str>> {
        Ok(match constant {
            Constant::ANNOTATION => ":".into(),
            Constant::SUCCESSOR => "succ".into(),
            _ => self.number(constant).ok_or(Error::InvalidId)?.to_string().into(),
        })
    }
}

impl Store {
    /// The literal for `number`. It is a constant, and equal numbers have one id in every store on the
    /// same [`Definitions`](super::Definitions).
    pub fn literal(&self, number: &Natural) -> Result<Term> {
        self.definitions.note(Feature::Numbers);
        self.definitions.literals().constant(number).map(Constant::term)
    }

    /// The number that `term` is the literal for, if any.
    pub fn number(&self, term: Term) -> Option<Natural> {
        let constant = (term.tag() == tag::CONSTANT).then_some(Constant(term.payload()))?;
        self.definitions.literals().number(constant)
    }

    /// The constructor of positive numbers. Applied to the literal for `n` it equals that for `n + 1`, and
    /// in a pattern it matches that.
    pub fn successor(&self) -> Term {
        self.definitions.note(Feature::Numbers);
        Constant::SUCCESSOR.term()
    }

    /// `λhint : domain. body`. It equals the plain abstraction, and gives its variables their
    /// [type](crate::Values::type_of).
    pub fn typed_lambda(&mut self, hint: Name, domain: Term, body: Term) -> Result<Term> {
        let lambda = self.lambda(hint, body)?;
        self.apply_all(Constant::ANNOTATION.term(), &[domain, lambda])
    }

    /// The hint, the domain if it has one, and the body of a plain or a [typed](Self::typed_lambda)
    /// abstraction.
    #[inline(always)]
    pub fn as_lambda(&self, term: Term) -> Result<Option<(Name, Option<Term>, Term)>> {
        Ok(match self.view(term)? {
            View::Lambda(hint, body) => Some((hint, None, body)),
            View::Apply(operator, operand) if operand.is_lambda() => {
                match (self.view(operator)?, self.view(operand)?) {
                    (View::Apply(head, domain), View::Lambda(hint, body))
                        if head == Constant::ANNOTATION.term() =>
                    {
                        Some((hint, Some(domain), body))
                    }
                    _ => None,
                }
            }
            _ => None,
        })
    }
}
