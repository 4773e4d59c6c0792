//! The native back end.
//!
//! New code is interpreted until that has cost as much as assembling it will. Then each unit that has
//! changed is assembled whole, after all the others, and the tables and jumps that lead to it are mended.
//! When the pages are full, all units move to larger ones.

#[cfg(target_arch = "aarch64")]
mod aarch64;
mod assemble;
mod context;
#[cfg(test)]
mod tests;
#[cfg(target_arch = "x86_64")]
mod x64;

use std::sync::OnceLock;

#[cfg(target_arch = "aarch64")]
use aarch64 as processor;
use context::{Context, Gates, exit};
use hashbrown::HashMap;
#[cfg(target_arch = "x86_64")]
use x64 as processor;

use super::Output;
use crate::compiled::budget::Budget;
use crate::compiled::code::{Code, Next, SiteId, Start, UnitId};
use crate::compiled::heap::Raw;
use crate::compiled::words::{BodyId, Marker};
use crate::error::ensure_headroom;
use crate::platform::Executable;

/// More than the assembler's buffers take for each instruction, even while they grow.
const ASSEMBLY_BYTES: usize = 256;
const FIRST_PAGES: usize = 256 << 10;
const ALIGNMENT: usize = 64;
/// The most that aiming a jump changes.
const JUMP_BYTES: usize = 8;
/// Interpreting so many units is taken to cost as much as changing the pages' protection twice (512 is no
/// faster on LambdaLisp),
const BATCH: usize = 128;
/// and interpreting one as much as assembling so many instructions.
const OPS_PER_UNIT: usize = 2;

/// The machine code of a body, if it has any, and the end of each jump to it.
#[derive(Default)]
struct Target {
    start: Option<u32>,
    jumps: Vec<u32>,
}

#[derive(Default)]
pub(crate) struct Native {
    pages: Option<Executable>,
    address: usize,
    used: usize,
    gates: Gates,
    /// The address of the code for each header and each marker, or else of a gate.
    entries: Vec<usize>,
    frames: Vec<usize>,
    bodies: HashMap<BodyId, Target>,
    /// How many units have been interpreted since the last were assembled.
    interpreted: usize,
    /// For tests: whether to assemble at every change.
    is_eager: bool,
}

impl Native {
    pub fn new(is_eager: bool) -> Self {
        Native { is_eager, ..Native::default() }
    }

    /// Whether the system grants executable pages.
    pub fn is_available() -> bool {
        static IS_AVAILABLE: OnceLock<bool> = OnceLock::new();
        *IS_AVAILABLE
            .get_or_init(|| Executable::new(1).and_then(|it| it.edit(|_| Some(()))).is_some())
    }

    pub fn bytes(&self) -> usize {
        self.used + size_of_val(&self.entries[..])
    }

    /// The address of a unit, if it has been assembled.
    #[inline(always)]
    pub fn address_of(&self, start: Start) -> Option<usize> {
        let address = match start {
            Start::Entry(header) => *self.entries.get(header.index())?,
            Start::Frame(marker) => *self.frames.get(marker.index())?,
            Start::Body(body) => self.address + self.bodies.get(&body)?.start? as usize,
        };
        (address > self.address + self.gates.stop as usize).then_some(address)
    }

    /// Notes that bytecode had to be interpreted, and assembles it if that has gone on long enough.
    #[inline(never)]
    pub fn catch_up(&mut self, code: &mut Code) {
        self.interpreted += 1;
        let cost = BATCH + code.changed_size / OPS_PER_UNIT + self.used / 4096;
        if code.changed_size > 0 && (self.interpreted > cost || self.is_eager && cost < 512) {
            self.interpreted = 0;
            // If memory or the pages are refused, the interpreter goes on.
            if self.add_changed(code).or_else(|| self.start_afresh(code)).is_none() {
                *self = Native::new(self.is_eager);
            }
        }
        self.cover(code);
    }

    fn add_changed(&mut self, code: &mut Code) -> Option<()> {
        let (size, units) = (code.changed_size, code.take_changed());
        self.pages.as_ref()?;
        self.add(code, &units, size)
    }

