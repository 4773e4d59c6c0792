//! The x86-64 back end.
//!
//! Pages are never writable and executable at once, so code is not patched. Instead all of it is
//! assembled again whenever interpreting what is new has cost as much as that will.

mod assemble;
mod gates;
mod write;

use std::sync::OnceLock;

use super::budget::Budget;
use super::code::{Code, Next, Pc, SiteId};
use super::heap::{BodyId, Marker, Raw};
use super::output::{Cursor, Output};
use crate::error::ensure_headroom;
use crate::platform::Executable;

/// More than the assembler's buffers take for each instruction, even while they grow.
const ASSEMBLY_BYTES: usize = 1024;

/// What the machine code reads on entry and writes on exit.
#[repr(C)]
struct Context {
    heap: Raw,
    budget: Budget,
    registers: *mut u32,
    /// The address of the code for each header, and for each marker.
    entries: *const usize,
    frames: *const usize,
    /// The [`Output`], which has no nodes unless a normal form is being written.
    cursor: *mut Cursor,
    words: *mut u32,
    nodes: u32,
}

/// The low bits of what the machine code returns. The rest are the number of a body or site.
mod exit {
    pub const BITS: u32 = 3;
    pub const ENTER: u32 = 0;
    pub const RETURN: u32 = 1;
    pub const JUMP: u32 = 2;
    pub const BRANCH: u32 = 3;
    pub const DIVERGE: u32 = 4;
}

/// The machine code for one revision of the bytecode.
#[derive(Default)]
pub(crate) struct Native {
    pages: Option<Executable>,
    address: usize,
    /// For each [`Pc`] at which a unit begins, the offset of its machine code. Else 0.
    offsets: Vec<u32>,
    gates: gates::Gates,
    entries: Vec<usize>,
    frames: Vec<usize>,
    revision: u64,
    /// How many units have been interpreted since.
    interpreted: usize,
    /// For tests: whether to assemble small programs at every change.
    is_eager: bool,
}

impl Native {
    pub fn new(is_eager: bool) -> Self {
        Native { is_eager, ..Native::default() }
    }

    /// Whether the system grants executable pages.
    pub fn is_available() -> bool {
        static IS_AVAILABLE: OnceLock<bool> = OnceLock::new();
        *IS_AVAILABLE.get_or_init(|| Executable::new(&[0xC3]).is_some())
    }

    pub fn bytes(&self) -> usize {
        self.pages.as_ref().map_or(0, |pages| pages.code().len())
            + size_of_val(&self.offsets[..])
            + size_of_val(&self.entries[..])
    }

    /// The address of the unit at `pc`, if it has been assembled.
    #[inline(always)]
    pub fn start(&self, pc: Pc) -> Option<usize> {
        let offset = self.offsets.get(pc.0 as usize).filter(|&&offset| offset != 0)?;
        Some(self.address + *offset as usize)
    }

    /// Notes that bytecode had to be interpreted, and assembles it if that has gone on long enough.
    #[inline(never)]
    pub fn catch_up(&mut self, code: &Code, revision: u64) {
        self.interpreted += 1;
        let cost = code.ops.len() + code.entries.len() / 32 + 256;
        if revision != self.revision && (self.interpreted > cost || self.is_eager && cost < 512) {
            *self = Native { revision, ..Native::new(self.is_eager) };
            // If memory or the pages are refused, the interpreter goes on.
            if ensure_headroom(cost * ASSEMBLY_BYTES).is_ok()
                && let (bytes, offsets, gates) = assemble::assemble(code)
                && let Some(pages) = Executable::new(&bytes)
            {
                self.address = pages.code().as_ptr().expose_provenance();
                (self.pages, self.offsets, self.gates) = (Some(pages), offsets, gates);
            }
        }
        self.cover(code);
    }

    /// Extends the tables to the headers and markers that the program has now, or else drops the code.
    pub fn cover(&mut self, code: &Code) {
        if self.pages.is_none()
            || (self.entries.len(), self.frames.len()) == (code.entries.len(), code.frames.len())
        {
            return;
        }
        let (mut entries, mut frames) =
            (std::mem::take(&mut self.entries), std::mem::take(&mut self.frames));
        for (table, units, gate) in [
            (&mut entries, &code.entries, self.gates.leave_to_enter),
            (&mut frames, &code.frames, self.gates.leave_to_return),
        ] {
            let new = &units[table.len()..];
            if table.try_reserve(new.len()).is_err() {
                return *self = Native::new(self.is_eager);
            }
            table.extend(
                new.iter().map(|&pc| self.start(pc).unwrap_or(self.address + gate as usize)),
            );
        }
        frames[Marker::UPDATE.index()] = self.address + self.gates.update as usize;
        frames[Marker::STOP.index()] = self.address + self.gates.stop as usize;
        (self.entries, self.frames) = (entries, frames);
    }

    /// Runs the unit at `start` and those that follow it.
    ///
    /// # Safety
    ///
    /// As for [`bytecode::run`](super::bytecode::run). Also `start` must be from [`Self::start`], and the
    /// tables must [cover](Self::cover) `code`.
    #[inline(always)]
    pub unsafe fn run(
        &self,
        code: &mut Code,
        heap: &mut Raw,
        budget: &mut Budget,
        start: usize,
        output: Option<&mut Output>,
    ) -> Next {
        let (cursor, words, nodes) = output
            .map_or_else(Default::default, |Output { words, at }| {
                (&raw mut **at, words.as_mut_ptr(), (words.len() / 2) as u32)
            });
        let mut context = Context {
            heap: *heap,
            budget: *budget,
            registers: code.registers.as_mut_ptr(),
            entries: self.entries.as_ptr(),
            frames: self.frames.as_ptr(),
            cursor,
            words,
            nodes,
        };
        // SAFETY: the pages begin with a function of this type, which restores the registers that it
        // must. Each instruction does what the interpreter does for it, so the same promise suffices.
        let outcome = unsafe {
            let enter: extern "sysv64" fn(&mut Context, usize) -> u32 =
                std::mem::transmute(std::ptr::with_exposed_provenance::<u8>(self.address));
            enter(&mut context, start)
        };
        (*heap, *budget) = (context.heap, context.budget);
        match outcome % (1 << exit::BITS) {
            exit::ENTER => Next::Enter,
            exit::RETURN => Next::Return,
            exit::JUMP => Next::Jump(BodyId(outcome >> exit::BITS)),
            exit::BRANCH => Next::Branch(SiteId(outcome >> exit::BITS)),
            _ => Next::Diverge,
        }
    }
}
