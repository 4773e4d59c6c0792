//! Which side steps, and how long a guess may last. Nothing here can make a verdict wrong.

use super::equal::{Goal, Guess, Pair};
use crate::error::{Result, TryPush};
use crate::query::Turn;
use crate::values::{Host, Kind, Value, Values};

/// Which side steps when both can. No order suits every equation: one that takes a side past the form that
/// the other is coming to may never see them meet.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Order {
    /// Redexes first, and then the later definition, which may be defined by the earlier; or both.
    #[default]
    Later,
    /// The same, but redexes last. So `Ω` meets its copy before either is reduced.
    Names,
    /// One side, for as long as it can.
    Left,
    Right,
}

impl Values<'_> {
    /// `pair` after a step on one side or both, if either can take one.
    #[inline]
    pub(super) fn step_in_order(
        &mut self,
        host: &mut dyn Host,
        mut pair: Pair,
    ) -> Result<Option<Pair>> {
        let [left, right] = pair.map(|value| match self.heap.kind(self.heap.head(value)) {
            Kind::Lambda => None,
            _ => Some(self.height(value)),
        });
        let first = match self.comparison.order {
            Order::Later | Order::Names => usize::from(right > left),
            Order::Left => 0,
            Order::Right => 1,
        };
        let is_level =
            left == right && matches!(self.comparison.order, Order::Later | Order::Names);
        let mut has_stepped = false;
        for side in [first, 1 - first] {
            if (is_level || !has_stepped)
                && let Some(reduct) = self
                    .step(host, pair[side])
                    .inspect_err(|_| self.comparison.stepping = Some(pair[side]))?
            {
                (pair[side], has_stepped) = (reduct, true);
            }
        }
        Ok(has_stepped.then_some(pair))
    }

    /// Runs `congruence` on its share of the work, and takes back its solutions unless it succeeds.
    #[inline]
    pub(super) fn within_guess(
        &mut self,
        goal: Goal,
        congruence: impl FnOnce(&mut Self, Goal) -> Result<bool>,
    ) -> Result<Guess> {
        // A guess that only fails since holes may not be solved has not failed for good.
        let remembers = !(self.heap.has_holes && self.comparison.is_matching());
        if remembers && self.comparison.lost.get(&goal.pair) == Some(&self.heap.epoch) {
            return Ok(Guess::Lost);
        }
        let (start, depth) = (self.query.work(), self.comparison.guesses);
        let left = self.query.horizon().saturating_sub(start);
        // The shares shrink fast enough that however deep guesses nest, they get half of the first.
        let share = match depth {
            0 => left.min(self.comparison.to_waste) / 2,
            _ => left - left / (depth + 1).pow(2),
        };
        if share < self.budgets().least_guess {
            return Ok(Guess::Unfinished);
        }
        let (mark, place) = (self.heap.mark(), self.comparison.places.in_guess(goal.place, start)?);
        self.comparison.guesses += 1;
        let outcome = self.within(share, |values| congruence(values, Goal { place, ..goal }));
        self.comparison.guesses -= 1;
        if outcome == Ok(Some(true)) {
            return Ok(Guess::Won);
        }
        self.heap.undo(mark);
        if depth == 0 {
            self.comparison.to_waste =
                self.comparison.to_waste.saturating_sub(self.query.work() - start);
        }
        if outcome?.is_none() {
            self.comparison.places.note_interruption(self.query.work());
            return Ok(Guess::Unfinished);
        }
        if remembers {
            self.comparison.lost.try_reserve(1)?;
            self.comparison.lost.insert(goal.pair, self.heap.epoch);
        }
        Ok(Guess::Lost)
    }

    #[inline(always)]
    pub(super) fn part(
        &mut self,
        whole: Goal,
        pair: Pair,
        turn: Turn,
        call: Option<Value>,
    ) -> Result<Goal> {
        Ok(Goal { pair, place: self.comparison.places.inside(whole.place, pair, turn)?, call })
    }

    /// The goal for the last operands of `calls`, which are prefixes of those of `whole`.
    #[inline(always)]
    pub(super) fn operand_goal(&mut self, whole: Goal, calls: Pair) -> Result<Goal> {
        let pair =
            calls.map(|call| self.heap.as_application(call).map_or(call, |[_, operand]| operand));
        let position = self.heap.operand_count(calls[0]) as u32 - 1;
        self.part(whole, pair, Turn::Operand(position), Some(calls[0]))
    }

    /// Notes the operands that an interrupted congruence has not reached: those of `next`, then of `later`.
    #[cold]
    pub(super) fn leave_waiting(&mut self, whole: Goal, later: &[Pair], next: Pair) -> Result<()> {
        if whole.place.is_tracked() && !self.comparison.is_guessing() {
            for &calls in [next].iter().chain(later.iter().rev()) {
                let goal = self.operand_goal(whole, calls)?;
                self.comparison.waiting.try_push(goal)?;
            }
        }
        Ok(())
    }

    /// Saves later forcing the steps from `written` to `reduced`, if those are weak head normal.
    #[inline(always)]
    pub(super) fn note_forms(&mut self, written: Pair, reduced: Pair) -> Result<()> {
        for (written, reduced) in written.into_iter().zip(reduced) {
            if written != reduced && self.may_step(written)? && !self.may_step(reduced)? {
                self.heap.set_forced(written, reduced)?;
            }
        }
        Ok(())
    }
}
