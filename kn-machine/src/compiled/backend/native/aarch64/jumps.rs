//! Jumps, and their reach.
//!
//! A conditional branch reaches 1 MiB, which is more than a unit takes, and a plain one 128 MiB, which is
//! more than a program does. `tbz` reaches only 32 KiB, so only the gates use it.

use dynasmrt::DynasmApi;

use super::{ADDRESS, Assembler, CONSTANT, IMMEDIATE, Register, set};
use crate::compiled::backend::native::context::{Table, When};

const NOP: u32 = 0xD503_201F;
const BRANCH: u32 = 0x1400_0000;
const BRANCH_IF: u32 = 0x5400_0000;

/// The low bits of a conditional branch. The lowest negates it.
mod condition {
    pub const MASK: u32 = 15;
    pub const EQUAL: u32 = 0;
    pub const NOT_EQUAL: u32 = 1;
    pub const NOT_BELOW: u32 = 2;
    pub const NEGATIVE: u32 = 4;
    pub const NOT_NEGATIVE: u32 = 5;
}

/// A jump, which ends here and is yet to be [`aim`]ed.
pub(crate) fn jump(out: &mut Assembler, when: When<Register>) {
    let condition = match when {
        When::Always => return out.push_u32(BRANCH),
        When::Differs(register, word) => {
            if word < IMMEDIATE {
                asm!(out; cmp WSP(register), word);
            } else {
                set(out, CONSTANT, word);
                asm!(out; cmp W(register), W(CONSTANT));
            }
            condition::NOT_EQUAL
        }
        When::Any(register, bits) => {
            asm!(out; tst W(register), bits);
            condition::NOT_EQUAL
        }
        When::None(register, bits) => {
            asm!(out; tst W(register), bits);
            condition::EQUAL
        }
        When::Old(register) => {
            asm!(out; cmp W(register), old_start);
            condition::NOT_BELOW
        }
        When::Spent => condition::NEGATIVE,
        // It leaves room for a plain branch, in case its target is far.
        When::Unspent => {
            out.push_u32(BRANCH_IF | condition::NOT_NEGATIVE);
            return out.push_u32(NOP);
        }
    };
    out.push_u32(BRANCH_IF | condition);
}

/// Makes the jump that ends `code` go so many bytes past its end, if it can reach.
pub(crate) fn aim(code: &mut [u8], distance: i32) -> Option<()> {
    let (code, last) = code.split_last_chunk_mut()?;
    let from_last = distance / 4 + 1;
    match u32::from_le_bytes(*last) {
        NOP => {
            let first = code.last_chunk_mut()?;
            let condition = u32::from_le_bytes(*first) & condition::MASK;
            if let Some(near) = branch_if(condition, from_last + 1) {
                *first = near;
            } else {
                (*first, *last) = (branch_if(condition ^ 1, 2)?, branch(from_last)?);
            }
        }
        old if old >> 26 == BRANCH >> 26 => *last = branch(from_last)?,
        old => *last = branch_if(old & condition::MASK, from_last)?,
    }
    Some(())
}

fn branch(instructions: i32) -> Option<[u8; 4]> {
    Some((BRANCH | signed(instructions, 26)?).to_le_bytes())
}

fn branch_if(condition: u32, instructions: i32) -> Option<[u8; 4]> {
    Some((BRANCH_IF | signed(instructions, 19)? << 5 | condition).to_le_bytes())
}

/// A number in so many bits, if it fits.
fn signed(number: i32, bits: u32) -> Option<u32> {
    matches!(number >> (bits - 1), 0 | -1).then_some(number as u32 % (1 << bits))
}

/// Jumps through a table, by the header or marker in the first scratch register.
pub(crate) fn dispatch(out: &mut Assembler, table: Table) {
    asm!(out; lsr W(ADDRESS), w0, 1);
    match table {
        Table::Entries => asm!(out; ldr X(ADDRESS), [entries, X(ADDRESS), lsl 3]),
        Table::Frames => asm!(out; ldr X(ADDRESS), [frames, X(ADDRESS), lsl 3]),
    }
    asm!(out; br X(ADDRESS));
}
