//! The instructions.

use super::{Pc, SiteId};
use crate::compiled::arithmetic::Operation;
use crate::compiled::budget::Charge;
use crate::compiled::words::{BodyId, Header};

/// A variable, a constant or, until registers are assigned, a temporary.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Reg(pub u16);

impl Reg {
    pub const VARIABLES: usize = 1 << 12;
    pub const TEMPORARIES: usize = 1 << 14;
    pub const CONSTANTS: usize = (1 << 16) - Self::VARIABLES - Self::TEMPORARIES;

    /// Holds the object that is entered or returned.
    pub const FIRST: Reg = Reg(0);
    /// Takes words that nothing needs.
    pub const SPARE: Reg = Reg(Self::VARIABLES as u16 - 1);

    /// Under a profile, says which leaf or body ran last. No variable gets it.
    pub const SAMPLE: Reg = Reg(Self::SPARE.0 - 1);

    pub fn constant(number: usize) -> Option<Reg> {
        (number < Self::CONSTANTS).then(|| Reg((Self::VARIABLES + number) as u16))
    }

    pub fn temporary(number: usize) -> Option<Reg> {
        (number < Self::TEMPORARIES)
            .then(|| Reg((Self::VARIABLES + Self::CONSTANTS + number) as u16))
    }

    pub fn as_temporary(self) -> Option<usize> {
        self.index().checked_sub(Self::VARIABLES + Self::CONSTANTS)
    }

    pub fn is_constant(self) -> bool {
        (Self::VARIABLES..Self::VARIABLES + Self::CONSTANTS).contains(&self.index())
    }

    #[inline(always)]
    pub fn index(self) -> usize {
        self.0.into()
    }
}

/// A few registers. The interpreter moves all of them, padding included, rather than loop.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Words {
    pub padded: [Reg; Words::MOST],
    pub len: u8,
}

impl Words {
    pub const MOST: usize = 4;

    pub fn new(registers: &[Reg]) -> Words {
        let mut padded = [Reg::SPARE; Self::MOST];
        padded[..registers.len()].copy_from_slice(registers);
        Words { padded, len: registers.len() as u8 }
    }

    pub fn used(&mut self) -> &mut [Reg] {
        &mut self.padded[..self.len.into()]
    }
}

/// A site, with a copy of its first arm, which saves the interpreter a look-up.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Branch {
    pub site: SiteId,
    pub first: (Header, Pc),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Op {
    Move {
        to: Reg,
        from: Reg,
    },
    Load {
        to: Reg,
        object: Reg,
        field: u16,
    },
    /// Writes the first words of a new object.
    Write(Words),
    /// Writes the last words of a new object of `size` words.
    Allocate {
        to: Reg,
        words: Words,
        size: u16,
    },
    Push(Words),
    Pop(Words),
    /// Pushes an update frame for a thunk, or merges it with the one on top.
    Begin(Reg),
    BlackHole(Reg),
    Update {
        thunk: Reg,
        value: Reg,
    },

    // The rest end a block.
    /// Follows `object` past evaluated thunks, and branches on its header.
    Switch {
        object: Reg,
        branch: Branch,
    },
    /// A load, and a switch on what was loaded.
    SwitchField {
        to: Reg,
        object: Reg,
        field: u16,
        branch: Branch,
    },
    /// Branches on the top of the stack, and pops it if it is an operand.
    Take {
        to: Reg,
        branch: Branch,
    },
    /// Branches on whether there is a result. Until it has that arm, it writes nothing.
    Compute {
        operation: Operation,
        operands: [Reg; 4],
        to: [Reg; 2],
        site: SiteId,
    },
    Enter {
        object: Reg,
        charge: Charge,
    },
    Return {
        value: Reg,
        charge: Charge,
    },
    Jump {
        body: BodyId,
        charge: Charge,
    },
    Diverge,
}

impl Op {
    /// Visits the registers that the instruction reads.
    pub fn for_each_input(&mut self, mut visit: impl FnMut(&mut Reg)) {
        match self {
            Op::Move { from: input, .. }
            | Op::Load { object: input, .. }
            | Op::Begin(input)
            | Op::BlackHole(input)
            | Op::Switch { object: input, .. }
            | Op::SwitchField { object: input, .. }
            | Op::Enter { object: input, .. }
            | Op::Return { value: input, .. } => visit(input),
            Op::Write(words) | Op::Allocate { words, .. } | Op::Push(words) => {
                words.used().iter_mut().for_each(visit);
            }
            Op::Compute { operands, .. } => operands.iter_mut().for_each(visit),
            Op::Update { thunk, value } => [thunk, value].into_iter().for_each(visit),
            Op::Pop(_) | Op::Take { .. } | Op::Jump { .. } | Op::Diverge => {}
        }
    }

    /// The registers that it writes, after it has read its inputs.
    pub fn outputs(&mut self) -> &mut [Reg] {
        match self {
            Op::Move { to, .. }
            | Op::Load { to, .. }
            | Op::Allocate { to, .. }
            | Op::SwitchField { to, .. }
            | Op::Take { to, .. } => std::slice::from_mut(to),
            Op::Compute { to, .. } => to,
            Op::Pop(words) => words.used(),
            _ => &mut [],
        }
    }
}
