//! Recognises the usual fixed-point combinators.
//!
//! `Y (λf. λx. M)` is β-equal to an abstraction that refers to itself. Only that form becomes a
//! cycle: one through data would keep all of a stream alive.

use smallvec::{SmallVec, smallvec};

use crate::error::Result;
use crate::store::{Store, Term, View};

/// In prefix form, with `\` for an abstraction, `@` for an application, and de Bruijn indices.
const COMBINATORS: [&[u8]; 3] = [
    // Curry's, and the shorter form that recursive definitions stand for.
    br"\@\@1@00\@1@00",
    br"\@\@00\@1@00",
    // Turing's.
    br"@\\@0@@110\\@0@@110",
];

pub(super) fn is_fixpoint_combinator(store: &Store, term: Term) -> Result<bool> {
    for pattern in COMBINATORS {
        if matches(store, term, pattern)? {
            return Ok(true);
        }
    }
    Ok(false)
}

fn matches(store: &Store, term: Term, pattern: &[u8]) -> Result<bool> {
    let mut pending: SmallVec<[Term; 8]> = smallvec![term];
    for &expected in pattern {
        let term = pending.pop().expect("a pattern is one term");
        match (expected, store.view(term)?) {
            (b'\\', View::Lambda(_, body)) => pending.push(body),
            (b'@', View::Apply(operator, operand)) => pending.extend([operand, operator]),
            (b'0', View::Variable(0)) | (b'1', View::Variable(1)) => {}
            _ => return Ok(false),
        }
    }
    Ok(true)
}
