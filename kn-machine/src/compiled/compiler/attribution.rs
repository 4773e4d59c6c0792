//! Whose steps a unit of code takes, since a trace runs through many definitions.

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::tracer::Tracer;
use crate::compiled::code::{Op, Reg, Start};
use crate::compiled::words::{BodyId, word_for};
use crate::query::Run;
use crate::store::Constant;

/// How many of the definitions in a unit are remembered: the latest, which are the user's own.
const MOST_OWNERS: usize = 6;

/// Steps and words of allocation on a path.
#[derive(Clone, Copy)]
pub(crate) struct Expense {
    pub owner: Option<Constant>,
    pub steps: u32,
    pub words: u32,
    /// The one before it on the path, counted from 1.
    previous: u32,
}

#[derive(Default)]
pub(crate) struct Attribution {
    owners: HashMap<Start, SmallVec<[Constant; MOST_OWNERS]>>,
    /// The last unit that was found to loop with no change.
    pub diverging: Option<Start>,
    /// Whether leaves say that they have run, and their expenses are kept.
    pub(super) is_profiled: bool,
    expenses: Vec<Expense>,
    /// The last expense of each leaf, and the work that it is charged.
    leaves: Vec<(u32, u32)>,
}

impl Attribution {
    /// The definitions that have been traced into the unit that begins at `start`.
    pub fn owners(&self, start: Start) -> &[Constant] {
        self.owners.get(&start).map_or(&[], |owners| owners)
    }

    /// The work of a leaf, and the expenses on the way to it.
    pub fn leaf(&self, number: u32) -> (u32, impl Iterator<Item = Expense>) {
        let (last, work) = self.leaves[number as usize];
        let expense = |number: u32| Some(self.expenses[number.checked_sub(1)? as usize]);
        (work, std::iter::successors(expense(last), move |it| expense(it.previous)))
    }
}

impl Tracer<'_, '_> {
    /// Counts steps that `body` takes.
    pub fn take_steps(&mut self, body: BodyId, steps: u32) {
        if steps == 0 {
            return;
        }
        self.path.history.steps += steps;
        self.attribute(body, steps, 0);
        if let Some(owner) = self.program.owner(body) {
            let start = self.code.units[self.unit.0 as usize].start;
            let owners = self.records.attribution.owners.entry(start).or_default();
            if let Err(at) = owners.binary_search_by(|other| owner.cmp(other))
                && at < MOST_OWNERS
            {
                owners.truncate(MOST_OWNERS - 1);
                owners.insert(at, owner);
            }
        }
    }

    /// Enters an expense of `body`, if there is a profile.
    #[inline]
    pub fn attribute(&mut self, body: BodyId, steps: u32, words: u32) {
        let Attribution { is_profiled: true, expenses, .. } = &mut self.records.attribution else {
            return;
        };
        let (owner, previous) = (self.program.owner(body), self.path.history.last_expense);
        expenses.push(Expense { owner, steps, words, previous });
        self.path.history.last_expense = expenses.len() as u32;
    }

    /// Takes note of a finished leaf. Under a profile, has it put its number in [`Reg::SAMPLE`].
    pub fn mark_leaf(&mut self) -> Run<()> {
        let (attribution, history) = (&mut self.records.attribution, &self.path.history);
        if let Some(Op::Diverge) = self.ops.last() {
            attribution.diverging = Some(self.code.units[self.unit.0 as usize].start);
        } else if attribution.is_profiled && !self.code.is_full() {
            let from = self.code.constant(word_for(attribution.leaves.len() as u32))?;
            attribution.leaves.push((history.last_expense, 1 + history.work + history.steps));
            self.ops.insert(self.ops.len() - 1, Op::Move { to: Reg::SAMPLE, from });
        }
        Ok(())
    }
}
