//! The line that tells a person at a terminal how a slow query is doing.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use indicatif::{HumanBytes, HumanCount, ProgressBar, ProgressStyle};
use knorm::batch::resident_memory;
use knorm::kn_machine::{Cancel, Limits};

/// How long a query runs before it has a status.
pub const DELAY: Duration = Duration::from_secs(1);

pub const REFRESH: Duration = Duration::from_millis(200);

/// The memory is that of the whole process, where the system tells it.
pub fn describe(time: Duration, steps: u64) -> String {
    let memory = resident_memory().map(|bytes| format!(", {}", HumanBytes(bytes as u64)));
    format!(
        "running for {} s: {} steps{}",
        time.as_secs(),
        HumanCount(steps),
        memory.unwrap_or_default()
    )
}

pub fn bar(template: &str, length: u64) -> ProgressBar {
    let style = ProgressStyle::with_template(template).expect("the template is well formed");
    ProgressBar::new(length).with_style(style)
}

/// Does `work`, which prints nothing, and meanwhile shows the status of the query under `limits`.
pub fn watch<T>(limits: &Limits, work: impl FnOnce() -> T) -> T {
    let Some(switch) = limits.cancel.as_ref().filter(|_| io::stderr().is_terminal()) else {
        return work();
    };
    switch.forget_steps();
    thread::scope(|scope| {
        let (_alive, end) = mpsc::channel();
        // If the system has no thread to spare, the query does without.
        let _ = thread::Builder::new().spawn_scoped(scope, move || show(switch, &end));
        work()
    })
}

fn show(switch: &Cancel, end: &Receiver<()>) {
    let (start, mut line, mut pause) = (Instant::now(), None, DELAY);
    while end.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
        let line = line.get_or_insert_with(|| bar("{spinner} {msg}", 0));
        line.set_message(describe(start.elapsed(), switch.steps()));
        line.tick();
        pause = REFRESH;
    }
    line.inspect(ProgressBar::finish_and_clear);
}
