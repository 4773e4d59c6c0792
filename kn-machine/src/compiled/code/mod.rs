//! The bytecode: what the tracer writes, and both back ends read.
//!
//! A unit of code is a tree of blocks. It begins where an object is entered, where a body is jumped
//! to, or where a frame is returned to, and it branches at sites that gain arms as the program runs.
//! Only its leaves look at the budget, so no collection happens inside it.

#![forbid(unsafe_code)]

mod op;
mod registers;

use hashbrown::HashMap;

pub(crate) use op::{Branch, Op, Reg, Words};
pub(crate) use registers::assign_registers;

use super::words::{BodyId, Header, Marker};
use crate::error::{Result, TryPush, try_extend_to};
use crate::query::{Halt, Run};

/// A position in the code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Pc(pub u32);

impl Pc {
    /// Code that has not been compiled.
    pub const NONE: Pc = Pc(0);

    #[inline(always)]
    pub fn get(self) -> Option<Pc> {
        (self != Pc::NONE).then_some(self)
    }
}

/// The number of an instruction that branches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SiteId(pub u32);

/// Where a site goes. One that does not switch on a header has only [two ways](Self::way).
#[derive(Clone, Copy)]
pub(crate) struct Arms {
    pub cases: [(Header, Pc); Arms::MOST],
    /// For any other thunk, and any other value.
    pub thunk: Pc,
    pub value: Pc,
}

impl Arms {
    pub const MOST: usize = 8;
    /// No object has an even header.
    pub const NONE: Arms =
        Arms { cases: [(Header(0), Pc::NONE); Arms::MOST], thunk: Pc::NONE, value: Pc::NONE };

    #[inline(always)]
    pub fn choose(&self, header: Header) -> Pc {
        match self.cases.iter().find(|case| case.0 == header || case.1 == Pc::NONE) {
            Some(case) if case.0 == header => case.1,
            _ if header.is_thunk() => self.thunk,
            _ => self.value,
        }
    }

    /// The arm for when there is an operand on the stack, or a result; or else the other.
    #[inline(always)]
    pub fn way(&self, is_there: bool) -> Pc {
        if is_there { self.value } else { self.thunk }
    }

    pub fn set_way(&mut self, is_there: bool, pc: Pc) {
        *if is_there { &mut self.value } else { &mut self.thunk } = pc;
    }

    pub fn known(&self) -> &[(Header, Pc)] {
        &self.cases[..self.cases.iter().take_while(|case| case.1 != Pc::NONE).count()]
    }
}

/// What the machine does next. Compiled code ends with one of these when it cannot go on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Next {
    /// Enters the object in the first register.
    #[default]
    Enter,
    /// Gives the value in the first register to the frame on top of the stack.
    Return,
    /// Runs a body, whose environment is in the first registers.
    Jump(BodyId),
    /// Takes an arm that a site does not have, or did not have when it was assembled.
    Branch(SiteId),
    Diverge,
}

/// How a unit is reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Start {
    Entry(Header),
    Body(BodyId),
    Frame(Marker),
}

/// The number of a [`Unit`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct UnitId(pub u32);

pub(crate) struct Unit {
    pub start: Start,
    pub pc: Pc,
    /// Its instructions.
    pub size: usize,
    has_changed: bool,
}

pub(crate) struct Code {
    pub ops: Vec<Op>,
    pub sites: Vec<Arms>,
    pub units: Vec<Unit>,
    /// The units that have changed since a back end last asked, and their instructions.
    changed: Vec<UnitId>,
    pub changed_size: usize,
    /// Where the unit for each header, each body and each marker begins.
    pub entries: Vec<Pc>,
    pub bodies: Vec<Pc>,
    pub frames: Vec<Pc>,
    /// The headers and static objects that the code of frames has in mind, and where each frame's end.
    mentions: Vec<u32>,
    mention_ends: Vec<usize>,
    /// The registers. The constants of the code follow the variables, and never change.
    pub registers: Vec<u32>,
    constants: HashMap<u32, Reg>,
}

impl Default for Code {
    fn default() -> Self {
        Code {
            ops: vec![Op::Diverge],
            sites: Vec::new(),
            units: Vec::new(),
            changed: Vec::new(),
            changed_size: 0,
            entries: Vec::new(),
            bodies: Vec::new(),
            frames: vec![Pc::NONE; Marker::RESERVED],
            mentions: Vec::new(),
            mention_ends: vec![0; Marker::RESERVED],
            registers: vec![0; Reg::VARIABLES],
            constants: HashMap::new(),
        }
    }
}

