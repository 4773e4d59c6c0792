//! Errors and panics, as codes with messages.

use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

use kn_machine::Error;

use self::kn_status::*;

/// How a call ended. Later versions may add to these.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum kn_status {
    /// It succeeded.
    KN_OK = 0,
    /// A pointer was null.
    KN_NULL_POINTER = 1,
    /// An id was stale, of another store, or no id at all.
    KN_INVALID_ID = 2,
    /// A name was not UTF-8, a number was out of range, or a definition was not closed.
    KN_INVALID_ARGUMENT = 3,
    /// A rule was malformed.
    KN_INVALID_RULE = 4,
    /// Another thread is using the store.
    KN_BUSY = 5,
    /// The query needs more steps than KN_FUEL.
    KN_OUT_OF_FUEL = 6,
    /// The query needs more than KN_MEMORY, or the system has no more.
    KN_OUT_OF_MEMORY = 7,
    /// The query ran past KN_TIMEOUT.
    KN_OUT_OF_TIME = 8,
    /// The query was cancelled.
    KN_CANCELLED = 9,
    /// The machine proved that the query would never end.
    KN_DIVERGES = 10,
    /// KN_NATIVE cannot run on this system.
    KN_UNAVAILABLE = 11,
    /// The library has a bug. Free the store.
    KN_INTERNAL = 12,
}

pub struct Failure(pub kn_status, pub String);

pub type Result<T> = std::result::Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match error {
            Error::Fuel => KN_OUT_OF_FUEL,
            Error::Memory | Error::Exhausted => KN_OUT_OF_MEMORY,
            Error::Timeout => KN_OUT_OF_TIME,
            Error::Cancelled => KN_CANCELLED,
            Error::Diverges => KN_DIVERGES,
            Error::InvalidId => KN_INVALID_ID,
            Error::Unavailable => KN_UNAVAILABLE,
            Error::RuleHead
            | Error::RuleOnDefinition
            | Error::RulePattern
            | Error::RuleOperands
            | Error::RuleVariable
            | Error::RuleSize => KN_INVALID_RULE,
            _ => KN_INVALID_ARGUMENT,
        };
        Failure(status, error.to_string())
    }
}

thread_local! {
    static MESSAGE: RefCell<CString> = RefCell::default();
}

/// Why the last call that failed on this thread did so, in UTF-8. It is never null, and lasts until
/// the next failure on this thread.
#[unsafe(no_mangle)]
pub extern "C" fn kn_message() -> *const c_char {
    MESSAGE.try_with(|message| message.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

/// Runs the body of a call.
pub fn guard(call: impl FnOnce() -> Result<()>) -> kn_status {
    let outcome = catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("unknown");
        Err(Failure(KN_INTERNAL, format!("the library has a bug: {text}")))
    });
    let Err(Failure(status, text)) = outcome else { return KN_OK };
    // A thread that is ending has nowhere to keep it.
    let _ = MESSAGE.try_with(|message| message.replace(CString::new(text).unwrap_or_default()));
    status
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status() {
        assert_eq!(guard(|| panic!("{} is even", 7)), KN_INTERNAL);
        assert_eq!(MESSAGE.take().as_c_str(), c"the library has a bug: 7 is even");
    }
}
