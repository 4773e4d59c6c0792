//! The calling convention, and the machine code that every program shares.

use std::mem::offset_of;

use dynasmrt::{DynasmApi, DynasmLabelApi};

use super::{Assembler, FIELDS, Register, VARIABLES, add, dispatch, remember};
use crate::compiled::backend::native::context::{Context, Gates, Table, exit};

macro_rules! field {
    ($($name:ident).+) => { offset_of!(Context, $($name).+) as u32 };
}

/// The place, above `sp`, of the context's address. The caller's registers lie beneath it.
pub(super) const CONTEXT: u32 = 96;
const FRAME: i32 = 112;

pub(crate) fn gates(out: &mut Assembler) -> Gates {
    let here = |out: &Assembler| out.offset().0 as u32;
    let pairs = (0..).step_by(8).zip(VARIABLES.as_chunks().0);
    asm!(out
        ; stp x29, x30, [sp, -FRAME]!
        ; mov x29, sp
        ; stp x19, x20, [sp, 16]
        ; stp x21, x22, [sp, 32]
        ; stp x23, x24, [sp, 48]
        ; stp x25, x26, [sp, 64]
        ; stp x27, x28, [sp, 80]
        ; str x0, [sp, CONTEXT]
        ; ldr entries, [x0, field!(entries)]
        ; ldr frames, [x0, field!(frames)]
        ; ldr heap, [x0, field!(heap.base)]
        ; ldr young, [x0, field!(heap.young_end)]
        ; add young_address, heap, young, uxtw
        ; ldr stack, [x0, field!(heap.stack_end)]
        ; ldr budget, [x0, field!(budget)]
        ; ldr file, [x0, field!(registers)]
        ; ldr remembered, [x0, field!(heap.remembered_end)]
        ; ldr old_start, [x0, field!(heap.old_start)]
    );
    for (at, base) in (0..).step_by(4).zip(FIELDS).skip(1) {
        add(out, base, FIELDS[0], at);
    }
    for (at, &[first, second]) in pairs.clone() {
        asm!(out; ldp W(first), W(second), [file, at]);
    }
    asm!(out; br x1);
    let leave = here(out);
    for (at, &[first, second]) in pairs {
        asm!(out; stp W(first), W(second), [file, at]);
    }
    asm!(out; b >restore);
    let leave_to_enter = here(out);
    asm!(out; ->leave_to_enter:; movz w0, exit::ENTER; b >restore);
    let leave_to_return = here(out);
    asm!(out
        ; ->leave_to_return:
        ; movz w0, exit::RETURN
        ; restore:
        ; str w2, [file]
        ; ldr x1, [sp, CONTEXT]
        ; str remembered, [x1, field!(heap.remembered_end)]
        ; str young, [x1, field!(heap.young_end)]
        ; str stack, [x1, field!(heap.stack_end)]
        ; str budget, [x1, field!(budget)]
        ; ldp x19, x20, [sp, 16]
        ; ldp x21, x22, [sp, 32]
        ; ldp x23, x24, [sp, 48]
        ; ldp x25, x26, [sp, 64]
        ; ldp x27, x28, [sp, 80]
        ; ldp x29, x30, [sp], FRAME
        ; ret
    );

    let update = here(out);
    asm!(out
        ; ldr w0, [stack, -8]!
        ; str w2, [heap, x0]
        ; cmp w0, old_start
        ; b.lo >updated
    );
    remember(out, Register::X0);
    asm!(out
        ; updated:
        ; ldur w0, [stack, -4]
        ; tbnz w0, 0, >frame
        ; ldr w0, [heap, x2]
    );
    dispatch(out, Table::Entries);
    asm!(out; frame:);
    dispatch(out, Table::Frames);

    let stop = here(out);
    super::write::assemble(out);
    Gates { leave, leave_to_enter, leave_to_return, update, stop }
}
