//! Puts values in registers, and so allocates the virtual objects that escape.

use smallvec::SmallVec;

use super::path::{Home, Id, Ids, Value};
use super::{Tracer, is_large};
use crate::compiled::code::{Op, Reg, Words};
use crate::compiled::heap::Header;
use crate::query::{Halt, Run};

/// The bodies that may be traced to find the value of one thunk ahead of need.
const LOOKAHEAD: usize = 24;
/// How many thunks of one body that is done for in a block, or a stream would be unrolled without end.
const UNROLLED: usize = 4;

/// A word that is about to be written.
#[derive(Clone, Copy)]
pub(super) enum Word {
    Value(Id),
    Constant(u32),
}

impl Tracer<'_> {
    pub fn temporary(&mut self) -> Run<Reg> {
        self.temporaries += 1;
        Reg::temporary(self.temporaries).ok_or(Halt::TooWide)
    }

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
        let (header, fields) = match self.path[id].clone() {
            Value::Unknown(home) | Value::Known(_, home, _) => return Ok(home),
            Value::Virtual(header, fields) => (header, fields),
            Value::Busy => (Header::BLACK_HOLE, Ids::new()),
            Value::Same(_) => unreachable!("it was resolved"),
        };
        let mut words: SmallVec<[Word; 8]> = SmallVec::from_slice(&[Word::Constant(header.0)]);
        for &field in &fields {
            self.home(field)?;
            words.push(Word::Value(field));
        }
        let (first, last) = words.split_at((words.len() - 1) / Words::MOST * Words::MOST);
        self.write(first, Op::Write)?;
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
            let mut registers = SmallVec::<[Reg; Words::MOST]>::new();
            for &word in chunk {
                registers.push(match word {
                    Word::Value(id) => self.register(id)?,
                    Word::Constant(word) => self.code.constant(word)?,
                });
            }
            self.emit(op(Words::new(&registers)), chunk.len() as u32);
        }
        Ok(())
    }

    /// Replaces a virtual thunk by its value, if that can be found now: `succ n` becomes an abstraction.
    ///
    /// No code is run for it, so its steps are not counted, and it is harmless if it is not needed.
    /// Fuel must still bound the run, so this happens only on a path that counts some step.
    fn evaluate_early(&mut self, mut id: Id) -> Id {
        loop {
            id = self.path.resolve(id);
            let Value::Virtual(header, _) = self.path[id] else { return id };
            let may_try = header.is_thunk()
                && self.path.history.has_stepped
                && self.evaluated_early.iter().filter(|&&it| it == header).count() < UNROLLED;
            if !may_try || self.try_to_evaluate(id, &mut { LOOKAHEAD }).is_none() {
                return id;
            }
            self.evaluated_early.push(header);
        }
    }

    fn try_to_evaluate(&mut self, thunk: Id, lookahead: &mut usize) -> Option<()> {
        let (mut operands, mut focus) = (Ids::new(), thunk);
        loop {
            let (Value::Known(header, ..) | Value::Virtual(header, _)) = self.path[focus] else {
                return None;
            };
            *lookahead = lookahead.checked_sub(1)?;
            if self.path.is_exhausted() || is_large(self.program, header) {
                return None;
            }
            if header.is_thunk() && focus != thunk {
                self.try_to_evaluate(focus, lookahead)?;
            } else if header.has_body() {
                let env = match operands.pop() {
                    Some(operand) => self.bind(header, focus, operand),
                    None => self.fields(thunk),
                };
                let more;
                (more, focus) = self.instantiate(header.body(), &env);
                operands.extend(more);
            } else {
                focus = self.neutral(focus, operands.pop()?);
            }
            focus = self.path.resolve(focus);
            if operands.is_empty() {
                self.path[thunk] = Value::Same(focus);
                return Some(());
            }
        }
    }
}
