//! What is handed to a machine, and what is made of its answer.

use super::equal::Pair;
use super::places::{Way, variables};
use super::runner::{Done, Job, Runner};
use crate::error::{Error, Result};
use crate::query::{Backend, Equation, Finding, Report, Turn};
use crate::store::Term;
use crate::values::{Env, Host, Irrelevant, Value, Values};

/// What a machine has made of a part of the equation.
pub(super) enum Handed {
    /// It differs. The finding is of the two values abstracted over so many variables.
    Differs(Finding, usize),
    /// The machine cannot get further than this.
    Fails(Vec<Turn>),
}

impl Values<'_> {
    pub(super) fn may_hand_over(&self) -> bool {
        self.query.enclosing.comparisons < self.budgets().nesting
    }

    /// The terms for `values`, and whether a difference in them is one here too. Twins are made for up to
    /// `budget` units. KN is handed none, since it is no quicker on them than the values are.
    pub(super) fn terms_for<const N: usize>(
        &mut self,
        host: &mut dyn Host,
        (values, scope): ([Value; N], &[Value]),
        (irrelevant, budget): (Irrelevant, u64),
    ) -> Result<Option<([Term; N], bool)>> {
        let terms = if !self.needs_twins() {
            let terms = self.quote_for_machine(host, values, scope);
            terms.map(|(terms, has_holes)| Some((terms, !has_holes && !host.adds_equalities())))
        } else if self.query.options.backend == Backend::Kn {
            Ok(None)
        } else {
            self.within(budget, |it| Ok((it.twins_of(host, values, scope, irrelevant)?, false)))
        };
        // The machine must see the constants that the host has added.
        self.see_new_constants()?;
        terms.or_else(|error| error.if_local().map(|_| None))
    }

    /// Gives `runner` a turn, while the values and `parked` other bytes wait.
    pub(super) fn give_turn(
        &mut self,
        runner: &mut Runner,
        units: u64,
        parked: usize,
    ) -> Result<Option<Done>> {
        let (budgets, held, outer) = (self.budgets(), self.bytes() + parked, self.query.enclosing);
        self.query.enclosing.comparisons += 1;
        self.query.enclosing.names += self.heap.names;
        let done = self.descend(|values| {
            values.query.beside(held, |query| runner.turn(query, budgets, units))
        });
        self.query.enclosing = outer;
        done
    }

    /// The weak head normal form of `value`, by turns here and on a machine.
    pub(crate) fn force_anywhere(&mut self, host: &mut dyn Host, value: Value) -> Result<Value> {
        if self.query.horizon() != u64::MAX {
            return self.force_here(host, value);
        }
        let budget = self.budgets().forcing;
        match self.within(budget, |values| values.force_here(host, value))? {
            Some(forced) => Ok(forced),
            None => self.with_runner(0, |values, runner| {
                values.force_by_turns(host, value, runner, budget)
            }),
        }
    }

    #[cold]
    fn force_by_turns(
        &mut self,
        host: &mut dyn Host,
        value: Value,
        runner: &mut Runner,
        mut budget: u64,
    ) -> Result<Value> {
        let (has_twins, mut is_started) = (self.needs_twins(), false);
        runner.failure = None;
        while !is_started || runner.is_running() {
            if !is_started
                && let Some(([term], _)) =
                    self.terms_for(host, ([value], &[]), (Irrelevant::Erased, budget))?
            {
                runner.start(
                    &self.query,
                    if has_twins { Job::Evaluate(term) } else { Job::Force(term) },
                );
                is_started = true;
            }
            match self.give_turn(runner, budget, 0)? {
                Some(Done::Forced(leaf)) if has_twins => {
                    _ = self.learn_leaf(value, leaf, Irrelevant::Erased)?
                }
                // What was stuck there may go on here.
                Some(Done::Forced(term)) => {
                    let reduct = self.build(term, Env::EMPTY)?;
                    self.heap.set_forced(value, reduct)?;
                }
                _ if runner.failure == Some(Error::Diverges) => return Err(Error::Diverges),
                _ => {}
            }
            budget = budget.saturating_mul(self.budgets().growth);
            let share = self.own_share(budget);
            match self.within(share, |values| values.force_here(host, value)) {
                Ok(Some(forced)) => return Ok(forced),
                Err(error) if !runner.is_running() || error.if_local().is_err() => {
                    return Err(error);
                }
                _ => {}
            }
        }
        // With a horizon, the host's own calls of `force` hand over nothing more.
        let rest = u64::MAX - 1 - self.query.work();
        self.within(rest, |values| values.force_here(host, value))?.ok_or(Error::Fuel)
    }

    /// Takes note that the twin of `value` reduces to `leaf`, and says whether that holds here too.
    pub(super) fn learn_leaf(
        &mut self,
        value: Value,
        leaf: Term,
        irrelevant: Irrelevant,
    ) -> Result<bool> {
        let Some(leaf) = self.original(leaf, irrelevant)? else { return Ok(false) };
        self.heap.set_next(value, leaf).and(self.heap.set_forced(value, leaf)).map(|()| true)
    }

    /// Lends `work` the runner at `position`, and stops that afterwards.
    pub(super) fn with_runner<T>(
        &mut self,
        position: usize,
        work: impl FnOnce(&mut Self, &mut Runner) -> Result<T>,
    ) -> Result<T> {
        let mut runner = std::mem::take(&mut self.comparison.runners[position]);
        let outcome = work(self, &mut runner);
        let stopped = runner.stop(&mut self.query);
        self.comparison.runners[position] = runner;
        self.repeats.take_if(|_| position == 0);
        stopped.and(outcome)
    }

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
        for (place, end) in std::mem::take(&mut self.comparison.places.interruptions) {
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
                        let units = budget / (self.budgets().parts + 1);
                        let part = (pair, &variables(&path[..start])[..]);
                        let Some(reached) =
                            self.hand_over(host, part, report, (units, whole.bytes()))?
                        else {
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
                None if runner.failure.is_none() => return Ok(Some(reached)),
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
