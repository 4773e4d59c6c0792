//! Unrolls a recursion once, so that the recursive call keeps the form that the call had.
//!
//! Reduction would turn `Y f` into `f (x x)`, in which conversion cannot see `Y f`.

use super::{Closure, Env, Kn};
use crate::error::{Result, TryPush};
use crate::query::{Query, Run};
use crate::store::{Term, View};

/// A head that is a fixed point.
#[derive(Clone, Copy)]
pub(crate) enum Knot {
    /// A combinator, with the function for its first operand.
    Combinator(Term),
    /// A symbol that is defined as the fixed point of a function, whose free indices lie so far from the
    /// query's.
    Named { symbol: Term, function: Term, offset: u32 },
}

impl Knot {
    /// What `head`, a symbol or a combinator, is the fixed point of, if anything.
    #[inline]
    pub fn at(query: &mut Query, head: Term) -> Result<Option<Knot>> {
        if !head.is_leaf() {
            return Ok(Some(Knot::Combinator(head)));
        }
        let Some((body, offset)) = query.definition(head)? else { return Ok(None) };
        let View::Apply(operator, function) = query.store.view(body)? else { return Ok(None) };
        let is_fixed = query.store.combinator(operator)?.is_some()
            || matches!(query.store.view(operator)?, View::Constant(_))
                && Knot::names_combinator(query, operator)?;
        Ok(is_fixed.then_some(Knot::Named { symbol: head, function, offset }))
    }

    /// Whether `symbol` is defined as a combinator.
    pub fn names_combinator(query: &mut Query, symbol: Term) -> Result<bool> {
        let Some((body, _)) = query.definition(symbol)? else { return Ok(false) };
        Ok(query.store.combinator(body)?.is_some())
    }
}

impl Kn {
    /// For a `call` whose head is `knot`: `Y f a…` gives `f (Y f) a…`, and `c a…` gives `f c a…`.
    pub fn unroll(&mut self, query: &mut Query, call: Closure, knot: Knot) -> Run<Closure> {
        let first = self.roots.stack.len();
        self.reduce(query, call, 0)?;
        query.meter.spend(1)?;
        let (function, again) = match knot {
            Knot::Named { symbol, function, offset } => {
                (self.cells.close(function, offset)?, Closure::proper(symbol, Env::EMPTY))
            }
            Knot::Combinator(combinator) => {
                let function = self.roots.pop();
                let list =
                    self.cells.bind_shared(Closure::proper(combinator, Env::EMPTY), Env::EMPTY)?;
                (function, Closure::spine(self.cells.bind_shared(function, list)?))
            }
        };
        self.roots.stack.try_push(again)?;
        let mut list = self.cells.bind(function, Env::EMPTY)?;
        for operand in self.roots.stack.drain(first..).rev() {
            list = self.cells.bind(operand, list)?;
        }
        Ok(Closure::spine(list))
    }
}
