//! The machine's transitions, on values that are only partly known.

use super::leave::End;
use super::path::{Frame, Home, Id, Ids, Path, Value};
use super::tracer::{Tracer, is_large};
use crate::compiled::code::{Op, Pc};
use crate::compiled::program::{Atom, Body, Program, Step};
use crate::compiled::scratch::List;
use crate::compiled::words::{BodyId, Header, Ref};
use crate::query::Run;

/// A path ends at the next application after this many bodies,
const LONG: u32 = 64;
/// and at once after this many, or after this weight. These bound its work, its registers and how
/// deep its virtual objects nest. Half or twice the first changes no benchmark beyond the noise.
const LONGEST: u32 = 192;
const HEAVIEST: u32 = 2048;

impl Path<'_> {
    pub fn is_exhausted(&self) -> bool {
        self.history.length >= LONGEST || self.history.weight >= HEAVIEST
    }

    /// Whether to jump to a body rather than trace it: the path is long, or has come round a loop.
    pub fn should_jump(&self, program: &Program, id: BodyId) -> bool {
        let body = program.body(id);
        let is_application =
            || program.step(body).is_some() || !program.parts(body).operands.is_empty();
        self.is_exhausted()
            || is_large(body)
            || self.history.length >= LONG && is_application()
            || self.visited[..self.history.before_site].contains(&id)
    }
}

