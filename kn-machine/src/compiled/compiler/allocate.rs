//! Puts values in registers, and so allocates the virtual objects that escape.

use super::path::{Home, Id, Ids, Value};
use super::tracer::{Tracer, is_large};
use crate::compiled::code::{Op, Reg, Words};
use crate::compiled::words::Header;
use crate::query::Run;

/// A word that is about to be written.
#[derive(Clone, Copy)]
pub(super) enum Word {
    Value(Id),
    Constant(u32),
}

impl Tracer<'_, '_> {
    /// A register that holds a reference to the value.
    pub fn register(&mut self, id: Id) -> Run<Reg> {
        match self.home(id)? {
            Home::Register(register) => Ok(register),
            Home::Static(object) => self.code.constant(object),
            Home::Field(object, field) => {
                let (id, to) = (self.path.resolve(id), self.temporary()?);
                self.emit(Op::Load { to, object, field }, 0);
                self.path[id] = Value::Unknown(Home::Register(to));
                Ok(to)
            }
        }
    }

    /// Allocates the value if it is virtual. This recurs no deeper than a path is long.
    pub fn home(&mut self, id: Id) -> Run<Home> {
        let id = self.evaluate_early(id);
        let (header, fields) = match self.path[id] {
            Value::Unknown(home) | Value::Known(_, home, _) => return Ok(home),
            Value::Virtual(header, fields) => (header, fields),
            Value::Busy => (Header::BLACK_HOLE, Ids::default()),
            Value::Same(_) => unreachable!("it was resolved"),
        };
        let ids = self.path.copy(fields);
        ids.iter().try_for_each(|&field| self.home(field).map(drop))?;
        let words = self
            .list([Word::Constant(header.0)].into_iter().chain(ids.into_iter().map(Word::Value)));
        let (first, last) = words.split_at((words.len() - 1) / Words::MOST * Words::MOST);
        self.write(first, Op::Write)?;
        self.attribute(header.body(), 0, words.len() as u32);
        let (to, size) = (self.temporary()?, words.len() as u16);
        self.write(last, |words| Op::Allocate { to, words, size })?;
        let home = Home::Register(to);
        self.path[id] = if header.is_thunk() {
            Value::Unknown(home)
        } else {
            Value::Known(header, home, fields)
        };
        Ok(home)
    }

    /// Emits `op` for a few of `words` at a time, none of which is virtual.
    pub fn write(&mut self, words: &[Word], op: impl Fn(Words) -> Op) -> Run<()> {
        for chunk in words.chunks(Words::MOST) {
            let mut registers = [Reg::SPARE; Words::MOST];
            for (register, &word) in registers.iter_mut().zip(chunk) {
                *register = match word {
                    Word::Value(id) => self.register(id)?,
                    Word::Constant(word) => self.code.constant(word)?,
                };
            }
            self.emit(op(Words::new(&registers[..chunk.len()])), chunk.len() as u32);
        }
        Ok(())
    }

    /// Replaces a virtual thunk by its value, if that is neutral or a partial application.
    ///
    /// That takes no step. Anything more would make the count of steps depend on what has been compiled.
    fn evaluate_early(&mut self, id: Id) -> Id {
        let id = self.path.resolve(id);
        let Value::Virtual(header, fields) = self.path[id] else { return id };
        let body = self.program.body(header.body());
        if !header.is_thunk() || is_large(body) || body.fires || self.path.is_exhausted() {
            return id;
        }
        if self.program.step(body).is_some() {
            return id;
        }
        let head = self.program.parts(body).head;
        let header = match head.as_object() {
            Some(object) => self.program.resolve(object).1,
            None => match head
                .find(self.path.listed(fields))
                .map(|head| self.path[self.path.resolve(head)])
            {
                Some(Value::Known(header, ..) | Value::Virtual(header, _)) => header,
                _ => return id,
            },
        };
        if !self.only_keeps(header, self.program.parts(body).operands.len()) {
            return id;
        }
        let (operands, head) = self.instantiate(body, self.path.copy(fields));
        let head = self.path.resolve(head);
        let value = operands.into_iter().rfold(head, |value, operand| self.keep(value, operand));
        self.path[id] = Value::Same(value);
        value
    }

    /// Whether an object takes so many operands without a step.
    fn only_keeps(&self, mut header: Header, operands: usize) -> bool {
        if header.is_thunk() || !header.has_body() {
            return !header.is_thunk();
        }
        (0..operands).all(|_| {
            let body = self.program.body(header.body());
            let is_free = body.is_free() && !is_large(body);
            if is_free {
                header = self.program.after_operand(header.body());
            }
            is_free
        })
    }

    /// Applies a value that [only keeps](Self::only_keeps) its operand.
    fn keep(&mut self, value: Id, operand: Id) -> Id {
        match self.path[value] {
            Value::Known(header, ..) | Value::Virtual(header, _) if header.has_body() => {
                let (body, mut env) = (self.program.body(header.body()), self.fields(value));
                env.extend(body.bindings(value, operand));
                self.instantiate(body, env).1
            }
            _ => self.neutral(value, operand),
        }
    }
}
