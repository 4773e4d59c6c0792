//! The machine's stack, on which the coercions of a tail loop take constant space.
//!
//! Eager composition is not associative where it fails: `w; (c; d)` may blame another label than
//! `(w; c); d`. So adjacent coercions are not replaced by their composition. It only shows which of
//! them change nothing, and those are dropped.

use hashbrown::HashMap;

use super::term::{pair, split};
use super::{Coercions, Op, Term};
use crate::calculi::terms::{Budget, Result, Stack};

/// Fewer adjacent coercions than this are not worth composing.
const LEAST_RUN: usize = 16;

/// What is to be done with the next value.
pub enum Frame {
    Primitive(Op),
    /// A conditional in an environment.
    Choose(Term, Term),
    /// An operand in an environment.
    Operand(Term, Term),
    Call(Term),
    /// A coercion, and how many more may be put directly on it before they are composed.
    Coerce(Term, usize),
}

pub struct Continuation<'a, X> {
    pub calculus: &'a X,
    pub frames: Stack<Frame>,
}

impl<X: Coercions> Continuation<'_, X> {
    pub fn push_coercion(&mut self, coercion: &Term, budget: &mut Budget) -> Result<()> {
        let room = match self.frames.last() {
            Some(Frame::Coerce(_, room)) => room - 1,
            _ => LEAST_RUN,
        };
        self.frames.push(Frame::Coerce(coercion.clone(), room))?;
        if room > 0 {
            return Ok(());
        }
        let needed = self.pop_needed(budget)?;
        let room = needed.len().max(LEAST_RUN);
        (needed.iter().rev())
            .try_for_each(|(coercion, _)| self.frames.push(Frame::Coerce(coercion.clone(), room)))
    }

    /// Pops the adjacent coercions, and gives those that bear on the outcome, the first to apply
    /// first. With each comes the composition of those up to it, back to the last that failed.
    fn pop_needed(&mut self, budget: &mut Budget) -> Result<Stack<(Term, Term)>> {
        let (mut needed, mut places) = (Stack::<(Term, Term)>::default(), HashMap::new());
        while let Some(coercion) = self.pop_coercion() {
            let composed = match needed.last() {
                Some((_, before)) if !before.facts().has_fail => {
                    pair(Op::Sequence, before, &coercion)
                }
                _ => coercion.clone(),
            };
            let composed = self.calculus.normalize(composed, budget)?;
            let earlier = places.get(&composed.fingerprint()).copied();
            if composed.facts().has_fail {
                places.clear();
                if is_first_order(&coercion) {
                    // No value gets past this one.
                    while self.pop_coercion().is_some() {}
                }
            } else if let Some(place) = earlier
                && needed.get(place).is_some_and(|(_, known): &(_, Term)| *known == composed)
            {
                // The coercions since then have come full circle. They count as applied.
                (place..needed.len()).try_for_each(|_| budget.step())?;
                needed.truncate(place + 1);
                continue;
            } else {
                places.insert(composed.fingerprint(), needed.len());
            }
            needed.push((coercion, composed))?;
        }
        Ok(needed)
    }

    fn pop_coercion(&mut self) -> Option<Term> {
        let Some(Frame::Coerce(coercion, _)) = self.frames.last() else { return None };
        let coercion = coercion.clone();
        self.frames.pop();
        Some(coercion)
    }
}

/// Whether the failure of `coercion` does not depend on how a function is wrapped.
fn is_first_order(coercion: &Term) -> bool {
    match split(coercion) {
        (Some(Op::Project), [ty, _]) => !ty.is(Op::Arrow),
        (op, _) => op == Some(Op::Fail),
    }
}
