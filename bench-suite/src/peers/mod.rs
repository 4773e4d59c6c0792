//! Turns a program into the commands that each normaliser runs.

mod blc;
mod coq;
mod ghc;
mod knorm;
pub mod lambda_calculus;

use anyhow::Result;

pub use self::blc::BlcCommand;
pub use self::coq::{Coq, Reduction};
pub use self::ghc::Ghc;
pub use self::knorm::Knorm;
pub use self::lambda_calculus::LambdaCalculus;
use crate::process::{Failure, Job, Runner};
use crate::program::{Answer, Program, digest};

/// A normaliser in the race.
pub trait Peer {
    /// Its column in the tables.
    fn name(&self) -> String;

    /// Its version, or why it cannot be run.
    fn probe(&self) -> Result<String, String>;

    /// Translates and compiles `program`. None of this is timed.
    fn enter(&self, program: &Program, runner: &Runner) -> Result<Entry>;
}

/// What a peer makes of a program.
pub enum Entry {
    /// It can run the program with any of these settings, of which the fastest counts.
    Ready(Vec<Setting>),
    /// It does not take programs of this kind, for this reason.
    Declined(&'static str),
    /// Its compiler failed.
    Failed(Failure),
}

/// One way to run a program.
pub struct Setting {
    /// What sets it apart.
    pub label: String,
    /// The run that is timed.
    pub timed: Trial,
    /// An untimed run that shows more of the answer.
    pub check: Option<Trial>,
}

/// A job, and how to read what it prints.
pub struct Trial {
    /// The job.
    pub job: Job,
    /// Reads its standard output.
    pub read: Read,
}

/// A reader of one format of output.
pub type Read = fn(&str) -> Reading;

/// What a job printed.
#[derive(Debug, Default)]
pub struct Reading {
    /// Its answer, if it gave one.
    pub answer: Option<Answer>,
    /// The time by its own clock, if that counts in place of the wall time.
    pub seconds: Option<f64>,
}

impl Reading {
    fn sizes(output: &str) -> Reading {
        Reading { answer: Some(Answer::Sizes(output.trim().to_owned())), seconds: None }
    }

    fn blc(output: &str) -> Reading {
        Reading { answer: Some(Answer::Digest(digest(output.trim()))), seconds: None }
    }
}

impl Setting {
    /// For a peer that takes the format of its answer, `size` or `blc`, as its last argument.
    fn with_formats(label: &str, job: Job, program: &Program) -> Setting {
        Setting {
            label: label.to_owned(),
            check: program
                .closed
                .then(|| Trial { job: job.clone().arg("blc"), read: Reading::blc }),
            timed: Trial { job: job.arg("size"), read: Reading::sizes },
        }
    }
}
