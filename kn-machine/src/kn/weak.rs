//! KN's weak half, the Krivine machine, as an [`Evaluator`]. The roots serve as its stack.

use std::ops::Range;

use super::rules::Next;
use super::{Closure, Env, Focus, Form, Kn};
use crate::error::{Error, Result, TryPush};
use crate::evaluator::{Evaluator, Head, Roots, Shape};
use crate::query::{Halt, Query, Run, Symbol};
use crate::store::{Term, View};

impl Kn {
    /// Goes on with the current evaluation, for which nothing waits.
    pub(super) fn run(&mut self, query: &mut Query, mut closure: Closure) -> Run<Shape> {
        loop {
            let next = match self.descend(query, closure)? {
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

    /// The transitions of the Krivine machine, up to a value, a thunk or a call with rules.
    #[inline(always)]
    pub(super) fn descend(&mut self, query: &mut Query, mut closure: Closure) -> Run<Next> {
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
                Form::Thunk(thunk) => return Ok(self.enter_thunk(query, thunk)?),
            };
            let symbol = match query.store.view(term)? {
                View::Apply(operator, operand) => {
                    self.roots.stack.try_push(self.operand(operand, env))?;
                    closure = Closure::proper(operator, env);
                    continue;
                }
                View::Lambda(hint, _) if operands == 0 => {
                    self.roots.stack.try_push(closure)?;
                    return Ok(Next::Return(Shape::Lambda(hint)));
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
            closure = match query.enter(symbol)? {
                Symbol::Unfolds(body, offset) => self.cells.close(body, offset)?,
                Symbol::Recurs(body) => Closure::proper(body, Env::EMPTY),
                Symbol::Rewrites(rules) => return Ok(self.call(query, symbol, rules, 0)?),
                Symbol::Rigid => return Ok(neutral(Head::Symbol(symbol))),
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
    pub(super) fn pack(&mut self, head: Head, operands: Range<usize>) -> Result<Closure> {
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
        self.waiting.clear();
        self.base = self.roots.stack.len();
        self.run(query, closure)
    }

    fn resume(&mut self, query: &mut Query) -> Run<Shape> {
        match self.settle(query, self.interrupted())? {
            Next::Enter(closure) => self.run(query, closure),
            Next::Return(shape) => Ok(shape),
            Next::Match => unreachable!("no call waits"),
        }
    }

    fn expose(&mut self, query: &mut Query, mut closure: Closure) -> Run<Shape> {
        loop {
            closure = self.cells.follow(closure);
            let start = self.roots.stack.len();
            let (term, env) = match closure.form() {
                Form::Proper(term, env) => (term, env),
                Form::Level(level) => return Ok(Shape::Neutral(Head::Level(level), 0)),
                Form::Spine(list) => {
                    closure = self.unpack(list)?;
                    let operands = self.roots.stack.len() - start;
                    if operands == 0 {
                        continue;
                    }
                    self.roots.stack.push(closure);
                    return Ok(Shape::Application(operands));
                }
                Form::Thunk(_) => unreachable!("it has been followed"),
            };
            let symbol = match query.store.view(term)? {
                View::Apply(operator, operand) => {
                    for part in [operand, operator] {
                        self.roots.stack.try_push(self.operand(part, env))?;
                    }
                    return Ok(Shape::Application(1));
                }
                View::Lambda(hint, _) => {
                    return Ok(self.roots.stack.try_push(closure).map(|()| Shape::Lambda(hint))?);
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
            return Ok(Shape::Neutral(Head::Symbol(symbol), 0));
        }
    }

    #[inline]
    fn is_evaluated(&self, closure: Closure) -> bool {
        match closure.form() {
            Form::Thunk(_) => self.cells.value(closure).is_ok(),
            form => matches!(form, Form::Level(_)),
        }
    }

    #[inline]
    fn is_thunk(&self, closure: Closure) -> bool {
        self.cells.value(closure).is_err()
    }

    #[inline]
    fn shape_of(&mut self, query: &mut Query, closure: Closure) -> Result<Shape> {
        self.spread(query, self.cells.follow(closure))
    }

    fn evaluate_root(&mut self, query: &mut Query, position: usize) -> Run<()> {
        let (closure, height) = (self.roots.stack[position], self.roots.stack.len());
        let outer = (std::mem::take(&mut self.waiting), self.base);
        let outcome = self.evaluate(query, closure);
        (self.waiting, self.base) = outer;
        self.roots.stack.truncate(height);
        outcome.map(drop)
    }

    fn take_term(&mut self, query: &mut Query, shape: Shape, binders: u32) -> Run<Term> {
        let term = self.quote_shape(query, shape, binders)?;
        self.roots.stack.truncate(self.roots.stack.len() - shape.parts());
        Ok(term)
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
