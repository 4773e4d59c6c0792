//! Hands the referee what takes the careful comparison long: the operands of a guess, or a pair that the
//! eager comparison of the whole equation has not reached.

use super::guesses::Guess;
use super::{Careful, Next};
use crate::convert::agenda::Place;
use crate::convert::goal::{Equation, Finding, Goal};
use crate::convert::referee::{Referee, Ruling};
use crate::error::{Error, Result};
use crate::query::{Difference, Query, Run, Turn};
use crate::store::{Name, Term, View};
use crate::value::Evaluator;

/// The work before an appeal, in square roots of the budget: so a longer run can both wait for longer and
/// make more appeals.
const PATIENCE: u64 = 16;

pub(in crate::convert) struct Appeals<'a> {
    pub referee: &'a mut Referee,
    /// The way to where the eager comparison of the whole equation is.
    rival: &'a [Turn],
    /// The bytes that it and anything else hold, but for the referee.
    parked: usize,
    /// The work before the first appeal, and before the next.
    patience: u64,
    wait: u64,
}

impl<'a> Appeals<'a> {
    pub fn new(query: &mut Query, referee: &'a mut Referee, rival: &'a [Turn]) -> Self {
        let parked = query.parked;
        query.parked += referee.bytes();
        Appeals { referee, rival, parked, patience: 0, wait: 0 }
    }

    /// The work before the first appeal of a run.
    pub(super) fn begin_run(&mut self, budget: u64) -> u64 {
        self.patience = PATIENCE * budget.isqrt();
        self.wait = self.patience;
        self.wait
    }
}

impl Careful {
    /// Interrupts the pair at `place` for the referee. An `Err` is a difference outside any guess.
    #[cold]
    pub(super) fn appeal(
        &mut self,
        query: &mut Query,
        place: Place,
        appeals: &mut Appeals,
    ) -> Run<Result<Next, Finding>> {
        let start = query.work();
        self.drop_parts();
        let settled = self.settle_something(query, place, appeals)?;
        let lent = query.work() - start;
        self.guesses.postpone(lent);
        self.end = self.end.saturating_add(lent);
        appeals.wait =
            if settled.is_some() { appeals.patience } else { appeals.wait.saturating_mul(4) };
        self.alarm = query.work().saturating_add(appeals.wait);
        Ok(match settled {
            None => Ok(Next::Compare(place)),
            Some((Subject::Operands(index), Finding::Equal)) => Ok(self.win(index)),
            Some((Subject::Operands(index), _)) => Ok(self.lose(query, index)),
            Some((Subject::Pair(index), Finding::Equal)) => Ok(self.win(index)),
            Some((Subject::Pair(0), difference)) => Err(difference),
            Some((Subject::Pair(index), _)) => Ok(self.lose(query, index - 1)),
        })
    }

    /// Asks about the innermost guess that has lasted, which is what takes the time; then about the pair
    /// inside it; then about the outermost guess.
    fn settle_something(
        &mut self,
        query: &mut Query,
        place: Place,
        appeals: &mut Appeals,
    ) -> Run<Option<(Subject, Finding)>> {
        let now = query.work();
        let lasting =
            self.guesses.open.partition_point(|it| it.start + appeals.patience / 2 <= now);
        let current = self.guesses.open.get(lasting).map_or(place, |guess| guess.place);
        let mut pair_is_due =
            lasting == 0 && is_further(self.agenda.path_to(current), appeals.rival);
        let subjects = [
            lasting.checked_sub(1).map(Subject::Operands),
            Some(Subject::Pair(lasting)),
            (lasting > 1).then_some(Subject::Operands(0)),
        ];
        for subject in subjects.into_iter().flatten() {
            if matches!(subject, Subject::Pair(_)) && !pair_is_due {
                continue;
            }
            match self.ask(query, place, subject, appeals)? {
                Ruling::Found(finding) => return Ok(Some((subject, finding))),
                // What the eager comparison cannot get past may lie before the current pair.
                Ruling::Hopeless => pair_is_due = true,
                Ruling::Unfinished => {
                    if let Subject::Operands(index) = subject {
                        let guess = self.guesses.open[index].place;
                        let own = &self.agenda.path_to(current)[self.agenda.path_to(guess).len()..];
                        let other = appeals.referee.path().get(guess.binders as usize..);
                        pair_is_due = is_further(own, other.unwrap_or_default());
                    }
                }
            }
        }
        Ok(None)
    }

