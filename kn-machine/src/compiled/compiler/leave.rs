//! The ends of blocks: sites, where the path goes on, and leaves, where it becomes real.

use super::allocate::Word;
use super::path::{Frame, Home, Id, Value};
use super::tracer::{Site, Tracer};
use crate::compiled::budget::Charge;
use crate::compiled::code::{Arms, Branch, Op, Pc, Reg, SiteId, Start, Words, assign_registers};
use crate::compiled::scratch::List;
use crate::compiled::words::{BodyId, Marker};
use crate::error::TryPush;
use crate::query::{Halt, Run};

/// Where a leaf goes.
pub(super) enum End<'b> {
    Enter(Id),
    Return(Id),
    Jump(BodyId, &'b [Id]),
}

impl End<'_> {
    fn values(&self) -> &[Id] {
        match self {
            End::Enter(value) | End::Return(value) => std::slice::from_ref(value),
            End::Jump(_, env) => env,
        }
    }
}

impl<'b> Tracer<'_, 'b> {
    /// Ends the block by branching on the header of the focus.
    pub fn switch(mut self) -> Run<Pc> {
        let focus = self.path.focus;
        let mut object = self.register(focus)?;
        if object.is_constant() {
            let from = std::mem::replace(&mut object, self.temporary()?);
            self.emit(Op::Move { to: object, from }, 0);
            self.path[focus] = Value::Unknown(Home::Register(object));
        }
        self.path.history.before_site = self.path.visited.len();
        self.site(|branch| Op::Switch { object, branch })
    }

    /// Ends the block by branching on the top of the machine's stack. The site's path has the operand.
    pub fn take(mut self) -> Run<Pc> {
        let to = self.temporary()?;
        let operand = self.path.add(Value::Unknown(Home::Register(to)));
        self.path.stack.push(Frame::Operand(operand));
        self.path.history.idle_since = None;
        self.site(|branch| Op::Take { to, branch })
    }

    pub fn site(mut self, op: impl Fn(Branch) -> Op) -> Run<Pc> {
        let site = SiteId(self.records.sites.len() as u32);
        self.ops.push(op(Branch { site, first: Arms::NONE.cases[0] }));
        self.path.compact();
        let mut live = List::from_iter_in(self.path.registers_mut().map(|it| *it), self.arena);
        assign_registers(&mut self.ops, self.temporaries, &mut live)?;
        self.path.registers_mut().zip(live).for_each(|(old, new)| *old = new);
        if let [.., Op::Load { to, object, field }, Op::Switch { object: loaded, branch }] =
            self.ops[..]
            && to == loaded
        {
            self.ops.truncate(self.ops.len() - 2);
            self.ops.push(Op::SwitchField { to, object, field, branch });
        }
        self.records.effort += self.path.len() + self.ops.len();
        let start = self.code.append(self.unit, &self.ops)?;
        let (at, path) = (Pc(self.code.ops.len() as u32 - 1), self.records.paths.save(&self.path)?);
        self.records.sites.try_push(Site {
            path,
            at,
            unit: self.unit,
            misses: Default::default(),
            fallback: None,
        })?;
        self.code.sites.try_push(Arms::NONE)?;
        Ok(start)
    }

    /// Leaves for code that is likely to give a value back. If a switch is waiting, or operands that would
    /// have to be allocated, they stay virtual, and the path goes on when the value comes.
    pub fn call(self, end: End) -> Run<Pc> {
        let is_dear = |frame: &Frame| match *frame {
            Frame::Operand(id) => matches!(self.path[self.path.resolve(id)], Value::Virtual(..)),
            Frame::Update { .. } => false,
            Frame::Match(..) => true,
        };
        if self.path.stack.iter().any(is_dear) && !self.path.is_exhausted() {
            self.suspend(end)
        } else {
            self.leave(end)
        }
    }

    /// Pushes the virtual stack, and leaves.
    pub fn leave(mut self, end: End) -> Run<Pc> {
        // Only when all this is allocated is it known which thunks under evaluation are shared.
        for &id in self.list(self.path.waiting()).iter().chain(end.values()) {
            self.home(id)?;
        }
        let (mut words, mut is_lowest, mut beneath) = (List::new_in(self.arena), true, None);
        for frame in self.path.stack.split_off(0) {
            match frame {
                Frame::Operand(operand) => {
                    words.push(Word::Value(operand));
                    beneath = None;
                }
                Frame::Match(switch, env) => {
                    words.extend(self.path.listed(env).iter().copied().map(Word::Value));
                    words.extend([switch.thunk().0, Marker::MATCH.0].map(Word::Constant));
                    beneath = None;
                }
                Frame::Update { thunk, .. } if matches!(self.path[thunk], Value::Busy) => continue,
                Frame::Update { thunk: id, is_empty } => {
                    let thunk = self.register(id)?;
                    if let Some(value) = beneath {
                        self.emit(Op::Update { thunk, value }, 1);
                        continue;
                    } else if is_lowest {
                        self.emit(Op::Begin(thunk), 2);
                    } else {
                        if !is_empty {
                            self.emit(Op::BlackHole(thunk), 0);
                        }
                        words.extend([Word::Value(id), Word::Constant(Marker::UPDATE.0)]);
                    }
                    beneath = Some(thunk);
                }
            }
            is_lowest = false;
        }
        self.write(&words, Op::Push)?;
        let registers = self.registers(end.values())?;
        self.finish(&end, registers)
    }

    /// Saves the path's registers in a frame, leaves, and compiles the code that the frame returns to.
    fn suspend(mut self, end: End) -> Run<Pc> {
        let registers = self.registers(end.values())?;
        let result = Value::Unknown(Home::Register(Reg::SPARE));
        match end {
            End::Enter(thunk) => self.path[thunk] = result,
            _ => self.path.focus = self.path.add(result),
        }
        self.path.compact();
        for at in 0..self.path.stack.len() {
            if let Frame::Update { thunk, is_empty: false } = self.path.stack[at] {
                self.path.stack[at] = Frame::Update { thunk, is_empty: true };
                let thunk = self.register(thunk)?;
                self.emit(Op::BlackHole(thunk), 0);
            }
        }
        // A field is saved, and not its object, which might keep much else alive.
        let is_saved = |&id: &Id| match self.path[id] {
            Value::Unknown(home) | Value::Known(_, home, _) => {
                id != self.path.focus && !matches!(home, Home::Static(_))
            }
            _ => false,
        };
        let marker = self.code.add_frame(self.path.mentions())?;
        let saved = self.path.ids().filter(is_saved).map(Word::Value);
        let words = self.list(saved.chain([Word::Constant(marker.0)]));
        self.write(&words, Op::Push)?;

        let mut path = self.path.clone();
        (path.history.work, path.history.steps, path.history.last_expense) = (0, 0, 0);
        let unit = self.code.add_unit(Start::Frame(marker))?;
        let resume = Tracer::new((self.program, self.code, self.records), unit, path).resume()?;
        self.code.set_start(unit, resume);
        self.finish(&end, registers)
    }

    fn resume(mut self) -> Run<Pc> {
        let (mut popped, mut registers) = (List::new_in(self.arena), List::new_in(self.arena));
        for register in List::from_iter_in(self.path.registers_mut().map(|it| *it), self.arena) {
            registers.push(if register == Reg::SPARE { Reg::FIRST } else { self.temporary()? });
            popped.extend(registers.last().filter(|&&new| new != Reg::FIRST));
        }
        self.path.registers_mut().zip(registers).for_each(|(old, new)| *old = new);
        popped.push(self.temporary()?);
        self.ops.extend(popped.rchunks(Words::MOST).map(|chunk| Op::Pop(Words::new(chunk))));
        self.switch()
    }

    fn registers(&mut self, values: &[Id]) -> Run<List<'b, Reg>> {
        let mut registers = List::with_capacity_in(values.len(), self.arena);
        for &id in values {
            registers.push(self.register(id)?);
        }
        Ok(registers)
    }

    fn finish(mut self, end: &End, mut registers: List<Reg>) -> Run<Pc> {
        let history = &self.path.history;
        let charge = Charge::new(history.work, history.steps).ok_or(Halt::TooWide)?;
        let is_unmoved = || (0..).map(Reg).zip(&registers).all(|(to, &from)| to == from);
        self.ops.push(match *end {
            End::Enter(_) => Op::Enter { object: registers.remove(0), charge },
            End::Return(_) => Op::Return { value: registers.remove(0), charge },
            End::Jump(body, _) if history.idle_since == Some(body) && is_unmoved() => Op::Diverge,
            End::Jump(body, _) => Op::Jump { body, charge },
        });
        assign_registers(&mut self.ops, self.temporaries, &mut registers)?;
        self.records.effort += self.ops.len();
        self.mark_leaf()?;
        Ok(self.code.append(self.unit, &self.ops)?)
    }
}