    fn start_afresh(&mut self, code: &Code) -> Option<()> {
        const BYTES_PER_OP: usize = 128;
        let (bytes, gates) = assemble::gates();
        let room = FIRST_PAGES.max(BYTES_PER_OP * code.ops.len());
        let pages = Executable::new(room)?
            .edit(|pages| pages.change(0..bytes.len()).map(|it| it.copy_from_slice(&bytes)))?;
        let address = pages.code().as_ptr().expose_provenance();
        *self = Native {
            pages: Some(pages),
            address,
            used: bytes.len(),
            gates,
            ..Native::new(self.is_eager)
        };
        let units: Vec<_> = (0..code.units.len() as u32).map(UnitId).collect();
        self.add(code, &units, code.ops.len())
    }

    /// Assembles units of `size` instructions in all. After a failure the tables are fit for nothing.
    fn add(&mut self, code: &Code, units: &[UnitId], size: usize) -> Option<()> {
        ensure_headroom(size * ASSEMBLY_BYTES).ok()?;
        self.cover(code);
        let (base, units) = (
            self.used.next_multiple_of(ALIGNMENT),
            units.iter().map(|id| &code.units[id.0 as usize]),
        );
        let mut chunk =
            assemble::assemble(code, units.clone().map(|unit| unit.pc), self.gates, base as u32);
        self.used = base + chunk.bytes.len();
        for (unit, start) in units.zip(chunk.starts) {
            match unit.start {
                Start::Entry(header) => {
                    *self.entries.get_mut(header.index())? = self.address + start as usize
                }
                Start::Frame(marker) => {
                    *self.frames.get_mut(marker.index())? = self.address + start as usize
                }
                Start::Body(body) => {
                    let target = self.bodies.entry(body).or_default();
                    target.start = Some(start);
                    chunk.jumps.extend(target.jumps.iter().map(|&end| (end, start)));
                }
            }
        }
        for (end, body) in chunk.links {
            let target = self.bodies.entry(body).or_default();
            target.jumps.push(end);
            chunk.jumps.extend(target.start.map(|start| (end, start)));
        }
        self.pages = Some(self.pages.take()?.edit(|pages| {
            pages.change(base..self.used)?.copy_from_slice(&chunk.bytes);
            chunk.jumps.into_iter().try_for_each(|(end, target)| {
                let jump = pages.change(end as usize - JUMP_BYTES..end as usize)?;
                processor::aim(jump, target.wrapping_sub(end) as i32)
            })
        })?);
        Some(())
    }

    /// Extends the tables to the headers and markers that the program has now, or else drops the code.
    #[inline]
    pub fn cover(&mut self, code: &Code) {
        let lengths = (code.entries.len(), code.frames.len());
        if self.pages.is_none() || (self.entries.len(), self.frames.len()) == lengths {
            return;
        }
        let [enter, leave, update, stop] = [
            self.gates.leave_to_enter,
            self.gates.leave_to_return,
            self.gates.update,
            self.gates.stop,
        ]
        .map(|gate| self.address + gate as usize);
        let covered = crate::error::try_extend_to(&mut self.entries, lengths.0, enter)
            .and_then(|()| crate::error::try_extend_to(&mut self.frames, lengths.1, leave));
        if covered.is_err() {
            return *self = Native::new(self.is_eager);
        }
        self.frames[Marker::UPDATE.index()] = update;
        self.frames[Marker::STOP.index()] = stop;
    }

    /// Runs the unit at `start` and those that follow it.
    ///
    /// # Safety
    ///
    /// As for [`bytecode::run`](super::bytecode::run). Also `start` must be from [`Self::address_of`], and
    /// the tables must [cover](Self::cover) every header of `code`. They may lack its newest markers: only
    /// code pushes those, and they are covered before that is interpreted or assembled.
    #[inline(always)]
    pub unsafe fn run(
        &self,
        code: &mut Code,
        heap: &mut Raw,
        budget: &mut Budget,
        start: usize,
        output: Option<&mut Output>,
    ) -> Next {
        debug_assert!(self.entries.len() == code.entries.len());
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
        self.pages.iter().for_each(Executable::prepare);
        // SAFETY: the pages begin with a function of this type, which restores the registers that it
        // must. Each instruction does what the interpreter does for it, so the same promise suffices.
        let outcome = unsafe {
            let enter: processor::Function =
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
