//! What a rule demands beyond its patterns: that values are convertible, or avoid a bound variable.
//!
//! Either is a stack of goals, which is left as it is whenever a thunk has to be evaluated first.

use super::matching::{Slots, is_lambda};
use crate::error::{Result, TryPush};
use crate::kn::env::Progress;
use crate::kn::{Closure, Form, Kn, Thunk};
use crate::query::{Query, Run};
use crate::rules::Condition;
use crate::store::Name;
use crate::value::{Evaluator, Head, Shape};

/// The nodes that a test for identity may visit: of the two sides, and at least, since a pair inside
/// another gets half as many.
const FIRST_LOOK: u16 = 1 << 10;
const LEAST_LOOK: u16 = 16;

/// The work that makes an equality worth remembering, so that shared values are compared once.
const WORTH_REMEMBERING: u32 = 256;

/// Something to show or do, about values on top of the roots.
#[derive(Clone, Copy)]
pub(in crate::kn) enum Goal {
    /// The test began with the roots at this height. Once it is back here, it has succeeded.
    Begun(usize),
    /// Two closures are convertible. So many nodes may be visited to see if they are the same.
    Equal(u16),
    /// Two thunks have values of one shape, with parts that are `Equal`.
    Alike(u16),
    /// Two closures have been shown convertible, since this much work.
    Shown(u32),
    /// A thunk is to hold a normal form.
    Normalize,
    /// A thunk has normal operands.
    Finish,
    /// A thunk is to be the abstraction of a variable and a normal body, which lie on it.
    Abstract(Name),
}

pub(super) enum Outcome {
    Holds,
    Fails,
    /// The test goes on once this has a value.
    Needs(Thunk),
}

impl Kn {
    /// Begins or goes on with a test for the current call.
    #[inline(never)]
    pub(super) fn test(
        &mut self,
        query: &mut Query,
        slots: Slots,
        condition: &Condition,
    ) -> Run<Outcome> {
        let avoided = match condition {
            Condition::Avoids(_, variables) => slots.levels(self, variables),
            Condition::Equal(..) | Condition::Guard(..) => Vec::new(),
        };
        let begun = self.current().goals;
        let first = match begun {
            Some(first) => first,
            None if self.begin_test(query, slots, condition, &avoided)? => {
                return Ok(Outcome::Holds);
            }
            None => self.goals.len() - 2,
        };
        self.current().goals = Some(first);
        let mut outcome = Outcome::Holds;
        while self.goals.len() > first + 1 && matches!(outcome, Outcome::Holds) {
            self.proceed(query)?;
            outcome = self.pursue(query, &avoided)?;
        }
        if matches!(outcome, Outcome::Needs(_)) {
            return Ok(outcome);
        }
        let Goal::Begun(roots) = self.goals[first] else { unreachable!("a test marks its start") };
        self.roots.stack.truncate(roots);
        self.goals.truncate(first);
        self.current().goals = None;
        // A part that was normal already has not been looked at.
        if let (Condition::Avoids(slot, _), Outcome::Holds) = (condition, &outcome)
            && self.mentions(query, slots.get(self, *slot), &avoided)?
        {
            return Ok(Outcome::Fails);
        }
        Ok(outcome)
    }

    /// Says that `condition` plainly holds, or else sets its two first goals.
    fn begin_test(
        &mut self,
        query: &mut Query,
        slots: Slots,
        condition: &Condition,
        avoided: &[u32],
    ) -> Result<bool> {
        let begun = Goal::Begun(self.roots.stack.len());
        let sides = match condition {
            Condition::Avoids(slot, _) => {
                let subject = slots.get(self, *slot);
                if !self.mentions(query, subject, avoided)? {
                    return Ok(true);
                }
                self.goals.try_push(begun)?;
                return self.set_goal(Goal::Normalize, &[subject]).map(|()| false);
            }
            Condition::Equal(a, b) => [self.bound(query, slots, a)?, self.bound(query, slots, b)?],
            Condition::Guard(variable, term) => {
                [self.bound(query, slots, variable)?, self.instance(query, slots, term)?]
            }
        };
        if self.cells.follow(sides[0]) == self.cells.follow(sides[1]) {
            return Ok(true);
        }
        self.goals.try_push(begun)?;
        self.set_goal(Goal::Equal(FIRST_LOOK), &sides).map(|()| false)
    }

    fn set_goal(&mut self, goal: Goal, values: &[Closure]) -> Result<()> {
        self.roots.stack.try_reserve(values.len())?;
        self.roots.stack.extend_from_slice(values);
        self.goals.try_push(goal)
    }

    fn top<const N: usize>(&self) -> [Closure; N] {
        *self.roots.stack.last_chunk().expect("a goal has its values")
    }

    fn drop_goal(&mut self, values: usize) {
        self.goals.pop();
        self.roots.stack.truncate(self.roots.stack.len() - values);
    }

