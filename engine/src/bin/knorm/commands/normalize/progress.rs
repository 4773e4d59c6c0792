//! The progress bar.

use std::io::{self, IsTerminal};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use indicatif::{HumanCount, HumanDuration, ProgressBar, ProgressStyle};
use knorm::batch::Totals;

use crate::files::{Input, Origin};

/// How long the terminal must have been still before the bar appears.
const DELAY: Duration = Duration::from_millis(500);

/// The length of the bar, in the units of its position.
const WHOLE: u64 = 10_000;

pub struct Progress {
    bar: Option<ProgressBar>,
    start: Instant,
    still_since: Instant,
    are_answers_on_terminal: bool,
    /// The stored bytes of the input: those read, and all of them where that is known.
    read: Arc<AtomicU64>,
    size: Option<u64>,
    /// The queries that an earlier run answered.
    skipped: u64,
}

impl Progress {
    /// A bar for a run on `inputs`, if somebody is watching and not typing them.
    pub fn watch(
        inputs: Vec<Input>,
        skipped: u64,
        to_stdout: bool,
    ) -> (Option<Progress>, Vec<Input>) {
        let is_typed =
            |input: &Input| matches!(input.origin, Origin::Stdin) && io::stdin().is_terminal();
        if !io::stderr().is_terminal() || inputs.iter().any(is_typed) {
            return (None, inputs);
        }
        let (read, start) = (Arc::default(), Instant::now());
        let size = inputs.iter().map(|input| input.size).sum();
        let inputs = inputs.into_iter().map(|input| input.counted(&read)).collect();
        let are_answers_on_terminal = to_stdout && io::stdout().is_terminal();
        let (bar, still_since) = (None, start);
        (
            Some(Progress {
                bar,
                start,
                still_since,
                are_answers_on_terminal,
                read,
                size,
                skipped,
            }),
            inputs,
        )
    }

    pub fn show(&mut self, answered: &Totals, queries_read: u64) {
        if self.still_since.elapsed() < DELAY {
            return;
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
        let template = if self.size.is_some() {
            "{wide_bar} {percent}% {msg}"
        } else {
            "{spinner} {wide_msg}"
        };
        let bar = self.bar.get_or_insert_with(|| {
            let style =
                ProgressStyle::with_template(template).expect("the template is well formed");
            ProgressBar::new(WHOLE).with_style(style)
        });
        bar.set_message(message);
        bar.set_position(position);
    }

    pub fn make_way_for_answers(&mut self) {
        if self.are_answers_on_terminal {
            self.hide();
            self.still_since = Instant::now();
        }
    }

    /// Takes the bar off the terminal until it is next shown.
    pub fn hide(&mut self) {
        if let Some(bar) = self.bar.take() {
            bar.finish_and_clear();
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.hide();
    }
}
