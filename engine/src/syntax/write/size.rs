//! The size of a term as a tree, however large its sharing makes that.

use std::cell::Cell;

use kn_machine::{Store, Term, View};
use num_bigint::BigUint;

use super::blc::unwritable;
use super::output::{FOLD_BYTES, NODE_BYTES, Output};
use crate::syntax::Result;
use crate::syntax::error::TryPush;

pub(super) fn write(
    store: &Store,
    term: Term,
    stack: &mut Vec<Term>,
    out: &mut Output,
) -> Result<()> {
    let size = match count_tree(store, term, stack, out)? {
        Some(size) => size,
        None => out.weigh(term, |_| 1)?,
    };
    put(store, term, size, |_| 1, out)
}

/// The length in binary lambda calculus.
pub(super) fn write_bits(store: &Store, term: Term, out: &mut Output) -> Result<()> {
    let first_name = Cell::new(None);
    let bits = |view| {
        if let View::Free(_) | View::Constant(_) = view {
            first_name.set(first_name.get().or(Some(view)));
        }
        if let View::Variable(index) = view { u64::from(index) + 2 } else { 2 }
    };
    let size = out.weigh(term, bits)?;
    match first_name.get() {
        Some(name) => Err(unwritable(store, name)?),
        None => put(store, term, size, bits, out),
    }
}

/// Writes the sum of `weight` over the tree, which is `size` unless that is all that 64 bits hold.
fn put(
    store: &Store,
    term: Term,
    size: u64,
    weight: impl Fn(View) -> u64,
    out: &mut Output,
) -> Result<()> {
    if size < u64::MAX {
        return out.number(size);
    }
    let digits = count_exactly(store, term, weight, out)?.to_string();
    out.put(&digits)
}

/// Counts with no table, and gives up on meeting more nodes than the store has.
fn count_tree(
    store: &Store,
    mut term: Term,
    operands: &mut Vec<Term>,
    out: &mut Output,
) -> Result<Option<u64>> {
    let mut size = 1;
    for _ in 0..=store.bytes() / NODE_BYTES * 2 {
        out.meter.tick()?;
        (size, term) = match store.view(term)? {
            View::Lambda(_, body) => (size + 1, body),
            View::Apply(operator, operand) if operator.is_leaf() => (size + 2, operand),
            View::Apply(operator, operand) => {
                if !operand.is_leaf() {
                    operands.try_push(operand)?;
                }
                (size + 2, operator)
            }
            _ => match operands.pop() {
                Some(next) => (size, next),
                None => return Ok(Some(size)),
            },
        };
    }
    Ok(None)
}

/// Frees each number after its last use, since all of them together are quadratic in the term.
fn count_exactly(
    store: &Store,
    term: Term,
    weight: impl Fn(View) -> u64,
    out: &mut Output,
) -> Result<BigUint> {
    // The distinct nodes, children first, each with its own weight and that of its leaves. Place 0 stands
    // for a leaf, or for no child.
    let (mut nodes, mut uses) = (Vec::new(), vec![usize::MAX / 2]);
    store.fold(term, |term, view, children: &[(usize, u64)]| -> Result<_> {
        out.meter.tick()?;
        if term.is_leaf() {
            return Ok((0, weight(view)));
        }
        children.iter().for_each(|child| uses[child.0] += 1);
        let own = weight(view) + children.iter().map(|child| child.1).sum::<u64>();
        nodes.try_push(([children[0].0, children.get(1).map_or(0, |child| child.0)], own))?;
        uses.try_push(0)?;
        Ok((uses.len() - 1, 0))
    })?;
    let bytes = |size: &BigUint| (size.bits() / 8) as usize;
    let (mut sizes, mut held) = (vec![BigUint::ZERO], nodes.len() * FOLD_BYTES);
    for ([left, right], own) in nodes {
        let size = &sizes[left] + &sizes[right] + own;
        held += bytes(&size);
        out.afford(held)?;
        out.meter.poll()?;
        sizes.try_push(size)?;
        for child in [left, right] {
            uses[child] -= 1;
            if uses[child] == 0 {
                held -= bytes(&std::mem::take(&mut sizes[child]));
            }
        }
    }
    Ok(sizes.pop().unwrap_or_default())
}
