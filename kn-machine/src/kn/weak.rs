//! KN's weak half, the Krivine machine, as an [`Evaluator`]. The roots serve as its stack.

use std::ops::Range;

use super::{Closure, Env, Focus, Kn};
use crate::error::{Error, Result, TryPush};
use crate::query::{Query, Run};
use crate::store::{Term, View};
use crate::value::{Evaluator, Head, Roots, Shape};

impl Kn {
    /// Reduces `closure` until its head is a definition, once `unfoldings` of them have been passed.
    #[inline]
    pub fn reduce(&mut self, query: &mut Query, closure: Closure, unfoldings: u64) -> Run<Shape> {
        self.base = self.roots.stack.len();
        self.run(query, closure, unfoldings)
    }

    fn run(&mut self, query: &mut Query, mut closure: Closure, mut unfoldings: u64) -> Run<Shape> {
        loop {
            if query.advance(1) {
                closure = self.pause_on(query, closure)?;
            }
            let operands = self.roots.stack.len() - self.base;
            let (term, env) = match closure {
                Closure::Proper(term, env) => (term, env),
                Closure::Level(level) => return Ok(Shape::Neutral(Head::Level(level), operands)),
                Closure::Spine(list) => {
                    closure = self.unpack(list)?;
                    continue;
                }
            };
            let symbol = match query.store.view(term)? {
                View::Apply(operator, operand) => {
                    self.roots.stack.try_push(self.operand(operand, env))?;
                    closure = Closure::Proper(operator, env);
                    continue;
                }
                View::Lambda(hint, _) if operands == 0 => {
                    self.roots.stack.try_push(closure)?;
                    return Ok(Shape::Lambda(hint));
                }
                View::Lambda(_, body) => {
                    query.meter.spend(1)?;
                    closure = Closure::Proper(body, self.cells.bind_shared(self.roots.pop(), env)?);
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
            match if unfoldings > 0 { query.unfold(symbol)? } else { None } {
                Some((body, offset)) => closure = self.cells.close(body, offset)?,
                None => return Ok(Shape::Neutral(Head::Symbol(symbol), operands)),
            }
            unfoldings -= 1;
        }
    }

    pub(super) fn saved(&self) -> Closure {
        match self.focus {
            Focus::Closure(closure) => closure,
            Focus::Ground(_) => unreachable!("weak reduction makes no ground terms"),
        }
    }

    /// `head` applied to the closures at `operands` of the roots, where the first is on top.
    pub fn pack(&mut self, head: Head, operands: Range<usize>) -> Result<Closure> {
        let head = match head {
            Head::Level(level) => Closure::Level(level),
            Head::Symbol(symbol) => Closure::Proper(symbol, Env::EMPTY),
        };
        if operands.is_empty() {
            return Ok(head);
        }
        let mut list = self.cells.bind(head, Env::EMPTY)?;
        for &operand in self.roots.stack[operands].iter().rev() {
            list = self.cells.bind(operand, list)?;
        }
        Ok(Closure::Spine(list))
    }

    /// Pushes the operands of a spine, and gives its head.
    fn unpack(&mut self, mut list: Env) -> Result<Closure> {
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
        Ok(Closure::Proper(term, Env::EMPTY))
    }

    fn evaluate(&mut self, query: &mut Query, closure: Closure) -> Run<Shape> {
        self.reduce(query, closure, u64::MAX)
    }

    fn resume(&mut self, query: &mut Query) -> Run<Shape> {
        self.run(query, self.saved(), u64::MAX)
    }

    fn expose(&mut self, query: &mut Query, closure: Closure) -> Run<Shape> {
        if let Closure::Proper(term, env) = closure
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
        if let Closure::Proper(term, env) = lambda
            && let View::Lambda(_, body) = query.store.view(term)?
        {
            let env = self.cells.bind_shared(Closure::Level(level), env)?;
            return Ok(self.operand(body, env));
        }
        Err(Error::InvalidId.into())
    }

    fn expand(&mut self, _: &mut Query, closure: Closure, level: u32) -> Run<Closure> {
        let list = self.cells.bind_shared(closure, Env::EMPTY)?;
        Ok(Closure::Spine(self.cells.bind_shared(Closure::Level(level), list)?))
    }

    #[inline(always)]
    fn identity(&self, closure: Closure) -> Option<Closure> {
        Some(closure)
    }

    fn bytes(&self) -> usize {
        self.held_bytes()
    }

    fn checkpoint(&mut self, query: &mut Query, extra: usize) -> Run<()> {
        self.pause(query, Focus::Closure(Closure::Level(0)), extra)
    }
}
