//! Shares out the work on one equation.
//!
//! No one way of comparing suits every equation. The rules settle `f a ≡ f b` without unfolding `f`, and
//! `Ω ≡ Ω` without reducing; a compiled machine is far faster when the work has to be done. So they take
//! turns, in rounds that grow, and the first verdict stands. Each round starts from the root, and finds the
//! work of the last in the values.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::equal::{Goal, Pair};
use super::jobs::Jobs;
use super::order::Order;
use super::places::Place;
use crate::error::{Error, Result};
use crate::handover::Runner;
use crate::query::{Backend, Finding, Query, Report};
use crate::store::Term;
use crate::values::{Host, Values};

/// How far an equation has got.
struct Progress {
    pair: Pair,
    /// Its terms, if it was given as such.
    sides: Option<[Term; 2]>,
    report: Report,
    budget: u64,
    /// A difference that may not be the leftmost.
    aside: Option<Finding>,
    /// Why the last round on the values failed, if it has.
    failure: Option<Error>,
}

impl Values<'_> {
    /// Decides an equation that is no part of another.
    #[inline]
    pub(super) fn decide(
        &mut self,
        host: &mut dyn Host,
        pair: Pair,
        sides: Option<[Term; 2]>,
        report: Report,
    ) -> Result<Finding> {
        let budgets = self.budgets();
        let budget = if host.adds_equalities() { budgets.first_if_typed } else { budgets.first };
        let progress = &mut Progress { pair, sides, report, budget, aside: None, failure: None };
        let outcome = match self.open_rounds(host, progress) {
            Ok(Some(finding)) => Ok(finding),
            Ok(None) => self.with_runner(0, |values, runner| values.race(host, runner, progress)),
            Err(error) => Err(error),
        };
        self.comparison.end_equation();
        match outcome {
            Err(error) if self.is_final(error) => progress.aside.take().ok_or(error),
            outcome => outcome,
        }
    }

    /// Whether `error` only says that the query cannot go on.
    fn is_final(&self, error: Error) -> bool {
        error == Error::Timeout
            || error == Error::Fuel && self.query.meter.fuel_left() == 0
            || error.if_local().is_ok()
    }

    /// The rounds before any machine starts. One that a query asks for by name starts at once.
    #[inline]
    fn open_rounds(
        &mut self,
        host: &mut dyn Host,
        progress: &mut Progress,
    ) -> Result<Option<Finding>> {
        let (backend, last) =
            (self.query.options.backend, self.budgets().opening.max(progress.budget));
        if progress.sides.is_some() && !matches!(backend, Backend::Auto | Backend::Kn) {
            return Ok(None);
        }
        while progress.budget <= last {
            match self.round(host, progress, progress.budget, false) {
                Ok(None) => progress.budget *= self.budgets().growth,
                // A machine may finish on fuel that guesses have wasted.
                Err(Error::Fuel) if progress.sides.is_some() && backend == Backend::Auto => {
                    self.query.meter.set_steps(0);
                    break;
                }
                outcome => return outcome,
            }
        }
        Ok(None)
    }

    #[inline(never)]
    fn race(
        &mut self,
        host: &mut dyn Host,
        runner: &mut Runner,
        progress: &mut Progress,
    ) -> Result<Finding> {
        let budgets = self.budgets();
        let mut jobs = Jobs::new(progress.pair, progress.sides, progress.report);
        runner.failure = None;
        // Half of the memory is the machine's, since it may need that and the values give nothing back.
        let reserved = self.query.memory_left().saturating_sub(self.bytes()) / 2;
        let mut has_hope = false;
        loop {
            let (budget, done) = (progress.budget, jobs.done);
            jobs.start(self, host, runner, budget)?;
            let mut left = if budget <= budgets.opening {
                budget.div_ceil(budgets.compiled_share / 2)
            } else {
                budget
            };
            while left > 0 && runner.is_running() {
                let units =
                    if progress.aside.is_some() { left.min(budgets.leftmost_turn) } else { left };
                left -= units;
                if let Some(finding) = jobs.take_turn(self, runner, units)? {
                    return Ok(finding);
                } else if let Some(aside) =
                    progress.aside.take_if(|_| runner.steps > budgets.leftmost_steps)
                {
                    return Ok(aside);
                }
            }
            // The parts of an equation inherit the share of a machine that has failed on the whole.
            let parts_go_on = has_hope && runner.failure.is_some();
            let (parked, own) = match runner.is_running() || parts_go_on {
                true => (reserved.max(runner.bytes()), self.own_share(budget)),
                false => (0, budget),
            };
            // Values that are out of memory wait until a part has been settled.
            let waits = has_hope
                && progress.failure.is_some()
                && !self.comparison.places.interruptions.is_empty();
            let round =
                |values: &mut Self| values.round(host, progress, own, runner.failure.is_some());
            if !waits
                && let Some(finding) = Query::beside_in(self, |it| &mut it.query, parked, round)?
            {
                return Ok(finding);
            }
            has_hope = self.may_hand_over()
                && budget > budgets.opening
                && self.hand_over_parts(host, runner, progress.report, budget)?;
            // The machine's loop may lie in a part that both sides share, or in an operand that a guess skips.
            let may_go_on =
                budget <= budgets.last_chance || budget / budgets.compiled_share < runner.steps;
            let goes_on =
                has_hope || parts_go_on || waits || may_go_on && progress.failure.is_none();
            match (runner.failure, progress.failure) {
                (Some(error), _) if !goes_on || budget == u64::MAX => return Err(error),
                (None, Some(error)) if !runner.is_running() && jobs.done == done => {
                    return Err(error);
                }
                _ => progress.budget = budget.saturating_mul(budgets.growth),
            }
        }
    }

    /// A turn of the values. With `is_alone` no machine is beside them, so every order gets a whole budget.
    #[inline]
    fn round(
        &mut self,
        host: &mut dyn Host,
        progress: &mut Progress,
        budget: u64,
        is_alone: bool,
    ) -> Result<Option<Finding>> {
        self.comparison.places.clear();
        let outcome = self.attempts(host, progress, budget, is_alone);
        progress.failure = outcome.as_ref().err().map(|error| error.if_local()).transpose()?;
        Ok(outcome.ok().flatten())
    }

    #[inline]
    fn attempts(
        &mut self,
        host: &mut dyn Host,
        progress: &mut Progress,
        budget: u64,
        is_alone: bool,
    ) -> Result<Option<Finding>> {
        let (budgets, report) = (self.budgets(), progress.report);
        let is_first = budget == budgets.first;
        let is_tracked = report != Report::Verdict || !is_first && !host.adds_equalities();
        let root = Goal {
            pair: progress.pair,
            place: if is_tracked { Place::ROOT } else { Place::UNTRACKED },
            call: None,
        };
        let finding = self.attempt(host, root, Order::Later, budget, report)?;
        // Out of order, a difference may be one that the host mends, or that a solution takes away.
        if finding.is_some() || host.adds_equalities() || self.heap.has_holes {
            return Ok(finding);
        }
        if progress.aside.is_none() {
            progress.aside = self.search(host, budget / budgets.search_part, report)?;
            if let Some(aside) = progress.aside.take_if(|_| report == Report::Verdict) {
                return Ok(Some(aside));
            }
        }
        let budget = if is_alone { budget } else { budget / budgets.order_part };
        for order in [Order::Names, Order::Left, Order::Right] {
            if let finding @ Some(_) = self.attempt(host, root, order, budget, report)? {
                return Ok(finding);
            }
        }
        Ok(None)
    }

    /// One attempt, on all the work that is left.
    pub(super) fn attempt_once(&mut self, pair: Pair, report: Report) -> Result<Option<Finding>> {
        let place = if report == Report::Verdict { Place::UNTRACKED } else { Place::ROOT };
        let budget = self.query.horizon().saturating_sub(self.query.work());
        let outcome =
            self.attempt(&mut (), Goal { pair, place, call: None }, Order::Later, budget, report);
        self.comparison.end_equation();
        outcome
    }

    /// Compares in one order, within `budget` units, up to half of which lost guesses may waste.
    #[inline]
    fn attempt(
        &mut self,
        host: &mut dyn Host,
        goal: Goal,
        order: Order,
        budget: u64,
        report: Report,
    ) -> Result<Option<Finding>> {
        self.comparison.begin_attempt(order, budget / 2);
        let outcome = self.within(budget, |values| values.compare(host, goal));
        self.comparison.end_attempt();
        match outcome {
            Ok(Some(true)) => Ok(Some(Finding::Equal)),
            Ok(Some(false)) => self.report_difference(host, report).map(Some),
            unfinished => {
                self.comparison.places.note_interruption(self.query.work());
                unfinished.map(|_| None)
            }
        }
    }

    /// Looks for a difference in the pairs that the last attempt left waiting, the shallowest first. One
    /// that uses up its share is dropped in turn, and leaves its own pairs waiting.
    fn search(
        &mut self,
        host: &mut dyn Host,
        budget: u64,
        report: Report,
    ) -> Result<Option<Finding>> {
        let (mut goals, mut queue) = (Vec::new(), BinaryHeap::new());
        let (end, mut dropped) = (self.query.work().saturating_add(budget), 1);
        loop {
            for goal in self.comparison.waiting.drain(..) {
                queue.push(Reverse((self.comparison.places.depth(goal.place), goals.len())));
                goals.push(goal);
            }
            let Some(Reverse((_, next))) = queue.pop().filter(|_| self.query.work() < end) else {
                return Ok(None);
            };
            // The shares shrink so that a longer search gives more to each pair, and drops more of them.
            let share = (budget / (dropped * (dropped + 1))).max(budget.isqrt());
            match self.attempt(host, goals[next], Order::Later, share, report)? {
                Some(Finding::Equal) => {}
                None => dropped += 1,
                difference => return Ok(difference),
            }
        }
    }
}
