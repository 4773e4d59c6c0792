//! Recursion of any depth: the stack goes on in a new segment before it overflows.

use crate::error::{Result, ensure_headroom};

/// What is left for the frames between two checks, among them a host's and a compiled machine's.
const RED_ZONE: usize = 256 << 10;
/// Each segment is as large as all before it, so that a loop seldom straddles two.
const SEGMENTS: [usize; 2] = [1 << 20, 64 << 20];

/// The addresses at which the running thread's stack is known to have room.
#[derive(Clone, Copy, Default)]
pub(crate) struct Stack {
    floor: usize,
    span: usize,
    /// The bytes of the segments that are in use.
    pub bytes: usize,
}

#[inline(always)]
fn here() -> usize {
    let local = 0u8;
    std::ptr::from_ref(&local).addr()
}

impl Stack {
    #[inline(always)]
    pub fn has_room(&self) -> bool {
        here().wrapping_sub(self.floor) < self.span
    }

    /// Runs `work` where there is room. `stack` finds this in `owner`.
    #[cold]
    #[inline(never)]
    pub fn make_room<O, T>(
        owner: &mut O,
        stack: impl Fn(&mut O) -> &mut Stack,
        work: impl FnOnce(&mut O) -> T,
    ) -> Result<T> {
        let outer = *stack(owner);
        if let Some(left) = stacker::remaining_stack().and_then(|it| it.checked_sub(RED_ZONE)) {
            *stack(owner) = Stack { floor: here() - left, span: left + RED_ZONE / 4, ..outer };
            return Ok(work(owner));
        }
        let size = outer.bytes.clamp(SEGMENTS[0], SEGMENTS[1]);
        ensure_headroom(size)?;
        let outcome = stacker::grow(size, || {
            let floor = here() - (size - RED_ZONE);
            *stack(owner) = Stack { floor, span: size - RED_ZONE, bytes: outer.bytes + size };
            work(owner)
        });
        *stack(owner) = outer;
        Ok(outcome)
    }
}
