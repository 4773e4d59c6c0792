//! The report of `--stats`: a label and a figure on each line.

use std::fmt::Display;
use std::time::Duration;

use indicatif::HumanCount;
use knorm::batch::{Totals, peak_memory};
use knorm::calculus::FailureKind;

use crate::console::say;

/// For a batch. `skipped` queries were answered by an earlier run.
pub fn say_totals(totals: &Totals, skipped: u64, time: Duration) {
    if skipped > 0 {
        row("resumed after", skipped);
    }
    row("queries", totals.queries);
    row("failed", totals.failed());
    for &kind in FailureKind::ALL.iter().filter(|&&kind| totals.failures(kind) > 0) {
        row(&format!("  {kind}"), totals.failures(kind));
    }
    if totals.failed_definitions > 0 {
        row("failed definitions", totals.failed_definitions);
    }
    say_cost(totals.steps, time, &[("queries", totals.queries), ("steps", totals.steps)]);
}

/// For any run, with the rate of each of the `counts`.
pub fn say_cost(steps: u64, time: Duration, counts: &[(&str, u64)]) {
    let seconds = time.as_secs_f64();
    row("steps", steps);
    row("time", format!("{seconds:.3} s"));
    for &(name, count) in counts {
        row(&format!("{name} per second"), format!("{:.0}", count as f64 / seconds));
    }
    if let Some(bytes) = peak_memory() {
        row("peak memory", format!("{:.1} MiB", bytes as f64 / f64::from(1 << 20)));
    }
}

/// For one query at the prompt.
pub fn say_query_cost((steps, time): (u64, Duration)) {
    let unit = if steps == 1 { "step" } else { "steps" };
    say(&format!("{} {unit} in {:.3} s\n", HumanCount(steps), time.as_secs_f64()));
}

fn row(label: &str, figure: impl Display) {
    say(&format!("{label:<20}{figure}\n"));
}
