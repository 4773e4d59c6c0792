//! The strong half hands calls and thunks to the weak half, and takes back what comes of them.

use super::Next;
use crate::error::TryPush;
use crate::kn::env::Thunk;
use crate::kn::{Closure, Focus, Frame, Kn, Rule};
use crate::query::{Query, Run, Symbol};
use crate::store::{Rules, Term};
use crate::value::{Head, Shape};

impl Kn {
    /// The transition from a thunk, or from a constant with rules.
    #[cold]
    pub(in crate::kn) fn delegate(
        &mut self,
        query: &mut Query,
        closure: Closure,
    ) -> Run<(Rule, Focus)> {
        match closure {
            Closure::Thunk(thunk) => self.demand(query, thunk),
            // (c[ρ], N₁ : … : Nₖ : S, l) → (R[σ], S, l) where c N₁ … Nₖ matches L ⟶ R by σ
            Closure::Proper(head, _) => match query.symbol(head)? {
                Symbol::Rewrites(rules) => self.rewrite(query, head, rules, 0),
                // Only an `Options::folded` that changes its mind gets here.
                _ => Ok((Rule::Free, Focus::Ground(head))),
            },
            Closure::Level(_) | Closure::Spine(_) => unreachable!("here only thunks hold spines"),
        }
    }

    /// Matches `head`, with the operands on the stack, against its rules that take at least `least`.
    fn rewrite(
        &mut self,
        query: &mut Query,
        head: Term,
        rules: Rules,
        least: usize,
    ) -> Run<(Rule, Focus)> {
        let most = query.store.trees(rules).iter().fold(0, |most, it| most.max(it.arity as usize));
        while self.roots.stack.len() < most
            && let Some(&Frame::Operand(operand)) = self.stack.last()
        {
            self.stack.pop();
            self.roots.stack.try_push(operand)?;
        }
        self.roots.stack.reverse();
        self.base = 0;
        let next = self.call(query, head, rules, least)?;
        let focus = self.hand_over(query, next)?;
        Ok((if matches!(focus, Focus::Ground(_)) { Rule::Stuck } else { Rule::Rewrite }, focus))
    }

    /// Goes on with the value of `thunk`.
    fn demand(&mut self, query: &mut Query, thunk: Thunk) -> Run<(Rule, Focus)> {
        if let Err(pending) = self.cells.value(Closure::Thunk(thunk)) {
            self.base = 0;
            let next = self.force(pending)?;
            return Ok((Rule::Force, self.hand_over(query, next)?));
        }
        let has_more = matches!(self.stack.last(), Some(Frame::Operand(_)));
        let shape = self.spread(query, self.cells.follow(Closure::Thunk(thunk)))?;
        let focus = self.take_back(query, Next::Return(shape))?;
        if let (Shape::Neutral(Head::Symbol(head), own), true) = (shape, has_more)
            && let Symbol::Rewrites(rules) = query.symbol(head)?
        {
            return self.rewrite(query, head, rules, own + 1);
        }
        Ok((Rule::Force, focus))
    }

    /// Finishes what the weak half was doing when the machine paused.
    #[cold]
    pub(in crate::kn) fn rejoin(&mut self, query: &mut Query) -> Run<Focus> {
        self.hand_over(query, self.interrupted())
    }

    fn hand_over(&mut self, query: &mut Query, next: Next) -> Run<Focus> {
        let next = self.settle(query, next)?;
        self.take_back(query, next)
    }

    /// Moves the operands that are left from the roots to the stack.
    fn take_back(&mut self, query: &Query, next: Next) -> Run<Focus> {
        let focus = match next {
            Next::Enter(closure) => Focus::Closure(closure),
            Next::Return(Shape::Neutral(head, _)) => Focus::Ground(head.quote(query, self.level)?),
            Next::Return(_) => Focus::Closure(self.roots.pop()),
            Next::Match => unreachable!("no call waits"),
        };
        self.stack.try_reserve(self.roots.stack.len())?;
        self.stack.extend(self.roots.stack.drain(..).map(Frame::Operand));
        Ok(focus)
    }
}
