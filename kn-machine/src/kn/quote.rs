//! Closures as the terms that they stand for, with nothing reduced.

use std::ops::Range;

use super::env::Cells;
use super::{Closure, Env, Form, Kn};
use crate::error::{Error, Result};
use crate::evaluator::Shape;
use crate::query::Query;
use crate::store::{Closures, Exposed, Substituter, Term};

impl Closures for Cells {
    type Closure = Closure;

    #[inline(always)]
    fn expose(&self, mut closure: Closure) -> Exposed<Closure> {
        loop {
            closure = match closure.form() {
                Form::Proper(term, Env::EMPTY) => return Exposed::Plain(term),
                Form::Proper(term, _) => return Exposed::Pending(term),
                Form::Thunk(thunk) => self.content(thunk),
                Form::Level(level) => return Exposed::Level(level),
                Form::Spine(list) => match self.split(list).expect("a spine has a head") {
                    (head, rest) if self.split(rest).is_none() => head,
                    (last, rest) => return Exposed::Apply(Closure::spine(rest), last),
                },
            };
        }
    }

    #[inline(always)]
    fn within(&self, closure: Closure, term: Term) -> Closure {
        Closure::proper(term, self.scope(closure))
    }

    #[inline(always)]
    fn look_up(&self, closure: Closure, index: u32) -> Result<Closure, u32> {
        Cells::look_up(self, index, self.scope(closure))
    }
}

impl Cells {
    /// The environment of a closure that is exposed as a term.
    #[inline(always)]
    fn scope(&self, mut closure: Closure) -> Env {
        loop {
            closure = match closure.form() {
                Form::Proper(_, env) => return env,
                Form::Spine(list) => self.split(list).expect("a spine has a head").0,
                Form::Thunk(thunk) => self.content(thunk),
                Form::Level(_) => unreachable!("a level is no term"),
            };
        }
    }
}

impl Kn {
    /// The term for a shape whose parts are on top of the roots, under `binders` of the query's own.
    #[inline]
    pub fn quote_shape(&self, query: &mut Query, shape: Shape, binders: u32) -> Result<Term> {
        let head = match shape {
            Shape::Neutral(head, _) => Some(head.quote(query, binders)?),
            _ => None,
        };
        let top = self.roots.stack.len();
        self.quote(query, head, top - shape.parts()..top, binders, u64::MAX)
    }

    /// Under `binders` of the query's own: `head`, if there is one, applied to the closures at `parts`
    /// of the roots, where the first is on top. It visits at most `most` nodes, or fails for memory.
    #[inline]
    pub fn quote(
        &self,
        query: &mut Query,
        head: Option<Term>,
        parts: Range<usize>,
        binders: u32,
        mut most: u64,
    ) -> Result<Term> {
        let (mut substituter, mut whole) = (Substituter::new(&self.cells), head);
        for &part in self.roots.stack[parts].iter().rev() {
            let room = query.memory_left().saturating_sub(self.held_bytes());
            let Query { store, meter, .. } = query;
            let part = substituter.term(store, part, binders, &mut |bytes| {
                most = most.checked_sub(1).filter(|_| bytes <= room).ok_or(Error::Memory)?;
                meter.tick()
            })?;
            whole = Some(whole.map_or(Ok(part), |operator| store.apply(operator, part))?);
        }
        Ok(whole.expect("a term has a head or a part"))
    }
}
