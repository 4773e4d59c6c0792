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

use super::heap::{BodyId, Header, Marker};
use crate::error::{Result, TryPush, ensure_headroom, try_extend_to};
use crate::query::{Halt, Run};

/// What tracing the next block may take, as it uses vectors that cannot report a refusal.
const TRACING_BYTES: usize = 120 << 10;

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

/// The number of an [`Op::Switch`] or [`Op::Take`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SiteId(pub u32);

/// Where a site goes. An [`Op::Take`] uses only the last two, for a frame and for an operand.
#[derive(Clone, Copy)]
pub(crate) struct Arms {
    pub cases: [(Header, Pc); Arms::MOST],
    /// For any other thunk, and any other value.
    pub thunk: Pc,
    pub value: Pc,
}

impl Arms {
    pub const MOST: usize = 4;
    /// No object has an even header.
    pub const NONE: Arms =
        Arms { cases: [(Header(0), Pc::NONE); Arms::MOST], thunk: Pc::NONE, value: Pc::NONE };

    #[inline(always)]
    pub fn choose(&self, header: Header) -> Pc {
        match self.cases.iter().find(|case| case.0 == header) {
            Some(case) => case.1,
            None if header.is_thunk() => self.thunk,
            None => self.value,
        }
    }

    #[inline(always)]
    pub fn for_stack(&self, has_operand: bool) -> Pc {
        if has_operand { self.value } else { self.thunk }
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

#[derive(Default)]
pub(crate) struct Code {
    pub ops: Vec<Op>,
    pub sites: Vec<Arms>,
    /// The units for each header, each body and each marker.
    pub entries: Vec<Pc>,
    pub bodies: Vec<Pc>,
    pub frames: Vec<Pc>,
    /// For each marker, the headers and static objects that its code has in mind.
    mentions: Vec<Vec<u32>>,
    /// The registers. The constants of the code follow the variables, and never change.
    pub registers: Vec<u32>,
    constants: HashMap<u32, Reg>,
}

impl Code {
    pub fn reset(&mut self) {
        self.ops.clear();
        self.ops.push(Op::Diverge);
        self.sites.clear();
        self.entries.clear();
        self.bodies.clear();
        self.frames.clear();
        self.frames.resize(Marker::RESERVED, Pc::NONE);
        self.mentions.clear();
        self.mentions.resize(Marker::RESERVED, Vec::new());
        self.registers.resize(Reg::VARIABLES, 0);
        self.constants.clear();
    }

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

    #[cfg(native)]
    pub fn value_of(&self, register: Reg) -> Option<u32> {
        register.is_constant().then(|| self.registers[register.index()])
    }

    /// Whether it is time to compile no more than what the existing sites need. Assembling is not
    /// interrupted, so it must stay short.
    pub fn is_full(&self) -> bool {
        self.constants.len() > Reg::CONSTANTS / 2 || self.ops.len() > 1 << 18
    }

    pub fn append(&mut self, block: &[Op]) -> Result<Pc> {
        let start = Pc(self.ops.len() as u32);
        self.ops.try_reserve(block.len())?;
        self.ops.extend_from_slice(block);
        ensure_headroom(TRACING_BYTES)?;
        Ok(start)
    }

    pub fn add_frame(&mut self, start: Pc, mentions: Vec<u32>) -> Result<()> {
        self.frames.try_push(start)?;
        self.mentions.try_push(mentions)
    }

    pub fn mentions(&self, marker: Marker) -> &[u32] {
        self.mentions.get(marker.index()).map_or(&[], |mentions| mentions)
    }

    /// Changes the arms of the site whose instruction is `at`.
    pub fn set_arms(&mut self, at: Pc, arms: Arms) {
        let branch = match &mut self.ops[at.0 as usize] {
            Op::Switch { branch, .. } | Op::SwitchField { branch, .. } => {
                branch.first = arms.cases[0];
                branch
            }
            Op::Take { branch, .. } => {
                branch.first.1 = arms.for_stack(true);
                branch
            }
            _ => unreachable!("a site is a branch"),
        };
        self.sites[branch.site.0 as usize] = arms;
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.ops[..])
            + size_of_val(&self.sites[..])
            + size_of_val(&self.entries[..])
            + size_of_val(&self.bodies[..])
    }
}
