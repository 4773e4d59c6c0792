//! What the machine is given for an equation, while each job ends in no verdict.

use super::equal::Pair;
use crate::error::Result;
use crate::handover::{Done, Job, Runner};
use crate::query::{Equation, Finding, Report};
use crate::store::Term;
use crate::values::{Host, Irrelevant, Value, Values};

/// Only twins get past the first, since a difference in them is not final. The value that was last stepping
/// may then turn out to be a constructor, by which the values find the difference themselves.
const JOBS: [(Subject, Irrelevant); 4] = [
    (Subject::Equation, Irrelevant::Erased),
    (Subject::Stepping, Irrelevant::Erased),
    (Subject::Equation, Irrelevant::Kept),
    (Subject::Stepping, Irrelevant::Kept),
];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Subject {
    Equation,
    Stepping,
}

pub(super) struct Jobs {
    pair: Pair,
    sides: Option<[Term; 2]>,
    report: Report,
    pub done: usize,
    /// Of the job that runs: whether a difference is final, or else the value that it forces.
    is_exact: bool,
    forced: Option<Value>,
}

impl Jobs {
    pub fn new(pair: Pair, sides: Option<[Term; 2]>, report: Report) -> Jobs {
        Jobs { pair, sides, report, done: 0, is_exact: false, forced: None }
    }

    /// Starts the next job, if there is one and `runner` is free. Its twins get `budget` units at a time.
    pub fn start(
        &mut self,
        values: &mut Values,
        host: &mut dyn Host,
        runner: &mut Runner,
        budget: u64,
    ) -> Result<()> {
        let count =
            if values.needs_twins() { 2 + 2 * usize::from(values.twins.has_erased()) } else { 1 };
        if runner.is_running()
            || self.done >= count
            || self.sides.is_none() && !values.may_hand_over()
        {
            return Ok(());
        }
        let ((subject, irrelevant), report) = (JOBS[self.done], self.report);
        let compare = |(sides, is_exact)| (Job::Compare(Equation { sides, report }), is_exact);
        self.forced = values.comparison.stepping.take().filter(|_| subject == Subject::Stepping);
        let job = match (self.sides, self.forced, subject) {
            (Some(sides), ..) => Some(compare((sides, true))),
            (_, Some(value), _) => {
                let terms = values.terms_for(host, ([value], &[]), (irrelevant, budget))?;
                terms.map(|([term], _)| (Job::Evaluate(term), false))
            }
            (.., Subject::Equation) => {
                values.terms_for(host, (self.pair, &[]), (irrelevant, budget))?.map(compare)
            }
            _ => None,
        };
        if let Some((job, is_exact)) = job {
            runner.start(&values.query, job);
            self.is_exact = is_exact;
        } else if !values.needs_twins() || subject == Subject::Stepping && self.forced.is_none() {
            self.done += 1;
        }
        Ok(())
    }

    /// A turn of the machine, and its finding if that is final.
    pub fn take_turn(
        &mut self,
        values: &mut Values,
        runner: &mut Runner,
        units: u64,
    ) -> Result<Option<Finding>> {
        match (values.give_turn(runner, units, 0)?, self.forced) {
            (Some(Done::Found(finding)), _)
                if self.is_exact || matches!(finding, Finding::Equal) =>
            {
                return values.accept(self.pair, &finding).map(|()| Some(finding));
            }
            // The next value that takes long goes the same way.
            (Some(Done::Forced(leaf)), Some(value))
                if values.learn_leaf(value, leaf, JOBS[self.done].1)? => {}
            _ if runner.is_running() => {}
            // Twins may fail where the values, which share equal calls, do not.
            _ if runner.failure.take_if(|_| values.needs_twins()).is_some() => {
                self.done = JOBS.len()
            }
            _ => self.done += 1,
        }
        Ok(None)
    }
}
