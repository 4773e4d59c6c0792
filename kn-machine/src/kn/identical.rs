//! Syntactic equality of closures: what they would be after substitution and unfolding, with no β-step.

use smallvec::SmallVec;

use super::{Closure, Form, Kn};
use crate::error::{Error, Result};
use crate::query::{Query, Run};
use crate::store::{Store, View};
use crate::value::Head;

/// A closure, under so many binders of its own term that the walk has passed.
type Part = (Closure, u32);

enum Layer {
    Bound(u32),
    Head(Head),
    Lambda(Part),
    Apply(Part, Part),
}

impl Layer {
    #[inline]
    fn rank(&self, query: &mut Query) -> Result<Option<u32>> {
        if let Layer::Head(Head::Symbol(symbol)) = *self { query.rank(symbol) } else { Ok(None) }
    }
}

/// Whether both parts are one term, which needs neither environment.
#[inline(always)]
fn is_one_closed_term(query: &mut Query, left: Part, right: Part) -> Result<bool> {
    let Some(term) = left.0.common_term(right.0) else { return Ok(false) };
    Ok(query.store.loose(term, || query.meter.tick())?.bound() <= left.1.min(right.1))
}

impl Kn {
    /// Whether the closures stand for the same term. Gives up, with `false`, after `budget` nodes.
    pub fn identical(
        &mut self,
        query: &mut Query,
        pair: (Closure, Closure),
        budget: u64,
    ) -> Run<bool> {
        let mut later = SmallVec::<[(Part, Part); 8]>::new();
        let (mut left, mut right) = ((pair.0, 0), (pair.1, 0));
        for _ in 0..budget {
            if query.advance(1) {
                query.checkpoint(self.held_bytes() + size_of_val(&later[..]))?;
            }
            if left != right && !is_one_closed_term(query, left, right)? {
                match (self.layer(query.store, left)?, self.layer(query.store, right)?) {
                    (Layer::Bound(i), Layer::Bound(j)) if i == j => {}
                    (Layer::Head(f), Layer::Head(g)) if f == g => {}
                    (Layer::Lambda(a), Layer::Lambda(b)) => {
                        (left, right) = (a, b);
                        continue;
                    }
                    (Layer::Apply(f, a), Layer::Apply(g, b)) => {
                        later.try_reserve(1).map_err(|_| Error::Exhausted)?;
                        later.push((a, b));
                        (left, right) = (f, g);
                        continue;
                    }
                    (a, b) => {
                        let ranks = (a.rank(query)?, b.rank(query)?);
                        let (side, layer) =
                            if ranks.0 >= ranks.1 { (&mut left, a) } else { (&mut right, b) };
                        let Some(body) = self.unfold(query, layer)? else { return Ok(false) };
                        *side = (body, 0);
                        continue;
                    }
                }
            }
            match later.pop() {
                Some(next) => (left, right) = next,
                None => return Ok(true),
            }
        }
        Ok(false)
    }

    #[inline]
    fn unfold(&mut self, query: &mut Query, layer: Layer) -> Result<Option<Closure>> {
        let Layer::Head(Head::Symbol(symbol)) = layer else { return Ok(None) };
        query.definition(symbol)?.map(|(body, offset)| self.cells.close(body, offset)).transpose()
    }

    #[inline(always)]
    fn layer(&self, store: &Store, (mut closure, mut depth): Part) -> Result<Layer> {
        loop {
            closure = match closure.form() {
                Form::Level(level) => return Ok(Layer::Head(Head::Level(level))),
                Form::Thunk(thunk) => self.cells.content(thunk),
                Form::Spine(list) => match self.cells.split(list).ok_or(Error::InvalidId)? {
                    (head, rest) if self.cells.split(rest).is_none() => head,
                    (last, rest) => return Ok(Layer::Apply((Closure::spine(rest), 0), (last, 0))),
                },
                Form::Proper(term, env) => {
                    let part = |term, depth| (Closure::proper(term, env), depth);
                    match store.view(term)? {
                        View::Variable(index) if index < depth => return Ok(Layer::Bound(index)),
                        View::Variable(index) => match self.cells.look_up(index - depth, env) {
                            Ok(bound) => bound,
                            Err(free) => {
                                return Ok(Layer::Head(Head::Symbol(store.variable(free)?)));
                            }
                        },
                        View::Free(_) | View::Constant(_) => {
                            return Ok(Layer::Head(Head::Symbol(term)));
                        }
                        View::Lambda(_, body) => return Ok(Layer::Lambda(part(body, depth + 1))),
                        View::Apply(f, a) => {
                            return Ok(Layer::Apply(part(f, depth), part(a, depth)));
                        }
                    }
                }
            };
            depth = 0;
        }
    }
}
