//! Conversion: β or βη equality on [`Values`], for hosts, for queries and for the conditions of rules.
//!
//! | file | job |
//! |---|---|
//! | [`equal`] | The rules. Soundness rests on this file, and on the machines' steps. |
//! | [`order`], [`rounds`] | Choose among the rules, and share out the work. |
//! | [`jobs`], [`parts`] | Choose what to [hand over](crate::handover) to a machine. |
//! | [`places`], [`report`] | Say where values differ. |
//! | [`terms`], [`conditions`] | Bring in the equations of queries, and of rules on other machines. |

#![forbid(unsafe_code)]

mod conditions;
mod equal;
mod jobs;
mod order;
mod parts;
mod places;
mod report;
mod rounds;
mod terms;

use hashbrown::HashMap;

pub(crate) use conditions::Conditions;
use equal::{Goal, Pair, Pending};
use order::Order;
use parts::Handed;
use places::{Place, Places, variables};
pub(crate) use terms::Converter;

use crate::error::Result;
use crate::query::{Finding, Report};
use crate::values::{Host, Value, Values};

/// The state of the comparisons that are under way.
#[derive(Default)]
pub(crate) struct Comparison {
    pending: Vec<Pending>,
    /// How many pairs the host has postponed.
    postponed: u64,
    /// The order of the attempt, and whether one is under way.
    order: Order,
    is_busy: bool,
    /// How many guesses are open, and the work that lost ones may still waste.
    guesses: u64,
    to_waste: u64,
    /// The pairs on which a guess was lost, each with the heap's epoch then.
    lost: HashMap<Pair, u32>,
    /// While the condition of a rule is tested, a hole that it has met, if any.
    matching: Option<Option<Value>>,
    places: Places,
    /// The pair at which the attempt has failed, or the pairs that it has not reached.
    difference: Option<Goal>,
    waiting: Vec<Goal>,
    /// The outermost value in whose step an attempt was interrupted.
    stepping: Option<Value>,
    handed: HashMap<Pair, Handed>,
}

impl Comparison {
    pub fn bytes(&self) -> usize {
        self.places.bytes()
            + size_of_val(&self.pending[..])
            + 2 * self.lost.len() * size_of::<(Pair, u32)>()
    }

    /// Forgets what names values.
    #[inline]
    pub fn forget(&mut self) {
        if !self.lost.is_empty() {
            self.lost = HashMap::new();
        }
    }

    #[inline(always)]
    fn begin_attempt(&mut self, order: Order, to_waste: u64) {
        (self.order, self.to_waste, self.is_busy, self.difference) = (order, to_waste, true, None);
        self.stepping = None;
        self.waiting.clear();
    }

    #[inline(always)]
    fn end_attempt(&mut self) {
        (self.order, self.is_busy) = (Order::default(), false);
    }

    #[inline(always)]
    fn end_equation(&mut self) {
        self.places.clear();
        if !self.handed.is_empty() {
            self.handed.clear();
        }
    }

    #[inline(always)]
    fn is_guessing(&self) -> bool {
        self.guesses > 0
    }

    #[inline(always)]
    fn is_matching(&self) -> bool {
        self.matching.is_some()
    }

    /// A rule must not fire by a solution that it has made itself. It waits for the hole instead.
    fn may_solve(&mut self, hole: Value) -> bool {
        self.matching.as_mut().map(|met| met.get_or_insert(hole)).is_none()
    }

    #[inline(always)]
    fn note_difference(&mut self, goal: Goal) {
        if goal.place.is_tracked() {
            self.difference = Some(goal);
        }
    }

    /// Whether a machine has found a difference in this pair, whose report serves at this place.
    #[inline(always)]
    fn is_refuted(&mut self, goal: Goal) -> bool {
        if self.handed.is_empty() {
            return false;
        }
        let Some(&Handed::Differs(_, binders)) = self.handed.get(&goal.pair) else { return false };
        let serves = self.is_guessing()
            || !goal.place.is_tracked()
            || variables(&self.places.path(goal.place)).len() == binders;
        if serves {
            self.note_difference(goal);
        }
        serves
    }
}

impl Values<'_> {
    /// Inside another comparison it takes that one's order and budget, or rounds would nest without end.
    #[inline]
    pub(crate) fn decide_verdict(&mut self, host: &mut dyn Host, pair: Pair) -> Result<bool> {
        if self.comparison.is_busy {
            return self.compare(host, Goal { pair, place: Place::UNTRACKED, call: None });
        }
        Ok(matches!(self.decide(host, pair, None, Report::Verdict)?, Finding::Equal))
    }

    /// The verdict on the condition of a rule, and a hole that may yet change it.
    pub(crate) fn compare_without_solving(
        &mut self,
        host: &mut dyn Host,
        pair: Pair,
    ) -> Result<(bool, Option<Value>)> {
        let outer = self.comparison.matching.replace(None);
        let verdict = self.decide_verdict(host, pair);
        let hole = std::mem::replace(&mut self.comparison.matching, outer).flatten();
        verdict.map(|are_equal| (are_equal, hole))
    }
}
