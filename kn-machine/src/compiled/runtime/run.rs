//! The transitions of the compiled machines: KN's weak half, with update frames.
//!
//! They run here, straight from the program, until they are hot. Then compiled code takes them over.

use super::Compiled;
use crate::compiled::backend::{Output, State};
use crate::compiled::budget::Charge;
use crate::compiled::code::{Next, Pc, SiteId, Start};
use crate::compiled::heap::Heap;
use crate::compiled::library::Library;
use crate::compiled::program::{Body, Parts, Program, Root, gather};
use crate::compiled::words::{BodyId, Header, Marker, Ref, is_ref};
use crate::error::Error;
use crate::query::{Halt, Query, Run};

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
        self.heap.push(Marker::STOP.0);
        let compiled = self.library.code.entries[header.index()].get();
        let Some(pc) = compiled.filter(|_| !self.heap.budget().is_spent()) else {
            return Err(Next::Enter);
        };
        match self.execute(Start::Entry(header), pc, output) {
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
            if self.heap.budget().is_spent() {
                self.next = next;
                self.note_owners_if_due(query, next);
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
                    Marker::MATCH => self.resume_match(query)?,
                    marker => self.execute(
                        Start::Frame(marker),
                        self.library.code.frames[marker.index()],
                        None,
                    ),
                },
                Next::Jump(body) => match self.library.code_of(body)? {
                    Some(pc) => self.execute(Start::Body(body), pc, None),
                    None => self.jump(query, body)?,
                },
                Next::Branch(site) => self.branch(site)?,
                Next::Diverge => {
                    self.note_owners(query, next);
                    return Err(Error::Diverges.into());
                }
            };
        }
    }

    #[inline(always)]
    fn execute(&mut self, start: Start, pc: Pc, output: Option<&mut Output>) -> Next {
        let Compiled { library: Library { program, code, runner, .. }, heap, .. } = self;
        runner.execute(State { code, heap, sizes: &program.sizes }, (start, pc), output)
    }

    #[inline(never)]
    fn branch(&mut self, site: SiteId) -> Run<Next> {
        let Compiled { library, heap, .. } = self;
        let arm =
            library.arm(site, |object| Header(heap.word(object)), is_ref(heap.stack.peek(0)))?;
        Ok(library
            .runner
            .interpret(State { code: &mut library.code, heap, sizes: &library.program.sizes }, arm))
    }

    #[inline(always)]
    fn update(&mut self) -> Next {
        let [thunk, _] = self.heap.stack.pop_all();
        self.heap.update(Ref::new(thunk), self.focus());
        Next::Enter
    }

    #[inline(always)]
    fn enter(&mut self, query: &mut Query) -> Run<Next> {
        let (object, header) = self.heap.resolve(self.focus());
        self.set_focus(object);
        if let Some(pc) = self.library.code.entries[header.index()].get() {
            return Ok(self.execute(Start::Entry(header), pc, None));
        }
        if header.is_thunk() && !header.has_body() {
            return self.enter_special(query, header);
        }
        if self.library.is_hot(header) {
            self.prepare(query, header.body(), Next::Enter)?;
            self.library.compile_entry(header)?;
        }
        if !header.is_thunk() && !is_ref(self.heap.stack.peek(0)) {
            return Ok(Next::Return);
        }
        if !header.has_body() {
            let fields = [self.focus().word(), self.heap.stack.pop()];
            let neutral = self.heap.allocate(Header::NEUTRAL, fields.into_iter());
            self.set_focus(neutral);
            return Ok(Next::Enter);
        }
        self.prepare(query, header.body(), Next::Enter)?;
        let (object, mut id, mut steps) = (self.focus(), header.body(), 0);
        if header.is_thunk() {
            self.load_env(object, header, 0);
            self.heap.begin(object);
        } else {
            let operand = self.heap.stack.pop();
            self.load_env(object, header, operand);
            (id, steps) = self.take_more_operands(id);
        }
        let program = &self.library.program;
        if program.step(program.body(id)).is_some() {
            self.heap.spend(2 + steps, steps);
            self.mark_body(id, steps);
            self.library.code.registers[..self.env.len()].copy_from_slice(&self.env);
            return self.jump(query, id);
        }
        Ok(self.run_body(id, steps))
    }

    /// Goes into a run of abstractions, with one environment and so in linear time. Gives the last body,
    /// and the steps of all.
    #[inline(always)]
    fn take_more_operands(&mut self, mut id: BodyId) -> (BodyId, u32) {
        let program = &self.library.program;
        let (mut body, mut steps) = (program.body(id), u32::from(program.body(id).betas));
        while let Some(next) = program.inner(body)
            && is_ref(self.heap.stack.peek(0))
            && program.body(next).weight + steps < Charge::LARGEST as u32 / 2
        {
            (id, body) = (next, program.body(next));
            self.env.truncate(body.captures as usize);
            self.env.extend(Some(self.heap.stack.pop()).filter(|_| body.has_parameter));
            steps += u32::from(body.betas);
        }
        (id, steps)
    }

    /// Makes `env` that of a thunk, or of an abstraction that is applied to `operand`.
    #[inline(always)]
    pub(super) fn load_env(&mut self, object: Ref, header: Header, operand: u32) {
        let program = &self.library.program;
        self.env.clear();
        self.env.extend_from_slice(self.heap.fields(object, program.sizes[header.index()]));
        if !header.is_thunk() {
            program
                .body(header.body())
                .bindings(object.word(), operand)
                .for_each(|it| self.env.push(it));
        }
    }

    /// Pushes the operands of a body, and turns to its head.
    #[inline(always)]
    pub(super) fn run_body(&mut self, id: BodyId, steps: u32) -> Next {
        let body = self.library.program.body(id);
        let Parts { operands, head, .. } =
            allocate(&self.library.program, body, &mut self.env, &mut self.heap);
        operands.iter().for_each(|operand| self.heap.push(operand.get(&self.env)));
        let steps = steps + u32::from(body.fires);
        self.heap.spend(2 + body.slots() + steps, steps);
        self.library.code.registers[0] = head.get(&self.env);
        self.mark_body(id, steps);
        Next::Enter
    }

    #[cold]
    fn enter_special(&mut self, query: &mut Query, header: Header) -> Run<Next> {
        self.next = Next::Enter;
        match header {
            Header::CELL => self.unfold(query).map(|()| Next::Enter),
            Header::UNREAD => Err(Halt::Paused),
            // Only a thunk whose value depends on itself is entered twice.
            _ => Err(Error::Diverges.into()),
        }
    }

    /// Makes the focus, which is a cell, what it stands for.
    pub(super) fn unfold(&mut self, query: &mut Query) -> Run<()> {
        let cell = self.focus();
        if self.library.program.root_at(cell).is_none() {
            return self.lower(query, |lowerer| lowerer.settle(cell));
        }
        if let Some(root) = self.library.program.root_at(cell) {
            let value = self.instantiate(root);
            if let Root::Once(_) = root {
                self.heap.fill_cell(cell, value)?;
            }
            self.set_focus(value);
        }
        Ok(())
    }

    pub(super) fn instantiate(&mut self, root: Root) -> Ref {
        self.heap.spend(2, 0);
        match root {
            Root::Static(object) => object,
            Root::Once(id) | Root::EachTime(id) => {
                self.heap.allocate(id.thunk(), std::iter::empty::<Ref>())
            }
        }
    }
}

/// Makes the objects of a body, and adds them to `env`.
#[inline(always)]
pub(super) fn allocate<'a>(
    program: &'a Program,
    body: &Body,
    env: &mut Vec<u32>,
    heap: &mut Heap,
) -> Parts<'a> {
    let parts = program.parts(body);
    for (header, fields) in parts.objects {
        let (object, words) = heap.allocate_blank(header, fields.len());
        gather(words, fields, env);
        env.push(object.word());
    }
    parts
}
