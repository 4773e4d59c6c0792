//! The elements of input, as terms.

use super::Convention;
use crate::error::Result;
use crate::store::{Name, Store, Term};

fn binders(store: &mut Store, count: usize, body: Term) -> Result<Term> {
    (0..count).try_fold(body, |body, _| store.lambda(Name::ANONYMOUS, body))
}

/// `λx y. x` and `λx y. y`, which is the empty list too.
pub(super) fn bits(store: &mut Store) -> Result<[Term; 2]> {
    Ok([binders(store, 2, store.variable(1)?)?, binders(store, 2, store.variable(0)?)?])
}

/// The element for each byte; or for each bit; or for each number up to 256.
pub(super) fn elements(store: &mut Store, convention: Convention) -> Result<Vec<Term>> {
    let bits = bits(store)?;
    match convention {
        Convention::Bits => Ok(bits.into()),
        Convention::Bytes => (0..8).try_fold(vec![bits[1]], |shorter, _| {
            let cells = bits.iter().flat_map(|&bit| shorter.iter().map(move |&rest| [bit, rest]));
            cells
                .map(|cell| {
                    let body = store.apply_all(store.variable(0)?, &cell)?;
                    binders(store, 1, body)
                })
                .collect()
        }),
        Convention::Numerals | Convention::LazyK => {
            let mut body = store.variable(0)?;
            (0..=256)
                .map(|_| {
                    let numeral = binders(store, 2, body)?;
                    body = store.apply(store.variable(1)?, body)?;
                    Ok(numeral)
                })
                .collect()
        }
    }
}
