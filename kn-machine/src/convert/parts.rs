//! Hands over the parts of an equation at which the machine that has the whole will not arrive.

use super::equal::Pair;
use super::places::{Way, variables};
use crate::error::{Error, Result};
use crate::handover::{Done, Job, Runner};
use crate::query::{Equation, Finding, Report, Turn};
use crate::values::{Host, Irrelevant, Value, Values};

/// What a machine has made of a part of the equation.
pub(super) enum Handed {
    /// It differs. The finding is of the two values abstracted over so many variables.
    Differs(Finding, usize),
    /// The machine cannot get further than this.
    Fails(Vec<Turn>),
}

impl Values<'_> {
    /// Hands over parts at which this round ran out of work, and to which `whole` is not coming. Says
    /// whether more work may settle any.
    pub(super) fn hand_over_parts(
        &mut self,
        host: &mut dyn Host,
        whole: &Runner,
        report: Report,
        budget: u64,
    ) -> Result<bool> {
        let (mut turns, mut tried, mut has_hope) = (self.budgets().parts, Vec::new(), false);
        let units = if whole.failure.is_some() { budget } else { budget / (turns + 1) };
        for (place, end) in self.comparison.places.interruptions.clone() {
            let path = self.comparison.places.path(place);
            let (mut start, mut reached) = (0, whole.path.clone());
            // After the outermost part comes the innermost guess that has lasted, since a deep one may.
            let mut lasting = lasting_guess(&path, end);
            while turns > 0
                && let Some(position) = departure(&path[start..], &reached).map(|it| start + it)
            {
                let position =
                    lasting.take_if(|_| start > 0).map_or(position, |it| it.max(position));
                let (Way::Operand(_, pair) | Way::Body(_, pair)) = path[position] else { break };
                start = position + 1;
                reached = match self.comparison.handed.get(&pair) {
                    Some(Handed::Fails(reached)) => reached.clone(),
                    Some(Handed::Differs(..)) => break,
                    None if tried.contains(&pair) => break,
                    None => {
                        (turns, has_hope) = (turns - 1, true);
                        tried.push(pair);
                        let part = (pair, &variables(&path[..start])[..]);
                        let Some(reached) =
                            self.hand_over(host, part, report, (units, whole.bytes()))?
                        else {
                            self.comparison.places.interruptions.clear();
                            break;
                        };
                        reached
                    }
                };
            }
        }
        Ok(has_hope)
    }

    /// Gives a pair one turn. Unless that settles it, says how far it got.
    fn hand_over(
        &mut self,
        host: &mut dyn Host,
        (pair, scope): (Pair, &[Value]),
        report: Report,
        (units, parked): (u64, usize),
    ) -> Result<Option<Vec<Turn>>> {
        let terms = self.terms_for(host, (pair, scope), (Irrelevant::Erased, units))?;
        let Some((sides, is_exact)) = terms else { return Ok(None) };
        self.with_runner(1, |values, runner| {
            runner.start(&values.query, Job::Compare(Equation { sides, report }));
            let done = values.give_turn(runner, units, parked)?;
            let reached = runner.path.get(scope.len()..).unwrap_or_default().to_vec();
            let handed = match done {
                Some(Done::Found(finding @ Finding::Equal)) => {
                    return values.accept(pair, &finding).map(|()| None);
                }
                Some(Done::Found(finding)) if is_exact => Handed::Differs(finding, scope.len()),
                // It may yet get the memory that the other machine holds.
                None if runner.failure.is_none_or(|it| it == Error::Memory && parked > 0) => {
                    return Ok(Some(reached));
                }
                _ => Handed::Fails(reached.clone()),
            };
            let goes_on = matches!(handed, Handed::Fails(_));
            values.comparison.handed.insert(pair, handed);
            Ok(goes_on.then_some(reached))
        })
    }
}

/// The first position of `path` to which a machine that is at `reached` is not coming: one in a guess, or
/// to the right of it.
fn departure(path: &[Way], reached: &[Turn]) -> Option<usize> {
    let mut reached = reached.iter();
    for (position, way) in path.iter().enumerate() {
        match (way.turn(), reached.next()) {
            (None, _) => return Some(position + 1).filter(|&next| next < path.len()),
            (Some(Turn::Operand(own)), Some(&Turn::Operand(other))) if own != other => {
                return (own > other).then_some(position);
            }
            _ => {}
        }
    }
    None
}

/// The position just inside the innermost guess that took half the time of the outermost, until `end`.
fn lasting_guess(path: &[Way], end: u64) -> Option<usize> {
    let times = path.iter().enumerate().filter_map(|(position, way)| match *way {
        Way::Guess(start) if position + 1 < path.len() => Some((position + 1, end - start)),
        _ => None,
    });
    let longest = times.clone().next()?.1;
    times.take_while(|&(_, time)| time >= longest / 2).last().map(|(position, _)| position)
}
