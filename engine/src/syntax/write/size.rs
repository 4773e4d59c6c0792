//! The size of a term as a tree, however large its sharing makes that.

use kn_machine::{Store, Term, View};
use num_bigint::BigUint;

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
    if size < u64::MAX {
        return out.number(size);
    }
    let digits = count_exactly(store, term, out)?.to_string();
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
fn count_exactly(store: &Store, term: Term, out: &mut Output) -> Result<BigUint> {
    // The distinct nodes, children first. Places 0 and 1 stand for no child and for a leaf.
    let (mut nodes, mut uses) = (Vec::new(), vec![usize::MAX / 2; 2]);
    store.fold(term, |term, _, children: &[usize]| -> Result<usize> {
        out.meter.tick()?;
        if term.is_leaf() {
            return Ok(1);
        }
        children.iter().for_each(|&child| uses[child] += 1);
        nodes.try_push([children[0], children.get(1).copied().unwrap_or(0)])?;
        uses.try_push(0)?;
        Ok(uses.len() - 1)
    })?;
    let bytes = |size: &BigUint| (size.bits() / 8) as usize;
    let (mut sizes, mut held) = (vec![BigUint::ZERO, BigUint::from(1u8)], nodes.len() * FOLD_BYTES);
    for [left, right] in nodes {
        let size = &sizes[left] + &sizes[right] + 1u8;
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
