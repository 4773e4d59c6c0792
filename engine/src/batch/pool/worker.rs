//! One thread's loop over the queries.

use std::time::{Duration, Instant};

use kn_machine::{Cancel, Error, Limits};

use super::lane::Lane;
use super::schedule::Task;
use super::shared::Shared;
use crate::batch::Query;
use crate::batch::output::{Line, Piece};
use crate::calculus::{Calculus, Failure, FailureKind};
use crate::syntax::{Notice, escape};

/// By how much a query's share of the memory grows each time that it proves too small.
const GROWTH: usize = 4;

pub(super) struct Worker<'w, 'a, 's, C: Calculus> {
    shared: &'w Shared<'a, 's, C>,
    lane: &'w Lane<C::Definition>,
    calculus: C,
    limits: Limits,
    /// The limits that a failure names, which leave out one on memory that the total undercuts.
    asked: Limits,
    line: Line,
    /// The seats that there are, and those that this worker holds.
    seats: usize,
    held: usize,
}

impl<'w, 'a, 's, C: Calculus> Worker<'w, 'a, 's, C> {
    pub fn new(
        shared: &'w Shared<'a, 's, C>,
        lane: &'w Lane<C::Definition>,
        calculus: C,
        cancel: Option<Cancel>,
    ) -> Self {
        let mut limits = shared.batch.limits.clone();
        let mut asked = limits.clone();
        (limits.cancel, asked.memory) = (cancel, asked.memory.filter(|&it| it <= shared.memory));
        let (line, seats) = (Line::default(), shared.seats());
        Worker { shared, lane, calculus, limits, asked, line, seats, held: 0 }
    }

    /// Answers queries until the run is over, or until they have taken longer than `time_limit`.
    ///
    /// Queries are pure, so one that outlasts the limit is simply left for another worker. The
    /// last of a run is finished, unless it is watched: other threads could not help with it.
    pub fn work(&mut self, mut time_limit: Option<Duration>) {
        let _guard = self.shared.stop_on_panic();
        while let Some(task) = self.shared.next_task() {
            let start = Instant::now();
            let is_last =
                || !self.shared.batch.is_watched && self.shared.most_queries_left() == Some(1);
            let cutoff = time_limit.filter(|_| !is_last()).map(|time_limit| start + time_limit);
            self.limits.deadline =
                cutoff.into_iter().chain(self.shared.batch.limits.deadline).min();
            self.hold(1);
            let is_finished = self.run(task, start, cutoff.is_some());
            let (claim, time) = (self.lane.close(), start.elapsed());
            self.shared.leave(self.held, time);
            self.hand_on(claim);
            time_limit = time_limit.map(|time_limit| time_limit.saturating_sub(time));
            if !is_finished || time_limit == Some(Duration::ZERO) {
                return;
            }
        }
    }

    /// Answers as much of `task` as stays in the lane. It returns `false` if it gave a query up.
    fn run(&mut self, mut task: Task<C::Definition>, start: Instant, may_give_up: bool) -> bool {
        let mut running = task.split(1);
        self.lane.open(task, start);
        loop {
            let query = running.block.query(running.positions.start);
            self.answer(&query, running.first);
            while let Some(notice) = self.calculus.take_notice() {
                self.remark(&query, &notice);
            }
            let mut note = None;
            if self.line.failure.is_some() {
                let is_settled = match self.settle(&query, running.first) {
                    Some(FailureKind::Timeout) => !may_give_up,
                    Some(FailureKind::Cancelled) => !self.shared.stop_if_cancelled(),
                    _ => true,
                };
                if is_settled || self.shared.stop_if_cancelled() {
                    self.tell_activity(&query);
                }
                if !is_settled {
                    self.shared.give_back(running);
                    return false;
                }
                note = self.line.failure.as_ref().and_then(|failure| query.explain(failure));
                if let Some(place) = note.take_if(|_| self.shared.batch.shows_places) {
                    self.line.show_place(&place);
                }
            }
            if Lane::<C::Definition>::is_long(&self.line) {
                self.hand_on(self.lane.sweep());
            }
            if !self.lane.advance(&mut self.line, note) {
                return true;
            }
            running.positions = running.positions.end..running.positions.end + 1;
            running.first += 1;
        }
    }

    #[inline]
    fn answer(&mut self, query: &Query<C::Definition>, number: u64) {
        let batch = self.shared.batch;
        let index = batch.json.then(|| batch.first_index.saturating_add(batch.skip + number));
        self.line.answer(
            &mut self.calculus,
            query,
            [&self.limits, &self.asked],
            batch.profile.as_ref(),
            index,
        );
    }

    /// Runs a query again in more seats for as long as it fails for want of the others' memory.
    fn settle(&mut self, query: &Query<C::Definition>, number: u64) -> Option<FailureKind> {
        loop {
            let failure = self.line.failure.as_ref()?;
            let is_refused = *failure == Failure::from(Error::Exhausted);
            let is_rationed = self.limits.memory != self.shared.batch.limits.memory;
            if failure.kind() != FailureKind::Memory || !(is_rationed || is_refused) {
                return Some(failure.kind());
            }
            if self.held == self.seats {
                if !is_refused {
                    self.notice_small_memory();
                }
                return Some(FailureKind::Memory);
            }
            self.hand_on(self.lane.sweep());
            let wanted = self.seats.min(self.held * GROWTH);
            let goes_on = self.shared.trade_seats(number, self.held, wanted);
            self.hold(wanted);
            if !goes_on {
                return Some(FailureKind::Cancelled);
            }
            self.answer(query, number);
        }
    }

    fn hold(&mut self, seats: usize) {
        let total = self.shared.memory;
        let share = if seats == self.seats { total } else { total / self.seats * seats };
        self.held = seats;
        self.limits.memory = Some(self.shared.batch.limits.memory.map_or(share, |m| m.min(share)));
    }

    fn hand_on(&self, claim: Option<(Piece, Task<C::Definition>)>) {
        if let Some((answers, rest)) = claim {
            self.shared.give_back(rest);
            self.shared.deliver(answers);
        }
    }

    #[cold]
    fn remark(&self, query: &Query<C::Definition>, notice: &Notice) {
        if let Some(text) = self.shared.remarks.word(Some(&query.place()), notice) {
            self.shared.note(&text);
        }
    }

    /// Says what the first query to be stopped was busy with.
    #[cold]
    fn tell_activity(&self, query: &Query<C::Definition>) {
        if let Some(note) = self.line.failure.as_ref().and_then(Failure::note) {
            let line = || format!("note: {}: {note}\n", escape(&query.place()));
            self.shared.told_activity.call_once(|| self.shared.note(&line()));
        }
    }

    fn notice_small_memory(&self) {
        self.shared.noticed_memory.call_once(|| {
            let megabytes = self.shared.memory >> 20;
            self.shared.note(&format!(
                "note: a query needs more than the {megabytes} MiB that all queries have together \
                 here; --total-memory sets that\n"
            ));
        });
    }
}
