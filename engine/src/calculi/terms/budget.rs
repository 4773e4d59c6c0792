//! Limits for computations on reference-counted trees.

use std::cell::Cell;
use std::hint::black_box;
use std::ops::{Deref, DerefMut};

use kn_machine::{Limits, Meter};

use super::Result;

/// How much memory the system must still have whenever half as much more has been taken.
const HEADROOM: usize = 32 << 20;

thread_local! {
    /// Bytes taken less bytes freed on this thread. A query never leaves its thread.
    static HELD: Cell<isize> = const { Cell::new(0) };
}

pub(super) fn charge(bytes: usize) {
    HELD.set(HELD.get().wrapping_add_unsigned(bytes));
}

pub(super) fn refund(bytes: usize) {
    HELD.set(HELD.get().wrapping_sub_unsigned(bytes));
}

/// Holds a computation to its [`Limits`]. It counts the trees that its thread builds and keeps.
#[derive(Debug)]
pub struct Budget<'a> {
    meter: Meter<'a>,
    held_before: isize,
    next_probe: usize,
}

impl<'a> Budget<'a> {
    /// Starts the clock, with no steps taken and no memory held.
    pub fn new(limits: &'a Limits) -> Self {
        Budget { meter: Meter::new(limits), held_before: HELD.get(), next_probe: HEADROOM / 2 }
    }

    /// The contractions so far.
    pub fn steps(&self) -> u64 {
        self.meter.steps()
    }

    /// Counts a small unit of work, and fails if a limit is reached. Call it in every loop.
    #[inline]
    pub fn tick(&mut self) -> Result<()> {
        self.tick_holding(0)
    }

    /// A tick by a caller that holds `bytes` beside trees and stacks.
    #[inline]
    pub(crate) fn tick_holding(&mut self, bytes: usize) -> Result<()> {
        let held = HELD.get().wrapping_sub(self.held_before).max(0).unsigned_abs();
        self.meter.check_memory(held.saturating_add(bytes))?;
        if held > self.next_probe {
            // Allocating a node cannot fail gracefully, so ask ahead in a way that can.
            black_box(&mut Vec::<u8>::new()).try_reserve_exact(HEADROOM)?;
            self.next_probe = held + HEADROOM / 2;
        }
        Ok(self.meter.tick()?)
    }

    /// Counts a contraction that is about to be made.
    #[inline]
    pub(crate) fn step(&mut self) -> Result<()> {
        Ok(self.meter.step()?)
    }

    /// Looks at the clock now, after work that was not small.
    pub(crate) fn poll(&mut self) -> Result<()> {
        Ok(self.meter.poll()?)
    }
}

/// A vector that counts against the budget, and reports a refusal to grow.
pub struct Stack<T>(Vec<T>);

impl<T> Default for Stack<T> {
    fn default() -> Self {
        Stack(Vec::new())
    }
}

impl<T> Stack<T> {
    #[inline]
    pub fn push(&mut self, item: T) -> Result<()> {
        if self.0.len() == self.0.capacity() {
            let before = self.bytes();
            self.0.try_reserve(8)?;
            charge(self.bytes() - before);
        }
        self.0.push(item);
        Ok(())
    }

    #[inline]
    pub fn pop(&mut self) -> Option<T> {
        self.0.pop()
    }

    #[inline]
    pub fn truncate(&mut self, length: usize) {
        self.0.truncate(length);
    }

    fn bytes(&self) -> usize {
        self.0.capacity() * size_of::<T>()
    }
}

impl<T> Deref for Stack<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T> DerefMut for Stack<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

impl<T> Drop for Stack<T> {
    fn drop(&mut self) {
        refund(self.bytes());
    }
}
