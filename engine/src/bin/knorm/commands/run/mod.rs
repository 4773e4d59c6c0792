//! `knorm run`.

mod bits;
mod port;
mod program;

use std::io;
use std::process::ExitCode;
use std::time::Instant;

use clap::{Args, ValueEnum};
use knorm::calculus::Failure;
use knorm::kn_machine::{Convention, Ending, Machine, Options, Profile};

use self::port::Streams;
use self::program::Program;
use super::profile::say_profile;
use super::stats;
use crate::console::{say, say_activity};
use crate::interrupt;
use crate::options::{LimitOptions, MachineName};

const EXAMPLES: &str = r"Exit status: 0 when the output ends, 1 for a limit or an output that is no list, 2 for misuse, a
faulty program or an I/O error. Under lazy-k the program chooses its own.

Examples:
  echo hello | knorm run -e '\input. input'
  knorm run lisp.blc
  cat program.blc8 data.txt | knorm run -";

#[derive(Args)]
#[command(after_help = EXAMPLES, mut_arg("fuel", |fuel| fuel.default_value("none")))]
pub struct Run {
    #[command(flatten)]
    program: Program,
    /// What the elements of input and output are [default: by the extension, else bytes]
    #[arg(long, value_name = "CONVENTION")]
    io: Option<Io>,
    /// The machine to run on; all give the same output
    #[arg(long, default_value = "auto")]
    machine: MachineName,
    /// Write the steps, the time and the peak memory to standard error
    #[arg(long)]
    stats: bool,
    /// Write the steps and allocation of each definition to standard error
    #[arg(long)]
    profile: bool,
    /// Show no status while the program is silent
    #[arg(long)]
    no_progress: bool,
    #[command(flatten)]
    limits: LimitOptions,
}

#[derive(Clone, Copy, ValueEnum)]
enum Io {
    /// Lists of 8 bits, the highest first, as in binary lambda calculus
    Bytes,
    /// The lowest bit of each input byte; output is the characters 0 and 1
    Bits,
    /// Church numerals below 256, as in Universal Lambda
    Numerals,
    /// The same, but input goes on with 256, and an output of 256 + n exits with status n
    LazyK,
}

impl Io {
    fn of(extension: Option<&str>) -> Io {
        match extension.map(str::to_ascii_lowercase).as_deref() {
            Some("ulamb" | "lamb") => Io::Numerals,
            Some("lazy") => Io::LazyK,
            _ => Io::Bytes,
        }
    }

    /// The convention, and what an element is in it.
    fn convention(self) -> (Convention, &'static str) {
        match self {
            Io::Bytes => (Convention::Bytes, "list of 8 bits"),
            Io::Bits => (Convention::Bits, "bit"),
            Io::Numerals => (Convention::Numerals, "Church numeral below 256"),
            Io::LazyK => (Convention::LazyK, "Church numeral"),
        }
    }
}

impl Run {
    pub fn run(self) -> io::Result<ExitCode> {
        let (start, limits) = (Instant::now(), self.limits.limits());
        let profile = self.profile.then(Profile::new);
        let options = Options::default()
            .with_backend(self.machine.available()?)
            .with_profile(profile.clone());
        let (convention, element) =
            self.io.unwrap_or_else(|| Io::of(self.program.extension())).convention();
        let mut streams = Streams::new(limits.cancel.clone().filter(|_| !self.no_progress));
        let mut machine = Machine::new();
        let outcome = self.program.load(&mut streams.input, convention, &limits)?.and_then(
            |(store, term)| {
                // The process ends with the run, and the system frees a large store faster.
                let (store, options) =
                    (Box::leak(Box::new(store)), options.with_limits(limits.clone()));
                limits.cancel.iter().for_each(interrupt::watch);
                let ending = machine.run(store, term, convention, &mut streams, &options);
                ending.map_err(|it| {
                    Failure::from(it).with_busy(machine.busy_with(), store.definitions())
                })
            },
        );
        let written = streams.finish()?;
        let after =
            format!("after {written} byte{} of output", if written == 1 { "" } else { "s" });
        let verdict = match &outcome {
            &Ok(Ending::Exit(status)) => Ok(status as u8),
            Ok(Ending::NoList) => Err(format!(
                "format: {after}, the rest is no list: a list is `\\p. p head tail`, and ends in `\\x y. y`"
            )),
            Ok(Ending::NoElement) => Err(format!(
                "format: {after}, the next element is no {element}; --io chooses what an element is"
            )),
            Ok(_) => Ok(0),
            Err(failure) => {
                Err(format!("{}: {}", failure.kind(), self.limits.word(failure, &limits)))
            }
        };
        if let Err(message) = &verdict {
            say(&format!("{}error: {message}\n", streams.line_break()));
        }
        outcome.as_ref().err().into_iter().for_each(say_activity);
        profile.iter().for_each(say_profile);
        limits.cancel.iter().for_each(interrupt::obey);
        if self.stats {
            stats::say_cost(machine.stats().steps, start.elapsed(), &[]);
        }
        std::mem::forget(machine);
        Ok(verdict.unwrap_or(1).into())
    }
}
