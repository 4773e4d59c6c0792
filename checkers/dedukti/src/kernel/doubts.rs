//! Whether a refusal or an answer would stand if every constant had all its equations.
//!
//! More equations make no proof wrong. But they can make terms equal, and reduce what is stuck.

use std::collections::VecDeque;

use hashbrown::HashSet;
use kn_machine::{Constant, Error, Result, Term, View};

use super::conversion::Doubt;
use super::gaps::Serial;
use super::{Fault, Gap, Judged, Kernel};

/// The pairs of subterms among which a lasting difference is sought. Terms may unfold for ever.
const MOST_PAIRS: usize = 1 << 12;

type Lack = Option<(Constant, Gap)>;

/// Constants that lead to no gap. Without them, each query would follow all the rules that it may use.
#[derive(Default)]
pub struct Complete {
    as_of: Serial,
    constants: HashSet<Constant>,
}

impl Kernel<'_> {
    /// `outcome`, unless it may be due to a [`Gap`].
    pub(super) fn unless_in_doubt<T>(&mut self, outcome: Judged<T>) -> Judged<T> {
        let is_limit = |fault: &Fault| matches!(*fault, Fault::Stopped(it) if it != Error::Guard);
        let Some(now) =
            self.conversion.gaps.filter(|_| !outcome.as_ref().is_err_and(|it| is_limit(it)))
        else {
            return outcome;
        };
        for doubt in std::mem::take(&mut self.conversion.doubts) {
            let lack = match doubt {
                Doubt::Reduced(term) => self.lack_behind(&[term], now)?,
                Doubt::Head(term, reduced) if !self.is_lasting(reduced)? => {
                    self.lack_behind(&[term], now)?
                }
                Doubt::Head(..) => None,
                Doubt::Unequal(left, right) => match self.lack_behind(&[left, right], now)? {
                    Some(_) if self.differ_anyway(left, right, now).unwrap_or(false) => None,
                    lack => lack,
                },
            };
            if let Some((constant, gap)) = lack {
                return Err(Box::new(Fault::Incomplete(constant, gap)));
            }
        }
        outcome
    }

    /// Whether two terms differ in a place that no gap bears on.
    fn differ_anyway(&mut self, left: Term, right: Term, now: Serial) -> Result<bool> {
        let mut pending = VecDeque::from([(left, right)]);
        for _ in 0..MOST_PAIRS {
            let Some((left, right)) = pending.pop_front() else { break };
            let (first, second) = (self.whnf(left)?, self.whnf(right)?);
            if !(self.is_lasting(first)? && self.is_lasting(second)?) {
                if self.lack_behind(&[first, second], now)?.is_none()
                    && !self.conversion.are_equal(&mut self.terms, first, second)?
                {
                    return Ok(true);
                }
                continue;
            }
            let store = &self.terms.store;
            match (store.view(first)?, store.view(second)?) {
                (View::Lambda(_, first), View::Lambda(_, second)) => {
                    pending.push_back((first, second))
                }
                (View::Lambda(..), _) | (_, View::Lambda(..)) if self.settings.eta => {}
                _ => {
                    let ((f, these), (g, those)) = (store.spine(first)?, store.spine(second)?);
                    if f != g || these.len() != those.len() {
                        return Ok(true);
                    }
                    pending.extend(these.into_iter().zip(those).filter(|(a, b)| a != b));
                }
            }
        }
        Ok(false)
    }

    /// Whether no rule could change the head of a weak head normal form.
    fn is_lasting(&self, term: Term) -> Result<bool> {
        let head = self.terms.store.spine(term)?.0;
        Ok(head == self.terms.sorts.product || self.is_static(head)?)
    }

    /// A constant with a gap, among those that reducing `roots` may meet.
    fn lack_behind(&mut self, roots: &[Term], now: Serial) -> Result<Lack> {
        if self.complete.as_of != now {
            self.complete = Complete { as_of: now, constants: HashSet::new() };
        }
        let (mut pending, mut seen, mut met) = (roots.to_vec(), HashSet::new(), Vec::new());
        while let Some(term) = pending.pop() {
            self.terms.tick()?;
            match self.terms.store.view(term)? {
                _ if !seen.insert(term) => {}
                View::Lambda(_, body) => pending.push(body),
                View::Apply(operator, operand) => pending.extend([operand, operator]),
                View::Constant(constant) if self.complete.constants.contains(&constant) => {}
                View::Constant(constant) => {
                    met.push(constant);
                    pending.extend(self.terms.store.unfold(constant)?);
                    let (gaps, store) = (self.signature.gaps(), &self.terms.store);
                    if let Some(gap) = gaps.of(constant, now) {
                        return Ok(Some((constant, gap)));
                    }
                    pending.extend(gaps.named_by_rules(constant, now).map(|it| store.constant(it)));
                }
                View::Variable(_) | View::Free(_) => {}
            }
        }
        self.complete.constants.extend(met);
        Ok(None)
    }
}
