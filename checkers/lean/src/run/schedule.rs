//! Which work is next.

use std::collections::VecDeque;

use kn_checker::{Ledger, Totals};

use super::batch::{Batch, Outcome};
use super::keep_slowest;
use crate::kernel::is_claim;
use crate::library::{Admission, Id, Library, Refusal};

/// Units share work within a batch, and threads share batches. A library is cut into so many, or more if
/// they would be longer than this.
const BATCHES: usize = 64;
const LONGEST: usize = 1024;

/// Admits units, and cuts them into batches.
pub struct Cutter<'l> {
    library: &'l Library,
    admission: Admission<'l>,
    /// In ascending order, and how many of them have been visited.
    chosen: Vec<Id>,
    visited: usize,
    /// Whether the claims that they rest on are checked with them.
    native: bool,
    ready: VecDeque<(Id, Option<Box<Refusal>>)>,
}

impl<'l> Cutter<'l> {
    pub fn new(library: &'l Library, chosen: Vec<Id>, native: bool) -> Self {
        Cutter {
            library,
            admission: Admission::new(library),
            chosen,
            visited: 0,
            native,
            ready: VecDeque::new(),
        }
    }

    pub fn next_batch(&mut self) -> Option<Batch> {
        let (library, length) = (self.library, (self.chosen.len() / BATCHES).clamp(1, LONGEST));
        let mut units: Vec<(Id, _)> = Vec::new();
        while units.len() < length && self.fill() {
            let fits = |(next, _): &mut (Id, _)| {
                units.first().is_none_or(|it| library[it.0].module == library[*next].module)
            };
            let Some(next) = self.ready.pop_front_if(fits) else { break };
            units.push(next);
        }
        let module = library[units.first()?.0].module;
        if self.ready.front().is_none_or(|next| library[next.0].module != module)
            && library.modules.len() > 1
        {
            self.admission.forget_terms();
        }
        Some(Batch { number: 0, module, units })
    }

    /// Admits until some unit is ready, and says whether one is.
    fn fill(&mut self) -> bool {
        while self.ready.is_empty()
            && let Some(&unit) = self.chosen.get(self.visited)
        {
            self.visited += 1;
            self.admission.visit(unit);
            self.ready.extend(self.admission.finished.drain(..).filter(|(unit, refusal)| {
                self.chosen.binary_search(unit).is_ok()
                    || refusal.as_deref().is_some_and(|it| !matches!(it, Refusal::Dependent))
                    || self.native && is_claim(&self.library[*unit])
            }));
        }
        !self.ready.is_empty()
    }
}

pub enum Job<'l> {
    Cut(Box<Cutter<'l>>),
    Check(Batch),
}

pub struct Schedule<'l> {
    /// `None` while a thread has it.
    cutter: Option<Box<Cutter<'l>>>,
    is_all_cut: bool,
    batches: VecDeque<Batch>,
    threads: usize,
    ledger: Ledger,
    outcome: Outcome,
}

impl<'l> kn_checker::Schedule for Schedule<'l> {
    type Job = Job<'l>;

    /// Cutting comes first, since only one thread can do it.
    fn next_job(&mut self) -> Option<Job<'l>> {
        let may_cut = !self.is_all_cut && self.batches.len() < self.threads;
        self.cutter
            .take_if(|_| may_cut)
            .map(Job::Cut)
            .or_else(|| self.batches.pop_front().map(Job::Check))
    }

    fn is_finished(&self) -> bool {
        self.is_all_cut && self.ledger.is_settled()
    }

    fn ledger(&mut self) -> &mut Ledger {
        &mut self.ledger
    }
}

impl<'l> Schedule<'l> {
    pub fn new(cutter: Cutter<'l>, threads: usize, totals: Totals) -> Self {
        let (cutter, mut ledger) = (Some(Box::new(cutter)), Ledger::default());
        ledger.totals = totals;
        Schedule {
            cutter,
            is_all_cut: false,
            batches: VecDeque::new(),
            threads,
            ledger,
            outcome: Outcome::default(),
        }
    }

    pub fn has_cut(&mut self, cutter: Box<Cutter<'l>>, batch: Option<Batch>) {
        (self.cutter, self.is_all_cut) = (Some(cutter), batch.is_none());
        if let Some(batch) = batch {
            let number = self.ledger.admitted;
            self.ledger.reserve((number, 0));
            self.ledger.admitted += 1;
            self.batches.push_back(Batch { number, ..batch });
        }
    }

    pub fn has_checked(&mut self, batch: &Batch, mut outcome: Outcome) {
        self.ledger.settle((batch.number, 0));
        self.ledger.enter(outcome.findings, outcome.totals);
        self.outcome.faults.extend(outcome.faults);
        self.outcome.times.append(&mut outcome.times);
        keep_slowest(&mut self.outcome.times);
    }

    pub fn finish(self) -> (Admission<'l>, Totals, Outcome) {
        let cutter = self.cutter.expect("no job is left when the schedule is finished");
        (cutter.admission, self.ledger.totals, self.outcome)
    }
}
