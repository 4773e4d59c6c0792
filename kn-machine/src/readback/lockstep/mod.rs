//! Reads two normal forms side by side on one machine, and builds neither.

mod agenda;

use agenda::{Agenda, Place, top_pair};

use crate::evaluator::{Evaluator, Shape};
use crate::query::{Equation, Finding, Halt, Query, Report, Run, Turn};

/// Evaluates both sides from left to right, and holds no more than the pairs still to compare.
#[derive(Default)]
pub(crate) struct Lockstep {
    agenda: Agenda,
    report: Report,
    /// The evaluation in which it has paused, if any.
    paused: Option<Task>,
}

/// An evaluation.
#[derive(Clone, Copy)]
enum Task {
    /// Of a side of the pair that begins at this height of the roots.
    Left(Place, usize),
    Right(Place, usize, Shape),
    /// One that skimming has begun, above this height.
    Skimmed(usize),
}

impl Lockstep {
    pub fn begin<E: Evaluator>(
        machine: &mut E,
        query: &mut Query,
        equation: Equation,
    ) -> Run<Lockstep> {
        let mut walk = Lockstep { report: equation.report, ..Lockstep::default() };
        walk.agenda.load(machine, query, equation.sides).map(|()| walk)
    }

    pub fn bytes(&self) -> usize {
        self.agenda.bytes()
    }

    /// The way to the pair that it has reached.
    pub fn path(&self) -> &[Turn] {
        self.agenda.path()
    }

    /// If it pauses, it can go on again.
    pub fn run<E: Evaluator>(&mut self, machine: &mut E, query: &mut Query) -> Run<Finding> {
        let mut resumed = self.paused.take().map(|task| (task, machine.resume(query)));
        loop {
            let (task, outcome) = match resumed.take() {
                Some(next) => next,
                None => match self.next_pair(machine, query)? {
                    Some(place) => {
                        let (pair, left) = (machine.roots().stack.len() - 2, top_pair(machine).0);
                        (Task::Left(place, pair), machine.evaluate(query, left))
                    }
                    None => return Ok(Finding::Equal),
                },
            };
            if let Err(Halt::Paused) = outcome {
                self.paused = Some(task);
            }
            match (task, outcome?) {
                (Task::Left(place, pair), left) => {
                    let right = machine.roots().stack[pair];
                    resumed =
                        Some((Task::Right(place, pair, left), machine.evaluate(query, right)));
                }
                (Task::Right(place, pair, left), right) => {
                    debug_assert_eq!(
                        machine.roots().stack.len(),
                        pair + 2 + left.parts() + right.parts()
                    );
                    let height = self.agenda.height();
                    if !self.agenda.decompose(machine, query, place, (left, right))? {
                        return self.agenda.difference(
                            machine,
                            query,
                            place,
                            (left, right),
                            self.report,
                        );
                    }
                    if self.agenda.skim(machine, height)? {
                        let roots = machine.roots().stack.len();
                        resumed = Some((Task::Skimmed(roots), machine.resume(query)));
                    }
                }
                (Task::Skimmed(roots), _) => machine.roots().stack.truncate(roots),
            }
        }
    }

    /// The place of the next pair that is not known to be equal.
    #[inline(always)]
    fn next_pair<E: Evaluator>(
        &mut self,
        machine: &mut E,
        query: &mut Query,
    ) -> Run<Option<Place>> {
        loop {
            if query.advance(1) {
                machine.checkpoint(query, self.agenda.bytes())?;
            }
            self.agenda.settle(machine)?;
            let place = self.agenda.pop();
            if place.is_none() || !self.agenda.recall(machine)? {
                return Ok(place);
            }
            let stack = &mut machine.roots().stack;
            stack.truncate(stack.len() - 2);
        }
    }
}
