//! The calling convention, and the machine code that every program shares.

use std::mem::offset_of;

use dynasmrt::{DynasmApi, DynasmLabelApi};

use super::{
    Assembler, CONTEXT, OLD_START, REMEMBERED_END, Register, VARIABLES, dispatch, remember,
};
use crate::compiled::backend::native::context::{Context, Gates, Table, exit};

macro_rules! field {
    ($($name:ident).+) => { offset_of!(Context, $($name).+) as i32 };
}

pub(crate) fn gates(out: &mut Assembler) -> Gates {
    let here = |out: &Assembler| out.offset().0 as u32;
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
    asm!(out; jmp rax);
    let leave = here(out);
    for (at, variable) in (0..).step_by(4).zip(VARIABLES).skip(1) {
        asm!(out; mov [file + at], Rd(variable));
    }
    asm!(out; jmp >restore);
    let leave_to_enter = here(out);
    asm!(out; ->leave_to_enter:; mov eax, exit::ENTER as i32; jmp >restore);
    let leave_to_return = here(out);
    asm!(out
        ; ->leave_to_return:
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
    remember(out, Register::RAX);
    asm!(out
        ; updated:
        ; mov eax, [stack - 4]
        ; test al, 1
        ; jnz >frame
        ; mov eax, [heap + rbx]
    );
    dispatch(out, Table::Entries);
    asm!(out; frame:);
    dispatch(out, Table::Frames);

    let stop = here(out);
    super::write::assemble(out);
    Gates { leave, leave_to_enter, leave_to_return, update, stop }
}
