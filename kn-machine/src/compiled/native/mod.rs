//! The x86-64 back end.
//!
//! Pages are never writable and executable at once, so code is not patched. Instead all of it is
//! assembled again whenever interpreting what is new has cost as much as that will.

mod assemble;
mod gates;

use std::sync::OnceLock;

use super::budget::Budget;
use super::code::{Code, Next, Pc, SiteId};
use super::heap::{BodyId, Raw};
use super::tune;
use crate::error::Result;
use crate::platform::Executable;

/// What the machine code reads on entry and writes on exit.
#[repr(C)]
struct Context {
    heap: Raw,
    budget: Budget,
    registers: *mut u32,
    /// The address of the code for each header, and for each marker.
    entries: *const usize,
    frames: *const usize,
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
    /// For each [`Pc`] at which a unit begins, the offset of its machine code. Else 0.
    offsets: Vec<u32>,
    gates: gates::Gates,
    entries: Vec<usize>,
    frames: Vec<usize>,
    revision: u64,
    /// How many units have been interpreted since.
    interpreted: usize,
}

impl Native {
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

    /// Whether the unit at `pc` has machine code.
    #[inline(always)]
    pub fn has(&self, pc: Pc) -> bool {
        self.offsets.get(pc.0 as usize).is_some_and(|&offset| offset != 0)
    }

    /// Notes that bytecode had to be interpreted, and assembles it if that has gone on long enough.
    pub fn catch_up(&mut self, code: &Code, revision: u64, at_once: bool) -> Result<()> {
        self.interpreted += 1;
        let cost = (code.ops.len() + code.entries.len() / 32) * tune!(ASSEMBLE, 4) / 4 + 256;
        if revision != self.revision && (self.interpreted > cost || at_once && cost < 512) {
            let (bytes, offsets, gates) = assemble::assemble(code);
            // If the pages are refused, the interpreter goes on.
            *self = match Executable::new(&bytes) {
                Some(pages) => Native { pages: Some(pages), offsets, gates, ..Native::default() },
                None => Native::default(),
            };
            self.revision = revision;
        }
        self.cover(code)
    }

    /// Extends the tables to the headers and markers that the program has now.
    pub fn cover(&mut self, code: &Code) -> Result<()> {
        let Some(pages) = &self.pages else { return Ok(()) };
        let address = |offset: u32| pages.code().as_ptr().expose_provenance() + offset as usize;
        for (table, units, gate) in [
            (&mut self.entries, &code.entries, self.gates.leave_to_enter),
            (&mut self.frames, &code.frames, self.gates.leave_to_return),
        ] {
            table.try_reserve(units.len() - table.len())?;
            table.extend(units[table.len()..].iter().map(|pc| {
                let offset = self.offsets.get(pc.0 as usize).filter(|&&offset| offset != 0);
                address(offset.copied().unwrap_or(gate))
            }));
        }
        self.frames[super::heap::Marker::UPDATE.index()] = address(self.gates.update);
        Ok(())
    }

    /// Runs the unit at `pc` and those that follow it.
    ///
    /// # Safety
    ///
    /// As for [`bytecode::run`](super::bytecode::run). Also this must [have](Self::has) the unit, and
    /// [cover](Self::cover) `code`.
    #[inline(always)]
    pub unsafe fn run(&self, code: &mut Code, heap: &mut Raw, budget: &mut Budget, pc: Pc) -> Next {
        let start = self.pages.as_ref().expect("it has the unit").code().as_ptr();
        let mut context = Context {
            heap: *heap,
            budget: *budget,
            registers: code.registers.as_mut_ptr(),
            entries: self.entries.as_ptr(),
            frames: self.frames.as_ptr(),
        };
        // SAFETY: the pages begin with a function of this type, which restores the registers that it
        // must. Each instruction does what the interpreter does for it, so the same promise suffices.
        let outcome = unsafe {
            let enter: extern "sysv64" fn(&mut Context, *const u8) -> u32 =
                std::mem::transmute(start);
            enter(&mut context, start.add(self.offsets[pc.0 as usize] as usize))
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
