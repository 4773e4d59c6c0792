//! What machines tell of the definitions that they are busy with.

use super::tally::Tally;
use crate::query::{Options, Query};
use crate::store::{Constant, Term};

/// The samples that are kept, to tell what a query was doing when it failed.
const RECENT: usize = 256;

#[derive(Default)]
pub(crate) struct Sampler(Option<Box<Samples>>);

#[derive(Default)]
struct Samples {
    /// A ring. Each is a constant, or a part of a definition or rule.
    recent: Vec<Term>,
    count: usize,
    tally: Option<Tally>,
}

impl Sampler {
    #[inline(always)]
    pub fn new(options: &Options) -> Self {
        let start = |profile| Samples { tally: Some(Tally::new(profile)), ..Samples::default() };
        Sampler(options.profile.as_ref().map(|profile| Box::new(start(profile))))
    }

    #[inline(always)]
    fn tally(&mut self) -> Option<&mut Tally> {
        self.0.as_mut()?.tally.as_mut()
    }

    /// Forgets the costs of an abandoned attempt.
    pub fn restart(&mut self) {
        self.tally().into_iter().for_each(Tally::restart);
    }

    /// The units until a machine's next checkpoint, which are `most` unless samples are needed sooner.
    ///
    /// They come closer as the fuel runs out, so that even a short query has some at its end.
    #[inline(always)]
    pub fn stride(&mut self, work: u64, fuel_left: u64, most: u64) -> u64 {
        let most = most.min(fuel_left / 2 + 13);
        self.tally().map_or(most, |tally| tally.stride(work, most))
    }

    /// Notes a term that is being evaluated, or a constant whose code is running.
    #[inline]
    pub fn note(&mut self, site: Term) {
        let Samples { recent, count, .. } = &mut **self.0.get_or_insert_default();
        match recent.get_mut(*count % RECENT) {
            Some(oldest) => *oldest = site,
            None => recent.push(site),
        }
        *count += 1;
    }

    /// Charges an estimate of steps and bytes, for a machine that can tell whose they were.
    pub fn charge(&mut self, owner: Option<Constant>, amounts: [f64; 2]) {
        if let Some(tally) = self.tally() {
            tally.charge(owner, amounts);
        }
    }

    /// Says that all the query's `steps` so far have been [charged](Self::charge).
    pub fn skip_to(&mut self, steps: u64) {
        if let Some(tally) = self.tally() {
            tally.skip_to(steps);
        }
    }
}

impl Query<'_> {
    /// Says, at a checkpoint, that the machine is about to take a step for `site`: a constant, or a part
    /// of a definition or rule. It is charged what the query's steps, and the machine's running count of
    /// `allocated` bytes, grow by until the next sample.
    #[inline]
    pub(crate) fn sample(&mut self, site: Term, allocated: u64) {
        self.sampler.note(site);
        if let Some(tally) = self.sampler.tally() {
            tally.sample(self.store.owner(site), self.meter.steps(), allocated);
        }
    }

    /// Enters the query in its profile. If it has failed, `busy` gets the owners of its last samples.
    #[inline(always)]
    pub(crate) fn finish_sampling(&mut self, has_failed: bool, busy: &mut Vec<Constant>) {
        busy.clear();
        if let Some(samples) = self.sampler.0.take() {
            self.report(samples, has_failed.then_some(busy));
        }
    }

    /// The owners of the last samples, the newest definition first.
    pub(crate) fn busy_with(&self) -> Vec<Constant> {
        self.sampler.0.as_ref().map_or_else(Vec::new, |samples| self.owners_of(samples))
    }

    fn owners_of(&self, samples: &Samples) -> Vec<Constant> {
        let mut owners =
            Vec::from_iter(samples.recent.iter().filter_map(|&it| self.store.owner(it)));
        owners.sort_unstable_by(|a, b| b.cmp(a));
        owners.dedup();
        owners
    }

    #[cold]
    fn report(&self, samples: Box<Samples>, busy: Option<&mut Vec<Constant>>) {
        if let Some(busy) = busy {
            *busy = self.owners_of(&samples);
        }
        if let Some(tally) = samples.tally {
            tally.finish(self.store.definitions(), self.meter.steps(), self.work());
        }
    }
}
