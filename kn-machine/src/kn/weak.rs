//! KN's weak half, the Krivine machine, as an [`Evaluator`]. The roots serve as its stack.

use std::ops::Range;

use super::rules::Next;
use super::{Closure, Env, Focus, Form, Kn};
use crate::error::{Error, Result, TryPush};
use crate::query::{Halt, Query, Run, Symbol};
use crate::store::{Term, View};
use crate::value::{Evaluator, Head, Roots, Shape};

impl Kn {
    /// Reduces `closure` until its head is a definition, has rules or is a fixed-point combinator, once
    /// `unfoldings` of the first two have been passed. An evaluation that has paused is dropped.
    pub fn reduce(&mut self, query: &mut Query, closure: Closure, unfoldings: u64) -> Run<Shape> {
        self.begin();
        self.run(query, closure, Some(unfoldings))
    }

    /// Begins an evaluation above the roots.
    #[inline(always)]
    fn begin(&mut self) {
        self.drop_evaluation();
        self.base = self.roots.stack.len();
    }

    /// [`run`](Self::run), with no count to keep.
    fn run_to_value(&mut self, query: &mut Query, closure: Closure) -> Run<Shape> {
        self.run(query, closure, None)
    }

    /// Goes on with the current evaluation, for which nothing waits.
    #[inline(always)]
    fn run(
        &mut self,
        query: &mut Query,
        mut closure: Closure,
        mut unfoldings: Option<u64>,
    ) -> Run<Shape> {
        loop {
            let next = match self.descend(query, closure, &mut unfoldings)? {
                Next::Return(shape) => return Ok(shape),
                next => self.settle(query, next)?,
            };
            closure = match next {
                Next::Enter(closure) => closure,
                Next::Return(shape) => return Ok(shape),
                Next::Match => unreachable!("no call waits"),
            };
        }
    }

    /// The transitions of the Krivine machine, up to a value, a thunk or a call with rules. With a
    /// count of `unfoldings` it is by name throughout, so that it can stop at any definition.
    #[inline(always)]
    pub(super) fn descend(
        &mut self,
        query: &mut Query,
        mut closure: Closure,
        unfoldings: &mut Option<u64>,
    ) -> Run<Next> {
        loop {
            if query.advance(1) {
                closure = self.pause_on(query, closure)?;
            }
            let operands = self.roots.stack.len() - self.base;
            let neutral = |head| Next::Return(Shape::Neutral(head, operands));
            let (term, env) = match closure.form() {
                Form::Proper(term, env) => (term, env),
                Form::Level(_) if closure == Closure::UNREAD => {
                    self.focus = Focus::Closure(closure);
                    return Err(Halt::Paused);
                }
                Form::Level(level) => return Ok(neutral(Head::Level(level))),
                Form::Spine(list) => {
                    closure = self.unpack(list)?;
                    continue;
                }
                Form::Thunk(thunk) => return Ok(self.enter_thunk(query, thunk, *unfoldings)?),
            };
            let stays_folded = *unfoldings == Some(0) && operands > 0;
            let symbol = match query.store.view(term)? {
                view @ View::Apply(..)
                    if stays_folded && query.store.is_combinator(term, view)? =>
                {
                    term
                }
                View::Apply(operator, operand) => {
                    self.roots.stack.try_push(self.operand(operand, env))?;
                    closure = Closure::proper(operator, env);
                    continue;
                }
                View::Lambda(hint, _) if operands == 0 => {
                    self.roots.stack.try_push(closure)?;
                    return Ok(Next::Return(Shape::Lambda(hint)));
                }
                view @ View::Lambda(..)
                    if stays_folded && query.store.is_combinator(term, view)? =>
                {
                    term
                }
                View::Lambda(_, body) => {
                    query.meter.spend(1)?;
                    closure = Closure::proper(body, self.cells.bind_shared(self.roots.pop(), env)?);
                    continue;
                }
                View::Variable(index) => match self.cells.look_up(index, env) {
                    Ok(bound) => {
                        closure = bound;
                        continue;
                    }
                    Err(free) => query.store.variable(free)?,
                },
                View::Free(_) | View::Constant(_) => term,
            };
            let meaning =
                if *unfoldings == Some(0) { Symbol::Rigid } else { query.enter(symbol)? };
            *unfoldings = unfoldings.map(|left| left.saturating_sub(1));
            closure = match meaning {
                Symbol::Unfolds(body, offset) => self.cells.close(body, offset)?,
                Symbol::Recurs(body) => Closure::proper(body, Env::EMPTY),
                Symbol::Rewrites(rules) => return Ok(self.call(query, symbol, rules, 0)?),
                Symbol::Rigid => {
                    self.is_stuck = false;
                    return Ok(neutral(Head::Symbol(symbol)));
                }
            };
        }
    }

