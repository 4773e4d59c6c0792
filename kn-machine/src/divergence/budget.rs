//! What a search may spend.

use crate::error::Error;

/// The search has ended without a proof: its budget is spent, or it has met what it cannot analyse.
pub(super) struct GiveUp;

impl From<Error> for GiveUp {
    fn from(_: Error) -> Self {
        GiveUp
    }
}

pub(super) type Attempt<T> = Result<T, GiveUp>;

/// Units of work. Each takes a bounded time, and stores a bounded number of words.
pub(super) struct Budget(pub usize);

impl Budget {
    #[inline]
    pub fn spend(&mut self, units: usize) -> Attempt<()> {
        self.0 = self.0.checked_sub(units).ok_or(GiveUp)?;
        Ok(())
    }
}
