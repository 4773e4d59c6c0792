//! Findings that come in any order, and leave in that of the input.

use std::collections::{BTreeMap, BTreeSet};

use crate::{Finding, Totals};

/// A place in the order of findings: a part of the input, and an entry of that.
pub type Turn = (u64, usize);

/// The findings and totals of a run so far.
#[derive(Debug, Default)]
pub struct Ledger {
    /// The counts of all finished jobs.
    pub totals: Totals,
    /// How many parts of the input have been cut into jobs.
    pub admitted: u64,
    /// The first turn of each job that waits or runs.
    unsettled: BTreeSet<Turn>,
    findings: BTreeMap<Turn, Vec<Finding>>,
}

impl Ledger {
    /// Holds back the findings from `turn` on, until it is [settled](Self::settle).
    pub fn reserve(&mut self, turn: Turn) {
        self.unsettled.insert(turn);
    }

    /// Says that the job which begins at `turn` has ended.
    pub fn settle(&mut self, turn: Turn) {
        self.unsettled.remove(&turn);
    }

    /// Whether every job has ended.
    pub fn is_settled(&self) -> bool {
        self.unsettled.is_empty()
    }

    /// Adds what a job has found and counted.
    pub fn enter(&mut self, findings: Vec<(Turn, Finding)>, totals: Totals) {
        self.totals += totals;
        for (turn, finding) in findings {
            self.findings.entry(turn).or_default().push(finding);
        }
    }

    pub(crate) fn has_finding_due(&self) -> bool {
        let horizon = self.unsettled.first().copied().unwrap_or((self.admitted, 0));
        self.findings.first_key_value().is_some_and(|(turn, _)| *turn < horizon)
    }

    /// The findings before which no other can come.
    pub(crate) fn take_findings(&mut self) -> Vec<Finding> {
        let mut due = Vec::new();
        while self.has_finding_due() {
            due.extend(self.findings.pop_first().into_iter().flat_map(|(_, findings)| findings));
        }
        due
    }
}
