//! The three queries.

use kn_machine::{Constant, Machine, Options, Store};

use crate::ids::kn_term;
use crate::kn_status;
use crate::status::Result;
use crate::store::{State, answer, kn_store, make};

/// Runs a query under the store's settings.
fn ask<T>(
    state: &mut State,
    query: impl FnOnce(&mut Machine, &mut Store, &Options) -> kn_machine::Result<T>,
) -> Result<T> {
    let State { machine, store, options, folded, locals, .. } = state;
    let is_folded = |constant: Constant| folded.binary_search(&constant).is_ok();
    let options = options.clone().with_locals(locals);
    let options = if folded.is_empty() { options } else { options.with_folded(&is_folded) };
    Ok(query(machine, store, &options)?)
}

/// The normal form of `term`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kn_normalize(
    store: *mut kn_store,
    term: kn_term,
    result: *mut kn_term,
) -> kn_status {
    make(store, result, |state| {
        let term = state.terms.get(term, "term")?;
        ask(state, |machine, store, options| machine.normalize(store, term, options))
    })
}

/// A weak head normal form of `term`: an abstraction, or a variable or constant with operands.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kn_whnf(
    store: *mut kn_store,
    term: kn_term,
    result: *mut kn_term,
) -> kn_status {
    make(store, result, |state| {
        let term = state.terms.get(term, "term")?;
        ask(state, |machine, store, options| machine.whnf(store, term, options))
    })
}

/// Whether two terms are convertible. A failure means that the equation is undecided.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kn_convert(
    store: *mut kn_store,
    left: kn_term,
    right: kn_term,
    result: *mut bool,
) -> kn_status {
    answer(store, result, |state| {
        let (left, right) = (state.terms.get(left, "left")?, state.terms.get(right, "right")?);
        ask(state, |machine, store, options| machine.is_convertible(store, left, right, options))
    })
}

/// The first place, from the left, at which two terms differ.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct kn_difference {
    /// What the left term has there, in weak head normal form. It is 0 if the terms are convertible.
    pub left: kn_term,
    /// Likewise for the right term.
    pub right: kn_term,
    /// How many binders are on the way there. Both subterms are under them.
    pub binders: u32,
}

/// kn_convert(), which also finds where the terms differ. That can take longer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kn_compare(
    store: *mut kn_store,
    left: kn_term,
    right: kn_term,
    result: *mut kn_difference,
) -> kn_status {
    answer(store, result, |state| {
        let (left, right) = (state.terms.get(left, "left")?, state.terms.get(right, "right")?);
        let found =
            ask(state, |machine, store, options| machine.mismatch(store, left, right, options));
        let Some(found) = found? else { return Ok(kn_difference::default()) };
        let (left, right) = (state.terms.id(found.left)?, state.terms.id(found.right)?);
        Ok(kn_difference { left, right, binders: found.difference.binders })
    })
}

/// The steps of the last query, whether it succeeded or not.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kn_steps(store: *mut kn_store, result: *mut u64) -> kn_status {
    answer(store, result, |state| Ok(state.machine.stats().steps))
}
