//! Comparison that evaluates both sides at full speed, and holds no more than the current pairs.

use super::agenda::{Agenda, parts, top_pair};
use crate::query::{Halt, Query, Run, Verdict};
use crate::value::Evaluator;

/// Compares the pairs of `agenda`. At each pause it calls `interlude` with the bytes that it holds,
/// and a verdict from there ends it.
pub(super) fn compare<E: Evaluator>(
    machine: &mut E,
    agenda: &mut Agenda,
    query: &mut Query,
    mut interlude: impl FnMut(&mut Query, usize) -> Run<Option<Verdict>>,
) -> Run<Verdict> {
    /// Runs `$start`, and `$resume` after each pause, to the end.
    macro_rules! finish {
        ($start:expr, $resume:expr) => {{
            let mut outcome = $start;
            while let Err(Halt::Paused) = outcome {
                if let Some(verdict) = interlude(query, machine.bytes() + agenda.bytes())? {
                    return Ok(verdict);
                }
                outcome = $resume;
            }
            outcome?
        }};
    }
    loop {
        agenda.settle(machine)?;
        let Some(place) = agenda.pop() else { return Ok(Verdict::Equal) };
        if query.advance(1) {
            finish!(machine.checkpoint(query, agenda.bytes()), Ok(()));
        }
        let (pair, height) = (machine.roots().stack.len() - 2, agenda.height());
        if agenda.recall(machine)? {
            machine.roots().stack.truncate(pair);
            continue;
        }
        let (value, _) = top_pair(machine);
        let left = finish!(machine.evaluate(query, value), machine.resume(query));
        let value = machine.roots().stack[pair];
        let right = finish!(machine.evaluate(query, value), machine.resume(query));
        debug_assert_eq!(machine.roots().stack.len(), pair + 2 + parts(left) + parts(right));
        if !agenda.decompose(machine, query, place, (left, right))? {
            return Ok(Verdict::Different(agenda.difference(query, place, (left, right))?));
        }
        if agenda.skim(machine, height)? {
            let roots = machine.roots().stack.len();
            finish!(machine.resume(query), machine.resume(query));
            machine.roots().stack.truncate(roots);
        }
    }
}
