//! Comparison that unfolds as little as it can.
//!
//! It runs on KN, since call by name keeps definitions folded until they are needed, and can drop
//! an evaluation at any point.
//!
//! | file | job |
//! |---|---|
//! | this one | Works through the agenda, and through the guesses that are won or lost. |
//! | [`pair`] | Compares one pair: guesses, unfolds, or takes it apart. |
//! | [`guesses`] | Shares out the work. |
//! | [`appeal`] | Hands what takes long to the referee. |
//! | [`search`] | Looks for a difference in the pairs that an attempt has not reached. |

mod appeal;
mod guesses;
mod pair;
mod search;

pub(super) use appeal::Appeals;
use guesses::Guesses;
use pair::Call;
pub(super) use pair::Order;

use super::agenda::{Agenda, Place};
use super::goal::{Equation, Finding, Goal};
use super::memory::Memory;
use crate::kn::Kn;
use crate::query::{Halt, Query, Run};
use crate::value::{Evaluator, Shape};

#[derive(Default)]
pub(super) struct Careful {
    pub memory: Memory,
    kn: Kn,
    agenda: Agenda,
    guesses: Guesses,
    goal: Goal,
    order: Order,
    /// The roots beneath those of the agenda.
    base: usize,
    /// The work at which the run ends, and at which it next turns to the referee.
    end: u64,
    alarm: u64,
    /// The work left for tests of identity that fail.
    for_looking: u64,
    /// Whether the order of unfolding has mattered since the attempt began.
    pub has_chosen: bool,
}

/// What the comparison does next.
#[derive(Clone, Copy)]
enum Next {
    /// Takes a pair from the agenda.
    Pop,
    /// Compares the pair on top of the roots.
    Compare(Place),
    /// Unfolds the pair on top of the roots: calls with these heads, whose operands may differ.
    Unfold(Place, [Option<Call>; 2]),
    /// The pair on top of the roots, beneath its parts, has shapes that differ.
    Differ(Place, (Shape, Shape)),
}

impl Careful {
    /// Tries to decide an equation within `budget` units of work, up to half of which may be wasted on
    /// guesses.
    #[inline]
    pub fn attempt(
        &mut self,
        query: &mut Query,
        equation: Equation,
        order: Order,
        budget: u64,
        appeals: Option<&mut Appeals>,
    ) -> Run<Option<Finding>> {
        self.kn.reset(query);
        (self.goal, self.order, self.base, self.has_chosen) = (equation.goal, order, 0, false);
        self.agenda.load(&mut self.kn, query, equation.sides)?;
        self.run(query, budget, appeals)
    }

    /// Gives back what a long attempt has made it take.
    #[inline]
    pub fn shrink(&mut self, query: &Query) {
        self.kn.shrink(query);
    }

    /// Works through the agenda. If the budget runs out, the current pair is on top of the rest.
    fn run(
        &mut self,
        query: &mut Query,
        budget: u64,
        mut appeals: Option<&mut Appeals>,
    ) -> Run<Option<Finding>> {
        self.guesses.reset(budget / 2);
        (self.end, self.for_looking) = (query.work().saturating_add(budget), budget / 4);
        self.alarm = appeals.as_mut().map_or(u64::MAX, |it| query.work() + it.begin_run(budget));
        let mut next = Next::Pop;
        loop {
            let guessed = self.guesses.open.len();
            let horizon = self.guesses.open.last().map_or(self.end, |guess| guess.end);
            query.pause_at(horizon.min(self.alarm));
            let (place, outcome) = match next {
                Next::Pop => {
                    self.agenda.settle(&mut self.kn)?;
                    let height = self.agenda.height();
                    let Some(place) = self.agenda.pop() else { return Ok(Some(Finding::Equal)) };
                    if self.guesses.open.pop_if(|guess| guess.height == height).is_some() {
                        self.drop_pair();
                        continue;
                    }
                    (place, self.recall_or_compare(query, place))
                }
                Next::Compare(place) => (place, self.compare(query, place, [None; 2])),
                Next::Unfold(place, calls) => (place, self.compare(query, place, calls)),
                Next::Differ(place, shapes) if guessed == 0 => {
                    let Careful { agenda, kn, goal, .. } = self;
                    return agenda.difference(kn, query, place, shapes, *goal).map(Some);
                }
                Next::Differ(place, _) => (place, Ok(self.lose(query, guessed - 1))),
            };
            next = match (outcome, &mut appeals) {
                (Ok(next), _) => next,
                (Err(Halt::Paused), Some(appeals)) if query.work() < horizon => {
                    match self.appeal(query, place, appeals)? {
                        Ok(next) => next,
                        Err(difference) => return Ok(Some(difference)),
                    }
                }
                (Err(Halt::Paused), _) if guessed > 0 => self.lose(query, guessed - 1),
                (Err(Halt::Paused), _) => return Ok(None),
                (Err(halt), _) => return Err(halt),
            };
        }
    }

    /// Where the current pair begins on the roots.
    #[inline(always)]
    fn pair(&self) -> usize {
        self.base + 2 * self.agenda.height()
    }

    #[inline(always)]
    fn drop_pair(&mut self) {
        let pair = self.pair();
        self.kn.roots().stack.truncate(pair);
    }

    /// Takes the parts of the current pair off the roots.
    #[inline(always)]
    fn drop_parts(&mut self) {
        let pair = self.pair();
        self.kn.roots().stack.truncate(pair + 2);
    }

    /// Gives up the guess at `index`, and makes its pair of calls the current one.
    fn lose(&mut self, query: &Query, index: usize) -> Next {
        let guess = self.guesses.lose(index, query.work());
        self.return_to(guess.height);
        Next::Unfold(guess.place, guess.calls)
    }

    /// Abandons the pairs above `height` of the agenda, and makes the one there current.
    fn return_to(&mut self, height: usize) {
        self.agenda.unwind(&mut self.kn, height);
        self.agenda.pop();
        self.drop_parts();
    }
}
