//! Feeds a program and takes its output apart, on any machine.
//!
//! It holds only the unread input and the rest of the output, so whatever has been consumed is garbage.

use std::ops::ControlFlow;

use super::elements::{bits, elements};
use super::{Convention, Ending, Port};
use crate::error::TryPush;
use crate::evaluator::{Head, Item, Operand, Shape, Streaming};
use crate::query::{Halt, Query, Run};
use crate::store::Term;

/// The work between two calls of [`Port::idle`]: some milliseconds.
const IDLE_WORK: u64 = 1 << 21;

/// The positions of the roots that stay: the input, the two bits, and the elements.
const INPUT: usize = 0;
const BITS: [usize; 2] = [1, 2];
const ELEMENTS: usize = 3;

/// Why the output is not read on.
enum Stop {
    Halt(Halt),
    End(Ending),
}

impl<E: Into<Halt>> From<E> for Stop {
    fn from(halt: E) -> Self {
        Stop::Halt(halt.into())
    }
}

type Step<T> = Result<T, Stop>;

fn obey<T>(flow: ControlFlow<(), T>) -> Step<T> {
    flow.continue_value().ok_or(Stop::End(Ending::Stopped))
}

struct Driver<'a, 'q, M: Streaming> {
    machine: &'a mut M,
    query: &'a mut Query<'q>,
    port: &'a mut dyn Port,
    kit: M::Kit,
    convention: Convention,
    has_input: bool,
    /// The level of the last variable that a value was applied to.
    level: u32,
}

/// Runs `program` on a machine that has been reset.
pub(crate) fn drive<M: Streaming>(
    machine: &mut M,
    query: &mut Query,
    program: Term,
    convention: Convention,
    port: &mut dyn Port,
) -> Run<Ending> {
    let kit = machine.open_input(query)?;
    let (bits, elements) = (bits(query.store)?, elements(query.store, convention)?);
    for term in bits.into_iter().chain(elements).chain([program]) {
        let value = machine.load(query, term)?;
        machine.roots().stack.try_push(value)?;
    }
    machine.apply_top(query, &kit, &[Operand::Root(INPUT)])?;
    query.pause_at(query.work() + IDLE_WORK);
    let mut driver = Driver { machine, query, port, kit, convention, has_input: true, level: 0 };
    loop {
        match driver.write_next() {
            Ok(()) => {}
            Err(Stop::End(ending)) => return Ok(ending),
            Err(Stop::Halt(halt)) => return Err(halt),
        }
    }
}

impl<M: Streaming> Driver<'_, '_, M> {
    /// Writes the first element of the list on top of the roots, and leaves the rest there.
    #[inline(always)]
    fn write_next(&mut self) -> Step<()> {
        if self.query.advance(16) {
            match self.machine.checkpoint(self.query, 0) {
                Err(Halt::Paused) => self.idle()?,
                outcome => outcome?,
            }
        }
        // Elements that are made of cycles take no steps, and fuel must end those too.
        self.query.meter.spend(1)?;
        if self.convention == Convention::LazyK {
            self.project()?;
        } else if !self.split(Ending::NoList)? {
            return Err(Stop::End(Ending::Finished));
        }
        let byte = match self.convention {
            Convention::Bytes => self.byte()?,
            Convention::Bits => b'0' + self.bit()?,
            Convention::Numerals => {
                self.numeral(255)?.try_into().map_err(|_| Stop::End(Ending::NoElement))?
            }
            Convention::LazyK => {
                let number = self.numeral(u64::MAX)?;
                number.try_into().map_err(|_| Stop::End(Ending::Exit(number - 256)))?
            }
        };
        obey(self.port.write(byte))
    }

    fn idle(&mut self) -> Step<()> {
        self.query.pause_at(self.query.work() + IDLE_WORK);
        obey(self.port.idle())
    }

    /// Replaces the top root by the parts of its weak head normal form.
    #[inline(always)]
    fn evaluate(&mut self) -> Step<Shape> {
        let value = self.machine.roots().pop();
        match self.machine.evaluate(self.query, value) {
            Err(Halt::Paused) => self.finish_evaluating(),
            outcome => Ok(outcome?),
        }
    }

    fn finish_evaluating(&mut self) -> Step<Shape> {
        loop {
            if self.machine.is_waiting() {
                self.read()?;
            } else {
                self.idle()?;
            }
            match self.machine.resume(self.query) {
                Err(Halt::Paused) => {}
                outcome => return Ok(outcome?),
            }
        }
    }

