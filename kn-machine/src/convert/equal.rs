//! The rules of equality. No other file of this folder can say that two values are equal.
//!
//! ```text
//!                     a ⟶ a′    a′ ≡ b               a x ≡ b x    x fresh
//! same  a ≡ a   step  ────────────────   binder  ────────────────────────  both abstractions, or one with η
//!                          a ≡ b                          a ≡ b
//!
//!             f ≡ g    aᵢ ≡ bᵢ, or the host calls it irrelevant                  n ≡ a
//! congruence  ─────────────────────────────────────────────────     number  ──────────────
//!                        f a₁ … aₙ ≡ g b₁ … bₙ                              n + 1 ≡ succ a
//! ```
//!
//! Beside these, a pair is equal if it has been shown so before, if the host says so, or if a machine has
//! read the two normal forms to their ends and found no difference.
//!
//! Congruence on calls that could also step is a *guess*: if it fails, or takes long, they step. Budgets
//! and orders only choose among the rules, and running out of work is an error and never a verdict.

use smallvec::SmallVec;

use super::order::Order;
use super::places::Place;
use crate::error::{Result, TryPush};
use crate::query::{Finding, Turn};
use crate::values::{Host, Kind, Unified, Value, Values};

pub(super) type Pair = [Value; 2];

/// A pair to compare.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    pub pair: Pair,
    pub place: Place,
    /// The call of which the left value is the last operand.
    pub call: Option<Value>,
}

/// What a rule makes of a goal.
enum Step {
    Holds,
    Fails,
    /// It holds just if this pair of reducts does.
    Reduces(Pair),
    /// It holds if this part, or this expansion, does.
    Descends(Goal),
}

/// A pair that is equal if the current goal is.
#[derive(Clone, Copy)]
pub(super) struct Pending {
    pair: Pair,
    /// Whether it has been taken apart, and not reduced.
    is_reduced: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Guess {
    Won,
    Lost,
    Unfinished,
}

impl Values<'_> {
    /// Whether the values of `goal` are equal. What is shown on the way is remembered.
    pub(super) fn compare(&mut self, host: &mut dyn Host, goal: Goal) -> Result<bool> {
        let (base, postponed) = (self.comparison.pending.len(), self.comparison.postponed);
        let outcome = self
            .descend(|values| Ok(values.follow(host, goal)? || values.ask_last_word(host, base)?));
        while self.comparison.pending.len() > base
            && let Some(Pending { pair, .. }) = self.comparison.pending.pop()
        {
            if outcome == Ok(true) && self.comparison.postponed == postponed {
                self.heap.merge(pair)?;
            }
        }
        outcome
    }

    /// A machine's finding on `pair`.
    pub(super) fn accept(&mut self, pair: Pair, finding: &Finding) -> Result<()> {
        if let Finding::Equal = finding { self.heap.merge(pair) } else { Ok(()) }
    }

    /// Applies rules until one needs no last premise.
    #[inline(always)]
    fn follow(&mut self, host: &mut dyn Host, mut goal: Goal) -> Result<bool> {
        let mut written = goal.pair;
        loop {
            self.comparison.places.arrive(goal.place);
            self.tick()?;
            if self.is_known(goal.pair)? {
                return Ok(true);
            }
            let step = self.apply_rule(host, goal)?;
            let is_reduced = !matches!(step, Step::Reduces(_));
            self.comparison.pending.try_push(Pending { pair: goal.pair, is_reduced })?;
            if is_reduced {
                self.note_forms(written, goal.pair)?;
            }
            match step {
                Step::Holds => return Ok(true),
                Step::Fails => return Ok(false),
                Step::Reduces(pair) => goal.pair = pair,
                Step::Descends(part) => (goal, written) = (part, part.pair),
            }
        }
    }

    #[inline(always)]
    fn is_known(&mut self, [a, b]: Pair) -> Result<bool> {
        Ok(a == b || self.heap.representative(a)? == self.heap.representative(b)?)
    }

    #[inline(always)]
    fn apply_rule(&mut self, host: &mut dyn Host, goal: Goal) -> Result<Step> {
        let pair @ [a, b] = goal.pair;
        if self.comparison.is_refuted(goal) {
            return Ok(Step::Fails);
        }
        if self.comparison.order != Order::Names {
            let reduced = [self.reduce_redexes(host, a)?, self.reduce_redexes(host, b)?];
            if reduced != pair {
                return Ok(Step::Reduces(reduced));
            }
        }
        let heads = pair.map(|value| self.heap.head(value));
        let is_flexible = heads.iter().any(|&head| self.heap.kind(head) == Kind::Hole);
        if is_flexible && self.ask_to_unify(host, pair)? {
            return Ok(Step::Holds);
        } else if is_flexible && heads[0] != heads[1] && self.comparison.is_guessing() {
            return Ok(Step::Fails);
        }
        let lambdas = pair.map(|value| self.heap.kind(value) == Kind::Lambda);
        if lambdas == [true; 2] || lambdas != [false; 2] && self.query.options.eta {
            return self.go_under_binder(host, goal, lambdas[0]);
        }
        if let Some(smaller) = self.predecessors(pair)? {
            return Ok(Step::Descends(self.part(goal, smaller, Turn::Operand(0), None)?));
        }

        let is_congruent = self.heap.operand_count(a) == self.heap.operand_count(b)
            && (self.is_known(heads)?
                || heads.iter().all(|&it| self.heap.kind(it) == Kind::Lambda));
        let mut guess = Guess::Unfinished;
        if self.may_step(a)? || self.may_step(b)? {
            if is_congruent {
                guess = self.guess(host, goal)?;
            }
            if guess == Guess::Won {
                return Ok(Step::Holds);
            } else if let Some(reduced) = self.step_in_order(host, pair)? {
                return Ok(Step::Reduces(reduced));
            }
        }

        // Both are in weak head normal form.
        if self.heap.has_holes && !is_flexible && self.ask_to_unify(host, pair)? {
            return Ok(Step::Holds);
        } else if is_congruent && !(guess == Guess::Lost && self.comparison.is_guessing()) {
            return self.congruence(host, goal);
        } else if !is_congruent && let Some(expanded) = self.ask_to_expand(host, pair)? {
            return Ok(Step::Descends(Goal { pair: expanded, ..goal }));
        }
        self.comparison.note_difference(goal);
        Ok(Step::Fails)
    }

