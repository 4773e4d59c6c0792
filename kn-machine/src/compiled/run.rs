//! The transitions of the compiled machines: KN's weak half, with update frames.
//!
//! They run here, straight from the program, until they are hot. Then the tracer takes them over.

#![forbid(unsafe_code)]

use super::Compiled;
use super::budget::Charge;
use super::code::Next;
use super::heap::{BodyId, Header, Marker, Ref, is_ref};
use super::output::Output;
use super::program::{Part, Static};
use super::trace::Target;
use crate::error::{Error, TryPush};
use crate::query::{Halt, Query, Run};

macro_rules! target {
    ($machine:ident) => {
        Target { program: &$machine.program, heap: &$machine.heap, code: &mut $machine.code }
    };
}

impl Compiled {
    /// Evaluates a thunk, if compiled code does all of that. Otherwise says how to go on.
    #[inline(always)]
    pub(super) fn force_quickly(
        &mut self,
        thunk: Ref,
        header: Header,
        output: Option<&mut Output>,
    ) -> Result<Ref, Next> {
        self.set_focus(thunk);
        self.heap.stack.push(Marker::STOP.0);
        let Some(pc) = self.code.entries[header.index()].get().filter(|_| !self.budget.is_spent())
        else {
            return Err(Next::Enter);
        };
        match self.execute(pc, output) {
            Next::Return if Marker(self.heap.stack.peek(0)) == Marker::STOP => {
                self.heap.stack.pop();
                Ok(self.focus())
            }
            next => Err(next),
        }
    }

    /// Runs until a value meets the client's frame.
    #[inline(never)]
    pub(super) fn run(&mut self, query: &mut Query, mut next: Next) -> Run<Ref> {
        loop {
            if self.budget.is_spent() {
                self.next = next;
                self.refill(query)?;
                query.checkpoint(self.held_bytes())?;
            }
            next = match next {
                Next::Enter => self.enter(query)?,
                Next::Return => match Marker(self.heap.stack.peek(0)) {
                    Marker::STOP => {
                        self.heap.stack.pop();
                        return Ok(self.focus());
                    }
                    Marker::UPDATE => self.update(),
                    marker => self.execute(self.code.frames[marker.index()], None),
                },
                next => self.go_on(query, next)?,
            };
        }
    }

    #[inline(always)]
    fn enter(&mut self, query: &mut Query) -> Run<Next> {
        let (object, header) = self.heap.resolve(self.focus());
        self.set_focus(object);
        match self.code.entries[header.index()].get() {
            Some(pc) => Ok(self.execute(pc, None)),
            None => self.interpret(query, header),
        }
    }

    #[inline(never)]
    fn go_on(&mut self, query: &mut Query, next: Next) -> Run<Next> {
        match next {
            Next::Jump(body) => {
                let compiled = match self.code.bodies[body.index()].get() {
                    Some(pc) => Some(pc),
                    None => self.compiler.jump(target!(self), body, query)?,
                };
                if let Some(pc) = compiled {
                    return Ok(self.execute(pc, None));
                }
                self.env.clear();
                self.env.extend(&self.code.registers[..self.program.body(body).slots() as usize]);
                Ok(self.run_body(body, 0))
            }
            Next::Branch(site) => {
                let arm = self.compiler.branch(target!(self), site, query)?;
                Ok(self.interpret_code(arm))
            }
            _ => Err(Error::Diverges.into()),
        }
    }

    fn update(&mut self) -> Next {
        let [thunk, _] = self.heap.stack.pop_all();
        self.heap.update(thunk, self.focus());
        self.budget.spend(1, 0);
        Next::Enter
    }