    #[inline(always)]
    fn read(&mut self) -> Step<()> {
        let byte = if self.has_input { obey(self.port.read())? } else { None };
        self.has_input = byte.is_some();
        let item = match (byte.map(usize::from), self.convention) {
            (Some(byte), Convention::Bits) => Item::Element(ELEMENTS + byte % 2),
            (Some(byte), _) => Item::Element(ELEMENTS + byte),
            (None, Convention::LazyK) => Item::Element(ELEMENTS + 256),
            (None, _) => Item::End(BITS[1]),
        };
        Ok(self.machine.supply(&self.kit, item)?)
    }

    /// Applies the top root to two new variables. Gives the level of the first.
    #[inline(always)]
    fn probe(&mut self) -> Step<u32> {
        self.level = self.level % (Term::MAX_INDEX - 4) + 2;
        let variables = [self.level - 1, self.level].map(Operand::Level);
        self.machine.apply_top(self.query, &self.kit, &variables)?;
        Ok(self.level - 1)
    }

    /// Replaces the list on top of the roots by its tail and its head, or drops it if it is empty.
    #[inline(always)]
    fn split(&mut self, otherwise: Ending) -> Step<bool> {
        if !matches!(self.evaluate()?, Shape::Lambda(_)) {
            return Err(Stop::End(otherwise));
        }
        let list = self.machine.roots().pop();
        if let Some([head, tail]) = self.machine.as_pair(list) {
            self.machine.roots().stack.extend([tail, head]);
            return Ok(true);
        }
        if list == self.machine.roots().stack[BITS[1]] {
            return Ok(false);
        }
        self.machine.roots().stack.push(list);
        let first = self.probe()?;
        match self.evaluate()? {
            Shape::Neutral(head, 0) if head == Head::Level(first + 1) => Ok(false),
            // `λp. p head tail` passes the second variable on, and `λp q. p head tail` has dropped it.
            Shape::Neutral(head, operands @ 2..=3) if head == Head::Level(first) => {
                let stack = &mut self.machine.roots().stack;
                stack.drain(stack.len() - operands..stack.len() - 2);
                Ok(true)
            }
            _ => Err(Stop::End(otherwise)),
        }
    }

    /// [`split`](Self::split) as Lazy K does it, by selecting. So `K 256` is a list that ends at once.
    fn project(&mut self) -> Step<()> {
        // It is evaluated first so that both selections share the work, even by name.
        if !matches!(self.evaluate()?, Shape::Lambda(_)) {
            return Err(Stop::End(Ending::NoList));
        }
        let list = self.machine.roots().pop();
        if let Some([head, tail]) = self.machine.as_pair(list) {
            self.machine.roots().stack.extend([tail, head]);
            return Ok(());
        }
        self.machine.roots().stack.extend([list, list]);
        for selector in BITS.into_iter().rev() {
            self.machine.apply_top(self.query, &self.kit, &[Operand::Root(selector)])?;
            let stack = &mut self.machine.roots().stack;
            let top = stack.len() - 1;
            if selector == BITS[1] {
                stack.swap(top - 1, top);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn byte(&mut self) -> Step<u8> {
        let mut byte = 0;
        for position in 0..=8 {
            match (self.split(Ending::NoElement)?, position) {
                (true, ..8) => byte = byte << 1 | self.bit()?,
                (false, 8) => break,
                _ => return Err(Stop::End(Ending::NoElement)),
            }
        }
        Ok(byte)
    }

    #[inline(always)]
    fn bit(&mut self) -> Step<u8> {
        if !matches!(self.evaluate()?, Shape::Lambda(_)) {
            return Err(Stop::End(Ending::NoElement));
        }
        let stack = &mut self.machine.roots().stack;
        let [is_zero, is_one] = BITS.map(|at| stack.last() == Some(&stack[at]));
        if is_zero | is_one {
            stack.pop();
            return Ok(is_one.into());
        }
        let first = self.probe()?;
        match self.evaluate()? {
            Shape::Neutral(Head::Level(level), 0) if level.wrapping_sub(first) < 2 => {
                Ok((level - first) as u8)
            }
            _ => Err(Stop::End(Ending::NoElement)),
        }
    }

    /// The value of a numeral, or else one more than `most`.
    fn numeral(&mut self, most: u64) -> Step<u64> {
        let (successor, mut count) = (self.probe()?, 0);
        while count <= most {
            match self.evaluate()? {
                Shape::Neutral(head, 1) if head == Head::Level(successor) => count += 1,
                Shape::Neutral(head, 0) if head == Head::Level(successor + 1) => break,
                _ => return Err(Stop::End(Ending::NoElement)),
            }
            self.query.meter.tick()?;
        }
        Ok(count)
    }
}
