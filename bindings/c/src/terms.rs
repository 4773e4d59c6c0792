//! Building terms, and taking them apart.

use std::ffi::c_char;

use kn_machine::{Term, View};

use crate::ids::{kn_constant, kn_term};
use crate::kn_status::{self, KN_INVALID_ARGUMENT};
use crate::pointers::text;
use crate::status::Failure;
use crate::store::{answer, kn_store, make};

/// What a term is.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum kn_kind {
    /// A de Bruijn `index`.
    KN_VARIABLE = 0,
    /// A free variable with a `name`.
    KN_FREE_VARIABLE = 1,
    /// A reference to a `constant`, with its `name`.
    KN_REFERENCE = 2,
    /// An abstraction, with the hint `name` and the body `first`.
    KN_LAMBDA = 3,
    /// The application of `first` to `second`.
    KN_APPLY = 4,
}

/// The outermost layer of a term. The fields that its kind lacks are 0, and the name is then empty.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct kn_layer {
    /// Which of the fields count.
    pub kind: kn_kind,
    /// Counted from 0.
    pub index: u32,
    /// It belongs to the store, and lasts as long as the term.
    pub name: *const c_char,
    /// What a reference refers to.
    pub constant: kn_constant,
    /// A body or an operator.
    pub first: kn_term,
    /// An operand.
    pub second: kn_term,
}

/// The variable with this de Bruijn index, from 0 and below 2^29. One past its binders is free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kn_variable(
    store: *mut kn_store,
    index: u32,
    result: *mut kn_term,
) -> kn_status {
    make(store, result, |state| match index {
        ..=Term::MAX_INDEX => Ok(state.store.variable(index)?),
        _ => Err(Failure(KN_INVALID_ARGUMENT, format!("the index {index} is too large"))),
    })
}

/// The free variable with this name.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kn_free_variable(
    store: *mut kn_store,
    name: *const c_char,
    result: *mut kn_term,
) -> kn_status {
    make(store, result, |state| {
        let name = state.store.name(text(name, "name")?)?;
        Ok(state.store.free(name)?)
    })
}

/// The term that refers to a constant.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kn_reference(
    store: *mut kn_store,
    constant: kn_constant,
    result: *mut kn_term,
) -> kn_status {
    make(store, result, |state| {
        Ok(state.store.constant(state.constants().get(constant, "constant")?))
    })
}

/// The abstraction that binds index 0 of `body`. Results keep `hint`, and equality ignores it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kn_lambda(
    store: *mut kn_store,
    hint: *const c_char,
    body: kn_term,
    result: *mut kn_term,
) -> kn_status {
    make(store, result, |state| {
        let hint = state.store.name(text(hint, "hint")?)?;
        Ok(state.store.lambda(hint, state.terms.get(body, "body")?)?)
    })
}

/// The abstraction that binds the free variable `name` of `body`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kn_abstract(
    store: *mut kn_store,
    name: *const c_char,
    body: kn_term,
    result: *mut kn_term,
) -> kn_status {
    make(store, result, |state| {
        let name = state.store.name(text(name, "name")?)?;
        Ok(state.store.bind(name, state.terms.get(body, "body")?)?)
    })
}

/// The application of `function` to `operand`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kn_apply(
    store: *mut kn_store,
    function: kn_term,
    operand: kn_term,
    result: *mut kn_term,
) -> kn_status {
    make(store, result, |state| {
        let function = state.terms.get(function, "function")?;
        Ok(state.store.apply(function, state.terms.get(operand, "operand")?)?)
    })
}

/// The body of an abstraction with `operand` for its variable: one beta step. It obeys the limits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kn_instantiate(
    store: *mut kn_store,
    body: kn_term,
    operand: kn_term,
    result: *mut kn_term,
) -> kn_status {
    make(store, result, |state| {
        let (body, operand) =
            (state.terms.get(body, "body")?, state.terms.get(operand, "operand")?);
        Ok(state.machine.instantiate(&mut state.store, body, operand, &state.options)?)
    })
}

/// `term` as it reads under `by` more binders.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kn_shift(
    store: *mut kn_store,
    term: kn_term,
    by: u32,
    result: *mut kn_term,
) -> kn_status {
    make(store, result, |state| Ok(state.store.shift(state.terms.get(term, "term")?, by)?))
}

/// Whether two terms are the same but for their hints. Nothing is reduced or unfolded.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kn_alpha_equal(
    store: *mut kn_store,
    left: kn_term,
    right: kn_term,
    result: *mut bool,
) -> kn_status {
    answer(store, result, |state| {
        let (left, right) = (state.terms.get(left, "left")?, state.terms.get(right, "right")?);
        Ok(state.store.alpha_equal(left, right)?)
    })
}

/// Takes a term apart.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kn_view(
    store: *mut kn_store,
    term: kn_term,
    result: *mut kn_layer,
) -> kn_status {
    use kn_kind::*;
    answer(store, result, |state| {
        let name = c"".as_ptr();
        let blank =
            kn_layer { kind: KN_VARIABLE, index: 0, name, constant: 0, first: 0, second: 0 };
        Ok(match state.store.view(state.terms.get(term, "term")?)? {
            View::Variable(index) => kn_layer { index, ..blank },
            View::Free(name) => {
                let name = state.store.text(name)?.to_owned();
                kn_layer { kind: KN_FREE_VARIABLE, name: state.lend(&name), ..blank }
            }
            View::Constant(constant) => {
                let name = state.lend(&state.store.definitions().name(constant)?);
                let constant = state.constants().id(constant)?;
                kn_layer { kind: KN_REFERENCE, name, constant, ..blank }
            }
            View::Lambda(hint, body) => {
                let (hint, first) = (state.store.text(hint)?.to_owned(), state.terms.id(body)?);
                kn_layer { kind: KN_LAMBDA, name: state.lend(&hint), first, ..blank }
            }
            View::Apply(operator, operand) => {
                let (first, second) = (state.terms.id(operator)?, state.terms.id(operand)?);
                kn_layer { kind: KN_APPLY, first, second, ..blank }
            }
        })
    })
}
