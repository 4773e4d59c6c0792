//! Finds out whether a computation makes equal calls again. The values share those, and no machine does.

use hashbrown::HashSet;

use super::{Value, Values};
use crate::error::Result;

/// The work from which on a call counts, and the most work for each repeat if they are to be frequent.
const COSTLY: u64 = 1 << 8;
const RARE: u64 = 1 << 12;

#[derive(Default)]
pub(crate) struct Repeats {
    costly: HashSet<Value>,
    count: u64,
}

impl Repeats {
    /// `calls` have been forced in so much `work`.
    #[cold]
    pub(super) fn note_forced(&mut self, calls: &[Value], work: u64) -> Result<()> {
        if work >= COSTLY {
            self.costly.try_reserve(calls.len())?;
            self.costly.extend(calls);
        }
        Ok(())
    }

    /// Whether they were frequent in the `work` since this was last asked.
    pub fn were_frequent(&mut self, work: u64) -> bool {
        std::mem::take(&mut self.count) * RARE >= work
    }
}

impl Values<'_> {
    #[inline(always)]
    pub(super) fn note_built(&mut self, call: Value) -> Value {
        if let Some(repeats) = &mut self.repeats
            && self.heap[call].forced != Value::NONE
        {
            repeats.count += u64::from(repeats.costly.contains(&call));
        }
        call
    }
}
