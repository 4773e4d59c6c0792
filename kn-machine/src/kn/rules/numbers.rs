//! Literals in patterns, and the operands of primitives.

use smallvec::SmallVec;

use super::matching::Slots;
use crate::error::{Result, TryPush};
use crate::evaluator::{Head, Shape};
use crate::kn::{Closure, Env, Kn, Thunk};
use crate::numbers::{Natural, Primitive};
use crate::query::Query;
use crate::rules::{Case, NodeId};
use crate::store::{Constant, Term};

pub(super) enum Computing {
    Gives(Term),
    /// An operand is no number.
    Stuck,
    /// It goes on once this has a value.
    Needs(Thunk),
}

impl Kn {
    /// The case that `literal` fits. For that of the successor, the number before it becomes the next slot.
    pub(super) fn switch_on_literal(
        &mut self,
        query: &mut Query,
        literal: Term,
        cases: &[Case],
    ) -> Result<Option<NodeId>> {
        let Some(less) = query.store.number(literal).and_then(|it| it.predecessor()) else {
            return Ok(Case::find(cases, Constant::ZERO, 0));
        };
        let less = self.cells.share(Closure::proper(query.literal(&less)?, Env::EMPTY))?;
        self.roots.stack.try_push(less).map(|()| Case::find(cases, Constant::SUCCESSOR, 1))
    }

    /// Begins or goes on with the current call, which is of `primitive`.
    pub(super) fn compute(
        &mut self,
        query: &mut Query,
        slots: Slots,
        primitive: Primitive,
    ) -> Result<Computing> {
        let mut numbers = SmallVec::<[Natural; 2]>::new();
        while numbers.len() < primitive.arity() {
            let (position, height) = (numbers.len(), self.roots.stack.len());
            let value = match self.cells.value(slots.get(self, position as u32)) {
                Ok(value) => value,
                Err(pending) => return Ok(Computing::Needs(pending)),
            };
            match self.spread(query, value)? {
                Shape::Neutral(Head::Symbol(head), 1) if head == Constant::SUCCESSOR.term() => {
                    self.roots.stack[slots.place(position as u32)] = self.roots.pop();
                    self.current().successors[position] += 1;
                }
                Shape::Neutral(Head::Symbol(head), 0)
                    if let Some(number) = query.store.number(head) =>
                {
                    numbers.push(number.plus(self.current().successors[position]));
                }
                _ => {
                    self.roots.stack.truncate(height);
                    return Ok(Computing::Stuck);
                }
            }
        }
        query.compute_constant(primitive, &numbers).map(Computing::Gives)
    }
}