impl<'b> Tracer<'_, 'b> {
    /// Traces on from the focus, to the end of the block.
    pub fn run(mut self) -> Run<Pc> {
        loop {
            let focus = self.path.resolve(self.path.focus);
            self.path.focus = focus;
            let (Value::Known(header, ..) | Value::Virtual(header, _)) = self.path[focus] else {
                return self.switch();
            };
            let body = self.program.body(header.body());
            let (id, env) = match self.path.stack.last().copied().filter(|_| !header.is_thunk()) {
                Some(Frame::Update { thunk, .. }) => {
                    self.update(thunk, focus)?;
                    continue;
                }
                Some(Frame::Match(switch, waiting)) => self.choose(switch, waiting, header),
                _ if self.path.is_exhausted() => return self.leave(End::Enter(focus)),
                None if !header.is_thunk() => return self.take(),
                _ if is_large(body) => return self.leave(End::Enter(focus)),
                Some(Frame::Operand(operand)) => {
                    self.path.stack.pop();
                    if !header.has_body() {
                        self.path.focus = self.neutral(focus, operand);
                        continue;
                    }
                    self.take_steps(header.body(), body.betas.into());
                    let mut env = self.fields(focus);
                    env.extend(body.bindings(focus, operand));
                    (header.body(), env)
                }
                None => {
                    let env = self.fields(focus);
                    self.path[focus] = Value::Busy;
                    self.path.stack.push(Frame::Update { thunk: focus, is_empty: true });
                    (header.body(), env)
                }
            };
            if self.path.should_jump(self.program, id) {
                return self.jump(id, env);
            }
            if let Some((id, env)) = self.run_body(id, env) {
                return self.end_block(id, env);
            }
        }
    }

    /// Traces a body, and on from there.
    pub fn run_from(mut self, id: BodyId, env: List<'b, Id>) -> Run<Pc> {
        match self.run_body(id, env) {
            Some((id, env)) => self.end_block(id, env),
            None => self.run(),
        }
    }

    fn end_block(self, id: BodyId, env: List<'b, Id>) -> Run<Pc> {
        match self.program.step(self.program.body(id)) {
            Some(Step::Arithmetic { .. }) => self.compute(id, env),
            _ => self.jump(id, env),
        }
    }

    pub fn jump(self, id: BodyId, env: List<'b, Id>) -> Run<Pc> {
        self.call(End::Jump(id, env.into_bump_slice()))
    }

    /// Traces on, knowing the header of the focus.
    pub fn assume(mut self, header: Header) -> Run<Pc> {
        let focus = self.path.focus;
        let Value::Unknown(home) = self.path[focus] else { unreachable!("it was switched on") };
        if !header.is_thunk() {
            self.path[focus] = Value::Known(header, home, Ids::default());
            return self.run();
        }
        let env = self.stored_fields(header, home);
        self.path.stack.push(Frame::Update { thunk: focus, is_empty: false });
        self.run_from(header.body(), env)
    }

    /// Pushes the operands of a body, and turns to its head. Gives back a body that ends the block.
    fn run_body(
        &mut self,
        mut id: BodyId,
        mut env: List<'b, Id>,
    ) -> Option<(BodyId, List<'b, Id>)> {
        let mut body = self.program.body(id);
        if let Some(&Step::Go(root)) = self.program.step(body) {
            self.path.visited.push(id);
            (id, body) = (root, self.program.body(root));
            env.truncate(body.slots() as usize);
        }
        if is_large(body) || matches!(self.program.step(body), Some(Step::Arithmetic { .. })) {
            return Some((id, env));
        }
        if let Some(&Step::Switch { slot, .. }) = self.program.step(body) {
            self.count(body);
            self.path.focus = env.remove(slot as usize);
            let waiting = self.path.list(&env);
            self.path.stack.push(Frame::Match(id, waiting));
            return None;
        }
        self.take_steps(id, body.fires.into());
        let (operands, head) = self.instantiate(body, env);
        self.path.stack.extend(operands.into_iter().map(Frame::Operand));
        self.path.focus = head;
        // A body that only passes its variables on, as a constructor's does, is no place for a loop.
        let parts = self.program.parts(body);
        if !parts.objects.is_empty() && !parts.operands.is_empty() {
            self.path.visited.push(id);
        }
        None
    }

    /// Pops the frame of a switch, and gives the body and environment of the case for the focus.
    fn choose(&mut self, switch: BodyId, waiting: Ids, header: Header) -> (BodyId, List<'b, Id>) {
        let Some(Step::Switch { slot, calls, otherwise, .. }) =
            self.program.step(self.program.body(switch))
        else {
            unreachable!("only a switch waits")
        };
        self.path.stack.pop();
        let (case, mut env) = (Step::choose(calls, header), self.path.copy(waiting));
        if case.is_some() {
            env.extend(self.fields(self.path.focus));
        }
        env.insert(*slot as usize, self.path.focus);
        let id = case.unwrap_or(*otherwise);
        env.truncate(self.program.body(id).slots() as usize);
        (id, env)
    }

    pub fn count(&mut self, body: &Body) {
        self.path.history.length += 1;
        self.path.history.weight += body.weight;
    }

    /// The operands of a body, last first, and its head.
    pub fn instantiate(&mut self, body: &Body, mut env: List<'b, Id>) -> (List<'b, Id>, Id) {
        self.count(body);
        let parts = self.program.parts(body);
        for (header, fields) in parts.objects {
            let fields = self.atoms(fields, &env);
            let fields = self.path.list(&fields);
            env.push(self.path.add(Value::Virtual(header, fields)));
        }
        (self.atoms(parts.operands, &env), parts.head.pick(&env, |it| self.static_value(it.word())))
    }

    fn atoms(&mut self, atoms: &[Atom], env: &[Id]) -> List<'b, Id> {
        let mut ids = List::with_capacity_in(atoms.len(), self.arena);
        ids.extend(
            atoms.iter().map(|atom| atom.pick(env, |object| self.static_value(object.word()))),
        );
        ids
    }

    /// Sees through a cell only if it stands for the same object in every query.
    fn static_value(&mut self, word: u32) -> Id {
        let Some(object) = Ref::of(word) else {
            return self.path.add(Value::Unknown(Home::Static(word)));
        };
        self.path.add(match self.program.resolve(object) {
            (cell, header) if header.is_thunk() => Value::Unknown(Home::Static(cell.word())),
            (value, header) => Value::Known(header, Home::Static(value.word()), Ids::default()),
        })
    }

    pub fn neutral(&mut self, operator: Id, operand: Id) -> Id {
        self.path.history.length += 1;
        self.path.history.weight += 3;
        let fields = self.path.list(&[operator, operand]);
        self.path.add(Value::Virtual(Header::NEUTRAL, fields))
    }

    pub fn fields(&mut self, object: Id) -> List<'b, Id> {
        match self.path[object] {
            Value::Known(header, home, fields) if fields.len() == 0 => {
                let fields = self.stored_fields(header, home);
                self.path[object] = Value::Known(header, home, self.path.list(&fields));
                fields
            }
            Value::Known(_, _, fields) | Value::Virtual(_, fields) => self.path.copy(fields),
            _ => unreachable!("its header is known"),
        }
    }

    fn stored_fields(&mut self, header: Header, home: Home) -> List<'b, Id> {
        let count = self.program.sizes[header.index()] as u16;
        let mut ids = List::with_capacity_in(usize::from(count) + 8, self.arena);
        match home {
            Home::Static(object) => {
                ids.extend(
                    self.program
                        .fields(Ref::new(object), header)
                        .iter()
                        .map(|&it| self.static_value(it)),
                );
            }
            Home::Register(object) => {
                ids.extend(
                    (0..count).map(|at| self.path.add(Value::Unknown(Home::Field(object, at)))),
                );
            }
            Home::Field(..) => unreachable!("it was loaded for its header"),
        }
        ids
    }

    /// Pops the update frame of `thunk`. A thunk that was never allocated takes no code.
    fn update(&mut self, thunk: Id, value: Id) -> Run<()> {
        self.path.stack.pop();
        if !matches!(self.path[thunk], Value::Busy) {
            let op = Op::Update { thunk: self.register(thunk)?, value: self.register(value)? };
            self.emit(op, 1);
        }
        self.path[thunk] = Value::Same(value);
        Ok(())
    }
}
