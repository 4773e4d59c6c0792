//! The machine's transitions, on values that are only partly known.

use super::leave::End;
use super::path::{Frame, Home, Id, Ids, Path, Value};
use super::{Tracer, is_large};
use crate::compiled::code::{Op, Pc};
use crate::compiled::heap::{BodyId, Header, Ref};
use crate::compiled::program::{Part, Program};
use crate::query::Run;

/// A path ends at the next application after this many bodies,
const LONG: u32 = 64;
/// and at once after this many, or after this weight. These bound its work, its registers and how
/// deep its virtual objects nest.
const LONGEST: u32 = 192;
const HEAVIEST: u32 = 2048;

impl Path {
    pub(super) fn is_exhausted(&self) -> bool {
        self.history.length >= LONGEST || self.history.weight >= HEAVIEST
    }

    /// Whether to jump to a body rather than trace it: the path is long, or has come round a loop.
    pub(super) fn should_jump(&self, program: &Program, id: BodyId) -> bool {
        let is_application = !program.parts(program.body(id)).0.is_empty();
        let before_site = &self.history.visited[..self.history.before_site];
        self.is_exhausted()
            || is_application && self.history.length >= LONG
            || before_site.contains(&id)
    }
}

impl Tracer<'_> {
    /// Traces on from the focus, to the end of the block.
    pub fn run(mut self) -> Run<Pc> {
        loop {
            let focus = self.path.resolve(self.path.focus);
            self.path.focus = focus;
            let (Value::Known(header, ..) | Value::Virtual(header, _)) = self.path[focus] else {
                return self.switch();
            };
            let top = self.path.stack.last().copied();
            if let (false, Some(Frame::Update { thunk, .. })) = (header.is_thunk(), top) {
                self.update(thunk, focus)?;
                continue;
            }
            if self.path.is_exhausted() || is_large(self.program, header) {
                return self.leave(End::Enter(focus));
            }
            let env = if header.is_thunk() {
                let env = self.fields(focus);
                self.path[focus] = Value::Busy;
                self.path.stack.push(Frame::Update { thunk: focus, is_empty: true });
                env
            } else {
                let Some(Frame::Operand(operand)) = self.path.stack.pop() else {
                    return self.take();
                };
                if !header.has_body() {
                    self.path.focus = self.neutral(focus, operand);
                    continue;
                }
                self.path.history.steps += 1;
                self.path.history.has_stepped = true;
                self.bind(header, focus, operand)
            };
            if self.path.should_jump(self.program, header.body()) {
                return self.call(End::Jump(header.body(), env));
            }
            self.run_body(header.body(), &env);
        }
    }

    /// Traces on, knowing the header of the focus.
    pub fn assume(mut self, header: Header) -> Run<Pc> {
        let focus = self.path.focus;
        let Value::Unknown(home) = self.path[focus] else { unreachable!("it was switched on") };
        if header.is_thunk() {
            let env = self.stored_fields(header, home);
            self.path.stack.push(Frame::Update { thunk: focus, is_empty: false });
            self.run_body(header.body(), &env);
        } else {
            self.path[focus] = Value::Known(header, home, Ids::new());
        }
        self.run()
    }

    /// Pushes the operands of a body, and turns to its head.
    pub fn run_body(&mut self, id: BodyId, env: &[Id]) {
        let (operands, head) = self.instantiate(id, env);
        self.path.stack.extend(operands.into_iter().map(Frame::Operand));
        self.path.focus = head;
        // A body that only passes its variables on, as a constructor's does, is no place for a loop.
        let (operands, _) = self.program.parts(self.program.body(id));
        if operands.iter().any(|operand| matches!(operand, Part::Closure(..))) {
            self.path.history.visited.push(id);
        }
    }

    /// The operands of a body, last first, and its head.
    pub fn instantiate(&mut self, id: BodyId, env: &[Id]) -> (Ids, Id) {
        let body = self.program.body(id);
        self.path.history.length += 1;
        self.path.history.weight += body.weight;
        let (operands, head) = self.program.parts(body);
        (operands.iter().map(|&part| self.part(part, env)).collect(), self.part(head, env))
    }

    fn part(&mut self, part: Part, env: &[Id]) -> Id {
        let value = match part {
            Part::Slot(slot) => return env[slot as usize],
            Part::Static(object) => self.static_value(object),
            Part::Closure(header, first) => {
                let slots = self.program.captured(header, first);
                Value::Virtual(header, slots.iter().map(|&slot| env[slot as usize]).collect())
            }
        };
        self.path.add(value)
    }

    /// Sees through a cell whose value is static. How many thunks lie between depends on collections.
    fn static_value(&self, object: Ref) -> Value {
        match self.heap.resolve(object) {
            (value, header) if self.heap.is_static(value) && !header.is_thunk() => {
                Value::Known(header, Home::Static(value), Ids::new())
            }
            _ => Value::Unknown(Home::Static(object)),
        }
    }

    /// The environment of an abstraction that is applied to `operand`.
    pub fn bind(&mut self, header: Header, lambda: Id, operand: Id) -> Ids {
        let mut env = self.fields(lambda);
        env.extend(self.program.body(header.body()).bindings(lambda, operand));
        env
    }

    pub fn neutral(&mut self, operator: Id, operand: Id) -> Id {
        self.path.history.length += 1;
        self.path.history.weight += 3;
        self.path.add(Value::Virtual(Header::NEUTRAL, Ids::from_slice(&[operator, operand])))
    }

    pub fn fields(&mut self, object: Id) -> Ids {
        match self.path[object].clone() {
            Value::Known(header, home, fields) if fields.is_empty() => {
                let fields = self.stored_fields(header, home);
                self.path[object] = Value::Known(header, home, fields.clone());
                fields
            }
            Value::Known(_, _, fields) | Value::Virtual(_, fields) => fields,
            _ => unreachable!("its header is known"),
        }
    }

    fn stored_fields(&mut self, header: Header, home: Home) -> Ids {
        let Home::Register(object) = home else { return Ids::new() };
        let fields = 0..self.program.sizes[header.index()] as u16;
        fields.map(|field| self.path.add(Value::Unknown(Home::Field(object, field)))).collect()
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
