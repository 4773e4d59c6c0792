//! The gradually typed λ-calculus with coercions and blame, after García-Pérez's thesis.
//!
//! ```
//! use knorm::calculi::gradual::{EagerDowncast, Gradual, Strategy};
//! use knorm::calculi::{Budget, Interpreter};
//! use knorm::{kn_machine::Limits, syntax::Scope};
//!
//! let gradual = Interpreter::new(Gradual::new(Strategy::Machine, EagerDowncast));
//! let limits = Limits::default();
//! let budget = &mut Budget::new(&limits);
//! let term = gradual.parse(&Scope::new(), "(true as Dyn @a) as Int @b", budget)?;
//! assert_eq!(gradual.print(&gradual.run(term, budget)?, budget)?, "blame b");
//! # Ok::<(), knorm::calculus::Failure>(())
//! ```

mod checker;
mod coercions;
mod continuation;
mod eager_downcast;
mod facts;
mod grammar;
mod labels;
mod machine;
mod rules;
mod term;
mod types;

use std::str::FromStr;

pub use coercions::Coercions;
pub use eager_downcast::EagerDowncast;
pub use term::{Op, Term};

use super::UnknownStrategy;
use super::interpreter::{Semantics, strategy_named, translate};
use super::terms::{Budget, Observer, Result, reduce};
use checker::check;
use coercions::translate_casts;

/// What is done to a well-typed term.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// `machine`: evaluation by the environment machine. A trace shows the reduction semantics.
    #[default]
    Machine,
    /// `bv`: evaluation by the reduction semantics.
    ByValue,
    /// `casts`: no evaluation; the term with the casts that the checker inserted.
    Casts,
    /// `coercions`: no evaluation; the term with its casts translated.
    Coercions,
    /// `type`: no evaluation; the term's type.
    Type,
}

impl Strategy {
    /// Every strategy, with its name.
    pub fn named() -> impl Iterator<Item = (&'static str, Strategy)> {
        [
            ("machine", Strategy::Machine),
            ("bv", Strategy::ByValue),
            ("casts", Strategy::Casts),
            ("coercions", Strategy::Coercions),
            ("type", Strategy::Type),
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

/// A strategy, with the coercion calculus that gives casts their meaning.
#[derive(Clone, Debug, Default)]
pub struct Gradual<X = EagerDowncast> {
    strategy: Strategy,
    coercions: X,
}

impl<X: Coercions> Gradual<X> {
    /// `strategy`, over `coercions`.
    pub fn new(strategy: Strategy, coercions: X) -> Self {
        Gradual { strategy, coercions }
    }
}

impl<X: Coercions> Semantics for Gradual<X> {
    type Op = Op;

    fn check(&self, terms: &mut [Term], text: &str, budget: &mut Budget) -> Result<()> {
        for term in terms {
            *term = check(term, text, budget)?.term;
        }
        Ok(())
    }

    fn define(&self, value: Term, text: &str, budget: &mut Budget) -> Result<Term> {
        let checked = check(&value, text, budget)?;
        Ok(Term::op(Op::Checked, [checked.term, checked.ty]))
    }

    fn run(&self, term: Term, budget: &mut Budget, observer: Option<Observer<Op>>) -> Result<Term> {
        let to_coercions =
            |term: &Term, budget: &mut Budget| translate_casts(&self.coercions, term, budget);
        match self.strategy {
            Strategy::Casts => {
                translate("casts", term, budget, observer, |term, _| Ok(term.clone()))
            }
            Strategy::Coercions => translate("coercions", term, budget, observer, to_coercions),
            Strategy::Type => translate("type", term, budget, observer, |term, budget| {
                types::settle(&check(term, "", budget)?.ty, budget)
            }),
            Strategy::Machine if observer.is_none() => {
                machine::evaluate(&self.coercions, to_coercions(&term, budget)?, budget)
            }
            Strategy::Machine | Strategy::ByValue => reduce(
                &rules::ByValue(&self.coercions),
                to_coercions(&term, budget)?,
                budget,
                observer,
            ),
        }
    }

    fn canonical(&self, term: Term, budget: &mut Budget) -> Result<Term> {
        labels::without_places(&term, budget)
    }
}
