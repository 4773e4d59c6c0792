//! The progress bar, and under it the status of a slow query.

use std::io::{self, IsTerminal};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use indicatif::{HumanCount, HumanDuration, ProgressBar};
use knorm::batch::Totals;

use crate::files::{Input, Origin};
use crate::status::{self, REFRESH, SPINNER};

/// How long the terminal must have been still before the bar appears.
const DELAY: Duration = Duration::from_millis(500);

/// The length of the bar, in the units of its position.
const WHOLE: u64 = 10_000;

const BAR: &str = "{bar:20} {percent}% {msg}";

pub struct Progress {
    /// What is on the terminal, with its template and when it was drawn.
    bar: Option<(ProgressBar, &'static str, Instant)>,
    start: Instant,
    still_since: Instant,
    are_answers_on_terminal: bool,
    /// Whether a person types the queries, so that only a slow one is worth a line.
    is_typed: bool,
    /// The time and the steps of a slow query.
    status: Option<(Duration, u64)>,
    /// The stored bytes of the input: those read, and all of them where that is known.
    read: Arc<AtomicU64>,
    size: Option<u64>,
    /// The queries that an earlier run answered.
    skipped: u64,
}

impl Progress {
    /// A bar for a run on `inputs`, if somebody is watching.
    pub fn watch(
        inputs: Vec<Input>,
        skipped: u64,
        to_stdout: bool,
    ) -> (Option<Progress>, Vec<Input>) {
        if !io::stderr().is_terminal() {
            return (None, inputs);
        }
        let has_stdin = inputs.iter().any(|input| matches!(input.origin, Origin::Stdin));
        let progress = Progress {
            bar: None,
            start: Instant::now(),
            still_since: Instant::now(),
            are_answers_on_terminal: to_stdout && io::stdout().is_terminal(),
            is_typed: has_stdin && io::stdin().is_terminal(),
            status: None,
            read: Arc::default(),
            size: inputs.iter().map(|input| input.size).sum(),
            skipped,
        };
        let inputs = inputs.into_iter().map(|input| input.counted(&progress.read)).collect();
        (Some(progress), inputs)
    }

    /// Learns of the query that has run longest, for the next [`show`](Self::show).
    pub fn running(&mut self, time: Duration, steps: u64) {
        self.status = (time >= status::DELAY).then_some((time, steps));
    }

    pub fn show(&mut self, answered: &Totals, queries_read: u64) {
        let status = self.status.take();
        if self.still_since.elapsed() < DELAY
            || self.bar.as_ref().is_some_and(|it| it.2.elapsed() < REFRESH)
        {
            return;
        }
        let status = status.map(|(time, steps)| status::describe(time, steps));
        if self.is_typed || queries_read <= 1 {
            return match status {
                Some(status) => self.draw(SPINNER, status, 0),
                None => self.hide(),
            };
        }
        let (time, done) = (self.start.elapsed(), answered.queries as f64);
        let mut message = format!(
            "{} answered, {} failed, {}/s",
            HumanCount(self.skipped + answered.queries),
            HumanCount(answered.failed()),
            HumanCount((done / time.as_secs_f64()) as u64)
        );
        let mut position = 0;
        if let Some(size) = self.size {
            // The queries still unread are taken to be as long as those so far.
            let share_read = self.read.load(Ordering::Relaxed) as f64 / size as f64;
            let all = (self.skipped + queries_read) as f64 / share_read.min(1.0);
            let left = all - self.skipped as f64 - done;
            position = ((1.0 - left / all) * WHOLE as f64) as u64;
            if let Ok(time_left) = Duration::try_from_secs_f64(time.as_secs_f64() * left / done) {
                message += &format!(", {:#} left", HumanDuration(time_left));
            }
        }
        message.extend(status.map(|status| format!("\nthe slowest query is {status}")));
        self.draw(if self.size.is_some() { BAR } else { SPINNER }, message, position);
    }

    fn draw(&mut self, template: &'static str, message: String, position: u64) {
        if self.bar.as_ref().is_some_and(|it| it.1 != template) {
            self.hide();
        }
        let (bar, _, drawn) = self
            .bar
            .get_or_insert_with(|| (status::bar(template, WHOLE), template, Instant::now()));
        bar.set_message(message);
        bar.set_position(position);
        *drawn = Instant::now();
    }

    pub fn make_way_for_answers(&mut self) {
        if self.are_answers_on_terminal {
            self.hide();
            self.still_since = Instant::now();
        }
    }

    /// Takes the bar off the terminal until it is next shown.
    pub fn hide(&mut self) {
        if let Some((bar, ..)) = self.bar.take() {
            bar.finish_and_clear();
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.hide();
    }
}
