//! Rewrite rules on KN.
//!
//! The operands of a call of a constant with rules become thunks, and its decision trees are walked.
//! Where they need a value, the weak half of the machine runs above a frame that takes it back.
//!
//! | state | goes on with |
//! |---|---|
//! | a constant with rules, and operands | a [`Call`], at the root of its first tree |
//! | a call, at a node that needs a pending thunk | the thunk's code, above an update |
//! | a value, above an update | the call beneath, or else the thunk again |
//! | a call, at a rule | the right side, with the remaining operands |
//! | a call, past its last tree | a neutral value |

mod abstraction;
mod conditions;
mod matching;
mod numbers;
mod strong;
mod thunks;

use matching::Call;

use super::{Closure, Kn};
use crate::evaluator::Shape;
use crate::query::{Query, Run};

/// An evaluation that waits for another. Its values lie on the roots.
#[derive(Clone, Copy)]
pub(super) enum Waiting {
    /// The thunk just beneath the current evaluation is to hold its value. The evaluation that needs it
    /// began at this height of the roots.
    Update(usize),
    Call(Call),
}

/// What the weak half does next.
#[derive(Clone, Copy)]
pub(super) enum Next {
    Enter(Closure),
    /// The current evaluation has ended, and its parts are on the roots.
    Return(Shape),
    /// Goes on with the call that waited last.
    Match,
}

impl Kn {
    /// Runs until nothing waits.
    #[inline(never)]
    pub(super) fn settle(&mut self, query: &mut Query, mut next: Next) -> Run<Next> {
        while !self.waiting.is_empty() {
            next = match next {
                Next::Enter(closure) => self.descend(query, closure)?,
                Next::Return(shape) => self.update(query, shape)?,
                Next::Match => self.decide(query)?,
            };
        }
        Ok(next)
    }

    /// What the machine was about to do when it paused.
    pub(super) fn interrupted(&self) -> Next {
        match self.waiting.last() {
            Some(Waiting::Call(_)) => Next::Match,
            _ => Next::Enter(self.saved()),
        }
    }

    /// Enforces the limits on behalf of the call that waited last.
    #[inline(always)]
    fn proceed(&mut self, query: &mut Query) -> Run<()> {
        if query.advance(1) { self.pause_on(query, Closure::NOTHING).map(drop) } else { Ok(()) }
    }
}
