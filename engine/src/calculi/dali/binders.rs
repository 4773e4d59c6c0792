//! Reduction under an object binder, with a constant in place of its variable.
//!
//! A value that mentions an index is copied whenever it moves under another binder, so a recursion
//! over it would take quadratic time. With a constant it is closed, and is shared.

use hashbrown::HashMap;

use super::{Op, Term};
use crate::calculi::terms::{Budget, Head, Next, Result, recurse_shared};

/// A subterm, and how many binders of the whole term are around it.
type Place<'t> = (&'t Term, u32);

/// `binder`, opened with `number`, which no binder around it has.
pub fn open(binder: &Term, number: u32, budget: &mut Budget) -> Result<Term> {
    let opened = recurse_shared((binder, 0), budget, key, |&(term, depth): &Place, done, _| {
        Ok(match term.head() {
            _ if term.loose() < depth => Next::Return(term.clone()),
            Head::Bound(index) if index + 1 == depth => {
                Next::Return(term.replaced(Head::Op(Op::Fresh(number)), []))
            }
            _ => within((term, depth), done),
        })
    })?;
    Ok(opened.replaced(Head::Op(Op::Opened(number)), opened.parts().iter().cloned()))
}

/// `term` with each binder closed that was opened with the number `least` or a higher one.
pub fn close(term: &Term, least: u32, budget: &mut Budget) -> Result<Term> {
    let mut depths = HashMap::new();
    recurse_shared((term, 0), budget, key, |&(term, depth): &Place, done, _| {
        Ok(match (term.head(), done) {
            _ if term.facts().opened <= least => Next::Return(term.clone()),
            (Head::Op(Op::Fresh(number)), _) => {
                Next::Return(term.replaced(Head::Bound(depth - 1 - depths[number]), []))
            }
            (Head::Op(Op::Opened(_)), [scope]) => {
                Next::Return(term.replaced(Head::Op(Op::Binder), [scope.clone()]))
            }
            (Head::Op(Op::Opened(number)), _) => {
                depths.insert(*number, depth);
                within((term, depth), done)
            }
            _ => within((term, depth), done),
        })
    })
}

fn key(&(term, depth): &Place) -> Option<(usize, u32)> {
    Some((term.shared_address()?, depth))
}

fn within<'t>((term, depth): Place<'t>, done: &[Term]) -> Next<Place<'t>, Term> {
    let inner = depth + u32::from(matches!(term.head(), Head::Bind(_)));
    Next::map(term, done, |part| (part, inner))
}
