//! Small numbers, in the whole width of the two scratch registers.

use dynasmrt::DynasmApi;

use super::Assembler;
use crate::compiled::arithmetic::{Operation, SMALL_BITS, WORD_BITS};

/// From a low and a high word to their number, in the first.
pub(crate) fn join(out: &mut Assembler) {
    asm!(out; lsr w0, w0, 1; lsr w1, w1, 1; orr x0, x0, x1, lsl WORD_BITS);
}

pub(crate) fn split(out: &mut Assembler) {
    asm!(out; lsr x1, x0, WORD_BITS - 1; lsl w0, w0, 1; orr w0, w0, 1; orr w1, w1, 1);
}

/// Keeps the first, for [`take_second`].
pub(crate) fn put_aside(out: &mut Assembler) {
    asm!(out; fmov d0, x0);
}

pub(crate) fn take_second(out: &mut Assembler) {
    asm!(out; fmov x1, d0);
}

pub(crate) fn set_second(out: &mut Assembler, number: u64) {
    let part = |shift: u32| u32::from((number >> shift) as u16);
    asm!(out; movz x1, part(0));
    for shift in [16, 32, 48].into_iter().filter(|&shift| part(shift) != 0) {
        asm!(out; movk x1, part(shift), lsl shift);
    }
}

/// Leaves the result in the first, and 0 in the second just if there is one. Division by 0 gives 0 here too.
pub(crate) fn compute(out: &mut Assembler, operation: Operation) {
    let limit_shift = |out: &mut Assembler| {
        asm!(out; movz x16, SMALL_BITS; cmp x1, x16; csel x1, x1, x16, lo);
    };
    match operation {
        Operation::Add => asm!(out; add x0, x0, x1),
        Operation::Subtract => asm!(out; subs x0, x0, x1; csel x0, x0, xzr, hs),
        Operation::Multiply => {
            asm!(out; umulh x16, x0, x1; mul x0, x0, x1; cmp x16, 0; csinv x0, x0, xzr, eq);
        }
        Operation::Divide => asm!(out; udiv x0, x0, x1),
        Operation::Remainder => asm!(out; udiv x16, x0, x1; msub x0, x16, x1, x0),
        Operation::ShiftLeft => {
            limit_shift(out);
            asm!(out; movz x16, 1; lsl x1, x16, x1);
            return compute(out, Operation::Multiply);
        }
        Operation::ShiftRight => {
            limit_shift(out);
            asm!(out; lsr x0, x0, x1);
        }
        Operation::And => asm!(out; and x0, x0, x1),
        Operation::Or => asm!(out; orr x0, x0, x1),
        Operation::Xor => asm!(out; eor x0, x0, x1),
        Operation::Predecessor => asm!(out; sub x0, x0, 1),
        Operation::Equal => return asm!(out; cmp x0, x1; cset w1, ne),
        Operation::AtMost => return asm!(out; cmp x0, x1; cset w1, hi),
    }
    asm!(out; lsr x1, x0, SMALL_BITS);
}
