//! The caller's pointers, checked for null. `name` is that of the parameter, for the message.

use std::ffi::{CStr, c_char};
use std::mem::MaybeUninit;

use crate::kn_status::{KN_INVALID_ARGUMENT, KN_NULL_POINTER};
use crate::status::{Failure, Result};

fn null(name: &str) -> Failure {
    Failure(KN_NULL_POINTER, format!("`{name}` is null"))
}

pub unsafe fn object<'a, T>(pointer: *const T, name: &str) -> Result<&'a T> {
    // SAFETY: it is null, or points at a `T` that outlives the call.
    unsafe { pointer.as_ref() }.ok_or_else(|| null(name))
}

/// Room for a result, which need not be initialised.
pub unsafe fn room<'a, T>(pointer: *mut T, name: &str) -> Result<&'a mut MaybeUninit<T>> {
    // SAFETY: it is null, or points at room for a `T` that nothing else uses during the call.
    unsafe { pointer.cast::<MaybeUninit<T>>().as_mut() }.ok_or_else(|| null(name))
}

pub unsafe fn text<'a>(pointer: *const c_char, name: &str) -> Result<&'a str> {
    if pointer.is_null() {
        return Err(null(name));
    }
    // SAFETY: it points at a string that ends in a zero.
    let text = unsafe { CStr::from_ptr(pointer) }.to_str();
    text.map_err(|_| Failure(KN_INVALID_ARGUMENT, format!("`{name}` is not UTF-8")))
}

/// An empty array may be null.
pub unsafe fn array<'a, T>(pointer: *const T, count: usize, name: &str) -> Result<&'a [T]> {
    match count {
        0 => Ok(&[]),
        _ if pointer.is_null() => Err(null(name)),
        // SAFETY: it points at `count` items.
        _ => Ok(unsafe { std::slice::from_raw_parts(pointer, count) }),
    }
}

/// Puts `items` over the start of an array that has at least as many.
pub unsafe fn overwrite<T: Copy>(pointer: *mut T, items: &[T]) {
    // SAFETY: the array is the caller's and has room, and copying nothing needs no array.
    unsafe { pointer.copy_from_nonoverlapping(items.as_ptr(), items.len()) }
}

/// Frees what `Box::into_raw` gave, or nothing if it is null.
pub unsafe fn free<T>(pointer: *mut T) {
    if !pointer.is_null() {
        // SAFETY: the caller owns it, and gives it up.
        drop(unsafe { Box::from_raw(pointer) });
    }
}
