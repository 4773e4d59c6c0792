//! Counts over a run.

use crate::calculus::FailureKind;

/// Counts over the queries that a run has answered.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Totals {
    /// The queries, failed ones included.
    pub queries: u64,
    /// Their steps.
    pub steps: u64,
    /// The definitions that could not be entered.
    pub failed_definitions: u64,
    failures: [u64; FailureKind::ALL.len()],
}

impl Totals {
    /// How many queries failed.
    pub fn failed(&self) -> u64 {
        self.failures.iter().sum()
    }

    /// How many queries failed in this way.
    pub fn failures(&self, kind: FailureKind) -> u64 {
        self.failures[kind as usize]
    }

    #[inline]
    pub(super) fn count(&mut self, steps: u64, failure: Option<FailureKind>) {
        self.queries += 1;
        self.steps = self.steps.saturating_add(steps);
        if let Some(kind) = failure {
            self.failures[kind as usize] += 1;
        }
    }

    pub(super) fn add(&mut self, more: &Totals) {
        self.queries += more.queries;
        self.steps = self.steps.saturating_add(more.steps);
        self.failures.iter_mut().zip(more.failures).for_each(|(count, more)| *count += more);
    }
}