    pub(super) fn saved(&self) -> Closure {
        match self.focus {
            Focus::Closure(closure) => closure,
            Focus::Ground(_) => unreachable!("weak reduction makes no ground terms"),
        }
    }

    /// `head` applied to the closures at `operands` of the roots, where the first is on top.
    #[inline]
    pub fn pack(&mut self, head: Head, operands: Range<usize>) -> Result<Closure> {
        let head = match head {
            Head::Level(level) => Closure::level(level),
            Head::Symbol(symbol) => Closure::proper(symbol, Env::EMPTY),
        };
        if operands.is_empty() {
            return Ok(head);
        }
        let mut list = self.cells.link(head, Env::EMPTY)?;
        for &operand in self.roots.stack[operands].iter().rev() {
            list = self.cells.link(operand, list)?;
        }
        Ok(Closure::spine(list))
    }

    /// Pushes the operands of a spine, and gives its head.
    #[inline(always)]
    pub(super) fn unpack(&mut self, mut list: Env) -> Result<Closure> {
        while let Some((closure, rest)) = self.cells.split(list) {
            self.roots.stack.try_push(closure)?;
            list = rest;
        }
        Ok(self.roots.pop())
    }
}

impl Evaluator for Kn {
    type Value = Closure;

    #[inline(always)]
    fn roots(&mut self) -> &mut Roots<Closure> {
        &mut self.roots
    }

    #[inline]
    fn load(&mut self, _: &mut Query, term: Term) -> Run<Closure> {
        Ok(Closure::proper(term, Env::EMPTY))
    }

    fn evaluate(&mut self, query: &mut Query, closure: Closure) -> Run<Shape> {
        self.begin();
        self.run_to_value(query, closure)
    }

    fn resume(&mut self, query: &mut Query) -> Run<Shape> {
        match self.settle(query, self.interrupted())? {
            Next::Enter(closure) => self.run_to_value(query, closure),
            Next::Return(shape) => Ok(shape),
            Next::Match => unreachable!("no call waits"),
        }
    }

    fn expose(&mut self, query: &mut Query, closure: Closure) -> Run<Shape> {
        if let Form::Proper(term, env) = self.cells.follow(closure).form()
            && let View::Apply(operator, operand) = query.store.view(term)?
        {
            for part in [operand, operator] {
                self.roots.stack.try_push(self.operand(part, env))?;
            }
            return Ok(Shape::Application(1));
        }
        self.reduce(query, closure, 0)
    }

    #[inline]
    fn open(&mut self, query: &mut Query, lambda: Closure, level: u32) -> Run<Closure> {
        if let Form::Proper(term, env) = lambda.form()
            && let View::Lambda(_, body) = query.store.view(term)?
        {
            let env = self.cells.bind_shared(Closure::level(level), env)?;
            return Ok(self.operand(body, env));
        }
        Err(Error::InvalidId.into())
    }

    fn expand(&mut self, _: &mut Query, closure: Closure, level: u32) -> Run<Closure> {
        let list = self.cells.bind_shared(closure, Env::EMPTY)?;
        Ok(Closure::spine(self.cells.bind_shared(Closure::level(level), list)?))
    }

    #[inline(always)]
    fn identity(&self, closure: Closure) -> Option<Closure> {
        Some(self.cells.follow(closure))
    }

    fn bytes(&self) -> usize {
        self.held_bytes()
    }

    fn checkpoint(&mut self, query: &mut Query, extra: usize) -> Run<()> {
        self.focus = Focus::Closure(Closure::NOTHING);
        self.pause(query, extra)
    }
}
