//! Core DALI, the call-by-value language of data with binders of Pašalić, Sheard and Taha.
//!
//! ```
//! use knorm::calculi::dali::Strategy;
//! use knorm::calculi::{Budget, Interpreter};
//! use knorm::{kn_machine::Limits, syntax::Scope};
//!
//! let (dali, limits) = (Interpreter::new(Strategy::ByValue), Limits::default());
//! let budget = &mut Budget::new(&limits);
//! let term = dali.parse(&Scope::new(), r"(\(#z => x). x ()) (#w => Pair (#w, #w))", budget)?;
//! assert_eq!(dali.print(&dali.run(term, budget)?, budget)?, "Pair ((), ())");
//! # Ok::<(), knorm::calculus::Failure>(())
//! ```

mod binders;
mod cases;
mod grammar;
mod patterns;
mod rules;
mod term;

use std::str::FromStr;

pub use rules::reducts;
pub use term::{Op, Term};

use super::UnknownStrategy;
use super::interpreter::{Semantics, strategy_named};
use super::terms::{Budget, Observer, Result, reduce};

/// What is done to a term.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// `bv`: evaluation by value, which goes under object binders but not under abstractions.
    #[default]
    ByValue,
    /// `no`: the reduction semantics, in every context, until no redex is left.
    Normalize,
}

impl Strategy {
    /// Every strategy, with its name.
    pub fn named() -> impl Iterator<Item = (&'static str, Strategy)> {
        [("bv", Strategy::ByValue), ("no", Strategy::Normalize)].into_iter()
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

    fn run(&self, term: Term, budget: &mut Budget, observer: Option<Observer<Op>>) -> Result<Term> {
        reduce(self, term, budget, observer)
    }

    fn is_identical(&self, [left, right]: &[Term; 2], budget: &mut Budget) -> Result<bool> {
        Ok(cases::sort_cases(left, budget)? == cases::sort_cases(right, budget)?)
    }

    fn canonical(&self, term: Term, budget: &mut Budget) -> Result<Term> {
        cases::sort_cases(&term, budget)
    }

    fn present(&self, term: &Term, budget: &mut Budget) -> Result<Term> {
        binders::close(term, 0, budget)
    }
}