    /// Enters an object that has no code.
    #[inline(never)]
    fn interpret(&mut self, query: &mut Query, header: Header) -> Run<Next> {
        match header {
            Header::CELL => return self.unfold(query),
            // Only a thunk whose value depends on itself is entered twice.
            Header::BLACK_HOLE => return Err(Error::Diverges.into()),
            _ if self.compiler.is_hot(header, query) => {
                self.compiler.compile_entry(target!(self), header, query)?;
            }
            _ => {}
        }
        if !header.is_thunk() && !is_ref(self.heap.stack.peek(0)) {
            return Ok(Next::Return);
        }
        if !header.has_body() {
            let fields = [self.focus(), self.heap.stack.pop()];
            let neutral = self.heap.allocate(Header::NEUTRAL, fields.into_iter());
            self.set_focus(neutral);
            self.budget.spend(3, 0);
            return Ok(Next::Enter);
        }
        self.prepare(query, header.body())?;
        let object = self.focus();
        if header.is_thunk() {
            self.load_env(object, header, 0);
            self.heap.begin(object);
            return Ok(self.run_body(header.body(), 0));
        }
        let operand = self.heap.stack.pop();
        self.load_env(object, header, operand);
        // A run of abstractions extends one environment, and so takes linear time.
        let (mut id, mut steps) = (header.body(), 1);
        while let Some(inner) = self.program.inner_lambda(id)
            && is_ref(self.heap.stack.peek(0))
            && self.program.body(inner).weight + steps < Charge::LARGEST as u32 / 2
        {
            let operand = self.heap.stack.pop();
            self.env.extend(self.program.body(inner).has_parameter.then_some(operand));
            (id, steps) = (inner, steps + 1);
        }
        Ok(self.run_body(id, steps))
    }

    /// Makes `env` that of a thunk, or of an abstraction that is applied to `operand`.
    #[inline(always)]
    pub(super) fn load_env(&mut self, object: Ref, header: Header, operand: Ref) {
        self.env.clear();
        self.env.extend_from_slice(self.heap.fields(object, self.program.sizes[header.index()]));
        if !header.is_thunk() {
            self.program
                .body(header.body())
                .bindings(object, operand)
                .for_each(|it| self.env.push(it));
        }
    }

    /// Pushes the operands of a body, and turns to its head.
    #[inline(always)]
    fn run_body(&mut self, id: BodyId, steps: u32) -> Next {
        let body = self.program.body(id);
        let (operands, head) = self.program.parts(body);
        for &operand in operands {
            let operand = self.program.build(operand, &self.env, &mut self.heap);
            self.heap.stack.push(operand);
        }
        self.budget.spend(body.weight + steps, steps);
        self.code.registers[0] = self.program.build(head, &self.env, &mut self.heap);
        Next::Enter
    }

    /// Enters a static cell for the first time. Aliases all come to refer to what the last stands for.
    #[cold]
    pub(super) fn unfold(&mut self, query: &mut Query) -> Run<Next> {
        let (mut cell, mut aliases) = (self.focus(), Vec::new());
        while self.heap.word(cell) == Header::CELL.0 {
            let part = match self.program.static_at(cell) {
                Static::Symbol(symbol) if query.needs_kn(symbol)? => return Err(Halt::TooWide),
                Static::Symbol(symbol) => match query.definition(symbol)? {
                    Some((term, offset)) => self.lower(query, term, offset)?,
                    None => {
                        self.heap.set_word(cell, Header::SYMBOL.0);
                        break;
                    }
                },
                Static::Thunk(header) => Part::Closure(header, 0),
                Static::Lambda(_) => unreachable!("it has its own header"),
            };
            let value = self.program.build(part, &[], &mut self.heap);
            self.heap.fill_cell(cell, value)?;
            if self.heap.is_static(value) {
                aliases.try_push(std::mem::replace(&mut cell, value))?;
            }
        }
        let word = self.heap.word(cell);
        let end = if is_ref(word) && self.heap.is_static(word) { word } else { cell };
        aliases.into_iter().for_each(|alias| self.heap.set_word(alias, end));
        self.budget.spend(1, 0);
        Ok(Next::Enter)
    }
}
