//! Measures knorm against the project's performance targets.
//!
//! Nearly every target is a ratio. Its two sides run in turns, so that a change in the machine's
//! speed falls on both.

mod library;
mod processes;

use std::path::Path;

use anyhow::Result;
use clap::ValueEnum;

use self::processes::Processes;
use crate::process;
use crate::report::{duration, megabytes, table};

/// Targets that are measured together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Group {
    /// Small queries among many definitions.
    Embedding,
    /// What a type checker does between conversions, at ten times the size.
    Checking,
    /// `auto` on light terms, and starting a process.
    StartUp,
    /// Comparing large terms.
    Conversion,
    /// Files of small terms, text to text.
    Corpus,
    /// Ten times the work in one query.
    Scaling,
}

/// How much to measure.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// Runs of each long measurement. Short ones get more.
    pub runs: u32,
    /// Whether inputs are far too small for the figures to mean anything.
    pub smoke: bool,
}

impl Effort {
    fn pick<T>(self, full: T, smoke: T) -> T {
        if self.smoke { smoke } else { full }
    }
}

#[derive(Clone, Copy)]
enum Bound {
    AtMost(f64),
    AtLeast(f64),
}

/// One line of the table.
struct Target {
    what: String,
    figures: String,
    value: f64,
    unit: &'static str,
    bound: Bound,
}

impl Target {
    fn times(what: impl Into<String>, [over, under]: [f64; 2], bound: Bound) -> Target {
        let figures = format!("{} / {}", duration(over), duration(under));
        Target { what: what.into(), figures, value: over / under, unit: "×", bound }
    }

    fn peaks(what: impl Into<String>, [over, under]: [f64; 2], bound: Bound) -> Target {
        let figures = format!("{} / {}", megabytes(over), megabytes(under));
        Target { figures, ..Target::times(what, [over, under], bound) }
    }

    /// An unknown value, such as a peak on a system that reports none, meets no bound.
    fn is_met(&self) -> bool {
        match self.bound {
            Bound::AtMost(most) => self.value <= most,
            Bound::AtLeast(least) => self.value >= least,
        }
    }

    fn row(&self) -> Vec<String> {
        let Target { what, figures, value, unit, .. } = self;
        let bound = match self.bound {
            Bound::AtMost(most) => format!("≤ {most}{unit}"),
            Bound::AtLeast(least) => format!("≥ {least}{unit}"),
        };
        let met = if self.is_met() { "yes" } else { "NO" };
        vec![what.clone(), figures.clone(), format!("{value:.2}{unit}"), bound, met.to_owned()]
    }
}

/// The table of targets, and whether every group could be measured. One that cannot is reported
/// on standard error, and the others go on.
pub fn measure(groups: &[Group], knorm: &Path, effort: Effort) -> Result<(String, bool)> {
    let processes = Processes::new(knorm, effort)?;
    let header = ["measurement", "figures", "result", "target", "met"];
    let (mut rows, mut complete) = (vec![header.map(str::to_owned).into()], true);
    for group in groups {
        eprintln!("measuring {group:?}");
        let targets = match group {
            Group::Embedding => library::embedding(effort),
            Group::Checking => library::checking(effort),
            Group::StartUp => library::auto(effort)
                .and_then(|light| Ok(light.into_iter().chain([processes.start_up()?]).collect())),
            Group::Conversion => processes.conversion(),
            Group::Corpus => processes.corpus(),
            Group::Scaling => processes.scaling(),
        };
        match targets {
            Ok(targets) => rows.extend(targets.iter().map(Target::row)),
            Err(error) => {
                eprintln!("error: {group:?} is not measured: {error:#}");
                complete = false;
            }
        }
    }
    let caveat = effort.pick("", " These are smoke-test sizes, not the ones that the rows name.");
    Ok((format!("{}\n{}.{caveat}\n", table(&rows), process::hardware()), complete))
}

/// `runs` samples for each of `sides`, taken in turns.
fn in_turns<S, T>(
    runs: u32,
    sides: &mut [S],
    mut sample: impl FnMut(&mut S) -> Result<T>,
) -> Result<Vec<Vec<T>>> {
    let mut samples: Vec<Vec<T>> = sides.iter().map(|_| Vec::new()).collect();
    for _ in 0..runs {
        for (side, samples) in sides.iter_mut().zip(&mut samples) {
            samples.push(sample(side)?);
        }
    }
    Ok(samples)
}
