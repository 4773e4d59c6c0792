//! The steps of decision trees. Their environment is in the first registers.

use smallvec::SmallVec;

use super::Compiled;
use super::substitute::Few;
use crate::compiled::code::Next;
use crate::compiled::library::Library;
use crate::compiled::program::{Label, Step};
use crate::compiled::words::{BodyId, Header, Marker, Ref, word_for};
use crate::error::{Error, Result, TryPush};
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
            if let Step::Switch { slot, .. } | Step::Open { slot, .. } | Step::Count { slot, .. } =
                *step
                && heap.resolve(Ref::new(registers[slot as usize])).1.is_thunk()
            {
                let others =
                    registers[..slots].iter().enumerate().filter(|it| it.0 != slot as usize);
                others.for_each(|(_, &value)| heap.push(value));
                heap.push_all([id.thunk().0, Marker::MATCH.0]);
                registers[0] = registers[slot as usize];
                return Ok(Next::Enter);
            }
            let then = match *step {
                Step::Go(then) => then,
                Step::Switch { slot, ref calls, ref bound, otherwise } => {
                    let (value, header) = heap.resolve(Ref::new(registers[slot as usize]));
                    registers[slot as usize] = value.word();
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
                Step::Arithmetic { operation, then, otherwise } => {
                    let first = slots - operation.words();
                    match operation.apply(&registers[first..slots]) {
                        Some(words) if !operation.is_test() => {
                            registers[first] =
                                heap.allocate(program.numbers().small, words.into_iter()).word();
                            then
                        }
                        Some(_) => then,
                        None => otherwise,
                    }
                }
                _ => match self.test(query, id)? {
                    // Another step of this kind can have no code, so there is no need to look for any.
                    Next::Jump(then) if self.is_test(then) && !self.heap.budget().is_spent() => {
                        then
                    }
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
        let Some(&(Step::Switch { slot, .. } | Step::Open { slot, .. } | Step::Count { slot, .. })) =
            program.step(program.body(id))
        else {
            unreachable!("only these wait")
        };
        for at in (0..program.body(id).slots()).rev() {
            code.registers[at as usize] =
                if at == slot { value.word() } else { self.heap.stack.pop() };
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
            operands.push(operand.word());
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
        step.is_some_and(|step| {
            !matches!(step, Step::Go(_) | Step::Switch { .. } | Step::Arithmetic { .. })
        })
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
                self.library.code.registers[slots as usize] = variable.word();
                let body = self.apply(application, self.register(slot), variable);
                self.library.code.registers[slots as usize + 1] = body.word();
                return Ok(Next::Jump(then));
            }
            Step::Equal { slots: pair, then, otherwise } => {
                let are_equal = self.are_equal(query, id, pair.map(|slot| self.register(slot)))?;
                return Ok(Next::Jump(if are_equal { then } else { otherwise }));
            }
            Step::Avoids { slot, ref variables, then, otherwise } => {
                let avoids = self.avoids(query, id, slot, &Few::from_slice(variables))?;
                return Ok(Next::Jump(if avoids { then } else { otherwise }));
            }
            Step::Predecessor { .. }
            | Step::Operands { .. }
            | Step::Count { .. }
            | Step::Compute { .. } => {
                return self.number_steps(query, id);
            }
            Step::Abstract { slot, ref over, then } => {
                let over = Few::from_slice(over);
                (self.abstraction(query, slot, &over)?, then)
            }
            Step::Suspend { thunk, then } => {
                let env = &self.library.code.registers[..slots as usize];
                (self.heap.allocate(thunk.thunk(), env.iter().copied()), then)
            }
            Step::Substitute => {
                let value = self.instantiate_template(query)?;
                self.set_focus(value);
                return Ok(Next::Enter);
            }
            Step::Violated => return Err(Error::Guard.into()),
            Step::Go(_) | Step::Switch { .. } | Step::Arithmetic { .. } => {
                unreachable!("these are no tests")
            }
        };
        self.library.code.registers[slots as usize] = added.word();
        Ok(Next::Jump(then))
    }

    /// The verdict on `pair`, for the step `id`. If it pauses, the step is taken again.
    fn are_equal(&mut self, query: &mut Query, id: BodyId, pair: [Ref; 2]) -> Run<bool> {
        let (height, slots) =
            (self.roots.stack.len(), self.library.program.body(id).slots() as usize);
        self.settle(query)?;
        for value in self.library.code.registers[..slots].iter().copied().map(Ref::new).chain(pair)
        {
            self.roots.stack.try_push(value)?;
        }
        self.forget_focus();
        let mut conditions = std::mem::take(&mut self.conditions);
        let verdict = conditions.are_equal(self, query);
        self.conditions = conditions;
        let saved = self.roots.stack[height..][..slots].iter();
        self.library
            .code
            .registers
            .iter_mut()
            .zip(saved)
            .for_each(|(register, it)| *register = it.word());
        self.roots.stack.truncate(height);
        self.next = Next::Jump(id);
        let verdict = verdict?;
        self.refill(query)?;
        Ok(verdict)
    }

    /// A value can do without a variable if it is equal to itself with another in that place.
    fn avoids(&mut self, query: &mut Query, id: BodyId, slot: u32, variables: &[u32]) -> Run<bool> {
        let renamed =
            self.replace(query, slot, variables, |machine, _| machine.fresh_variable())?;
        let Some(renamed) = renamed else { return Ok(true) };
        if !self.are_equal(query, id, [self.register(slot), renamed])? {
            return Ok(false);
        }
        // The variables must not outlive the match, even where they are never needed.
        let filler = self.lower(query, |lowerer| lowerer.identity())?;
        if let Some(value) = self.replace(query, slot, variables, |_, _| Ok(filler))? {
            self.library.code.registers[slot as usize] = value.word();
        }
        Ok(true)
    }

    #[inline(always)]
    pub(super) fn register(&self, slot: u32) -> Ref {
        Ref::new(self.library.code.registers[slot as usize])
    }

    pub(super) fn is_lambda(&self, header: Header) -> bool {
        header.has_body()
            && matches!(self.library.program.body(header.body()).label, Label::Hint(_))
    }

    /// A variable whose level is that of no binder.
    pub(super) fn fresh_variable(&mut self) -> Result<Ref> {
        self.fresh += 1;
        let level = Some(Term::MAX_INDEX + self.fresh).filter(|&level| level <= u32::MAX >> 1);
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
        self.heap.allocate(application, [operator, operand].into_iter())
    }
}
