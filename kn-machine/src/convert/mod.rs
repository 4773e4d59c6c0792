//! Conversion: β or βη equality, decided on machine values.
//!
//! No one way of comparing suits every equation. The [`careful`] way settles `f a == f b` without
//! unfolding `f`, and `Ω == Ω` without reducing; the [`eager`] way is far faster when the work has
//! to be done. So they take turns on growing budgets, and the first verdict stands. Both go from
//! left to right, and so find the same difference. One that is found further right waits its turn.

#![forbid(unsafe_code)]

mod agenda;
mod careful;
mod eager;
mod goal;
mod host;
mod memory;
mod referee;

use careful::{Appeals, Careful, Order};
use eager::Eager;
pub(crate) use eager::Machines;
pub(crate) use goal::{Equation, Finding, Goal};
use memory::Memory;
use referee::Referee;

use crate::error::Error;
use crate::query::{Backend, Halt, Query, Run, Turn};

/// The budget of the first careful attempt. Each later one has four times that of the last.
const FIRST_BUDGET: u64 = 1 << 10;
/// The largest budget that is tried before the eager comparison starts, if it is to wait at all.
const OPENING_BUDGET: u64 = 1 << 14;
/// How much shorter the eager comparison's turns are if it starts before that.
const EARLY_DIVISOR: u64 = 64;
/// The budget up to which the careful comparison always goes on once the eager one has failed.
const LAST_CHANCE: u64 = 1 << 20;
/// The steps for which the leftmost difference is sought while another is known.
const LEFTMOST_STEPS: u64 = 10_000_000;
/// The longest turn of the eager comparison between two looks at its steps.
const LEFTMOST_SLICE: u64 = 1 << 14;

#[derive(Default)]
pub(crate) struct Converter {
    careful: Careful,
    referee: Option<Box<Referee>>,
}

/// How far a query has got.
struct Progress {
    equation: Equation,
    budget: u64,
    /// A difference that may not be the leftmost.
    aside: Option<Finding>,
    /// Why the last careful attempt failed, if it has, and its steps.
    failure: Option<Error>,
    steps: u64,
}

impl Converter {
    #[inline]
    pub fn decide(
        &mut self,
        mut machines: Machines,
        query: &mut Query,
        equation: Equation,
    ) -> Run<Finding> {
        let ([left, right], first_node) = (equation.sides, query.store.node_count());
        if query.store.alpha_equal_while(left, right, || query.meter.tick())? {
            return Ok(Finding::Equal);
        }
        let progress =
            &mut Progress { equation, budget: FIRST_BUDGET, aside: None, failure: None, steps: 0 };
        let outcome = if Memory::is_allowed(query) {
            self.recall_or_compare(&mut machines, query, progress)
        } else {
            self.compare(&mut machines, query, progress)
        };
        self.careful.shrink(query);
        if equation.goal != Goal::Subterms && query.store.node_count() > first_node {
            query.store.truncate(first_node);
        }
        match outcome {
            Err(Halt::Failed(error)) if is_limit(error) => {
                progress.aside.take().ok_or(error.into())
            }
            outcome => outcome,
        }
    }

    #[inline]
    fn compare(
        &mut self,
        machines: &mut Machines,
        query: &mut Query,
        progress: &mut Progress,
    ) -> Run<Finding> {
        match self.open(query, progress, OPENING_BUDGET)? {
            Some(finding) => Ok(finding),
            None => self.race(machines, query, progress),
        }
    }

    /// The opening is short, since the compiled machine may hold values that save all the work.
    fn recall_or_compare(
        &mut self,
        machines: &mut Machines,
        query: &mut Query,
        progress: &mut Progress,
    ) -> Run<Finding> {
        let sides = progress.equation.sides;
        self.careful.memory.revise(query);
        let finding = match self.open(query, progress, FIRST_BUDGET)? {
            Some(finding) => finding,
            None if self.careful.memory.has(query, sides)? => return Ok(Finding::Equal),
            None => self.race(machines, query, progress)?,
        };
        if let Finding::Equal = finding {
            self.careful.memory.keep(query, sides)?;
        }
        Ok(finding)
    }

