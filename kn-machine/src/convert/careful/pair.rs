//! The careful comparison of one pair.

use super::guesses::Guess;
use super::{Careful, Next};
use crate::convert::agenda::{Place, top_pair};
use crate::convert::memory::Memory;
use crate::error::Result;
use crate::kn::{Closure, Knot};
use crate::query::{Query, Run, Symbol};
use crate::store::{Term, View};
use crate::value::{Evaluator, Head, Shape};

/// The nodes that a test for identity may always visit.
const LEAST_LOOK: u64 = 8;
/// The nodes that may be visited to write out a side, to look for it among earlier equations.
const RECALLED_NODES: u64 = 256;

/// Which side is unfolded when both can be. No order suits every equation: one that unfolds a side past
/// the form that the other is coming to may never see them meet.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(in crate::convert) enum Order {
    /// The later definition, which may be defined by the earlier; or both.
    #[default]
    Later,
    /// One side, for as long as it can be. A recursive definition goes by its body and not by its name,
    /// so that it also meets its copies.
    Left,
    Right,
}

/// A head that can be unfolded.
#[derive(Clone, Copy)]
pub(super) struct Call {
    head: Term,
    /// Higher for a later definition, and `None` for a fixed-point combinator.
    rank: Option<u32>,
    /// Whether it may be a fixed point, which most heads plainly are not.
    may_be_knot: bool,
}

impl Call {
    #[inline(always)]
    fn at(query: &mut Query, head: Term) -> Result<Option<Call>> {
        if !head.is_leaf() {
            return Ok(Some(Call { head, rank: None, may_be_knot: true }));
        }
        let may_be_knot = match query.symbol(head)? {
            Symbol::Rigid => return Ok(None),
            Symbol::Unfolds(body, _) => matches!(query.store.view(body)?, View::Apply(..)),
            Symbol::Recurs(_) | Symbol::Rewrites(_) => false,
        };
        Ok(Some(Call { head, rank: Some(head.rank()), may_be_knot }))
    }
}

/// A side in weak head normal form, but for its head.
#[derive(Clone, Copy)]
struct Side {
    shape: Shape,
    call: Option<Call>,
    /// Whether it is a call that no rule matches.
    is_stuck: bool,
}

impl Careful {
    #[inline]
    pub(super) fn recall_or_compare(&mut self, query: &mut Query, place: Place) -> Run<Next> {
        if query.advance(1) {
            let held = self.agenda.bytes() + size_of_val(&self.guesses.open[..]);
            self.kn.checkpoint(query, held)?;
        }
        if self.agenda.recall(&mut self.kn)? || self.identical(query)? {
            self.drop_pair();
            return Ok(Next::Pop);
        }
        self.compare(query, place, [None; 2])
    }

    fn identical(&mut self, query: &mut Query) -> Run<bool> {
        let (start, pair) = (query.work(), top_pair(&mut self.kn));
        let identical = self.kn.identical(query, pair, LEAST_LOOK + self.for_looking / 2)?;
        if !identical {
            self.for_looking = self.for_looking.saturating_sub(query.work() - start);
        }
        Ok(identical)
    }

    /// Compares the current pair. `calls` are its heads, if it has lost a guess about them.
    pub(super) fn compare(
        &mut self,
        query: &mut Query,
        place: Place,
        calls: [Option<Call>; 2],
    ) -> Run<Next> {
        let pair = self.pair();
        let mut unfolded = self.choose(calls);
        let mut keeps_names = true;
        loop {
            let left = self.reduce(query, pair + 1, unfolded[0], keeps_names)?;
            let right = self.reduce(query, pair, unfolded[1], keeps_names)?;
            let (shapes, calls) = ((left.shape, right.shape), [left.call, right.call]);
            let has_call = left.call.is_some() || right.call.is_some();
            let is_lambda = |side: Side| matches!(side.shape, Shape::Lambda(_));
            // η comes before unfolding: the other side may be an expansion of this very term.
            let expands = query.options.eta && (is_lambda(left) || is_lambda(right));
            if has_call || expands {
                self.save(query, pair + 1, left, pair + 2)?;
                self.save(query, pair, right, pair + 2 + left.shape.parts())?;
            }
            if !has_call || expands {
                let alike = self.agenda.decompose(&mut self.kn, query, place, shapes)?;
                return Ok(if alike { Next::Pop } else { Next::Differ(place, shapes) });
            }
            if self.is_remembered(query, place, shapes)? {
                self.drop_pair();
                return Ok(Next::Pop);
            }
            if self.guess(query, place, shapes, calls)? {
                return Ok(Next::Pop);
            }
            self.drop_parts();
            unfolded = self.choose(calls);
            // Against a combinator, a recursive definition must come to its own.
            keeps_names = calls.iter().flatten().all(|call| call.rank.is_some());
        }
    }

    /// Whether an earlier query has shown the current pair equal.
    #[inline]
    fn is_remembered(
        &mut self,
        query: &mut Query,
        place: Place,
        shapes: (Shape, Shape),
    ) -> Result<bool> {
        let (Shape::Neutral(Head::Symbol(f), _), Shape::Neutral(Head::Symbol(g), _)) = shapes
        else {
            return Ok(false);
        };
        if !Memory::is_allowed(query) || self.for_looking == 0 || !self.memory.may_have([f, g]) {
            return Ok(false);
        }
        let (pair, nodes) = (self.pair(), query.store.node_count());
        let mut side =
            |slot| self.kn.quote(query, None, slot..slot + 1, place.binders, RECALLED_NODES);
        let is_known = match side(pair + 1).and_then(|left| Ok([left, side(pair)?])) {
            Ok(sides) => self.memory.has(query, sides)?,
            Err(error) => error.if_local().map(|_| false)?,
        };
        query.store.truncate(nodes);
        self.for_looking = self.for_looking.saturating_sub(RECALLED_NODES / 8);
        Ok(is_known)
    }

