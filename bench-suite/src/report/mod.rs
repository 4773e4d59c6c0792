//! The record of a race, as JSON, tables and a chart.

mod chart;
mod markdown;
mod record;
mod text;

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};

pub use markdown::{markdown, progress};
pub use record::{Column, Finish, Outcome, Record, Reference, Row, Skipped};
pub use text::{duration, megabytes, table};

/// Writes `race.json`, `race.md` and `race.svg` into `folder`.
pub fn save(record: &Record, earlier: Option<&Record>, folder: &Path) -> Result<()> {
    let files = [
        ("race.json", serde_json::to_string_pretty(record)? + "\n"),
        ("race.md", markdown(record, earlier)),
        ("race.svg", chart::draw(record)?),
    ];
    files.iter().try_for_each(|(name, text)| {
        let path = folder.join(name);
        fs::write(&path, text).with_context(|| format!("cannot write {}", path.display()))
    })
}

/// The median of at least one sample.
pub fn median(samples: &[f64]) -> f64 {
    let mut sorted = samples.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted[(sorted.len() - 1) / 2].midpoint(sorted[sorted.len() / 2])
}