impl Code {
    /// Extends the tables to a program of `count` bodies.
    pub fn cover(&mut self, count: usize) -> Result<()> {
        try_extend_to(&mut self.entries, 2 * count, Pc::NONE)?;
        try_extend_to(&mut self.bodies, count, Pc::NONE)
    }

    /// A register that always holds `word`.
    pub fn constant(&mut self, word: u32) -> Run<Reg> {
        if let Some(&register) = self.constants.get(&word) {
            return Ok(register);
        }
        let register = Reg::constant(self.constants.len()).ok_or(Halt::TooWide)?;
        self.constants.try_reserve(1)?;
        self.constants.insert(word, register);
        self.registers.try_push(word)?;
        Ok(register)
    }

    pub fn value_of(&self, register: Reg) -> Option<u32> {
        register.is_constant().then(|| self.registers[register.index()])
    }

    /// Whether it is time to compile no more than what the existing sites need. Assembling is not
    /// interrupted, so it must stay short.
    pub fn is_full(&self) -> bool {
        self.constants.len() > Reg::CONSTANTS / 4 * 3 || self.ops.len() > 1 << 19
    }

    pub fn add_unit(&mut self, start: Start) -> Result<UnitId> {
        self.units.try_push(Unit { start, pc: Pc::NONE, size: 0, has_changed: false })?;
        Ok(UnitId(self.units.len() as u32 - 1))
    }

    /// Makes a unit reachable, once its first block is there.
    pub fn set_start(&mut self, unit: UnitId, pc: Pc) {
        let unit = &mut self.units[unit.0 as usize];
        unit.pc = pc;
        *match unit.start {
            Start::Entry(header) => &mut self.entries[header.index()],
            Start::Body(body) => &mut self.bodies[body.index()],
            Start::Frame(marker) => &mut self.frames[marker.index()],
        } = pc;
    }

    pub fn append(&mut self, unit: UnitId, block: &[Op]) -> Result<Pc> {
        let start = Pc(self.ops.len() as u32);
        self.ops.try_reserve(block.len())?;
        self.ops.extend_from_slice(block);
        // Only a site's fallback comes after the first block with no change of arms, and it stays bytecode.
        if self.units[unit.0 as usize].size == 0 {
            self.touch(unit)?;
        }
        let unit = &mut self.units[unit.0 as usize];
        unit.size += block.len();
        self.changed_size += if unit.has_changed { block.len() } else { 0 };
        Ok(start)
    }

    fn touch(&mut self, id: UnitId) -> Result<()> {
        let unit = &mut self.units[id.0 as usize];
        if !unit.has_changed {
            self.changed.try_push(id)?;
            unit.has_changed = true;
            self.changed_size += unit.size;
        }
        Ok(())
    }

    /// The units that have changed since this was last asked.
    #[cfg(native)]
    pub fn take_changed(&mut self) -> Vec<UnitId> {
        self.changed.iter().for_each(|id| self.units[id.0 as usize].has_changed = false);
        self.changed_size = 0;
        std::mem::take(&mut self.changed)
    }

    /// A new kind of frame, whose code has `mentions` in mind.
    pub fn add_frame(&mut self, mut mentions: impl Iterator<Item = u32>) -> Result<Marker> {
        mentions.try_for_each(|word| self.mentions.try_push(word))?;
        self.mention_ends.try_push(self.mentions.len())?;
        self.frames.try_push(Pc::NONE)?;
        Ok(Marker::new(self.frames.len() - 1))
    }

    pub fn mentions(&self, marker: Marker) -> &[u32] {
        match self.mention_ends.get(marker.index().wrapping_sub(1)..) {
            Some(&[start, end, ..]) => &self.mentions[start..end],
            _ => &[],
        }
    }

    /// Changes the arms of the site whose instruction is `at`.
    pub fn set_arms(&mut self, unit: UnitId, at: Pc, arms: Arms) -> Result<()> {
        let site = match &mut self.ops[at.0 as usize] {
            Op::Switch { branch, .. } | Op::SwitchField { branch, .. } => {
                branch.first = arms.cases[0];
                branch.site
            }
            Op::Take { branch, .. } => {
                branch.first.1 = arms.way(true);
                branch.site
            }
            Op::Compute { site, .. } => *site,
            _ => unreachable!("a site is a branch"),
        };
        self.sites[site.0 as usize] = arms;
        self.touch(unit)
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.ops[..])
            + size_of_val(&self.sites[..])
            + size_of_val(&self.units[..])
            + size_of_val(&self.mentions[..])
            + size_of_val(&self.entries[..])
            + size_of_val(&self.bodies[..])
    }
}
