//! The steps of matching that look at numbers. A literal is a constant without operands.

use smallvec::SmallVec;

use super::Compiled;
use crate::compiled::code::Next;
use crate::compiled::program::{Label, Step};
use crate::compiled::words::{BodyId, Ref, number_in, word_for};
use crate::error::Error;
use crate::numbers::Natural;
use crate::query::{Query, Run};
use crate::store::{Constant, Term};

impl Compiled {
    #[inline(never)]
    pub(super) fn number_step(&mut self, query: &mut Query, id: BodyId) -> Run<Next> {
        let program = &self.library.program;
        let slots = program.body(id).slots() as usize;
        Ok(Next::Jump(match *program.step(program.body(id)).expect("it is a step") {
            Step::Predecessor { slot, then, otherwise } => {
                let less = self.number(query, self.register(slot)).and_then(|it| it.predecessor());
                let Some(less) = less else { return Ok(Next::Jump(otherwise)) };
                let less = query.literal(&less)?;
                self.library.code.registers[slots] = self.constant(query, less)?;
                then
            }
            Step::Operands { then } => {
                let registers = &mut self.library.code.registers;
                registers.copy_within(..slots, slots);
                registers[2 * slots..3 * slots].fill(word_for(0));
                then
            }
            Step::Count { slot, then, otherwise } => {
                let (object, header) = self.heap.resolve(self.register(slot));
                if self.call_at(object) != Some((Constant::SUCCESSOR, 1)) {
                    let is_number = self.number(query, object).is_some();
                    return Ok(Next::Jump(if is_number { then } else { otherwise }));
                }
                let (less, count) = (
                    self.heap.fields(object, program.sizes[header.index()])[0],
                    slot as usize + slots / 3,
                );
                let registers = &mut self.library.code.registers;
                registers[slot as usize] = less;
                registers[count] = registers[count].checked_add(2).ok_or(Error::Exhausted)?;
                self.budget.spend(2, 0);
                id
            }
            Step::Compute(primitive) => {
                let arity = slots as u32 / 3;
                let operand = |slot| {
                    let number =
                        self.number(query, self.register(slot)).expect("it has been counted");
                    number.plus(number_in(self.register(slot + arity)).into())
                };
                let numbers: SmallVec<[Natural; 2]> = (arity..2 * arity).map(operand).collect();
                let result = query.beside(self.held_bytes(), |query| {
                    query.compute_constant(primitive, &numbers)
                })?;
                let result = self.constant(query, result)?;
                self.budget.spend(2, 0);
                self.set_focus(result);
                return Ok(Next::Enter);
            }
            _ => unreachable!("it is a step on numbers"),
        }))
    }

    /// The constant that an evaluated object is a call of, and its number of operands.
    fn call_at(&self, value: Ref) -> Option<(Constant, u32)> {
        let body = self.library.program.body(self.heap.resolve(value).1.body());
        if let Label::Call(constant) = body.label { Some((constant, body.captures)) } else { None }
    }

    fn number(&self, query: &Query, value: Ref) -> Option<Natural> {
        let (constant, _) = self.call_at(value).filter(|&(_, operands)| operands == 0)?;
        query.store.number(constant.term())
    }

    /// A static object for a constant. It may collect garbage.
    fn constant(&mut self, query: &mut Query, constant: Term) -> Run<Ref> {
        self.lower(query, |lowerer| lowerer.constant(constant))
    }
}
