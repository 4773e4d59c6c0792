//! Giving large buffers back without making a cancelled query wait.

use crate::query::Meter;

/// Drops the large `value` of a query, which does not wait for that if it has been cancelled.
#[cold]
pub(crate) fn after(meter: &Meter, value: impl Send + 'static) {
    if meter.is_cancelled() {
        in_background(value);
    }
}

/// Drops `value` on a thread of its own, or here if the system has none to give.
pub(crate) fn in_background(value: impl Send + 'static) {
    let thread = std::thread::Builder::new().name("kn-release".into()).stack_size(64 << 10);
    drop(thread.spawn(move || drop(value)));
}
