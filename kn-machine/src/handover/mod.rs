//! The one way in which long work leaves the values machine: as terms, for a machine that takes turns with it.
//! [`force`] and conversion both use it.

#![forbid(unsafe_code)]

mod budgets;
mod force;
mod runner;

pub(crate) use budgets::Budgets;
pub(crate) use runner::{Done, Job, Runner};

use crate::error::Result;
use crate::query::Backend;
use crate::store::Term;
use crate::values::{Host, Irrelevant, Value, Values};

impl Values<'_> {
    #[inline(always)]
    pub(crate) fn budgets(&self) -> &'static Budgets {
        Budgets::of(&self.query)
    }

    pub(crate) fn may_hand_over(&self) -> bool {
        self.query.enclosing.comparisons < self.budgets().nesting
    }

    /// The terms for `values`, and whether a difference in them is one here too. Twins are made for up to
    /// `budget` units. KN is handed none, since it is no quicker on them than the values are.
    pub(crate) fn terms_for<const N: usize>(
        &mut self,
        host: &mut dyn Host,
        (values, scope): ([Value; N], &[Value]),
        (irrelevant, budget): (Irrelevant, u64),
    ) -> Result<Option<([Term; N], bool)>> {
        let terms = if !self.needs_twins() {
            let terms = self.quote_for_machine(host, values, scope);
            terms.map(|(terms, has_holes)| Some((terms, !has_holes && !host.adds_equalities())))
        } else if self.query.options.backend == Backend::Kn {
            Ok(None)
        } else {
            // The host may compare meanwhile, but must not come to make twins again.
            let outer = std::mem::replace(&mut self.query.enclosing.comparisons, u32::MAX);
            let twins = self
                .within(budget, |it| Ok((it.twins_of(host, values, scope, irrelevant)?, false)));
            self.query.enclosing.comparisons = outer;
            twins
        };
        // The machine must see the constants that the host has added.
        self.see_new_constants()?;
        terms.or_else(|error| error.if_local().map(|_| None))
    }

    /// Gives `runner` a turn, while the values and `parked` other bytes wait.
    pub(crate) fn give_turn(
        &mut self,
        runner: &mut Runner,
        units: u64,
        parked: usize,
    ) -> Result<Option<Done>> {
        let (budgets, held, outer) = (self.budgets(), self.bytes() + parked, self.query.enclosing);
        self.query.enclosing.comparisons += 1;
        self.query.enclosing.names += self.heap.names;
        let done = self.descend(|values| {
            values.query.beside(held, |query| runner.turn(query, budgets, units))
        });
        self.query.enclosing = outer;
        done
    }

    /// Takes note that the twin of `value` reduces to `leaf`, and says whether that holds here too.
    pub(crate) fn learn_leaf(
        &mut self,
        value: Value,
        leaf: Term,
        irrelevant: Irrelevant,
    ) -> Result<bool> {
        let Some(leaf) = self.original(leaf, irrelevant)? else { return Ok(false) };
        self.heap.set_next(value, leaf).and(self.heap.set_forced(value, leaf)).map(|()| true)
    }

    /// Lends `work` the runner at `position`, and stops that afterwards.
    pub(crate) fn with_runner<T>(
        &mut self,
        position: usize,
        work: impl FnOnce(&mut Self, &mut Runner) -> Result<T>,
    ) -> Result<T> {
        let mut runner = std::mem::take(&mut self.runners[position]);
        let outcome = work(self, &mut runner);
        let stopped = runner.stop(&mut self.query);
        self.runners[position] = runner;
        self.repeats.take_if(|_| position == 0);
        stopped.and(outcome)
    }

    /// What the values get of a round, beside a machine. They keep up only while they share equal calls.
    pub(crate) fn own_share(&mut self, budget: u64) -> u64 {
        let (budgets, share) =
            (self.budgets(), |from: u64| budget.min(budget.isqrt() * from.isqrt()));
        let last = share(budgets.slower_from) / 2;
        let is_sharing = self.repeats.get_or_insert_default().were_frequent(last);
        share(if is_sharing { budgets.slower_from_if_sharing } else { budgets.slower_from })
    }
}
