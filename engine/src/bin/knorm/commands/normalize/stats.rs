//! The report of `--stats`.

use std::time::Duration;

use knorm::batch::{Totals, peak_memory};
use knorm::calculus::FailureKind;

/// A label and a figure on each line. `skipped` queries were answered by an earlier run.
pub fn report(totals: &Totals, skipped: u64, time: Duration) -> String {
    let mut text = String::new();
    let mut row = |label: &str, figure: String| text += &format!("{label:<20}{figure}\n");
    let seconds = time.as_secs_f64();
    if skipped > 0 {
        row("resumed after", skipped.to_string());
    }
    row("queries", totals.queries.to_string());
    row("failed", totals.failed().to_string());
    for &kind in FailureKind::ALL.iter().filter(|&&kind| totals.failures(kind) > 0) {
        row(&format!("  {kind}"), totals.failures(kind).to_string());
    }
    if totals.failed_definitions > 0 {
        row("failed definitions", totals.failed_definitions.to_string());
    }
    row("steps", totals.steps.to_string());
    row("time", format!("{seconds:.3} s"));
    row("queries per second", format!("{:.0}", totals.queries as f64 / seconds));
    row("steps per second", format!("{:.0}", totals.steps as f64 / seconds));
    if let Some(bytes) = peak_memory() {
        row("peak memory", format!("{:.1} MiB", bytes as f64 / f64::from(1 << 20)));
    }
    text
}
