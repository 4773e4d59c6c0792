//! Proofs that a term has no normal form, by a flow [`analysis`] that knows nothing of the machines.
//!
//! The search goes in rounds of growing budgets, each due once the query has done far more work than the
//! round may take. The rounds are the same on every run, and so is whether one of them finds a proof.

#![forbid(unsafe_code)]

mod analysis;
mod budget;
mod closures;
mod indices;

use analysis::{Analysis, Finding, Needed};
use budget::{Budget, GiveUp};

use crate::error::{Error, Result};
use crate::query::{Halt, Query, Run};
use crate::store::Term;

/// The transitions after which the first round is due: as many as `auto` takes on KN.
const FIRST_WORK: u64 = 1 << 14;
/// For each round, the steps and nodes of the result after which it is due, and its budget.
const ROUNDS: [(u64, usize); 4] =
    [(0, 1 << 7), (1 << 22, 1 << 10), (1 << 25, 1 << 13), (1 << 28, 1 << 16)];
/// The most levels that closures may nest.
const DEEPEST: u32 = 256;

/// How far the search for one query has come.
#[derive(Clone, Copy)]
pub(crate) struct Search {
    subject: (Term, Needed),
    /// The first round that has not failed, and whether that has found a proof.
    round: usize,
    is_proved: bool,
    /// The least nesting of closures that may yet give a proof.
    deepest: u32,
}

impl Query<'_> {
    /// Does `work`, which normalises `term`, and ends it early if the options allow a proof that it
    /// cannot end.
    #[inline(always)]
    pub(crate) fn unless_divergent<T>(
        &mut self,
        term: Term,
        work: impl FnOnce(&mut Self) -> Run<T>,
    ) -> Run<T> {
        let needed = match self.options.depth {
            None => Some(Needed::NormalForm),
            Some(0) => None,
            Some(_) => Some(Needed::HeadNormalForm),
        };
        self.search = needed.filter(|_| self.options.proves_divergence).map(|needed| Search {
            subject: (term, needed),
            round: 0,
            is_proved: false,
            deepest: 1,
        });
        match work(self) {
            // The round that would have come next is cheap beside giving no answer.
            Err(Halt::Failed(Error::Fuel | Error::Memory | Error::Exhausted))
                if self.search_until(self.rounds_due() + 1).is_err() =>
            {
                Err(Error::Diverges.into())
            }
            outcome => outcome,
        }
    }

    /// Fails if one of the rounds that are due proves divergence.
    #[inline]
    pub(crate) fn search_if_due(&mut self) -> Result<()> {
        if self.search.is_some() && (self.work() >= FIRST_WORK || self.meter.fuel_left() == 0) {
            return self.search_until(self.rounds_due());
        }
        Ok(())
    }

    fn rounds_due(&self) -> usize {
        if self.options.stress {
            return ROUNDS.len();
        }
        let progress = self.meter.steps().saturating_add(self.nodes() as u64);
        ROUNDS.iter().take_while(|round| round.0 <= progress).count()
    }

    #[inline(always)]
    fn search_until(&mut self, rounds: usize) -> Result<()> {
        while let Some(search) = self.search.filter(|it| it.round < rounds.min(ROUNDS.len())) {
            if search.is_proved {
                return Err(Error::Diverges);
            }
            self.search = search.advance(self);
        }
        Ok(())
    }
}

impl Search {
    /// Runs one round. `None` means that no later one can find a proof.
    #[cold]
    fn advance(mut self, query: &mut Query) -> Option<Search> {
        let (mut analysis, mut budget) = (Analysis::default(), Budget(ROUNDS[self.round].1));
        while self.deepest <= DEEPEST {
            match analysis.run(query, self.subject, self.deepest, &mut budget) {
                Ok(Finding::Diverges) => return Some(Search { is_proved: true, ..self }),
                Ok(Finding::MayHalt) => self.deepest *= 2,
                Ok(Finding::Halts) => break,
                Err(GiveUp) => return Some(Search { round: self.round + 1, ..self }),
            }
        }
        None
    }
}
