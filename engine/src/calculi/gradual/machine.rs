//! The environment machine: closures in place of substitution, and coercions normalised in one go.
//!
//! Closures and environments are trees too, so that they are counted and freed like any other.

use super::coercions::{Effect, effect};
use super::continuation::{Continuation, Frame};
use super::rules::delta;
use super::term::{constant, pair, split};
use super::{Coercions, Op, Term};
use crate::calculi::terms::Head::{self, Apply, Bind, Boolean, Bound, If, Integer, Lambda};
use crate::calculi::terms::{Budget, Next, Result, Stack, malformed, recurse};

enum State {
    /// A term in an environment.
    Evaluate(Term, Term),
    Return(Term),
    /// A result that discards the continuation.
    Blame(Term),
}

/// The result of a closed term that has coercions for its casts.
pub fn evaluate(calculus: &impl Coercions, term: Term, budget: &mut Budget) -> Result<Term> {
    let mut continuation = Continuation { calculus, frames: Stack::default() };
    let mut state = State::Evaluate(term, constant(Op::Environment));
    loop {
        budget.tick()?;
        state = match state {
            State::Evaluate(term, environment) => {
                descend(term, environment, &mut continuation, budget)?
            }
            State::Return(value) => match continuation.frames.pop() {
                Some(frame) => resume(frame, value, &mut continuation, budget)?,
                None => return read_back(&value, budget),
            },
            State::Blame(result) => return Ok(result),
        };
    }
}

fn descend(
    term: Term,
    environment: Term,
    continuation: &mut Continuation<impl Coercions>,
    budget: &mut Budget,
) -> Result<State> {
    let (frame, first) = match term.view() {
        (Integer(_) | Boolean(_), _) => return Ok(State::Return(term)),
        (Bound(index), _) => {
            return Ok(State::Return(look_up(&environment, *index, budget)?.clone()));
        }
        (Lambda, _) => return Ok(State::Return(Term::op(Op::Closure, [term, environment]))),
        (Head::Op(Op::Blame), _) => return Ok(State::Blame(term)),
        (If, [condition, _, _]) => (Frame::Choose(term.clone(), environment.clone()), condition),
        (Apply, [operator, operand]) => {
            (Frame::Operand(operand.clone(), environment.clone()), operator)
        }
        (Head::Op(Op::Coerce), [coercion, inner]) => {
            continuation.push_coercion(coercion, budget)?;
            return Ok(State::Evaluate(inner.clone(), environment));
        }
        (Head::Op(op), [operand]) => (Frame::Primitive(*op), operand),
        _ => return Err(malformed()),
    };
    continuation.frames.push(frame)?;
    Ok(State::Evaluate(first.clone(), environment))
}

fn resume(
    frame: Frame,
    value: Term,
    continuation: &mut Continuation<impl Coercions>,
    budget: &mut Budget,
) -> Result<State> {
    if !matches!(frame, Frame::Operand(..)) {
        budget.step()?;
    }
    Ok(match frame {
        Frame::Primitive(op) => State::Return(delta(op, &value)?),
        Frame::Choose(conditional, environment) => {
            let Boolean(holds) = *value.head() else { return Err(malformed()) };
            State::Evaluate(conditional.parts()[2 - usize::from(holds)].clone(), environment)
        }
        Frame::Operand(operand, environment) => {
            continuation.frames.push(Frame::Call(value))?;
            State::Evaluate(operand, environment)
        }
        Frame::Call(function) => call(&function, value, continuation, budget)?,
        Frame::Coerce(coercion, _) => {
            let (coercion, simple) = match split(&value) {
                (Some(Op::Coerce), [wrapper, simple]) => {
                    (pair(Op::Sequence, wrapper, &coercion), simple)
                }
                _ => (coercion, &value),
            };
            let normal = continuation.calculus.normalize(coercion, budget)?;
            match effect(&normal) {
                Effect::Nothing => State::Return(simple.clone()),
                Effect::Blame(_, label) => State::Blame(Term::op(Op::Blame, [label.clone()])),
                Effect::Wrap => State::Return(pair(Op::Coerce, &normal, simple)),
            }
        }
    })
}

fn call(
    function: &Term,
    operand: Term,
    continuation: &mut Continuation<impl Coercions>,
    budget: &mut Budget,
) -> Result<State> {
    let [first, second] = function.parts() else { return Err(malformed()) };
    match (function.head(), first.view()) {
        (Head::Op(Op::Closure), (Lambda, [scope, _])) => {
            let body = scope.parts().first().ok_or_else(malformed)?;
            Ok(State::Evaluate(body.clone(), pair(Op::Environment, &operand, second)))
        }
        (Head::Op(Op::Coerce), (Head::Op(Op::Arrow), [domain, range])) => {
            continuation.push_coercion(range, budget)?;
            continuation.frames.push(Frame::Call(second.clone()))?;
            continuation.push_coercion(domain, budget)?;
            Ok(State::Return(operand))
        }
        _ => Err(malformed()),
    }
}

fn look_up<'t>(mut environment: &'t Term, index: u32, budget: &mut Budget) -> Result<&'t Term> {
    for _ in 0..index {
        budget.tick()?;
        environment = environment.parts().get(1).ok_or_else(malformed)?;
    }
    environment.parts().first().ok_or_else(malformed)
}

/// `value` with the environment of each closure substituted into its abstraction.
fn read_back(value: &Term, budget: &mut Budget) -> Result<Term> {
    let empty = constant(Op::Environment);
    recurse((value, &empty, 0), budget, |&(term, environment, depth), done, budget| {
        Ok(match term.view() {
            (Head::Op(Op::Closure), [lambda, own]) => Next::Become((lambda, own, 0)),
            (Head::Op(Op::Coerce), [_, inner]) if inner.is(Op::Closure) => {
                Next::map(term, done, |part| (part, &empty, 0))
            }
            _ if term.loose() <= depth => Next::Return(term.clone()),
            (Bound(index), _) => {
                Next::Become((look_up(environment, index - depth, budget)?, &empty, 0))
            }
            (head, _) => {
                let inner = depth + u32::from(matches!(head, Bind(_)));
                Next::map(term, done, |part| (part, environment, inner))
            }
        })
    })
}
