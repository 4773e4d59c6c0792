//! Conversion: β or βη equality, decided on machine values.
//!
//! No one way of comparing suits every equation. The [`careful`] way settles `f a == f b` without
//! unfolding `f`, and `Ω == Ω` without reducing; the [`eager`] way is far faster when the work has
//! to be done. So they take turns on growing budgets, and the first verdict stands. Both go from
//! left to right, and so find the same difference.

#![forbid(unsafe_code)]

mod agenda;
mod careful;
mod eager;

use agenda::Agenda;
use careful::Careful;

use crate::error::{Error, TryPush};
use crate::query::{Query, Run, Verdict};
use crate::store::Term;
use crate::value::Evaluator;

/// The budget of the first careful attempt. Each later one has four times that of the last.
const FIRST_BUDGET: u64 = 1 << 10;
/// The largest budget that is tried before the eager comparison starts, if it is to wait at all.
const OPENING_BUDGET: u64 = 1 << 14;
/// Eager work for each unit of careful work, whose units are several times slower.
const EAGER_SHARE: u64 = 128;
/// The same once a query has run for long, while a guess is still waiting for more.
const EAGER_SHARE_IF_STARVED: u64 = 4;
const LONG_BUDGET: u64 = 1 << 20;

#[derive(Default)]
pub(crate) struct Converter {
    careful: Careful,
    agenda: Agenda,
    budget: u64,
}

impl Converter {
    /// Settles identical terms; and small equations too, if `patient`.
    #[inline]
    pub fn open(
        &mut self,
        query: &mut Query,
        sides: [Term; 2],
        patient: bool,
    ) -> Run<Option<Verdict>> {
        if query.store.alpha_equal_while(sides[0], sides[1], || query.meter.tick())? {
            return Ok(Some(Verdict::Equal));
        }
        self.budget = FIRST_BUDGET;
        while patient && self.budget <= OPENING_BUDGET {
            if let Some(verdict) = self.careful.attempt(query, sides, self.budget)? {
                return Ok(Some(verdict));
            }
            self.budget *= 4;
        }
        Ok(None)
    }

    /// Decides an equation that [`open`](Self::open) has not.
    pub fn decide<E: Evaluator>(
        &mut self,
        machine: &mut E,
        query: &mut Query,
        sides: [Term; 2],
    ) -> Run<Verdict> {
        let Converter { careful, agenda, budget } = self;
        let schedule = |query: &mut Query, careful: &Careful, budget: u64| {
            let share = match budget {
                FIRST_BUDGET => 1,
                LONG_BUDGET.. if careful.starved => EAGER_SHARE_IF_STARVED,
                _ => EAGER_SHARE,
            };
            query.pause_at(query.work().saturating_add(budget.saturating_mul(share)));
        };
        query.pause_at(u64::MAX);
        begin(machine, agenda, query, sides)?;
        schedule(query, careful, *budget);
        let outcome = eager::compare(machine, agenda, query, |query, bytes| {
            query.parked = bytes;
            let verdict = careful.attempt(query, sides, *budget);
            query.parked = 0;
            *budget = budget.saturating_mul(4);
            schedule(query, careful, *budget);
            verdict
        });
        // The loop may lie in a part that both sides share, or in an operand that a guess skips.
        while outcome == Err(Error::Diverges.into()) && *budget <= LONG_BUDGET {
            query.parked = machine.bytes();
            if let Some(verdict) = careful.attempt(query, sides, *budget)? {
                return Ok(verdict);
            }
            *budget *= 4;
        }
        outcome
    }
}

#[inline]
fn begin<E: Evaluator>(
    machine: &mut E,
    agenda: &mut Agenda,
    query: &mut Query,
    [left, right]: [Term; 2],
) -> Run<()> {
    for term in [right, left] {
        let value = machine.load(query, term)?;
        machine.roots().stack.try_push(value)?;
    }
    agenda.start();
    Ok(())
}
