//! Steps of matching: the bodies that choose where others compute.

use super::body::{Body, Form, Role};
use super::{BodyId, Header, Program};
use crate::compiled::arithmetic::Operation;
use crate::error::TryPush;
use crate::numbers::Primitive;
use crate::query::{Halt, Run};
use crate::rules::Slot;
use crate::store::Name;

/// A wider tree is left to KN.
pub(super) const MOST_SLOTS: u32 = 1 << 10;
/// The weight of the steps that are left to the runtime.
const HEAVY: u32 = 4 * MOST_SLOTS;

/// A step of matching. Each goes on with another body, which keeps as many slots as it captures.
pub(crate) enum Step {
    Go(BodyId),
    /// Evaluates a slot. If it fits a case, its operands become new slots.
    Switch {
        slot: Slot,
        /// Sorted.
        calls: Box<[(Header, BodyId)]>,
        /// The variable in a slot, with so many operands.
        bound: Box<[(Slot, u32, BodyId)]>,
        otherwise: BodyId,
    },
    /// Evaluates a slot to an abstraction, and adds a fresh variable and the body.
    Open {
        slot: Slot,
        then: BodyId,
        otherwise: BodyId,
    },
    /// Whether two slots are convertible.
    Equal {
        slots: [Slot; 2],
        then: BodyId,
        otherwise: BodyId,
    },
    /// Whether a slot can do without some fresh variables.
    Avoids {
        slot: Slot,
        variables: Box<[Slot]>,
        then: BodyId,
        otherwise: BodyId,
    },
    /// Adds a slot's abstraction over some fresh variables.
    Abstract {
        slot: Slot,
        over: Box<[Slot]>,
        then: BodyId,
    },
    /// Adds a thunk of the whole environment.
    Suspend {
        thunk: BodyId,
        then: BodyId,
    },
    /// Enters the sealed value in the first slot, with the other slots for its variables.
    Substitute,
    /// Takes the last slots for the words of small numbers. If there is a result, it replaces them.
    Arithmetic {
        operation: Operation,
        then: BodyId,
        otherwise: BodyId,
    },
    /// Adds the number before the large one in a slot.
    Predecessor {
        slot: Slot,
        then: BodyId,
    },
    /// Adds a copy of each operand of a primitive, and then a count of 0 for each.
    Operands {
        then: BodyId,
    },
    /// Evaluates one of those copies to a literal, and counts the successors that it takes off on the way.
    Count {
        slot: Slot,
        then: BodyId,
        otherwise: BodyId,
    },
    /// Enters the result for those literals and counts.
    Compute(Primitive),
    Violated,
}

impl Step {
    /// The case for a value with this header.
    #[inline]
    pub fn choose(calls: &[(Header, BodyId)], header: Header) -> Option<BodyId> {
        calls.binary_search_by_key(&header.0, |case| case.0.0).ok().map(|at| calls[at].1)
    }

    /// The bodies that it may go on with.
    pub fn successors(&self) -> Vec<BodyId> {
        match *self {
            Step::Go(then)
            | Step::Abstract { then, .. }
            | Step::Predecessor { then, .. }
            | Step::Operands { then } => vec![then],
            Step::Switch { ref calls, ref bound, otherwise, .. } => {
                let cases = calls.iter().map(|case| case.1).chain(bound.iter().map(|case| case.2));
                cases.chain([otherwise]).collect()
            }
            Step::Open { then, otherwise, .. }
            | Step::Equal { then, otherwise, .. }
            | Step::Avoids { then, otherwise, .. }
            | Step::Arithmetic { then, otherwise, .. }
            | Step::Count { then, otherwise, .. }
            | Step::Suspend { thunk: otherwise, then } => vec![then, otherwise],
            Step::Substitute | Step::Compute(_) | Step::Violated => Vec::new(),
        }
    }
}

impl Program {
    pub(super) fn set_step(&mut self, id: BodyId, step: Step) -> Run<()> {
        let body = &mut self.bodies[id.index()];
        body.form = Form::Step(self.steps.len() as u32);
        body.weight = match &step {
            Step::Go(_) => 0,
            Step::Switch { bound, .. } if bound.is_empty() => 2 + body.slots(),
            Step::Arithmetic { .. } => 4,
            _ => HEAVY,
        };
        self.sizes[id.thunk().index()] = body.slots();
        self.has_tests |= matches!(step, Step::Equal { .. } | Step::Avoids { .. });
        Ok(self.steps.try_push(step)?)
    }

    /// A body that is yet to be written, in an environment of so many slots.
    pub(super) fn add_blank(&mut self, slots: u32) -> Run<BodyId> {
        if slots > MOST_SLOTS {
            return Err(Halt::TooWide);
        }
        self.add_body(Body::new(Role::Thunk, Name::ANONYMOUS, slots, Form::BLANK))
    }
}
