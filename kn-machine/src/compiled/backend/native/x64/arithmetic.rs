//! Small numbers, in the whole width of the two scratch registers.

use dynasmrt::{DynasmApi, DynasmLabelApi};

use super::Assembler;
use crate::compiled::arithmetic::{Operation, SMALL_BITS, WORD_BITS};

/// From a low and a high word to their number, in the first.
pub(crate) fn join(out: &mut Assembler) {
    asm!(out; shr eax, 1; shr ecx, 1; shl rcx, WORD_BITS as i8; or rax, rcx);
}

pub(crate) fn split(out: &mut Assembler) {
    asm!(out; mov rcx, rax; shr rcx, WORD_BITS as i8; lea eax, [rax + rax + 1]; lea ecx, [rcx + rcx + 1]);
}

/// Keeps the first, for [`take_second`].
pub(crate) fn put_aside(out: &mut Assembler) {
    asm!(out; movq xmm0, rax);
}

pub(crate) fn take_second(out: &mut Assembler) {
    asm!(out; movq rcx, xmm0);
}

pub(crate) fn set_second(out: &mut Assembler, number: u64) {
    match i32::try_from(number) {
        Ok(short) => asm!(out; mov ecx, short),
        Err(_) => asm!(out; mov rcx, QWORD number as i64),
    }
}

/// Leaves the result in the first, and 0 in the second just if there is one.
pub(crate) fn compute(out: &mut Assembler, operation: Operation) {
    let limit_shift = |out: &mut Assembler| {
        asm!(out; cmp rcx, SMALL_BITS as i32; jbe BYTE >within; mov ecx, SMALL_BITS as i32; within:);
    };
    match operation {
        Operation::Add => asm!(out; add rax, rcx),
        Operation::Subtract => asm!(out; sub rax, rcx; mov ecx, 0; cmovb rax, rcx),
        Operation::Multiply => asm!(out; imul rax, rcx; mov rcx, -1; cmovo rax, rcx),
        Operation::Divide => asm!(out
            ; test rcx, rcx; cmovz rax, rcx; jz BYTE >done
            ; push rdx; xor edx, edx; div rcx; pop rdx
            ; done:
        ),
        Operation::Remainder => asm!(out
            ; test rcx, rcx; jz BYTE >done
            ; push rdx; xor edx, edx; div rcx; mov rax, rdx; pop rdx
            ; done:
        ),
        Operation::ShiftLeft => {
            limit_shift(out);
            asm!(out; movq xmm0, rax; mov eax, 1; shl rax, cl; movq rcx, xmm0);
            return compute(out, Operation::Multiply);
        }
        Operation::ShiftRight => {
            limit_shift(out);
            asm!(out; shr rax, cl);
        }
        Operation::And => asm!(out; and rax, rcx),
        Operation::Or => asm!(out; or rax, rcx),
        Operation::Xor => asm!(out; xor rax, rcx),
        Operation::Predecessor => asm!(out; sub rax, 1),
        Operation::Equal => return asm!(out; cmp rax, rcx; setne cl; movzx ecx, cl),
        Operation::AtMost => return asm!(out; cmp rax, rcx; seta cl; movzx ecx, cl),
    }
    asm!(out; mov rcx, rax; shr rcx, SMALL_BITS as i8);
}