    /// Takes the rounds up to the `last` budget before any other machine starts, unless one was asked for
    /// by name.
    #[inline]
    fn open(
        &mut self,
        query: &mut Query,
        progress: &mut Progress,
        last: u64,
    ) -> Run<Option<Finding>> {
        let backend = query.options.backend;
        while matches!(backend, Backend::Auto | Backend::Kn) && progress.budget <= last {
            match self.round(query, progress, None) {
                Ok(None) => {}
                // Call by need may finish on fuel that call by name has not.
                Err(Halt::Failed(Error::Fuel)) if backend == Backend::Auto => {
                    query.meter.refuel();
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
        machines: &mut Machines,
        query: &mut Query,
        progress: &mut Progress,
    ) -> Run<Finding> {
        let mut eager = Eager::new(query, progress.equation);
        let outcome = self.take_turns(&mut eager, machines, query, progress);
        query.parked = 0;
        let referee = self.referee.as_mut().map_or(Ok(()), |referee| referee.stop(query));
        eager.stop(machines, query).and(referee)?;
        outcome
    }

    fn take_turns(
        &mut self,
        eager: &mut Eager,
        machines: &mut Machines,
        query: &mut Query,
        progress: &mut Progress,
    ) -> Run<Finding> {
        loop {
            let (referee, had_failed) =
                (self.referee.get_or_insert_default(), eager.failure.is_some());
            query.parked = referee.bytes();
            let is_early = progress.budget <= OPENING_BUDGET;
            let mut left = if is_early { progress.budget / EARLY_DIVISOR } else { progress.budget };
            while left > 0 {
                let mut slice =
                    if progress.aside.is_some() { left.min(LEFTMOST_SLICE) } else { left };
                left -= slice;
                if let Some(finding) = eager.turn(machines, query, &mut slice)? {
                    return Ok(finding);
                }
                if let Some(aside) = progress.aside.take_if(|_| eager.steps > LEFTMOST_STEPS) {
                    return Ok(aside);
                }
            }
            if !had_failed && eager.failure.is_some() {
                referee.forget_failures();
            }
            query.parked = eager.bytes(machines);
            let rival = Rival { path: &eager.path, has_failed: eager.failure.is_some() };
            if let Some(finding) = self.round(query, progress, Some(rival))? {
                return Ok(finding);
            }
            self.careful.shrink(query);
            if let Some(error) = eager.failure
                && !self.has_hope(progress, error, eager.steps)
            {
                return Err(error.into());
            }
        }
    }

    /// Whether the careful comparison may yet decide what the eager one has failed to in `steps`.
    fn has_hope(&self, progress: &Progress, error: Error, steps: u64) -> bool {
        // The loop may lie in a part that both sides share, or in an operand that a guess skips.
        let is_short_of_the_loop =
            error == Error::Diverges && progress.steps < 4 * steps && progress.budget / 128 < steps;
        progress.failure.is_none()
            && (progress.budget <= LAST_CHANCE
                || is_short_of_the_loop
                || self.referee.as_ref().is_some_and(|referee| referee.has_hope))
    }

    /// The careful comparison's turn.
    #[inline]
    fn round(
        &mut self,
        query: &mut Query,
        progress: &mut Progress,
        rival: Option<Rival>,
    ) -> Run<Option<Finding>> {
        let outcome = self.attempts(query, progress, rival);
        progress.budget = progress.budget.saturating_mul(4);
        progress.failure = match outcome {
            Err(Halt::Failed(error)) => Some(error.if_local()?),
            Ok(None) => None,
            outcome => return outcome,
        };
        Ok(None)
    }

    #[inline]
    fn attempts(
        &mut self,
        query: &mut Query,
        progress: &mut Progress,
        rival: Option<Rival>,
    ) -> Run<Option<Finding>> {
        let (Converter { careful, referee }, &mut Progress { equation, budget, .. }) =
            (self, &mut *progress);
        let mut appeals = rival.zip(referee.as_deref_mut()).map(|(rival, referee)| {
            referee.begin_round(budget);
            Appeals::new(query, referee, rival.path)
        });
        let steps = query.meter.steps();
        let finding = careful.attempt(query, equation, Order::Later, budget, appeals.as_mut())?;
        if finding.is_some() || budget == FIRST_BUDGET {
            return Ok(finding);
        }
        progress.steps = query.meter.steps() - steps;
        let (has_chosen, is_alone) = (careful.has_chosen, rival.is_some_and(|it| it.has_failed));
        if progress.aside.is_none() {
            // While the eager comparison runs, it will come to these pairs at full speed itself.
            let appeals = appeals.as_mut().filter(|_| is_alone);
            progress.aside = careful.search(query, budget / 4, appeals)?;
            if let Some(aside) = progress.aside.take_if(|_| equation.goal == Goal::Verdict) {
                return Ok(Some(aside));
            }
        }
        let budget = if is_alone { budget } else { budget / 8 };
        for order in [Order::Left, Order::Right].into_iter().filter(|_| has_chosen) {
            let finding = careful.attempt(query, equation, order, budget, appeals.as_mut())?;
            if finding.is_some() {
                return Ok(finding);
            }
        }
        Ok(None)
    }
}

/// The eager comparison, as the careful one sees it.
#[derive(Clone, Copy)]
struct Rival<'a> {
    path: &'a [Turn],
    has_failed: bool,
}

/// Whether `error` only says that a query could not go on.
fn is_limit(error: Error) -> bool {
    matches!(error, Error::Fuel | Error::Timeout) || error.if_local().is_ok()
}
