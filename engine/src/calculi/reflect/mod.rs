//! Core reFLect, as Krstić and Matthews define it: typed quotations, and patterns over them.
//!
//! ```
//! use knorm::calculi::reflect::Strategy;
//! use knorm::calculi::{Budget, Interpreter};
//! use knorm::{kn_machine::Limits, syntax::Scope};
//!
//! let (reflect, limits) = (Interpreter::new(Strategy::Normalize), Limits::default());
//! let budget = &mut Budget::new(&limits);
//! let term = reflect.parse(&Scope::new(), r"(\<<^f ^x>>. x) <<(\y. y) (\z. z)>>", budget)?;
//! assert_eq!(reflect.print(&reflect.run(term, budget)?, budget)?, r"<<\z. z>>");
//! # Ok::<(), knorm::calculus::Failure>(())
//! ```

mod annotation;
mod facts;
mod grammar;
mod inference;
mod matching;
mod rules;
mod term;
mod typing;
mod unifier;

use std::str::FromStr;

pub use rules::reducts;
pub use term::{Op, Term};
pub use typing::type_of;

use super::UnknownStrategy;
use super::interpreter::{Semantics, strategy_named, translate};
use super::terms::{Budget, Observer, Result, reduce};

/// What is done to a well-formed term.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// `no`: the leftmost outermost active redex, until none is left.
    #[default]
    Normalize,
    /// `type`: no reduction; the term's type.
    Type,
}

impl Strategy {
    /// Every strategy, with its name.
    pub fn named() -> impl Iterator<Item = (&'static str, Strategy)> {
        [("no", Strategy::Normalize), ("type", Strategy::Type)].into_iter()
    }
}

impl FromStr for Strategy {
    type Err = UnknownStrategy;

    fn from_str(name: &str) -> std::result::Result<Self, UnknownStrategy> {
        strategy_named(name, Strategy::named())
    }
}

impl Semantics for Strategy {
    type Op = Op;

    fn check(&self, terms: &mut [Term], _: &str, budget: &mut Budget) -> Result<()> {
        inference::infer(terms, budget)
    }

    fn define(&self, value: Term, _: &str, budget: &mut Budget) -> Result<Term> {
        let scheme = inference::scheme(&value, budget)?;
        Ok(Term::op(Op::Generic, [value].into_iter().chain(scheme)))
    }

    fn run(&self, term: Term, budget: &mut Budget, observer: Option<Observer<Op>>) -> Result<Term> {
        match self {
            Strategy::Normalize => reduce(self, term, budget, observer),
            Strategy::Type => translate("type", term, budget, observer, |term, budget| {
                annotation::canonical(&type_of(term, budget)?, budget)
            }),
        }
    }

    fn canonical(&self, term: Term, budget: &mut Budget) -> Result<Term> {
        annotation::canonical(&term, budget)
    }

    fn present(&self, term: &Term, budget: &mut Budget) -> Result<Term> {
        annotation::fewest(term, budget)
    }
}
