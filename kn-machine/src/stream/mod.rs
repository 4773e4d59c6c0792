//! Programs with input and output: functions from a lazy list to a lazy list. The host does the I/O.

#![forbid(unsafe_code)]

mod driver;
mod elements;

use std::ops::ControlFlow;

pub(crate) use driver::drive;

/// What the elements of a program's input and output are. A list is `λp. p head tail`, and ends in
/// `λx y. y`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Convention {
    /// A list of 8 bits, the highest first. Bit 0 is `λx y. x`, and bit 1 is `λx y. y`.
    #[default]
    Bytes,
    /// The lowest bit of an input byte. Output is the characters `0` and `1`.
    Bits,
    /// A Church numeral below 256.
    Numerals,
    /// The same, but input goes on with 256 for ever, and an output from 256 on is the end.
    LazyK,
}

/// The host's side of a running program. Breaking from any method ends the run with [`Ending::Stopped`].
pub trait Port {
    /// The next byte of input, or `None` at its end. It is asked for only when the program needs it.
    fn read(&mut self) -> ControlFlow<(), Option<u8>>;

    /// Takes the next byte of output.
    fn write(&mut self, byte: u8) -> ControlFlow<()>;

    /// Called every few milliseconds of computing, so that output need not wait in a buffer.
    fn idle(&mut self) -> ControlFlow<()>;
}

/// How a program ended, if no limit ended it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Ending {
    /// Its output is complete.
    Finished,
    /// Under [`Convention::LazyK`], it gave 256 and this much more.
    Exit(u64),
    /// The [`Port`] broke.
    Stopped,
    /// The rest of its output is no list.
    NoList,
    /// The next element of its output is not one of the convention.
    NoElement,
}
