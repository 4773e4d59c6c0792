//! λU, the multi-stage calculus of Taha and of Inoue and Taha.
//!
//! ```
//! use knorm::calculi::staged::Strategy;
//! use knorm::calculi::{Budget, Interpreter};
//! use knorm::{kn_machine::Limits, syntax::Scope};
//!
//! let (staged, limits) = (Interpreter::new(Strategy::ByValue), Limits::default());
//! let budget = &mut Budget::new(&limits);
//! let term = staged.parse(&Scope::new(), r"(\y. <40 + y>) (1 + 1)", budget)?;
//! assert_eq!(staged.print(&staged.run(term, budget)?, budget)?, "<40 + 2>");
//! # Ok::<(), knorm::calculus::Failure>(())
//! ```

mod grammar;
mod rules;
mod term;

use std::str::FromStr;

pub use rules::{erase, reducts};
pub use term::{Op, Term};

use super::UnknownStrategy;
use super::interpreter::{Semantics, strategy_named, translate};
use super::terms::{Budget, Observer, Result, reduce};

/// What is done to a term.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// `no`: the leftmost outermost redex, at any level, until none is left. Escapes that forbid a
    /// redex come before the rest of it.
    #[default]
    Normalize,
    /// `bn`: evaluation by name.
    ByName,
    /// `bv`: evaluation by value.
    ByValue,
    /// `erase`: no reduction; the staging annotations are removed.
    Erase,
}

impl Strategy {
    /// Every strategy, with its name.
    pub fn named() -> impl Iterator<Item = (&'static str, Strategy)> {
        [
            ("no", Strategy::Normalize),
            ("bn", Strategy::ByName),
            ("bv", Strategy::ByValue),
            ("erase", Strategy::Erase),
        ]
        .into_iter()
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
        match self {
            Strategy::Erase => translate("erase", term, budget, observer, erase),
            _ => reduce(self, term, budget, observer),
        }
    }
}
