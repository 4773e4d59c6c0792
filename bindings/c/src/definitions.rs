//! Constants and rules.

use std::ffi::c_char;

use kn_machine::Rewrite;

use crate::ids::{kn_constant, kn_term};
use crate::kn_status;
use crate::pointers::text;
use crate::store::{answer, kn_store, with};

/// Adds a constant that unfolds to `body`, which may have no index past its binders. The name is a
/// label, and need not be new.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kn_define(
    store: *mut kn_store,
    name: *const c_char,
    body: kn_term,
    result: *mut kn_constant,
) -> kn_status {
    answer(store, result, |state| {
        let constant = state.store.define(text(name, "name")?, state.terms.get(body, "body")?)?;
        state.constants().id(constant)
    })
}

/// Adds a constant that is equal to nothing but itself, until it is given rules.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kn_declare(
    store: *mut kn_store,
    name: *const c_char,
    result: *mut kn_constant,
) -> kn_status {
    answer(store, result, |state| {
        let constant = state.store.declare(text(name, "name")?)?;
        state.constants().id(constant)
    })
}

/// Adds the rewrite rule `left --> right`, for the queries that begin from now on.
///
/// `left` is a declared constant applied to patterns. The indices past their binders are the rule's
/// variables, numbered alike on both sides. A malformed rule changes nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kn_add_rule(
    store: *mut kn_store,
    left: kn_term,
    right: kn_term,
) -> kn_status {
    with(store, |state| {
        let rule = Rewrite::new(state.terms.get(left, "left")?, state.terms.get(right, "right")?);
        state.store.add_rule(&rule)?;
        Ok(())
    })
}
