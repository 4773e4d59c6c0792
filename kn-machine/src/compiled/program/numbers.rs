//! Literals as objects, and the steps that compute with them.

use super::body::{Atom, Body, Form, Label, Role};
use super::draft::Draft;
use super::lower::Lowerer;
use super::{BodyId, Header, Program, Ref, Step};
use crate::compiled::arithmetic::{Operation, split};
use crate::compiled::words::word_for;
use crate::error::TryPush;
use crate::numbers::{Natural, Primitive};
use crate::query::Run;
use crate::rules::Slot;
use crate::store::{Constant, Name};

/// The headers of numbers.
#[derive(Clone, Copy)]
pub(crate) struct Numbers {
    /// Its fields are the two words.
    pub small: Header,
    /// Its field is a position in the heap's table, or for a static object in the program's.
    pub large: Header,
}

impl Program {
    pub fn numbers(&self) -> Numbers {
        self.numbers.expect("they are made with the first number or step on numbers")
    }

    pub fn is_number(&self, header: Header) -> bool {
        self.body(header.body()).label == Label::Number
    }
}

impl Lowerer<'_, '_> {
    fn numbers(&mut self) -> Run<Numbers> {
        if let Some(known) = self.program.numbers {
            return Ok(known);
        }
        let (small, large) = (self.number_header(2)?, self.number_header(1)?);
        Ok(*self.program.numbers.insert(Numbers { small, large }))
    }

    /// Applied to an operand, a number is neutral.
    fn number_header(&mut self, fields: u32) -> Run<Header> {
        let body = Body::new(Role::Lambda, Name::ANONYMOUS, fields, Form::BLANK);
        let body = Body { label: Label::Number, has_self: true, betas: 0, ..body };
        let id = self.within(None, |this| this.program.add_body(body))?;
        let mut draft = Draft::new(self.arena, fields);
        let fields = [draft.add_slot(), draft.add_parameter()];
        let head = draft.allocate(Header::NEUTRAL, &fields)?;
        draft.finish(self.program, id, head).map(|()| id.value())
    }

    pub(super) fn literal(&mut self, number: Natural) -> Run<Ref> {
        let Numbers { small, large } = self.numbers()?;
        if let Some(words) = number.to_u64().and_then(split) {
            return self.program.add_static(small, words.into_iter());
        }
        let position = word_for(self.program.literals.len() as u32);
        self.program.literals.try_push(number)?;
        self.program.add_static(large, [position].into_iter())
    }

    /// The cases by which a switch with so many `slots` takes a number for zero or a successor.
    pub(super) fn number_cases(
        &mut self,
        (slot, slots): (Slot, u32),
        [zero, successor]: [BodyId; 2],
    ) -> Run<[(Header, BodyId); 2]> {
        let (Numbers { small, large }, operation) = (self.numbers()?, Operation::Predecessor);
        let step = Step::Arithmetic { operation, then: successor, otherwise: zero };
        Ok([
            (small, self.add_step(slots + 2, step)?),
            (large, self.add_step(slots, Step::Predecessor { slot, then: successor })?),
        ])
    }

    /// The steps of a primitive. Code takes small operands with a small result, and the runtime the rest.
    pub(super) fn primitive(&mut self, primitive: Primitive, stuck: BodyId) -> Run<BodyId> {
        let (arity, small) = (primitive.arity() as u32, self.numbers()?.small);
        let mut general = self.add_step(3 * arity, Step::Compute(primitive))?;
        for slot in (arity..2 * arity).rev() {
            let count = Step::Count { slot, then: general, otherwise: stuck };
            general = self.add_step(3 * arity, count)?;
        }
        let general = self.add_step(arity, Step::Operands { then: general })?;
        let Some(operation) = Operation::of(primitive) else { return Ok(general) };
        let (then, otherwise) = match primitive {
            Primitive::Equal(yes, no) | Primitive::AtMost(yes, no) => {
                (self.answer(yes)?, self.answer(no)?)
            }
            _ => (self.result(arity + 1, Atom::slot(arity))?, general),
        };
        let mut then = self.add_step(3 * arity, Step::Arithmetic { operation, then, otherwise })?;
        for slot in (0..arity).rev() {
            let (calls, bound) = ([(small, then)].into(), [].into());
            let switch = Step::Switch { slot, calls, bound, otherwise: general };
            then = self.add_step(arity + 2 * slot, switch)?;
        }
        Ok(then)
    }

    fn answer(&mut self, constant: Constant) -> Run<BodyId> {
        let cell = self.constant(constant.term())?;
        self.result(0, Atom::object(cell))
    }

    /// A body that takes the primitive's step, and enters `value`.
    fn result(&mut self, slots: u32, value: Atom) -> Run<BodyId> {
        let id = self.program.add_blank(slots)?;
        self.program.bodies[id.index()].fires = true;
        Draft::new(self.arena, slots).finish(self.program, id, value).map(|()| id)
    }
}
