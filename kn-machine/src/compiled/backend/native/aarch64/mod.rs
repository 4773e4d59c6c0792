//! The instructions of AArch64.

/// Assembles with names for the registers that have fixed jobs. `x18` is the system's, and `x29` stays a
/// frame pointer, as macOS demands.
macro_rules! asm {
    ($assembler:expr; $($code:tt)*) => {
        dynasmrt::dynasm!($assembler
            ; .arch aarch64
            ; .alias entries, x14
            ; .alias frames, x15
            ; .alias heap, x19
            ; .alias young, w23
            ; .alias young_address, x24
            ; .alias stack, x25
            ; .alias budget, x26
            ; .alias file, x27
            ; .alias remembered, x28
            ; .alias old_start, w30
            ; $($code)*
        )
    };
}

mod arithmetic;
mod gates;
mod jumps;
mod write;

pub(super) use arithmetic::{compute, join, put_aside, set_second, split, take_second};
use dynasmrt::DynasmApi;
use dynasmrt::aarch64::Aarch64Relocation;
pub(super) use dynasmrt::aarch64::RX as Register;
pub(super) use gates::gates;
pub(super) use jumps::{aim, dispatch, jump};

use super::context::{Context, Place};
use crate::compiled::budget::Charge;

pub(super) type Assembler = dynasmrt::VecAssembler<Aarch64Relocation>;
pub(super) type Function = unsafe extern "C" fn(&mut Context, usize) -> u32;

/// The processor's registers for the first variables. The others stay in the file.
pub(super) const VARIABLES: [Register; 12] = {
    use Register::*;
    [X2, X3, X4, X5, X6, X7, X8, X9, X10, X11, X12, X13]
};
pub(super) const SCRATCH: [Register; 2] = [Register::X0, Register::X1];

/// These hold what does not fit in an instruction, and nothing from one function here to the next.
const ADDRESS: Register = Register::X16;
const CONSTANT: Register = Register::X17;

/// The heap's address plus 0, 4, 8 and 12. An instruction adds a register or a distance to a base, but
/// not both, so these save one for an object's first words.
const FIELDS: [Register; 4] = [Register::X19, Register::X20, Register::X21, Register::X22];
const YOUNG: Register = Register::X23;
const YOUNG_ADDRESS: Register = Register::X24;
const STACK: Register = Register::X25;
const FILE: Register = Register::X27;

/// An instruction holds a number below this, or such a number times this.
const IMMEDIATE: u32 = 1 << 12;

pub(super) fn copy(out: &mut Assembler, to: Register, from: Register) {
    asm!(out; mov W(to), W(from));
}

pub(super) fn set(out: &mut Assembler, to: Register, word: u32) {
    let (high, low) = (word >> 16, word & 0xFFFF);
    asm!(out; movz W(to), low);
    if high != 0 {
        asm!(out; movk W(to), high, lsl 16);
    }
}

/// Adds less than 16 MiB, or subtracts it, and leaves the flags.
fn add(out: &mut Assembler, to: Register, mut from: Register, bytes: i32) {
    let (high, low) = (bytes.unsigned_abs() / IMMEDIATE, bytes.unsigned_abs() % IMMEDIATE);
    if high != 0 {
        match bytes {
            0.. => asm!(out; add XSP(to), XSP(from), high, lsl 12),
            _ => asm!(out; sub XSP(to), XSP(from), high, lsl 12),
        }
        from = to;
    }
    if low != 0 || from != to {
        match bytes {
            0.. => asm!(out; add XSP(to), XSP(from), low),
            _ => asm!(out; sub XSP(to), XSP(from), low),
        }
    }
}

/// A place as one instruction can name it.
enum Address {
    Indexed(Register, Register),
    Above(Register, u32),
    Below(Register, i32),
}

/// Assembles what must come before the instruction that uses `place`.
fn address(out: &mut Assembler, place: Place<Register>) -> Address {
    let (base, at) = match place {
        Place::File(at) => (FILE, at),
        Place::Young(at) => (YOUNG_ADDRESS, at),
        Place::Stack(at) => (STACK, at),
        Place::Object(object, at) => {
            if let Some(&base) = FIELDS.get(at as usize / 4) {
                return Address::Indexed(base, object);
            }
            asm!(out; add X(ADDRESS), heap, X(object));
            (ADDRESS, at)
        }
    };
    match at {
        0..16384 => Address::Above(base, at as u32),
        -256..0 => Address::Below(base, at),
        _ => {
            let rest = at.rem_euclid(IMMEDIATE as i32);
            add(out, ADDRESS, base, at - rest);
            Address::Above(ADDRESS, rest as u32)
        }
    }
}

pub(super) fn load(out: &mut Assembler, to: Register, from: Place<Register>) {
    match address(out, from) {
        Address::Indexed(base, index) => asm!(out; ldr W(to), [XSP(base), X(index)]),
        Address::Above(base, at) => asm!(out; ldr W(to), [XSP(base), at]),
        Address::Below(base, at) => asm!(out; ldur W(to), [XSP(base), at]),
    }
}

pub(super) fn store(out: &mut Assembler, to: Place<Register>, from: Register) {
    match address(out, to) {
        Address::Indexed(base, index) => asm!(out; str W(from), [XSP(base), X(index)]),
        Address::Above(base, at) => asm!(out; str W(from), [XSP(base), at]),
        Address::Below(base, at) => asm!(out; stur W(from), [XSP(base), at]),
    }
}

pub(super) fn store_word(out: &mut Assembler, to: Place<Register>, word: u32) {
    set(out, CONSTANT, word);
    store(out, to, CONSTANT);
}

/// A reference to the object so far from the end of the heap.
pub(super) fn refer(out: &mut Assembler, to: Register, at: i32) {
    add(out, to, YOUNG, at);
}

/// The end of the heap is kept both as a reference and as an address.
pub(super) fn advance_young(out: &mut Assembler, bytes: i32) {
    add(out, YOUNG, YOUNG, bytes);
    asm!(out; add young_address, heap, X(YOUNG));
}

pub(super) fn advance_stack(out: &mut Assembler, bytes: i32) {
    add(out, STACK, STACK, bytes);
}

/// Subtracts a round amount last, so that the flags are those of the whole.
pub(super) fn pay(out: &mut Assembler, charge: Charge) {
    let amount = charge.0 as u32;
    let round = amount.div_ceil(IMMEDIATE);
    if round >= IMMEDIATE {
        set(out, CONSTANT, amount);
        return asm!(out; subs budget, budget, X(CONSTANT));
    }
    let excess = round * IMMEDIATE - amount;
    if excess != 0 {
        asm!(out; add budget, budget, excess);
    }
    asm!(out; subs budget, budget, round, lsl 12);
}

/// Adds an old thunk to those that the next minor collection looks at.
pub(super) fn remember(out: &mut Assembler, thunk: Register) {
    asm!(out; str W(thunk), [remembered], 4);
}
