//! The steps on numbers that code does not take: those with a large operand or result, or a successor.

use super::Compiled;
use crate::compiled::arithmetic::{join, split};
use crate::compiled::budget::Charge;
use crate::compiled::code::Next;
use crate::compiled::program::{Label, Step};
use crate::compiled::words::{BodyId, Ref, WORD, number_in, word_for};
use crate::error::{Error, Result};
use crate::numbers::{Computed, Natural};
use crate::query::{Query, Run};
use crate::store::{Constant, Term};

impl Compiled {
    /// Takes the step `id`, and those after it that need no evaluation.
    #[inline(never)]
    pub(super) fn number_steps(&mut self, query: &mut Query, mut id: BodyId) -> Run<Next> {
        loop {
            let (next, program) = (self.number_step(query, id)?, &self.library.program);
            let is_ready = |then: BodyId| match program.step(program.body(then)) {
                Some(&Step::Count { slot, .. }) => {
                    !self.heap.resolve(self.register(slot)).1.is_thunk()
                }
                step => matches!(step, Some(Step::Compute(_))),
            };
            match next {
                Next::Jump(then) if is_ready(then) && !self.heap.budget().is_spent() => id = then,
                _ => return Ok(next),
            }
            self.next = next;
        }
    }

    #[inline(always)]
    fn number_step(&mut self, query: &mut Query, id: BodyId) -> Run<Next> {
        let program = &self.library.program;
        let slots = program.body(id).slots() as usize;
        Ok(Next::Jump(match *program.step(program.body(id)).expect("it is a step") {
            Step::Predecessor { slot, then } => {
                let less = self.number(self.register(slot)).predecessor().expect("it is large");
                self.library.code.registers[slots] = self.allocate_number(less)?.word();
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
                let body = program.body(header.body());
                if (body.label, body.captures) != (Label::Call(Constant::SUCCESSOR), 1) {
                    return Ok(Next::Jump(if body.label == Label::Number {
                        then
                    } else {
                        otherwise
                    }));
                }
                let (registers, count) =
                    (&mut self.library.code.registers, slot as usize + slots / 3);
                registers[slot as usize] = self.heap.fields(object, 1)[0];
                registers[count] = registers[count].checked_add(2).ok_or(Error::Exhausted)?;
                self.heap.spend(2, 0);
                id
            }
            Step::Compute(primitive) => {
                let arity = slots as u32 / 3;
                let operand = |slot| {
                    let successors =
                        number_in(self.library.code.registers[(slot + arity) as usize]);
                    self.number(self.register(slot)).plus(successors.into())
                };
                let numbers =
                    [operand(arity), if arity == 2 { operand(3) } else { Natural::default() }];
                let numbers = &numbers[..arity as usize];
                let result =
                    match query.beside(self.heap.bytes(), |it| it.compute(primitive, numbers))? {
                        Computed::Number(number) => self.allocate_number(number)?,
                        Computed::Constant(constant) => {
                            self.heap.spend(2, 0);
                            self.lower(query, |lowerer| lowerer.constant(constant.term()))?
                        }
                    };
                self.set_focus(result);
                return Ok(Next::Enter);
            }
            _ => unreachable!("it is a step on numbers"),
        }))
    }

    /// The literal for an object that is a number.
    #[cold]
    pub(super) fn literal(&self, query: &mut Query, object: Ref) -> Result<Term> {
        query.literal(&self.number(object))
    }

    fn number(&self, value: Ref) -> Natural {
        let (program, (object, header)) = (&self.library.program, self.heap.resolve(value));
        if header == program.numbers().small {
            let words = self.heap.fields(object, 2);
            return join([words[0], words[1]]).into();
        }
        match number_in(self.heap.fields(object, 1)[0]) {
            position if self.heap.is_static(object) => program.literals[position as usize].clone(),
            position => self.heap.large(position).clone(),
        }
    }

    /// A large number is charged by its size, so that the collector soon has a look.
    fn allocate_number(&mut self, number: Natural) -> Result<Ref> {
        let headers = self.library.program.numbers();
        self.heap.spend((number.bytes() / WORD as usize).min(Charge::LARGEST) as u32, 0);
        match number.to_u64().and_then(split) {
            Some(words) => Ok(self.heap.allocate(headers.small, words.into_iter())),
            None => self.heap.allocate_large(headers.large, number),
        }
    }
}