    /// The calls to unfold.
    #[inline(always)]
    fn choose(&mut self, calls: [Option<Call>; 2]) -> [Option<Call>; 2] {
        let [Some(f), Some(g)] = calls else { return calls };
        self.has_chosen = true;
        match self.order {
            Order::Later => [(f.rank >= g.rank).then_some(f), (g.rank >= f.rank).then_some(g)],
            Order::Left => [Some(f), None],
            Order::Right => [None, Some(g)],
        }
    }

    /// Reduces the value at `slot` of the roots, past the call `unfolded` if there is one, and pushes its
    /// parts.
    #[inline(always)]
    fn reduce(
        &mut self,
        query: &mut Query,
        slot: usize,
        unfolded: Option<Call>,
        keeps_names: bool,
    ) -> Run<Side> {
        let (mut closure, mut unfoldings) =
            (self.kn.roots().stack[slot], unfolded.is_some().into());
        if let Some(Call { head, may_be_knot: true, .. }) = unfolded
            && (keeps_names && self.order == Order::Later || !head.is_leaf())
            && let Some(knot) = Knot::at(query, head)?
        {
            (closure, unfoldings) = (self.kn.unroll(query, closure, knot)?, 0);
        }
        let shape = match self.order {
            Order::Later => self.kn.reduce(query, closure, unfoldings)?,
            _ => self.reduce_past_names(query, slot, closure, unfoldings)?,
        };
        Ok(self.side(query, shape)?)
    }

    /// The side that has just been reduced to `shape`.
    #[inline(always)]
    fn side(&mut self, query: &mut Query, shape: Shape) -> Result<Side> {
        let Shape::Neutral(Head::Symbol(head), _) = shape else {
            return Ok(Side { shape, call: None, is_stuck: false });
        };
        let is_stuck = self.kn.is_stuck();
        Ok(Side { shape, call: if is_stuck { None } else { Call::at(query, head)? }, is_stuck })
    }

    /// Reduces `closure` for the side at `slot`, and unfolds that for as long as its head is a name for a
    /// fixed point or a combinator.
    #[inline(never)]
    fn reduce_past_names(
        &mut self,
        query: &mut Query,
        slot: usize,
        closure: Closure,
        unfoldings: u64,
    ) -> Run<Shape> {
        let mut shape = self.kn.reduce(query, closure, unfoldings)?;
        while let side @ Side { call: Some(Call { head, rank: Some(_), .. }), .. } =
            self.side(query, shape)?
            && (Knot::at(query, head)?.is_some() || Knot::names_combinator(query, head)?)
        {
            let first_part = self.kn.roots().stack.len() - shape.parts();
            self.save(query, slot, side, first_part)?;
            self.kn.roots().stack.truncate(first_part);
            let closure = self.kn.roots().stack[slot];
            shape = self.kn.reduce(query, closure, 1)?;
        }
        Ok(shape)
    }

    /// Puts a side that has been reduced back at `slot`, so that it keeps its progress.
    #[inline(always)]
    fn save(
        &mut self,
        query: &mut Query,
        slot: usize,
        side: Side,
        first_part: usize,
    ) -> Result<()> {
        let saved = self.kn.roots().stack[slot];
        if self.kn.is_value(saved) {
            return Ok(());
        }
        let parts = first_part..first_part + side.shape.parts();
        query.advance(parts.len() as u64);
        self.kn.roots().stack[slot] = match side.shape {
            Shape::Neutral(head, _) if side.is_stuck => self.kn.pack_stuck(head, parts)?,
            Shape::Neutral(head, _) => self.kn.pack(head, parts)?,
            _ => self.kn.roots().stack[first_part],
        };
        Ok(())
    }

    /// If the shapes are calls of one definition, bets that their operands are equal.
    #[inline]
    fn guess(
        &mut self,
        query: &mut Query,
        place: Place,
        shapes: (Shape, Shape),
        calls: [Option<Call>; 2],
    ) -> Result<bool> {
        let (Shape::Neutral(Head::Symbol(f), operands), Shape::Neutral(Head::Symbol(g), others)) =
            shapes
        else {
            return Ok(false);
        };
        if operands != others || !self.is_one_function(query, f, g)? {
            return Ok(false);
        }
        let (height, start, end) = (self.agenda.height() + 1, query.work(), self.end);
        if operands == 0 {
            self.drop_pair();
        } else if self.guesses.make(Guess { place, calls, operands, height, start, end })? {
            self.agenda.push(place)?;
            self.agenda.push_operands(&mut self.kn, place, operands, 0)?;
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    #[inline]
    fn is_one_function(&self, query: &Query, f: Term, g: Term) -> Result<bool> {
        Ok(match (f.is_leaf(), g.is_leaf()) {
            _ if f == g => true,
            (true, true) => Memory::is_allowed(query) && self.memory.has_ids(query, [f, g]),
            (false, false) => query.store.combinator(f)? == query.store.combinator(g)?,
            _ => false,
        })
    }
}
