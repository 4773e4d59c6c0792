//! The one order of cases in which an equation sees a function.

use smallvec::SmallVec;

use super::{Op, Term};
use crate::calculi::terms::{Budget, Head, Name, Next, Result, malformed, recurse_shared};

/// `term` with the cases of each function in the order of their tags.
pub fn sort_cases(term: &Term, budget: &mut Budget) -> Result<Term> {
    let key = |(term, _): &(&Term, _)| term.shared_address();
    recurse_shared((term, arms(term)), budget, key, |(term, own), done, _| {
        if own.is_empty() {
            return Ok(Next::map(term, done, |part| (part, arms(part))));
        }
        if let Some(&arm) = own.get(done.len()) {
            return Ok(Next::Call((arm, arms(arm))));
        }
        let joined = done.iter().cloned().rev().reduce(|rest, arm| Term::op(Op::Or, [arm, rest]));
        joined.map(Next::Return).ok_or_else(malformed)
    })
}

/// The arms of an alternation, sorted. Any other term has none.
fn arms(mut term: &Term) -> SmallVec<[&Term; 4]> {
    let mut arms = SmallVec::new();
    while let (Head::Op(Op::Or), [first, rest]) = term.view() {
        arms.push(first);
        term = rest;
    }
    if !arms.is_empty() {
        arms.push(term);
    }
    arms.sort_by_key(|&arm| tag(arm));
    arms
}

fn tag(arm: &Term) -> Option<&Name> {
    if let Head::Op(Op::Arm(tag)) = arm.head() { Some(tag) } else { None }
}
