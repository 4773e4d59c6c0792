//! Work that releases the GIL, and that Ctrl-C stops.

use std::panic::resume_unwind;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use knorm::kn_machine::{Cancel, Limits};
use pyo3::prelude::*;

/// How long a signal may have to wait.
pub const POLL: Duration = Duration::from_millis(20);

/// Runs `work` under `limits`. It may be run twice, so it must have no effects.
///
/// Only the calling thread can look for signals, but starting another costs more than most queries.
/// So the work starts here, and starts again on a thread if it proves long.
pub fn interruptible<T: Send>(
    py: Python,
    limits: &Limits,
    mut work: impl FnMut(&Limits) -> T + Send,
    has_timed_out: impl Fn(&T) -> bool,
) -> PyResult<T> {
    let outcome = py.detach(|| work(&limits.clone().with_deadline(Instant::now() + POLL)));
    if !has_timed_out(&outcome) {
        return Ok(outcome);
    }
    let cancel = Cancel::new();
    let limits = limits.clone().with_cancel(&cancel);
    // Only `detach` may take the GIL back: `attach` would panic in a daemon thread at exit.
    thread::scope(|scope| {
        let (is_running, mut ended) = mpsc::channel::<()>();
        let worker = thread::Builder::new().spawn_scoped(scope, || {
            let _until_it_ends = is_running;
            work(&limits)
        })?;
        let mut signal = Ok(());
        while signal.is_ok() && is_silent(py, &mut ended) {
            signal = py.check_signals().inspect_err(|_| cancel.cancel());
        }
        let outcome = py.detach(|| worker.join()).unwrap_or_else(|panic| resume_unwind(panic));
        signal.map(|()| outcome)
    })
}

/// Whether the channel stays open for a while.
fn is_silent(py: Python, channel: &mut Receiver<()>) -> bool {
    py.detach(move || channel.recv_timeout(POLL)) == Err(RecvTimeoutError::Timeout)
}
