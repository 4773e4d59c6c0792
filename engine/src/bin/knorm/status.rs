//! The line that tells a person at a terminal how a slow query is doing.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use indicatif::{HumanBytes, HumanCount, ProgressBar, ProgressStyle};
use knorm::batch::resident_memory;
use knorm::kn_machine::{Cancel, Limits};

/// How long a query runs before it has a status.
pub const DELAY: Duration = Duration::from_secs(1);

pub const REFRESH: Duration = Duration::from_millis(200);

pub const SPINNER: &str = "{spinner} {msg}";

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

/// The line itself, which leaves the terminal when it is dropped.
pub struct Status {
    switch: Cancel,
    start: Instant,
    /// When it is next drawn.
    due: Instant,
    line: Option<ProgressBar>,
}

impl Status {
    /// The status of a query that starts now, and watches `switch`.
    pub fn new(switch: Cancel) -> Self {
        switch.forget_steps();
        let start = Instant::now();
        Status { switch, start, due: start + DELAY, line: None }
    }

    /// Draws the line, if that is due.
    pub fn show(&mut self) {
        let now = Instant::now();
        if now >= self.due {
            let line = self.line.get_or_insert_with(|| bar(SPINNER, 0));
            line.set_message(describe(now - self.start, self.switch.steps()));
            line.tick();
            self.due = now + REFRESH;
        }
    }

    /// Takes the line off the terminal, and starts the clock again.
    pub fn restart(&mut self) {
        self.line.take().inspect(ProgressBar::finish_and_clear);
        self.start = Instant::now();
        self.due = self.start + DELAY;
    }
}

impl Drop for Status {
    fn drop(&mut self) {
        self.restart();
    }
}

/// Does `work`, which prints nothing, and meanwhile shows the status of the query under `limits`.
pub fn watch<T>(limits: &Limits, work: impl FnOnce() -> T) -> T {
    let Some(switch) = limits.cancel.as_ref().filter(|_| io::stderr().is_terminal()) else {
        return work();
    };
    let mut status = Status::new(switch.clone());
    thread::scope(|scope| {
        let (_alive, end) = mpsc::channel::<()>();
        // If the system has no thread to spare, the query does without.
        let _ = thread::Builder::new().spawn_scoped(scope, move || {
            while end.recv_timeout(REFRESH) == Err(RecvTimeoutError::Timeout) {
                status.show();
            }
        });
        work()
    })
}
