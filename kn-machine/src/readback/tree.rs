//! The common case: the whole normal form, as a tree.
//!
//! A node is written before its body or last operand, and completed afterwards. So a result that
//! nests to the right, like a numeral or a list, needs no stack.

use crate::error::TryPush;
use crate::query::{Query, Run};
use crate::store::{Term, tag};
use crate::value::{Evaluator, Shape, next_level};

/// The normal form of `value` and its size.
pub(crate) fn read_tree<E: Evaluator>(
    machine: &mut E,
    query: &mut Query,
    mut value: E::Value,
) -> Run<(Term, u64)> {
    // For each value in the roots, the node that it completes and the binders above it.
    let mut holes = Vec::<(Term, u32)>::new();
    let (mut root, mut parent, mut depth, mut applications) = (None, None, 0, 0);
    loop {
        let shape = machine.evaluate(query, value)?;
        let (term, hole) = match shape {
            Shape::Lambda(hint) => {
                let lambda = query.store.push(tag::LAMBDA, [hint.0, 0])?;
                depth = next_level(depth)?;
                let closure = machine.roots().pop();
                let body = machine.open(query, closure, depth)?;
                machine.roots().stack.push(body);
                (lambda, Some(lambda))
            }
            Shape::Neutral(head, 0) => (head.quote(query, depth)?, None),
            Shape::Neutral(head, operands) => {
                let first = query.store.push(tag::APPLY, [head.quote(query, depth)?.bits(), 0])?;
                let (mut spine, waiting) = (first, holes.len());
                for _ in 1..operands {
                    spine = query.store.push(tag::APPLY, [spine.bits(), 0])?;
                    holes.try_push((spine, depth))?;
                }
                holes[waiting..].reverse();
                applications += operands as u64;
                (spine, Some(first))
            }
            Shape::Application(_) => unreachable!("evaluation ends in a weak head normal form"),
        };
        match parent {
            Some(parent) => query.store.fill(parent, term),
            None => root = Some(term),
        }
        (parent, depth) = match hole.map(|hole| (hole, depth)).or_else(|| holes.pop()) {
            Some((hole, depth)) => (Some(hole), depth),
            None => return Ok((root.unwrap_or(term), query.nodes() as u64 + applications + 1)),
        };
        if query.advance(1) {
            machine.checkpoint(query, size_of_val(&holes[..]))?;
        }
        value = machine.roots().pop();
    }
}
