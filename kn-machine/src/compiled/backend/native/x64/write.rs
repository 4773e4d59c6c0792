//! The code of the client's frame. While a normal form is being written, it does the common cases of
//! the runtime's `write_neutrals` itself, since leaving machine code for
//! each operand would cost more than evaluating it.

use std::mem::offset_of;

use dynasmrt::{DynasmApi, DynasmLabelApi};

use super::{Assembler, CONTEXT, dispatch};
use crate::compiled::backend::Cursor;
use crate::compiled::backend::native::context::{Context, Table};
use crate::compiled::budget::Charge;
use crate::compiled::words::{Header, Marker, WORD};
use crate::store::tag;

const HOLE: i32 = offset_of!(Cursor, hole) as i32;
const DEPTH: i32 = offset_of!(Cursor, depth) as i32;
const NEXT_NODE: i32 = offset_of!(Cursor, next_node) as i32;
const SEEN: i32 = offset_of!(Cursor, seen) as i32;

/// `ebx` is the value, `rsi` the cursor and `r8` the store's words. `edx` is the hole, `edi` the next
/// node, `r10d` the first that does not exist, and `r9d` the depth as a word.
pub(super) fn assemble(out: &mut Assembler) {
    let push = Charge::new(2, 0).expect("it is small").0;
    asm!(out
        ; mov rax, [rsp + CONTEXT]
        ; mov r10d, [rax + offset_of!(Context, nodes) as i32]
        ; test r10d, r10d
        ; jz ->leave_to_return
        ; mov rsi, [rax + offset_of!(Context, cursor) as i32]
        ; mov r8, [rax + offset_of!(Context, words) as i32]
        ; mov edx, [rsi + HOLE]
        ; mov edi, [rsi + NEXT_NODE]
        ; mov r9d, [rsi + DEPTH]
        ; lea r9d, [r9 * 2 + 1]
        ; sub stack, 4

        ; look:
        ; mov eax, [heap + rbx]
        ; cmp eax, Header::NEUTRAL.0 as i32
        ; jne >other
        ; cmp edi, r10d
        ; jae >stop
        ; mov ecx, [heap + rbx + 4]
        ; lea r11d, [rdi * 8 + tag::APPLY as i32]
        ; cmp DWORD [heap + rcx], Header::LEVEL.0 as i32
        ; jne >branching

        // A variable with one operand. Words are twice their numbers, and a variable is 8 × its index.
        ; mov [r8 + rdx * 4], r11d
        ; mov eax, r9d
        ; sub eax, [heap + rcx + 4]
        ; shl eax, tag::BITS as i8 - 1
        ; mov [r8 + rdi * 8], eax
        ; lea edx, [rdi * 2 + 1]
        ; inc edi
        ; mov ebx, [heap + rbx + 8]
        ; jmp <look

        ; branching:
        ; cmp DWORD [heap + rcx], Header::NEUTRAL.0 as i32
        ; jne >stop
        ; mov eax, ebx
        ; and eax, (Cursor::SEEN as i32 - 1) * WORD as i32
        ; cmp ebx, [rsi + rax + SEEN]
        ; je >stop
        ; mov [rsi + rax + SEEN], ebx
        ; mov [r8 + rdx * 4], r11d
        ; lea eax, [rdi * 4 + 3]
        ; mov [stack], eax
        ; mov [stack + 4], r9d
        ; mov eax, [heap + rbx + 8]
        ; mov [stack + 8], eax
        ; add stack, 12
        ; sub budget, push
        ; lea edx, [rdi + rdi]
        ; inc edi
        ; mov ebx, ecx
        ; jmp <look

        ; other:
        ; cmp eax, Header::LEVEL.0 as i32
        ; jne >no_variable
        ; test BYTE [stack - 4], 1
        ; jnz >stop
        ; sub r9d, [heap + rbx + 4]
        ; shl r9d, tag::BITS as i8 - 1
        ; mov [r8 + rdx * 4], r9d
        ; sub stack, 12
        ; mov edx, [stack]
        ; shr edx, 1
        ; mov r9d, [stack + 4]
        ; mov ebx, [stack + 8]
        ; jmp <look

        ; no_variable:
        ; test al, 1
        ; jnz >stop
        ; mov ebx, eax
        ; jmp <look

        // `eax` is the header of a thunk, or else has a clear thunk bit.
        ; stop:
        ; mov [rsi + HOLE], edx
        ; mov [rsi + NEXT_NODE], edi
        ; shr r9d, 1
        ; mov [rsi + DEPTH], r9d
        ; mov DWORD [stack], Marker::STOP.0 as i32
        ; add stack, 4
        ; test al, Header::THUNK_BIT as i8
        ; jz ->leave_to_return
        ; test budget, budget
        ; js ->leave_to_enter
    );
    dispatch(out, Table::Entries);
}
