//! A weak head normal form that takes long.

use super::{Done, Job, Runner};
use crate::error::{Error, Result};
use crate::values::{Env, Host, Irrelevant, Value, Values};

impl Values<'_> {
    /// The weak head normal form of `value`, by turns here and on a machine.
    pub(crate) fn force_anywhere(&mut self, host: &mut dyn Host, value: Value) -> Result<Value> {
        if self.query.horizon() != u64::MAX {
            return self.force_here(host, value);
        }
        let budget = self.budgets().forcing;
        match self.within(budget, |values| values.force_here(host, value))? {
            Some(forced) => Ok(forced),
            None => self.with_runner(0, |values, runner| {
                values.force_by_turns(host, value, runner, budget)
            }),
        }
    }

    #[cold]
    fn force_by_turns(
        &mut self,
        host: &mut dyn Host,
        value: Value,
        runner: &mut Runner,
        mut budget: u64,
    ) -> Result<Value> {
        let (has_twins, mut is_started) = (self.needs_twins(), false);
        runner.failure = None;
        while !is_started || runner.is_running() {
            if !is_started
                && let Some(([term], _)) =
                    self.terms_for(host, ([value], &[]), (Irrelevant::Erased, budget))?
            {
                runner.start(
                    &self.query,
                    if has_twins { Job::Evaluate(term) } else { Job::Force(term) },
                );
                is_started = true;
            }
            match self.give_turn(runner, budget, 0)? {
                Some(Done::Forced(leaf)) if has_twins => {
                    _ = self.learn_leaf(value, leaf, Irrelevant::Erased)?
                }
                // What was stuck there may go on here.
                Some(Done::Forced(term)) => {
                    let reduct = self.build(term, Env::EMPTY)?;
                    self.heap.set_forced(value, reduct)?;
                }
                _ if runner.failure == Some(Error::Diverges) => return Err(Error::Diverges),
                _ => {}
            }
            budget = budget.saturating_mul(self.budgets().growth);
            let share = self.own_share(budget);
            match self.within(share, |values| values.force_here(host, value)) {
                Ok(Some(forced)) => return Ok(forced),
                Err(error) if !runner.is_running() || error.if_local().is_err() => {
                    return Err(error);
                }
                _ => {}
            }
        }
        // With a horizon, the host's own calls of `force` hand over nothing more.
        let rest = u64::MAX - 1 - self.query.work();
        self.within(rest, |values| values.force_here(host, value))?.ok_or(Error::Fuel)
    }
}