    fn ask(
        &mut self,
        query: &mut Query,
        current: Place,
        subject: Subject,
        appeals: &mut Appeals,
    ) -> Run<Ruling> {
        let (Subject::Operands(index) | Subject::Pair(index)) = subject;
        let guess = self.guesses.open.get(index).copied();
        let (place, pair) =
            guess.map_or((current, self.pair()), |it| (it.place, self.base + 2 * (it.height - 1)));
        let operands = guess.filter(|_| matches!(subject, Subject::Operands(_)));
        let first_node = query.store.node_count();
        let most = appeals.referee.budget / 2;
        let mut side = |slot| self.closed_term(query, slot, place.binders, operands, most);
        let sides = match side(pair + 1).and_then(|left| Ok([left, side(pair)?])) {
            Ok(sides) => sides,
            Err(error) => {
                error.if_local()?;
                query.store.truncate(first_node);
                appeals.referee.budget -= most;
                return Ok(Ruling::Unfinished);
            }
        };
        appeals.referee.budget -= most.min((query.store.node_count() - first_node) as u64);
        let goal = if let Subject::Pair(0) = subject { self.goal } else { Goal::Verdict };
        query.parked = appeals.parked + self.kn.bytes();
        let mut ruling = appeals.referee.rule(query, Equation { sides, goal }, first_node)?;
        query.parked = appeals.parked + appeals.referee.bytes();
        if let (Subject::Pair(0), Ruling::Found(Finding::Different(found))) = (subject, &mut ruling)
        {
            self.relocate(&mut found.0, place);
        }
        Ok(ruling)
    }

    /// The term at `slot` of the roots, abstracted over the `binders` above it. For the operands of
    /// `guess`, a rigid head takes the place of the definition.
    fn closed_term(
        &self,
        query: &mut Query,
        slot: usize,
        binders: u32,
        guess: Option<Guess>,
        most: u64,
    ) -> Result<Term> {
        let mut term = self.kn.quote(query, None, slot..slot + 1, binders, most)?;
        if let Some(guess) = guess {
            let mut operands = Vec::new();
            operands.try_reserve_exact(guess.operands)?;
            for _ in 0..guess.operands {
                let View::Apply(operator, operand) = query.store.view(term)? else {
                    return Err(Error::InvalidId);
                };
                term = operator;
                operands.push(operand);
            }
            operands.reverse();
            term = query.store.apply_all(query.store.free(Name::ANONYMOUS)?, &operands)?;
        }
        (0..binders).try_fold(term, |body, _| {
            query.meter.tick()?;
            query.store.lambda(Name::ANONYMOUS, body)
        })
    }

    /// Turns a difference of the closed terms for the pair at `place` into one of the whole equation.
    fn relocate(&self, difference: &mut Difference, place: Place) {
        let below = difference.path.iter().skip(place.binders as usize);
        let path = self.agenda.path_to(place).iter().chain(below).take(Difference::MAX_PATH);
        difference.path = path.copied().collect();
        difference.depth += place.depth - u64::from(place.binders);
    }

    /// Drops the pair of the guess at `index`, or the current pair if there are not so many.
    fn win(&mut self, index: usize) -> Next {
        if let Some(guess) = self.guesses.open.get(index).copied() {
            self.guesses.open.truncate(index);
            self.return_to(guess.height);
        }
        self.drop_pair();
        self.agenda.note_effort();
        Next::Pop
    }
}

#[derive(Clone, Copy)]
enum Subject {
    /// The operands of the guess at this index.
    Operands(usize),
    /// The pair that is being compared inside so many guesses.
    Pair(usize),
}

/// Whether `path` leads to the right of `other`.
fn is_further(path: &[Turn], other: &[Turn]) -> bool {
    let fork = path.iter().zip(other).find(|(own, other)| own != other);
    matches!(fork, Some((Turn::Operand(own), Turn::Operand(other))) if own > other)
}
