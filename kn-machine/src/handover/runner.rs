//! A machine with one job, which it does a turn at a time.

use super::budgets::Budgets;
use crate::compiled::Compiled;
use crate::error::{Error, Result};
use crate::evaluator::{Evaluator, Head, Shape};
use crate::kn::Kn;
use crate::query::{Backend, Equation, Finding, Halt, Query, Report, Run, Turn};
use crate::readback::Lockstep;
use crate::store::Term;

#[derive(Clone, Copy)]
pub(crate) enum Job {
    Compare(Equation),
    Force(Term),
    /// The same, where only a constant will do.
    Evaluate(Term),
}

pub(crate) enum Done {
    Found(Finding),
    Forced(Term),
    NoConstant,
}

#[derive(Default)]
enum State {
    #[default]
    Idle,
    Waiting,
    Comparing(Lockstep),
    Forcing,
}

/// A machine with one job: the compiled one, or KN if the options or the job call for that.
#[derive(Default)]
pub(crate) struct Runner {
    pub compiled: Option<Box<Compiled>>,
    kn: Option<Box<Kn>>,
    job: Option<Job>,
    is_on_kn: bool,
    state: State,
    /// Why it cannot do the job, once that is known.
    pub failure: Option<Error>,
    /// The steps that it has taken, and the way to where its comparison is.
    pub steps: u64,
    pub path: Vec<Turn>,
}

impl Runner {
    pub fn start(&mut self, query: &Query, job: Job) {
        (self.job, self.state, self.failure, self.steps) = (Some(job), State::Waiting, None, 0);
        self.is_on_kn = query.options.backend == Backend::Kn;
        self.path.clear();
    }

    pub fn is_running(&self) -> bool {
        !matches!(self.state, State::Idle)
    }

    /// The memory that it holds between turns.
    pub fn bytes(&self) -> usize {
        let machine = || match self.is_on_kn {
            true => self.kn.as_ref().map_or(0, |it| it.bytes()),
            false => self.compiled.as_ref().map_or(0, |it| it.bytes()),
        };
        match &self.state {
            State::Idle | State::Waiting => 0,
            State::Comparing(walk) => machine() + walk.bytes(),
            State::Forcing => machine(),
        }
    }

    /// Takes a turn for `units` of a round. An error that only ends this job is kept as its failure.
    pub fn turn(
        &mut self,
        query: &mut Query,
        budgets: &Budgets,
        units: u64,
    ) -> Result<Option<Done>> {
        while let (Some(job), true) = (self.job, self.is_running()) {
            let share = if self.is_on_kn { budgets.kn_share } else { budgets.compiled_share };
            let (end, steps) =
                (query.work().saturating_add(units.saturating_mul(share)), query.meter.steps());
            let outcome = query.until(u64::MAX, |query| self.work(query, job, end));
            self.steps += query.meter.steps() - steps;
            if let State::Comparing(walk) = &self.state {
                walk.path().clone_into(&mut self.path);
            }
            let may_try_kn = !self.is_on_kn && query.options.backend == Backend::Auto;
            match outcome {
                Err(Halt::Paused) => break,
                Ok(done) => return self.stop(query).map(|()| Some(done)),
                Err(Halt::Failed(error))
                    if !(may_try_kn && matches!(error, Error::Memory | Error::Exhausted)) =>
                {
                    self.failure = Some(error.if_local()?);
                    self.stop(query)?;
                }
                Err(_) => {
                    self.stop(query)?;
                    (self.is_on_kn, self.state) = (true, State::Waiting);
                }
            }
        }
        Ok(None)
    }

    fn work(&mut self, query: &mut Query, job: Job, end: u64) -> Run<Done> {
        let is_new = matches!(self.state, State::Waiting);
        if is_new {
            self.state = State::Forcing;
        }
        if self.is_on_kn {
            let kn = &mut **self.kn.get_or_insert_default();
            if is_new {
                kn.reset(query);
            }
            return work_on(kn, query, (job, is_new), &mut self.state, end);
        }
        let compiled = &mut **self.compiled.get_or_insert_default();
        if is_new {
            // A value that is to be read back must not be cyclic.
            compiled.reset(
                query,
                !matches!(
                    job,
                    Job::Force(_) | Job::Compare(Equation { report: Report::Subterms, .. })
                ),
            )?;
        }
        work_on(compiled, query, (job, is_new), &mut self.state, end)
    }

    /// Gives the machine back. It fails if the last steps were beyond the fuel.
    pub fn stop(&mut self, query: &mut Query) -> Result<()> {
        match (std::mem::take(&mut self.state), &mut self.kn, &mut self.compiled) {
            (State::Idle | State::Waiting, ..) => {}
            (_, Some(kn), _) if self.is_on_kn => kn.shrink(query),
            (.., Some(compiled)) => compiled.finish(query)?,
            _ => {}
        }
        Ok(())
    }
}

/// Goes on with `job` until the work reaches `end`.
fn work_on<E: Evaluator>(
    machine: &mut E,
    query: &mut Query,
    (job, is_new): (Job, bool),
    state: &mut State,
    end: u64,
) -> Run<Done> {
    match (job, &mut *state) {
        (Job::Compare(_), State::Comparing(walk)) => {
            query.until(end, |query| walk.run(machine, query)).map(Done::Found)
        }
        (Job::Compare(equation), _) => {
            *state = State::Comparing(Lockstep::begin(machine, query, equation)?);
            work_on(machine, query, (job, false), state, end)
        }
        (Job::Force(term) | Job::Evaluate(term), _) => {
            let value = is_new.then(|| machine.load(query, term)).transpose()?;
            let shape = query.until(end, |query| match value {
                Some(value) => machine.evaluate(query, value),
                None => machine.resume(query),
            })?;
            match (job, shape) {
                (Job::Force(_), _) => machine.take_term(query, shape, 0).map(Done::Forced),
                (_, Shape::Neutral(Head::Symbol(leaf), 0)) => Ok(Done::Forced(leaf)),
                _ => Ok(Done::NoConstant),
            }
        }
    }
}
