//! What the runtime, the assembler and each processor's module agree on.

use crate::compiled::backend::Cursor;
use crate::compiled::budget::Budget;
use crate::compiled::heap::Raw;

/// What the machine code reads on entry and writes on exit.
#[repr(C)]
pub(super) struct Context {
    pub heap: Raw,
    pub budget: Budget,
    pub registers: *mut u32,
    /// The address of the code for each header, and for each marker.
    pub entries: *const usize,
    pub frames: *const usize,
    /// The output, which has no nodes unless a normal form is being written.
    pub cursor: *mut Cursor,
    pub words: *mut u32,
    pub nodes: u32,
}

/// The low bits of what the machine code returns. The rest are the number of a body or site.
pub(super) mod exit {
    pub const BITS: u32 = 3;
    pub const ENTER: u32 = 0;
    pub const RETURN: u32 = 1;
    pub const JUMP: u32 = 2;
    pub const BRANCH: u32 = 3;
    pub const DIVERGE: u32 = 4;
}

/// The offsets of the machine code that every program shares. At 0 is `fn(context, unit) -> exit`.
#[derive(Clone, Copy, Default)]
pub(super) struct Gates {
    /// Saves every variable, and returns the first scratch register.
    pub leave: u32,
    /// These save only the first variable.
    pub leave_to_enter: u32,
    pub leave_to_return: u32,
    /// The code of the frames that are not compiled.
    pub update: u32,
    pub stop: u32,
}

/// A word of memory, by its distance in bytes from somewhere.
#[derive(Clone, Copy)]
pub(super) enum Place<R> {
    /// From the first variable.
    File(i32),
    /// From the object that a register refers to.
    Object(R, i32),
    /// From the end of the heap, or of the stack.
    Young(i32),
    Stack(i32),
}

/// When a jump is taken.
#[derive(Clone, Copy)]
pub(super) enum When<R> {
    Always,
    Differs(R, u32),
    /// One of these bits is set in the register, or none is.
    Any(R, u32),
    None(R, u32),
    /// The register refers to the old space.
    Old(R),
    /// The last charge has spent the budget.
    Spent,
    /// It has not. Only this and `Always` need reach beyond the unit.
    Unspent,
}

#[derive(Clone, Copy)]
pub(super) enum Table {
    Entries,
    Frames,
}