    fn go_under_binder(&mut self, host: &mut dyn Host, goal: Goal, is_left: bool) -> Result<Step> {
        let [a, b] = goal.pair;
        let ty = goal.call.map(|call| host.domain(self, call)).transpose()?.flatten();
        let ty = ty.map(|ty| self.heap.check(ty)).transpose()?;
        let variable =
            if is_left { self.variable_for(a, b, ty)? } else { self.variable_for(b, a, ty)? };
        let pair = [self.open(a, variable)?, self.open(b, variable)?];
        let place = self.comparison.places.under_binder(goal.place, pair, variable)?;
        Ok(Step::Descends(Goal { pair, place, call: None }))
    }

    /// `n` and `a`, for `n + 1` and `succ a` in either order.
    #[inline(always)]
    fn predecessors(&mut self, pair: Pair) -> Result<Option<Pair>> {
        for side in 0..2 {
            if let Some(number) = self.heap.as_number(pair[side])
                && let Some(operand) = self.heap.as_successor(pair[1 - side])
                && let Some(less) = number.predecessor()
            {
                let mut smaller = [operand; 2];
                smaller[side] = self.heap.number(less)?;
                self.query.meter.spend(1)?;
                return Ok(Some(smaller));
            }
        }
        Ok(None)
    }

    /// Compares all parts of two calls of one length but the last, which it gives back.
    #[inline]
    fn congruence(&mut self, host: &mut dyn Host, goal: Goal) -> Result<Step> {
        let (mut calls, mut rest) = (SmallVec::<[Pair; 8]>::new(), goal.pair);
        while rest[0] != rest[1]
            && let [Some([f, a]), Some([g, b])] = rest.map(|it| self.heap.as_application(it))
        {
            calls.extend((a != b).then_some(rest));
            rest = [f, g];
        }
        let mut last = None;
        if !self.is_known(rest)? {
            last = Some(self.part(goal, rest, Turn::Operand(0), None)?);
        }
        while let Some(call) = calls.pop() {
            if let Some(earlier) = last.take() {
                match self.compare(host, earlier) {
                    Ok(true) => {}
                    Ok(false) => return Ok(Step::Fails),
                    Err(error) => return self.leave_waiting(goal, &calls, call).and(Err(error)),
                }
            }
            if !host.is_irrelevant(self, call[0])? {
                last = Some(self.operand_goal(goal, call)?);
            }
        }
        Ok(last.map_or(Step::Holds, Step::Descends))
    }

    /// Tries congruence on two calls that could also step.
    fn guess(&mut self, host: &mut dyn Host, goal: Goal) -> Result<Guess> {
        self.within_guess(goal, |values, goal| match values.congruence(host, goal)? {
            Step::Holds => Ok(true),
            Step::Descends(last) => values.compare(host, last),
            Step::Fails | Step::Reduces(_) => Ok(false),
        })
    }

    fn ask_to_unify(&mut self, host: &mut dyn Host, [a, b]: Pair) -> Result<bool> {
        let Some(hole) = self.blocker(a).or(self.blocker(b)) else { return Ok(false) };
        if !self.comparison.may_solve(hole) {
            return Ok(false);
        }
        let unified = host.unify(self, a, b, self.comparison.is_guessing())?;
        self.comparison.postponed += u64::from(unified == Unified::Postponed);
        Ok(unified != Unified::Refused)
    }

    fn ask_to_expand(&mut self, host: &mut dyn Host, [a, b]: Pair) -> Result<Option<Pair>> {
        Ok(match host.expand(self, a, b)? {
            Some(a) => Some([self.heap.check(a)?, b]),
            None => {
                host.expand(self, b, a)?.map(|b| self.heap.check(b)).transpose()?.map(|b| [a, b])
            }
        })
    }

    /// Asks about the pending pairs above `base`, from the innermost, and drops those that stay different.
    fn ask_last_word(&mut self, host: &mut dyn Host, base: usize) -> Result<bool> {
        while host.adds_equalities()
            && let Some(&Pending { pair: [a, b], is_reduced }) =
                self.comparison.pending[base..].last()
        {
            if is_reduced && host.last_word(self, a, b)? {
                return Ok(true);
            }
            self.comparison.pending.pop();
        }
        Ok(false)
    }
}
