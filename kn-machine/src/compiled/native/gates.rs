//! The calling convention, and the machine code that every program shares.

use std::mem::offset_of;

use dynasmrt::x64::{Rq, X64Relocation};
use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi, VecAssembler};

use super::{Context, exit};

pub(super) type Assembler = VecAssembler<X64Relocation>;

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
pub(super) use asm;

/// The processor's registers for the first variables. The others stay in the file.
pub(super) const VARIABLES: [Rq; 8] =
    [Rq::RBX, Rq::RDX, Rq::RSI, Rq::RDI, Rq::R8, Rq::R9, Rq::R10, Rq::R11];

/// The places, above `rsp`, of copies of the context's other fields, and of its address.
pub(super) const ENTRIES: i32 = 0;
pub(super) const FRAMES: i32 = 8;
pub(super) const OLD_START: i32 = 16;
const REMEMBERED_END: i32 = 24;
pub(super) const CONTEXT: i32 = 32;

/// The offsets of the gates that tables refer to.
#[derive(Clone, Copy, Default)]
pub(super) struct Gates {
    pub leave_to_enter: u32,
    pub leave_to_return: u32,
    /// The code of the frames that are not compiled.
    pub update: u32,
    pub stop: u32,
}

/// The gates that code jumps to.
#[derive(Clone, Copy)]
pub(super) struct Labels {
    pub leave_to_enter: DynamicLabel,
    pub leave_to_return: DynamicLabel,
    /// Saves every variable, and returns `eax`.
    pub leave: DynamicLabel,
}

macro_rules! field {
    ($($name:ident).+) => { offset_of!(Context, $($name).+) as i32 };
}

/// Assembles the gates. The first is `fn(context, unit) -> exit`.
pub(super) fn assemble(out: &mut Assembler) -> (Gates, Labels) {
    let [leave_to_enter, leave_to_return, leave] = [(); 3].map(|()| out.new_dynamic_label());
    asm!(out
        ; push rbx; push rbp; push r12; push r13; push r14; push r15
        ; push rdi
        ; push QWORD [rdi + field!(heap.remembered_end)]
        ; mov eax, [rdi + field!(heap.old_start)]
        ; push rax
        ; push QWORD [rdi + field!(frames)]
        ; push QWORD [rdi + field!(entries)]
        ; mov heap, [rdi + field!(heap.base)]
        ; mov r14d, [rdi + field!(heap.young_end)]
        ; mov stack, [rdi + field!(heap.stack_end)]
        ; mov budget, [rdi + field!(budget)]
        ; mov file, [rdi + field!(registers)]
        ; mov rax, rsi
    );
    for (at, variable) in (0..).step_by(4).zip(VARIABLES) {
        asm!(out; mov Rd(variable), [file + at]);
    }
    asm!(out; jmp rax; =>leave);
    for (at, variable) in (0..).step_by(4).zip(VARIABLES).skip(1) {
        asm!(out; mov [file + at], Rd(variable));
    }
    asm!(out; jmp >restore);
    let enter_offset = here(out);
    asm!(out; =>leave_to_enter; mov eax, exit::ENTER as i32; jmp >restore);
    let return_offset = here(out);
    asm!(out
        ; =>leave_to_return
        ; mov eax, exit::RETURN as i32
        ; restore:
        ; mov [file], ebx
        ; mov rdi, [rsp + CONTEXT]
        ; mov rcx, [rsp + REMEMBERED_END]
        ; mov [rdi + field!(heap.remembered_end)], rcx
        ; mov [rdi + field!(heap.young_end)], r14d
        ; mov [rdi + field!(heap.stack_end)], stack
        ; mov [rdi + field!(budget)], budget
        ; add rsp, CONTEXT + 8
        ; pop r15; pop r14; pop r13; pop r12; pop rbp; pop rbx
        ; ret
    );

    let update = here(out);
    asm!(out
        ; sub stack, 8
        ; mov eax, [stack]
        ; mov [heap + rax], ebx
        ; cmp eax, [rsp + OLD_START]
        ; jb >updated
    );
    remember(out, Rq::RAX);
    asm!(out
        ; updated:
        ; mov eax, [stack - 4]
        ; test al, 1
        ; jnz >frame
        ; mov eax, [heap + rbx]
    );
    dispatch(out, ENTRIES);
    asm!(out; frame:);
    dispatch(out, FRAMES);

    let (stop, labels) = (here(out), Labels { leave_to_enter, leave_to_return, leave });
    super::write::assemble(out, labels);
    (Gates { leave_to_enter: enter_offset, leave_to_return: return_offset, update, stop }, labels)
}

pub(super) fn here(out: &Assembler) -> u32 {
    out.offset().0 as u32
}

/// Jumps through a table, by the header or marker in `eax`.
pub(super) fn dispatch(out: &mut Assembler, table: i32) {
    asm!(out; mov rcx, [rsp + table]; jmp QWORD [rcx + rax * 4 - 4]);
}

/// Adds an old thunk to those that the next minor collection looks at.
pub(super) fn remember(out: &mut Assembler, thunk: Rq) {
    asm!(out
        ; mov rcx, [rsp + REMEMBERED_END]
        ; mov [rcx], Rd(thunk)
        ; add rcx, 4
        ; mov [rsp + REMEMBERED_END], rcx
    );
}
