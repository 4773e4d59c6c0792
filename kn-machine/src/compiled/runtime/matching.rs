//! The steps of decision trees. Their environment is in the first registers.

use smallvec::SmallVec;

use super::Compiled;
use super::substitute::Few;
use crate::compiled::code::Next;
use crate::compiled::library::Library;
use crate::compiled::program::{Label, Step};
use crate::compiled::words::{BodyId, Header, Marker, Ref, word_for};
use crate::error::{Error, Result};
use crate::query::{Query, Run};
use crate::store::Term;

impl Compiled {
    /// Runs a body that has no code.
    #[inline(never)]
    pub(super) fn jump(&mut self, query: &mut Query, mut id: BodyId) -> Run<Next> {
        loop {
            self.prepare(query, id, Next::Jump(id))?;
            self.next = Next::Jump(id);
            let Compiled { library: Library { program, code, .. }, heap, .. } = self;
            let (body, registers) = (program.body(id), &mut code.registers);
            let slots = body.slots() as usize;
            let Some(step) = program.step(body) else {
                self.env.clear();
                self.env.extend_from_slice(&registers[..slots]);
                return Ok(self.run_body(id, 0));
            };
            if let Step::Switch { slot, .. } | Step::Open { slot, .. } = *step
                && heap.resolve(registers[slot as usize]).1.is_thunk()
            {
                let others =
                    registers[..slots].iter().enumerate().filter(|it| it.0 != slot as usize);
                others.for_each(|(_, &value)| heap.stack.push(value));
                heap.stack.push_all([id.thunk().0, Marker::MATCH.0]);
                self.budget.spend(2 + slots as u32, 0);
                registers[0] = registers[slot as usize];
                return Ok(Next::Enter);
            }
            let then = match *step {
                Step::Go(then) => then,
                Step::Switch { slot, ref calls, ref bound, otherwise } => {
                    let (value, header) = heap.resolve(registers[slot as usize]);
                    registers[slot as usize] = value;
                    if let Some(then) = Step::choose(calls, header) {
                        let fields = heap.fields(value, program.sizes[header.index()]);
                        registers[slots..slots + fields.len()].copy_from_slice(fields);
                        then
                    } else if bound.is_empty() {
                        otherwise
                    } else {
                        let cases = SmallVec::<[_; 4]>::from_slice(bound);
                        self.match_variable(value, &cases, slots).unwrap_or(otherwise)
                    }
                }
                _ => match self.test(query, id)? {
                    // Another step of this kind can have no code, so there is no need to look for any.
                    Next::Jump(then) if self.is_test(then) && !self.budget.is_spent() => then,
                    next => return Ok(next),
                },
            };
            id = then;
        }
    }

    /// Gives the focus to the step that has been waiting for it.
    #[inline(never)]
    pub(super) fn resume_match(&mut self, query: &mut Query) -> Run<Next> {
        let ([header, _], value) = (self.heap.stack.pop_all(), self.focus());
        let (id, Library { program, code, .. }) = (Header(header).body(), &mut self.library);
        let Some(&(Step::Switch { slot, .. } | Step::Open { slot, .. })) =
            program.step(program.body(id))
        else {
            unreachable!("only these wait")
        };
        for at in (0..program.body(id).slots()).rev() {
            code.registers[at as usize] = if at == slot { value } else { self.heap.stack.pop() };
        }
        self.jump(query, id)
    }

    /// The case for a variable of a pattern with operands, which go in the registers from `first`.
    fn match_variable(
        &mut self,
        value: Ref,
        cases: &[(u32, u32, BodyId)],
        first: usize,
    ) -> Option<BodyId> {
        let (mut head, mut operands) = (self.heap.resolve(value), Few::new());
        while head.1 == Header::NEUTRAL {
            let [operator, operand] = self.heap.pair(head.0);
            operands.push(operand);
            head = self.heap.resolve(operator);
        }
        let fits = |&&(slot, count, _): &&(u32, u32, BodyId)| {
            count as usize == operands.len() && self.is_one_variable(head.0, self.register(slot))
        };
        let &(_, _, then) = cases.iter().find(fits)?;
        let registers = &mut self.library.code.registers[first..];
        registers.iter_mut().zip(operands.iter().rev()).for_each(|(to, &from)| *to = from);
        Some(then)
    }

    fn is_test(&self, id: BodyId) -> bool {
        let step = self.library.program.step(self.library.program.body(id));
        step.is_some_and(|step| !matches!(step, Step::Go(_) | Step::Switch { .. }))
    }

