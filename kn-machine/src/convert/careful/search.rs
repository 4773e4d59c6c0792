//! Looks for a difference beside the pair that has used up an attempt, which may well be endless.
//!
//! The pairs that wait get a share of work each, the shallowest first. One that uses up its share is
//! dropped in turn, and leaves its own pairs waiting. So this can never show that two terms are equal.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Appeals, Careful};
use crate::convert::agenda::Place;
use crate::convert::goal::Finding;
use crate::error::{Result, TryPush};
use crate::query::{Query, Run, Turn};
use crate::value::Evaluator;

#[derive(Default)]
struct Waiting {
    /// By depth, then from the left: each pair's depth, and its position in `pairs`.
    queue: BinaryHeap<Reverse<(u64, usize)>>,
    /// Each one's place, its slot of the roots, and a way in `paths` that passes its parent.
    pairs: Vec<(Place, usize, usize)>,
    paths: Vec<Vec<Turn>>,
}

impl Careful {
    /// Goes on from an attempt that has run out of work, for `budget` more units.
    pub(in crate::convert) fn search(
        &mut self,
        query: &mut Query,
        budget: u64,
        mut appeals: Option<&mut Appeals>,
    ) -> Run<Option<Finding>> {
        let (mut waiting, mut left, mut dropped) = (Waiting::default(), budget, 1);
        self.set_aside(&mut waiting)?;
        while left > 0
            && let Some(Reverse((_, position))) = waiting.queue.pop()
        {
            let (place, slot, path) = waiting.pairs[position];
            let stack = &mut self.kn.roots().stack;
            self.base = stack.len();
            stack.try_reserve(2)?;
            stack.extend_from_within(slot..slot + 2);
            self.agenda.start(place, &waiting.paths[path]);
            // The shares shrink so that a longer search gives more to each pair, and drops more of them.
            let share = (budget / (2 * dropped * (dropped + 1))).max(budget.isqrt());
            let start = query.work();
            let finding = self.run(query, share, appeals.as_deref_mut())?;
            let lent = self.end - start - share;
            left = left.saturating_sub(query.work() - start - lent + 1);
            match finding {
                Some(Finding::Equal) => {}
                Some(difference) => return Ok(Some(difference)),
                None => {
                    dropped += 1;
                    self.set_aside(&mut waiting)?;
                }
            }
        }
        Ok(None)
    }

    /// Drops the current pair, and makes the rest of the agenda wait. Their values stay on the roots.
    fn set_aside(&mut self, waiting: &mut Waiting) -> Result<()> {
        self.drop_pair();
        waiting.queue.try_reserve(self.agenda.height())?;
        for (height, &place) in self.agenda.places().iter().enumerate().rev() {
            waiting.queue.push(Reverse((place.depth, waiting.pairs.len())));
            waiting.pairs.try_push((place, self.base + 2 * height, waiting.paths.len()))?;
        }
        waiting.paths.try_push(self.agenda.path().to_vec())?;
        self.agenda.unwind(&mut self.kn, 0);
        Ok(())
    }
}