    /// Takes a step towards the last goal. It `Holds` if nothing has gone wrong.
    fn pursue(&mut self, query: &mut Query, avoided: &[u32]) -> Run<Outcome> {
        match self.goals[self.goals.len() - 1] {
            Goal::Begun(_) => unreachable!("the test has ended"),
            Goal::Equal(look) => {
                let sides = self.top();
                let [a, b] = sides.map(|side| self.cells.follow(side));
                let is_known = a == b
                    || self.roots.equal.contains(&(a, b))
                    || self.identical(query, (a, b), look.into())?;
                self.drop_goal(2);
                if !is_known {
                    self.set_goal(Goal::Shown(query.work() as u32), &[a, b])?;
                    let thunks = [self.cells.share(sides[0])?, self.cells.share(sides[1])?];
                    self.set_goal(Goal::Alike(LEAST_LOOK.max(look / 2)), &thunks)?;
                }
            }
            Goal::Alike(look) => return self.compare(query, look),
            Goal::Shown(since) => {
                if (query.work() as u32).wrapping_sub(since) >= WORTH_REMEMBERING {
                    let pair = self.top::<2>().into();
                    self.roots.equal.try_reserve(1)?;
                    self.roots.equal.insert(pair);
                }
                self.drop_goal(2);
            }
            Goal::Normalize => return self.normalize_in_place(query, avoided),
            Goal::Finish => {
                let [subject] = self.top();
                self.finish(subject, self.cells.follow(subject));
                self.drop_goal(1);
            }
            Goal::Abstract(hint) => {
                let [subject, variable, body] = self.top();
                let Form::Level(variable) = variable.form() else {
                    unreachable!("an opening starts with its variable")
                };
                let lambda = self.abstraction(query, hint, &[variable], body)?;
                self.finish(subject, lambda);
                self.drop_goal(3);
            }
        }
        Ok(Outcome::Holds)
    }

    fn compare(&mut self, query: &mut Query, look: u16) -> Run<Outcome> {
        let sides = self.top();
        let values = match sides.map(|side| self.cells.value(side)) {
            [Err(pending), _] | [_, Err(pending)] => return Ok(Outcome::Needs(pending)),
            [Ok(a), Ok(b)] => [a, b],
        };
        self.drop_goal(2);
        let lambdas = values.map(is_lambda);
        if lambdas == [true; 2] || lambdas != [false; 2] && query.options.eta {
            let (level, mut bodies) = (self.cells.fresh()?, sides);
            for (body, value) in bodies.iter_mut().zip(values) {
                *body = match is_lambda(value) {
                    true => self.open(query, value, level)?,
                    false => self.expand(query, *body, level)?,
                };
            }
            self.set_goal(Goal::Equal(look), &bodies)?;
            return Ok(Outcome::Holds);
        }
        let start = self.roots.stack.len();
        let shapes = (self.spread(query, values[0])?, self.spread(query, values[1])?);
        let (Shape::Neutral(_, count), true) = (shapes.0, shapes.0 == shapes.1) else {
            return Ok(Outcome::Fails);
        };
        for at in start..start + count {
            let operands = [self.roots.stack[at], self.roots.stack[at + count]];
            self.set_goal(Goal::Equal(look), &operands)?;
        }
        self.roots.stack.drain(start..start + 2 * count);
        Ok(Outcome::Holds)
    }

    fn normalize_in_place(&mut self, query: &mut Query, avoided: &[u32]) -> Run<Outcome> {
        let [subject] = self.top();
        let value = match self.cells.value(subject) {
            Err(pending) => return Ok(Outcome::Needs(pending)),
            Ok(value) => value,
        };
        if let Form::Thunk(thunk) = subject.form()
            && self.cells.progress(self.cells.resolve(thunk)) == Progress::Normal
        {
            self.drop_goal(1);
            return Ok(Outcome::Holds);
        }
        self.goals.pop();
        match self.spread(query, value)? {
            Shape::Neutral(Head::Level(head), _) if avoided.contains(&head) => {
                return Ok(Outcome::Fails);
            }
            Shape::Lambda(hint) => {
                self.roots.pop();
                self.push_opening(query, subject)?;
                self.goals.try_push(Goal::Abstract(hint))?;
                self.set_goal(Goal::Normalize, &self.top::<1>())?;
            }
            Shape::Neutral(_, operands) | Shape::Application(operands) => {
                self.goals.try_push(Goal::Finish)?;
                (0..operands).try_for_each(|_| self.goals.try_push(Goal::Normalize))?;
            }
        }
        Ok(Outcome::Holds)
    }

    fn finish(&mut self, subject: Closure, normal: Closure) {
        if let Form::Thunk(thunk) = subject.form() {
            self.cells.set(self.cells.resolve(thunk), normal, Progress::Normal);
        }
    }
}
