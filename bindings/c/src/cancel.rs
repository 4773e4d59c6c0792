//! Stopping a query from another thread.

use kn_machine::Cancel;

use crate::kn_status;
use crate::pointers::{free, object, room};
use crate::status::guard;
use crate::store::{kn_store, with};

/// A switch that stops the queries of the stores that watch it.
pub struct kn_cancel(Cancel);

/// Makes a switch that is off.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kn_cancel_new(result: *mut *mut kn_cancel) -> kn_status {
    guard(|| {
        room(result, "result")?.write(Box::into_raw(Box::new(kn_cancel(Cancel::new()))));
        Ok(())
    })
}

/// Turns a switch on or off. While it is on, queries end with KN_CANCELLED. With a switch that is
/// not null, this is safe in a signal handler.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kn_cancel_turn(cancel: *const kn_cancel, on: bool) -> kn_status {
    guard(|| object(cancel, "cancel").map(|it| if on { it.0.cancel() } else { it.0.reset() }))
}

/// Has the store's queries watch this switch, in place of any other. The switch may be freed first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kn_set_cancel(
    store: *mut kn_store,
    cancel: *const kn_cancel,
) -> kn_status {
    with(store, |state| {
        state.options.limits.cancel = Some(object(cancel, "cancel")?.0.clone());
        Ok(())
    })
}

/// Frees a switch. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kn_cancel_free(cancel: *mut kn_cancel) {
    free(cancel);
}
