//! Memory for the temporaries of one lowering or one trace, which all die together.

use std::sync::{Mutex, PoisonError};

use bumpalo::Bump;
pub(crate) use bumpalo::collections::Vec as List;

use crate::error::{Error, Result, TryPush};

/// Eight times the most that a trace of LambdaLisp takes, so that tracing asks the system for nothing.
const BYTES: usize = 256 << 10;

/// The lock is never taken. It keeps a [`Machine`](crate::Machine) `Sync`.
#[derive(Default)]
pub(crate) struct Scratch(Mutex<Bump>);

impl Scratch {
    /// The arena, emptied.
    pub fn fresh(&mut self) -> Result<&Bump> {
        let arena = self.0.get_mut().unwrap_or_else(PoisonError::into_inner);
        if (BYTES..4 * BYTES).contains(&arena.allocated_bytes()) {
            arena.reset();
        } else {
            *arena = Bump::try_with_capacity(BYTES).map_err(|_| Error::Exhausted)?;
        }
        Ok(arena)
    }
}

impl<T> TryPush<T> for List<'_, T> {
    #[inline(always)]
    fn try_push(&mut self, item: T) -> Result<()> {
        if self.len() == self.capacity() {
            self.try_reserve(4).map_err(|_| Error::Exhausted)?;
        }
        self.push(item);
        Ok(())
    }
}
