//! The code of the client's frame. While a normal form is being written, it does the common cases of
//! the runtime's `write_neutrals` itself, since leaving machine code for each operand would cost more
//! than evaluating it.

use std::mem::offset_of;

use dynasmrt::{DynasmApi, DynasmLabelApi};

use super::gates::CONTEXT;
use super::{Assembler, FIELDS, dispatch, pay};
use crate::compiled::backend::Cursor;
use crate::compiled::backend::native::context::{Context, Table};
use crate::compiled::budget::Charge;
use crate::compiled::words::{Header, Marker, WORD};
use crate::store::tag;

const HOLE: u32 = offset_of!(Cursor, hole) as u32;
const DEPTH: u32 = offset_of!(Cursor, depth) as u32;
const NEXT_NODE: u32 = offset_of!(Cursor, next_node) as u32;
const SEEN: u32 = offset_of!(Cursor, seen) as u32;

/// `w2` is the value, `x3` the cursor and `x4` the store's words. `w5` is the hole, `w6` the next node,
/// `w7` the first that does not exist, and `w8` the depth as a word.
pub(super) fn assemble(out: &mut Assembler) {
    let [_, first_field, second_field, _] = FIELDS;
    asm!(out
        ; ldr x0, [sp, CONTEXT]
        ; ldr w7, [x0, offset_of!(Context, nodes) as u32]
        ; cbz w7, ->leave_to_return
        ; ldr x3, [x0, offset_of!(Context, cursor) as u32]
        ; ldr x4, [x0, offset_of!(Context, words) as u32]
        ; ldr w5, [x3, HOLE]
        ; ldr w6, [x3, NEXT_NODE]
        ; ldr w8, [x3, DEPTH]
        ; lsl w8, w8, 1
        ; add w8, w8, 1
        ; movz w11, tag::APPLY
        ; sub stack, stack, 4

        ; look:
        ; ldr w0, [heap, x2]
        ; cmp w0, Header::NEUTRAL.0
        ; b.ne >other
        ; cmp w6, w7
        ; b.hs >stop
        ; ldr w1, [XSP(first_field), x2]
        ; add w9, w11, w6, lsl tag::BITS
        ; ldr w10, [heap, x1]
        ; cmp w10, Header::LEVEL.0
        ; b.ne >branching

        // A variable with one operand. Words are twice their numbers, and a variable is 8 × its index.
        ; str w9, [x4, x5, lsl 2]
        ; ldr w10, [XSP(first_field), x1]
        ; sub w10, w8, w10
        ; lsl w10, w10, tag::BITS - 1
        ; lsl w5, w6, 1
        ; str w10, [x4, x5, lsl 2]
        ; add w5, w5, 1
        ; add w6, w6, 1
        ; ldr w2, [XSP(second_field), x2]
        ; b <look

        ; branching:
        ; cmp w10, Header::NEUTRAL.0
        ; b.ne >stop
        ; and w12, w2, (Cursor::SEEN as u32 - 1) * WORD
        ; add x12, x3, x12
        ; ldr w10, [x12, SEEN]
        ; cmp w2, w10
        ; b.eq >stop
        ; str w2, [x12, SEEN]
        ; str w9, [x4, x5, lsl 2]
        ; lsl w10, w6, 2
        ; add w10, w10, 3
        ; stp w10, w8, [stack], 12
        ; ldr w10, [XSP(second_field), x2]
        ; stur w10, [stack, -4]
        ;; pay(out, Charge::new(2, 0).expect("it is small"))
        ; lsl w5, w6, 1
        ; add w6, w6, 1
        ; mov w2, w1
        ; b <look

        ; other:
        ; cmp w0, Header::LEVEL.0
        ; b.ne >no_variable
        ; ldur w9, [stack, -4]
        ; tbnz w9, 0, >stop
        ; ldr w10, [XSP(first_field), x2]
        ; sub w10, w8, w10
        ; lsl w10, w10, tag::BITS - 1
        ; str w10, [x4, x5, lsl 2]
        ; ldp w5, w8, [stack, -12]!
        ; lsr w5, w5, 1
        ; mov w2, w9
        ; b <look

        ; no_variable:
        ; tbnz w0, 0, >stop
        ; mov w2, w0
        ; b <look

        // `w0` is the header of a thunk, or else has a clear thunk bit.
        ; stop:
        ; str w5, [x3, HOLE]
        ; str w6, [x3, NEXT_NODE]
        ; lsr w8, w8, 1
        ; str w8, [x3, DEPTH]
        ; movz w10, Marker::STOP.0
        ; str w10, [stack], 4
        ; tbz w0, Header::THUNK_BIT.ilog2(), ->leave_to_return
        ; tbnz budget, 63, ->leave_to_enter
    );
    dispatch(out, Table::Entries);
}