    /// The steps for patterns that are not linear or not of the first order.
    fn test(&mut self, query: &mut Query, id: BodyId) -> Run<Next> {
        let program = &self.library.program;
        let slots = program.body(id).slots();
        let (added, then) = match *program.step(program.body(id)).expect("it is a step") {
            Step::Open { slot, then, otherwise } => {
                if !query.options.eta && !self.is_lambda(self.heap.resolve(self.register(slot)).1) {
                    return Ok(Next::Jump(otherwise));
                }
                let application = self.application(query)?;
                let variable = self.fresh_variable()?;
                self.library.code.registers[slots as usize] = variable;
                let body = self.apply(application, self.register(slot), variable);
                self.library.code.registers[slots as usize + 1] = body;
                return Ok(Next::Jump(then));
            }
            Step::Equal { slots: pair, .. } => {
                return Ok(self.begin_comparison(id, pair.map(|slot| self.register(slot))));
            }
            // A term can do without a variable if it is equal to itself with another in that place.
            Step::Avoids { slot, ref variables, then, .. } => {
                let variables = Few::from_slice(variables);
                let renamed =
                    self.replace(query, slot, &variables, |machine, _| machine.fresh_variable())?;
                let Some(renamed) = renamed else { return Ok(Next::Jump(then)) };
                return Ok(self.begin_comparison(id, [self.register(slot), renamed]));
            }
            Step::Abstract { slot, ref over, then } => {
                let over = Few::from_slice(over);
                (self.abstraction(query, slot, &over)?, then)
            }
            Step::Suspend { thunk, then } => {
                self.budget.spend(1 + slots, 0);
                let env = &self.library.code.registers[..slots as usize];
                (self.heap.allocate(thunk.thunk(), env.iter().copied()), then)
            }
            Step::Substitute => {
                let value = self.instantiate_template(query)?;
                self.set_focus(value);
                return Ok(Next::Enter);
            }
            Step::Violated => return Err(Error::Guard.into()),
            Step::Go(_) | Step::Switch { .. } => unreachable!("these are no tests"),
        };
        self.library.code.registers[slots as usize] = added;
        Ok(Next::Jump(then))
    }

    /// Goes on after a comparison that a step has asked for. Its environment is back in the registers.
    pub(super) fn conclude(&mut self, query: &mut Query, id: BodyId, is_equal: bool) -> Run<Next> {
        let program = &self.library.program;
        self.next = Next::Jump(id);
        Ok(Next::Jump(match *program.step(program.body(id)).expect("it is a step") {
            Step::Equal { otherwise, .. } | Step::Avoids { otherwise, .. } if !is_equal => {
                otherwise
            }
            Step::Equal { then, .. } => then,
            // The variables must not outlive the match, even where they are never needed.
            Step::Avoids { slot, ref variables, then, .. } => {
                let variables = Few::from_slice(variables);
                let filler = self.lower(query, |lowerer| lowerer.identity())?;
                if let Some(value) = self.replace(query, slot, &variables, |_, _| Ok(filler))? {
                    self.library.code.registers[slot as usize] = value;
                }
                then
            }
            _ => unreachable!("only these compare"),
        }))
    }

    pub(super) fn register(&self, slot: u32) -> Ref {
        self.library.code.registers[slot as usize]
    }

    pub(super) fn is_lambda(&self, header: Header) -> bool {
        header.has_body()
            && matches!(self.library.program.body(header.body()).label, Label::Hint(_))
    }

    /// A variable whose level is that of no binder.
    pub(super) fn fresh_variable(&mut self) -> Result<Ref> {
        self.fresh += 1;
        let level = Some(Term::MAX_INDEX + self.fresh).filter(|&level| level <= u32::MAX >> 1);
        self.budget.spend(2, 0);
        Ok(self
            .heap
            .allocate(Header::LEVEL, [word_for(level.ok_or(Error::Exhausted)?)].into_iter()))
    }

    /// The header of a thunk that applies one field to the other. The first call may collect garbage.
    #[inline]
    pub(super) fn application(&mut self, query: &mut Query) -> Run<Header> {
        let header = match self.application {
            Some(known) => known,
            None => self.lower(query, |lowerer| lowerer.application(1))?,
        };
        Ok(*self.application.insert(header))
    }

    /// A thunk that applies `operator` to `operand`.
    pub(super) fn apply(&mut self, application: Header, operator: Ref, operand: Ref) -> Ref {
        self.budget.spend(3, 0);
        self.heap.allocate(application, [operator, operand].into_iter())
    }
}
