//! The instructions of x86-64.

/// Assembles with names for the registers that have fixed jobs. `rax` and `rcx` are scratch.
macro_rules! asm {
    ($assembler:expr; $($code:tt)*) => {
        dynasmrt::dynasm!($assembler
            ; .arch x64
            ; .alias heap, r15
            ; .alias young, r14
            ; .alias stack, r13
            ; .alias budget, r12
            ; .alias file, rbp
            ; $($code)*
        )
    };
}

mod arithmetic;
mod gates;
mod write;

pub(super) use arithmetic::{compute, join, put_aside, set_second, split, take_second};
use dynasmrt::DynasmApi;
pub(super) use dynasmrt::x64::Rq as Register;
use dynasmrt::x64::X64Relocation;
pub(super) use gates::gates;

use super::context::{Context, Place, Table, When};
use crate::compiled::budget::Charge;

pub(super) type Assembler = dynasmrt::VecAssembler<X64Relocation>;
pub(super) type Function = unsafe extern "sysv64" fn(&mut Context, usize) -> u32;

/// The processor's registers for the first variables. The others stay in the file.
pub(super) const VARIABLES: [Register; 8] = {
    use Register::*;
    [RBX, RDX, RSI, RDI, R8, R9, R10, R11]
};
pub(super) const SCRATCH: [Register; 2] = [Register::RAX, Register::RCX];

/// The places, above `rsp`, of copies of the context's other fields, and of its address.
const ENTRIES: i32 = 0;
const FRAMES: i32 = 8;
const OLD_START: i32 = 16;
const REMEMBERED_END: i32 = 24;
const CONTEXT: i32 = 32;

pub(super) fn copy(out: &mut Assembler, to: Register, from: Register) {
    asm!(out; mov Rd(to), Rd(from));
}

pub(super) fn set(out: &mut Assembler, to: Register, word: u32) {
    asm!(out; mov Rd(to), word as i32);
}

/// Assembles an instruction with a place for `@`, in the shorter form if the distance allows.
macro_rules! at {
    ($out:expr, $place:expr; [$($before:tt)*] @ [$($after:tt)*]) => {
        match $place {
            Place::File(at) => at!($out, at; [$($before)*] [file] [$($after)*]),
            Place::Object(object, at) => at!($out, at; [$($before)*] [heap + Rq(object)] [$($after)*]),
            Place::Young(at) => at!($out, at; [$($before)*] [heap + young] [$($after)*]),
            Place::Stack(at) => at!($out, at; [$($before)*] [stack] [$($after)*]),
        }
    };
    ($out:expr, $at:ident; [$($before:tt)*] [$($base:tt)*] [$($after:tt)*]) => {
        match i8::try_from($at) {
            Ok(near) => asm!($out; $($before)* [BYTE $($base)* + near] $($after)*),
            Err(_) => asm!($out; $($before)* [$($base)* + $at] $($after)*),
        }
    };
}

pub(super) fn load(out: &mut Assembler, to: Register, from: Place<Register>) {
    at!(out, from; [mov Rd(to),] @ []);
}

pub(super) fn store(out: &mut Assembler, to: Place<Register>, from: Register) {
    at!(out, to; [mov] @ [, Rd(from)]);
}

pub(super) fn store_word(out: &mut Assembler, to: Place<Register>, word: u32) {
    at!(out, to; [mov DWORD] @ [, word as i32]);
}

/// A reference to the object so far from the end of the heap.
pub(super) fn refer(out: &mut Assembler, to: Register, at: i32) {
    at!(out, at; [lea Rd(to),] [young] []);
}

pub(super) fn advance_young(out: &mut Assembler, bytes: i32) {
    asm!(out; add r14d, bytes);
}

pub(super) fn advance_stack(out: &mut Assembler, bytes: i32) {
    asm!(out; add stack, bytes);
}

pub(super) fn pay(out: &mut Assembler, charge: Charge) {
    asm!(out; sub budget, charge.0);
}

/// A jump, which ends here and is yet to be [`aim`]ed.
pub(super) fn jump(out: &mut Assembler, when: When<Register>) {
    const NOT_EQUAL: u8 = 0x85;
    let condition = match when {
        When::Always => return out.extend([0xE9, 0, 0, 0, 0]),
        When::Differs(register, word) => {
            asm!(out; cmp Rd(register), word as i32);
            NOT_EQUAL
        }
        When::Any(register, bits) | When::None(register, bits) => {
            asm!(out; test Rb(register), bits as i8);
            NOT_EQUAL - u8::from(matches!(when, When::None(..)))
        }
        When::Old(register) => {
            asm!(out; cmp Rd(register), [BYTE rsp + OLD_START as i8]);
            0x83
        }
        When::Spent => 0x88,
        When::Unspent => 0x89,
    };
    out.extend([0x0F, condition, 0, 0, 0, 0]);
}

/// Makes the jump that ends `code` go so many bytes past its end, if it can reach.
pub(super) fn aim(code: &mut [u8], distance: i32) -> Option<()> {
    *code.last_chunk_mut()? = distance.to_le_bytes();
    Some(())
}

/// Jumps through a table, by the header or marker in the first scratch register.
pub(super) fn dispatch(out: &mut Assembler, table: Table) {
    let at = match table {
        Table::Entries => ENTRIES,
        Table::Frames => FRAMES,
    };
    asm!(out; mov rcx, [BYTE rsp + at as i8]; jmp QWORD [rcx + rax * 4 - 4]);
}

/// Adds an old thunk to those that the next minor collection looks at. It takes the second scratch register.
pub(super) fn remember(out: &mut Assembler, thunk: Register) {
    asm!(out
        ; mov rcx, [BYTE rsp + REMEMBERED_END as i8]
        ; mov [rcx], Rd(thunk)
        ; add rcx, 4
        ; mov [BYTE rsp + REMEMBERED_END as i8], rcx
    );
}
