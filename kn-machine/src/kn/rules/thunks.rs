//! Call by need, for the operands of calls with rules.
//!
//! A thunk keeps its code until it has a value, so an evaluation can be dropped at any point. No thunk
//! ever reaches itself, since definitions unfold by name.

use std::ops::Range;

use super::{Next, Waiting};
use crate::error::{Error, Result, TryPush};
use crate::evaluator::{Head, Shape};
use crate::kn::env::Progress;
use crate::kn::{Closure, Form, Kn, Thunk};
use crate::query::{Query, Symbol};
use crate::store::View;

impl Kn {
    /// Turns the closures at `places` of the roots into thunks.
    #[inline]
    pub(super) fn share(&mut self, places: Range<usize>) -> Result<()> {
        for closure in &mut self.roots.stack[places] {
            *closure = self.cells.share(*closure)?;
        }
        Ok(())
    }

    /// Begins to evaluate a pending thunk, and gives its code.
    #[inline(always)]
    pub(in crate::kn) fn force(&mut self, thunk: Thunk) -> Result<Next> {
        self.roots.stack.try_push(Closure::thunk(thunk))?;
        self.waiting.try_push(Waiting::Update(self.base))?;
        self.base = self.roots.stack.len();
        Ok(Next::Enter(self.cells.content(thunk)))
    }

    /// Enters a thunk at the head of the current evaluation.
    #[inline(never)]
    pub(in crate::kn) fn enter_thunk(&mut self, query: &mut Query, thunk: Thunk) -> Result<Next> {
        let (thunk, operands) = (self.cells.resolve(thunk), self.roots.stack.len() - self.base);
        let content = self.cells.content(thunk);
        if self.cells.progress(thunk) == Progress::Pending {
            if operands > 0 || self.waiting.is_empty() {
                return self.force(thunk);
            }
            // Its value is that of the thunk being evaluated. One frame does for both, so that a loop
            // of tail calls runs in constant space.
            self.cells.merge(thunk, self.updated());
            return Ok(Next::Enter(content));
        }
        let Shape::Neutral(head, own) = self.spread(query, content)? else {
            return Ok(Next::Enter(self.roots.pop()));
        };
        if let Head::Symbol(symbol) = head
            && operands > 0
            && let Symbol::Rewrites(rules) = query.symbol(symbol)?
        {
            return self.call(query, symbol, rules, own + 1);
        }
        Ok(Next::Return(Shape::Neutral(head, own + operands)))
    }

    /// The thunk whose value the current evaluation is.
    fn updated(&self) -> Thunk {
        match self.roots.stack[self.base - 1].form() {
            Form::Thunk(thunk) => thunk,
            _ => unreachable!("an update lies on its thunk"),
        }
    }

    /// Ends the evaluation of a thunk.
    #[inline]
    pub(super) fn update(&mut self, query: &mut Query, shape: Shape) -> Result<Next> {
        let (thunk, parts) = (self.updated(), self.base..self.roots.stack.len());
        query.advance(parts.len() as u64);
        let value = match shape {
            Shape::Neutral(head, _) => self.share(parts.clone()).and(self.pack(head, parts))?,
            _ => self.roots.pop(),
        };
        self.cells.set(thunk, value, Progress::Value);
        self.roots.stack.truncate(self.base - 1);
        let Some(Waiting::Update(base)) = self.waiting.pop() else { unreachable!("a thunk waits") };
        self.base = base;
        Ok(match self.waiting.last() {
            Some(Waiting::Call(_)) => Next::Match,
            _ => Next::Enter(Closure::thunk(thunk)),
        })
    }

    /// Pushes the parts of a value that a thunk holds.
    #[inline(always)]
    pub(in crate::kn) fn spread(&mut self, query: &mut Query, value: Closure) -> Result<Shape> {
        let start = self.roots.stack.len();
        let head = if let Form::Spine(list) = value.form() { self.unpack(list)? } else { value };
        let operands = self.roots.stack.len() - start;
        query.advance(operands as u64);
        Ok(match head.form() {
            Form::Level(level) => Shape::Neutral(Head::Level(level), operands),
            Form::Proper(term, _) if term.is_leaf() => Shape::Neutral(Head::Symbol(term), operands),
            Form::Proper(term, _) => match query.store.view(term)? {
                View::Lambda(hint, _) => {
                    self.roots.stack.try_push(head).map(|()| Shape::Lambda(hint))?
                }
                _ => return Err(Error::InvalidId),
            },
            Form::Spine(_) | Form::Thunk(_) => unreachable!("a value has a rigid head"),
        })
    }
}
