//! The conditions of rules on KN and on the compiled machines. They are decided on values, like any
//! other equation, so a repeated variable matches just what conversion calls equal.
//!
//! Reading a machine's values costs their size. So it looks first for what is plain, and then reads only
//! as deep as the comparison turns out to look. Afterwards the machine evaluates what the comparison has,
//! so that the next condition finds that done.

use super::terms::KEPT_BYTES;
use crate::error::{Error, TryPush};
use crate::evaluator::{Evaluator, Head, Shape};
use crate::handover::Budgets;
use crate::query::{Halt, Query, Run};
use crate::readback::Transfer;
use crate::store::Constant;
use crate::values::{Buffers, Env};

/// What a machine keeps for testing conditions.
#[derive(Default)]
pub(crate) struct Conditions {
    buffers: Option<Buffers>,
}

impl Conditions {
    /// Whether the two values on top of the roots are convertible. If it pauses, it must be asked again.
    /// Meanwhile the machine lends this out, and a condition that it tests then gets a new one.
    pub fn are_equal<E: Evaluator>(&mut self, machine: &mut E, query: &mut Query) -> Run<bool> {
        let budgets = Budgets::of(query);
        let (height, horizon) = (machine.roots().stack.len(), query.horizon());
        let verdict = query.until(u64::MAX, |query| {
            let mut levels = budgets.levels;
            let mut verdict = skim(machine, query, budgets)?;
            loop {
                machine.roots().stack.truncate(height);
                if let Some(verdict) = verdict {
                    return Ok(verdict);
                }
                verdict = compare(&mut self.buffers, machine, query, levels, horizon)?;
                levels = levels.saturating_mul(8);
            }
        });
        machine.roots().stack.truncate(height);
        verdict
    }
}

/// The verdict, if the two values are one, or differ at a head where both are evaluated.
fn skim<E: Evaluator>(machine: &mut E, query: &mut Query, budgets: &Budgets) -> Run<Option<bool>> {
    let stack = &mut machine.roots().stack;
    let (base, mut are_alike) = (stack.len(), true);
    stack.extend_from_within(base - 2..);
    for _ in 0..budgets.skimmed {
        let height = machine.roots().stack.len();
        if height == base {
            return Ok(are_alike.then_some(true));
        }
        let pair = [machine.roots().pop(), machine.roots().pop()];
        if pair[0] == pair[1]
            || machine.identity(pair[0]).is_some_and(|it| machine.identity(pair[1]) == Some(it))
        {
            continue;
        } else if !pair.iter().all(|&value| machine.is_evaluated(value)) {
            are_alike = false;
            continue;
        }
        let [left, right] = [machine.shape_of(query, pair[0])?, machine.shape_of(query, pair[1])?];
        let stack = &mut machine.roots().stack;
        match (left, right) {
            (Shape::Neutral(_, count), _) if left == right => {
                let parts = stack.split_off(height - 2);
                (0..count).for_each(|at| stack.extend([parts[at], parts[count + at]]));
            }
            (Shape::Neutral(f, _), Shape::Neutral(g, _))
                if ![f, g].contains(&Head::Symbol(Constant::SUCCESSOR.term())) =>
            {
                return Ok(Some(false));
            }
            _ => {
                stack.truncate(height - 2);
                are_alike = false;
            }
        }
    }
    Ok(None)
}

/// The verdict, unless it needs more than so many `levels` of the two values.
fn compare<E: Evaluator>(
    buffers: &mut Option<Buffers>,
    machine: &mut E,
    query: &mut Query,
    levels: u32,
    horizon: u64,
) -> Run<Option<bool>> {
    let (base, outer) = (machine.roots().stack.len(), query.enclosing);
    let mut forced = Vec::new();
    let verdict = query.scratch(|query| {
        let mut reader = Transfer::new(&mut *machine);
        let mut read = |side: usize| {
            let value = reader.machine.roots().stack[base - 2 + side];
            reader.read(query, value, 0, levels)
        };
        let sides = read(0).and_then(|left| Ok([left, read(1)?]));
        let Transfer { thunks, unread, .. } = reader;
        machine.roots().forget_transfers();
        let (sides, held) = (sides?, machine.bytes());
        let verdict = query.beside(held, |query| {
            query.until(horizon, |query| {
                Buffers::with(buffers, query, |values| {
                    let verdict = (|| {
                        unread.iter().try_for_each(|&name| values.mark_unread(name))?;
                        let pair = [
                            values.build(sides[0], Env::EMPTY)?,
                            values.build(sides[1], Env::EMPTY)?,
                        ];
                        let verdict = values.decide_verdict(&mut (), pair)?;
                        for &(_, term) in &thunks {
                            let value = values.build(term, Env::EMPTY)?;
                            forced.try_push(values.known_form(value)?.is_some())?;
                        }
                        Ok(verdict)
                    })();
                    values.clear();
                    match verdict {
                        Err(_) if values.has_met_unread => Ok(None),
                        Err(Error::Fuel) if values.query.meter.fuel_left() > 0 => Err(Halt::Paused),
                        verdict => Ok(Some((verdict?, thunks))),
                    }
                })
            })
        });
        buffers.take_if(|it| it.heap.capacity_bytes() > KEPT_BYTES);
        verdict
    });
    query.enclosing = outer;
    let Some((verdict, thunks)) = verdict? else { return Ok(None) };
    // Catching up at each level of nested conditions would be quadratic.
    if !std::mem::replace(&mut query.enclosing.is_catching_up, true) {
        let needed = thunks.iter().zip(forced).filter(|(_, is_forced)| *is_forced);
        let outcome =
            needed.into_iter().try_for_each(|(&(root, _), _)| machine.evaluate_root(query, root));
        query.enclosing = outer;
        outcome?;
    }
    Ok(Some(verdict))
}
