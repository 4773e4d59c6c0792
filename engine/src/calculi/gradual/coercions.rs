//! The coercion calculus as a parameter, and what both semantics do with its normal forms.

use super::term::split;
use super::{Op, Term};
use crate::calculi::terms::{Budget, Next, Result, recurse_shared};

/// A calculus of coercions: it decides when a cast fails, and which label is blamed.
///
/// Coercions are the same [`Term`]s in every such calculus. Which are normal is its own choice.
pub trait Coercions: Clone + Send {
    /// The normal coercion for a cast from the type `source` to the type `target`.
    fn translate(
        &self,
        source: &Term,
        target: &Term,
        label: &Term,
        budget: &mut Budget,
    ) -> Result<Term>;

    /// Whether `coercion` has no step.
    fn is_normal(&self, coercion: &Term) -> bool;

    /// The name of the rule for the next step of a coercion that is not normal, and the reduct.
    fn step(&self, coercion: &Term, budget: &mut Budget) -> Result<(&'static str, Term)>;

    /// The coercion at which the steps end.
    fn normalize(&self, mut coercion: Term, budget: &mut Budget) -> Result<Term> {
        while !self.is_normal(&coercion) {
            budget.tick()?;
            coercion = self.step(&coercion, budget)?.1;
        }
        Ok(coercion)
    }
}

/// What a normal coercion does to a simple value.
pub enum Effect<'a> {
    Nothing,
    /// It blames this label, by the rule of this name.
    Blame(&'static str, &'a Term),
    Wrap,
}

pub fn effect(normal: &Term) -> Effect<'_> {
    match split(normal) {
        (Some(Op::Identity), _) => Effect::Nothing,
        (Some(Op::Fail), [label]) => Effect::Blame("FailCst", label),
        (Some(Op::Sequence), [first, second]) if first.is(Op::Arrow) => match split(second) {
            (Some(Op::Fail), [label]) => Effect::Blame("FailFC", label),
            _ => Effect::Wrap,
        },
        _ => Effect::Wrap,
    }
}

/// `term` with a coercion for each cast.
pub fn translate_casts(
    calculus: &impl Coercions,
    term: &Term,
    budget: &mut Budget,
) -> Result<Term> {
    recurse_shared(
        term,
        budget,
        |term| term.shared_address(),
        |&term, done: &[Term], budget| {
            Ok(match (split(term), done) {
                _ if !term.facts().has_cast => Next::Return(term.clone()),
                ((Some(Op::Cast), [_, target, label, source]), [inner]) => {
                    let coercion = calculus.translate(source, target, label, budget)?;
                    Next::Return(Term::op(Op::Coerce, [coercion, inner.clone()]))
                }
                _ => Next::map(term, done, |part| part),
            })
        },
    )
}
