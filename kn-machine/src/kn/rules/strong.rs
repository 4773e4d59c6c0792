//! The strong half hands calls and thunks to the weak half, and takes back what comes of them.
//! Each transition here leaves the next focus saved in the machine.

use super::Next;
use crate::error::TryPush;
use crate::evaluator::{Head, Shape};
use crate::kn::{Closure, Focus, Frame, Kn, Rule, Thunk};
use crate::query::{Query, Run, Symbol};
use crate::store::{Rules, Term};

impl Kn {
    /// Matches `head`, with the operands on the stack, against its rules that take at least `least`.
    #[cold]
    pub(in crate::kn) fn rewrite(
        &mut self,
        query: &mut Query,
        head: Term,
        rules: Rules,
        least: usize,
    ) -> Run<Rule> {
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
        self.hand_over(query, next)?;
        Ok(if matches!(self.focus, Focus::Ground(_)) { Rule::Stuck } else { Rule::Rewrite })
    }

    /// Goes on with the value of `thunk`.
    #[cold]
    pub(in crate::kn) fn demand(&mut self, query: &mut Query, thunk: Thunk) -> Run<Rule> {
        if let Err(pending) = self.cells.value(Closure::thunk(thunk)) {
            self.base = 0;
            let next = self.force(pending)?;
            return self.hand_over(query, next).map(|()| Rule::Force);
        }
        let has_more = matches!(self.stack.last(), Some(Frame::Operand(_)));
        let shape = self.spread(query, self.cells.follow(Closure::thunk(thunk)))?;
        self.take_back(query, Next::Return(shape))?;
        if let (Shape::Neutral(Head::Symbol(head), own), true) = (shape, has_more)
            && let Symbol::Rewrites(rules) = query.symbol(head)?
        {
            return self.rewrite(query, head, rules, own + 1);
        }
        Ok(Rule::Force)
    }

    /// Finishes what the weak half was doing when the machine paused.
    #[cold]
    pub(in crate::kn) fn rejoin(&mut self, query: &mut Query) -> Run<()> {
        self.hand_over(query, self.interrupted())
    }

    fn hand_over(&mut self, query: &mut Query, next: Next) -> Run<()> {
        let next = self.settle(query, next)?;
        self.take_back(query, next)
    }

    /// Moves the operands that are left from the roots to the stack.
    fn take_back(&mut self, query: &Query, next: Next) -> Run<()> {
        self.focus = match next {
            Next::Enter(closure) => Focus::Closure(closure),
            Next::Return(Shape::Neutral(head, _)) => Focus::Ground(head.quote(query, self.level)?),
            Next::Return(_) => Focus::Closure(self.roots.pop()),
            Next::Match => unreachable!("no call waits"),
        };
        self.stack.try_reserve(self.roots.stack.len())?;
        self.stack.extend(self.roots.stack.drain(..).map(Frame::Operand));
        Ok(())
    }
}
