//! The rules whose left sides name nothing from their own modules, and who sees them.
//!
//! All modules share one signature, and only these could fire in one that does not import them.

use std::ops::Range;
use std::sync::Arc;

use kn_machine::Point;

/// In the order of admission.
#[derive(Default)]
pub struct Orphans(Vec<Point>);

/// Some of the [`Orphans`]. A module is admitted after its imports, so those that it sees lie in few runs.
#[derive(Clone, Default)]
pub struct Seen {
    /// Ascending, and with room between them.
    runs: Vec<Range<usize>>,
    count: usize,
}

impl Orphans {
    /// Adds a rule of the module that has `seen` these.
    pub fn add(&mut self, rule: Point, seen: &mut Seen) {
        seen.push(self.0.len()..self.0.len() + 1);
        self.0.push(rule);
    }

    pub fn count_unseen(&self, seen: &Seen) -> usize {
        self.0.len() - seen.count
    }

    pub fn unseen(&self, seen: &Seen) -> Arc<[Point]> {
        let (mut unseen, mut start) = (Vec::new(), 0);
        for run in &seen.runs {
            unseen.extend_from_slice(&self.0[start..run.start]);
            start = run.end;
        }
        unseen.extend_from_slice(&self.0[start..]);
        unseen.into()
    }
}

impl Seen {
    pub fn join(&mut self, other: Seen) {
        if !other.runs.is_empty() {
            let mut runs = [std::mem::take(self).runs, other.runs].concat();
            runs.sort_by_key(|run| run.start);
            runs.into_iter().for_each(|run| self.push(run));
        }
    }

    /// Adds a run that starts no earlier than the last.
    fn push(&mut self, run: Range<usize>) {
        match self.runs.last_mut() {
            Some(last) if run.start <= last.end => {
                self.count += run.end.saturating_sub(last.end);
                last.end = last.end.max(run.end);
            }
            _ => {
                self.count += run.len();
                self.runs.push(run);
            }
        }
    }
}
