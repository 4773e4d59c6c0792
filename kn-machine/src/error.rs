//! Why an operation gave no answer.

use std::collections::TryReserveError;

/// Why an operation gave no answer. Stores and machines stay usable after any of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
#[non_exhaustive]
// As wide as an id, so that a `Result<Term>` is two registers and not one packed word.
#[repr(u32)]
pub enum Error {
    /// The query needs more β-steps than [`Limits::fuel`](crate::Limits::fuel).
    #[error("the limit on β-steps was reached")]
    Fuel,
    /// The query needs more than [`Limits::memory`](crate::Limits::memory).
    #[error("the memory limit was reached")]
    Memory,
    /// The system refused memory, or 32-bit ids ran out.
    #[error("no more memory can be had")]
    Exhausted,
    /// The query ran past its time-out or deadline.
    #[error("the time limit was reached")]
    Timeout,
    /// [`Cancel::cancel`](crate::Cancel::cancel) was called.
    #[error("the query was cancelled")]
    Cancelled,
    /// The query would never end: the machine came back to a state that it had been in, or
    /// [`Options::proves_divergence`](crate::Options::proves_divergence) found a proof.
    #[error("the reduction repeats itself for ever")]
    Diverges,
    /// An id does not belong to this store, or its scope has ended.
    #[error("an id is stale or belongs to another store")]
    InvalidId,
    /// The body of a top-level definition has a de Bruijn index past its binders.
    #[error("a definition has an unbound de Bruijn index")]
    OpenDefinition,
    /// The native back end was asked for, and cannot run here.
    #[error("the native machine is not available on this system")]
    Unavailable,
    /// The query met a constant that is later than its [`Options::point`](crate::Options::point), or
    /// one whose rules were rolled back while it ran.
    #[error("a constant is not among the definitions that the query can see")]
    OutOfSight,
    /// A call matched a rule with [strict guards](crate::Rewrite::with_strict_guards), but for a guard.
    #[error("a call matches a rule, but fails its guard")]
    Guard,
    /// The left side of a rule is not a constant with operands.
    #[error("the left side of a rule must start with a constant")]
    RuleHead,
    /// The left side of a rule starts with a constant that has a definition, so it would never fire.
    #[error("a constant that has a definition cannot have rules")]
    RuleOnDefinition,
    /// The left side of a rule holds a β-redex or a free name.
    #[error("a pattern cannot hold a β-redex or a free name")]
    RulePattern,
    /// On the left side of a rule, a variable is applied to something else than distinct bound variables.
    #[error("a variable of a pattern can only be applied to distinct bound variables")]
    RuleOperands,
    /// The right side or a guard of a rule has a variable that the left side lacks.
    #[error("a rule uses a variable that is not on its left side")]
    RuleVariable,
    /// A rule has millions of patterns, counted as a tree, or of variables, counted from 0.
    #[error("the left side of a rule is too large")]
    RuleSize,
}

impl Error {
    /// Itself, if it ends only the attempt that met it. Any other error ends the query.
    pub(crate) fn if_local(self) -> Result<Error> {
        match self {
            Error::Diverges | Error::Memory | Error::Exhausted => Ok(self),
            _ => Err(self),
        }
    }
}

impl From<TryReserveError> for Error {
    fn from(_: TryReserveError) -> Self {
        Error::Exhausted
    }
}

impl From<hashbrown::TryReserveError> for Error {
    fn from(_: hashbrown::TryReserveError) -> Self {
        Error::Exhausted
    }
}

/// The result of anything that can fail in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Growth that reports a refusal, where `push` would abort the process.
pub(crate) trait TryPush<T> {
    fn try_push(&mut self, item: T) -> Result<()>;
}

impl<T> TryPush<T> for Vec<T> {
    #[inline(always)]
    fn try_push(&mut self, item: T) -> Result<()> {
        if self.len() == self.capacity() {
            self.try_reserve(1)?;
        }
        self.push(item);
        Ok(())
    }
}

/// Fails unless the system would grant `bytes` now. It goes before work that cannot report a refusal.
pub(crate) fn ensure_headroom(bytes: usize) -> Result<()> {
    let mut probe = Vec::<u8>::new();
    probe.try_reserve_exact(bytes)?;
    std::hint::black_box(probe);
    Ok(())
}

/// Extends `table` to `len` entries with `fill`, or reports a refusal.
pub(crate) fn try_extend_to<T: Clone>(table: &mut Vec<T>, len: usize, fill: T) -> Result<()> {
    table.try_reserve(len - table.len())?;
    table.resize(len, fill);
    Ok(())
}
