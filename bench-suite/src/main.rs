//! The command line of the benchmark suite.

#![forbid(unsafe_code)]

use std::ffi::OsString;
use std::fs;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};
use bench_suite::peers::lambda_calculus::{self, Format, Order};
use bench_suite::peers::{BlcCommand, Coq, Ghc, Knorm, LambdaCalculus, Peer, Reduction};
use bench_suite::process::{Allowance, stopwatch};
use bench_suite::program::Program;
use bench_suite::race::Race;
use bench_suite::report::{self, Record};
use bench_suite::targets::{self, Effort, Group};
use clap::{Args, Parser, ValueEnum, value_parser};
use knorm::kn_machine::Backend;

// The `lambda_calculus` peer runs in this executable, and allocates every node.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Benchmarks of knorm. The method is in docs/benchmarks.md.
#[derive(Parser)]
enum Command {
    /// Race knorm against other normalisers, and write tables, JSON and a chart
    Race(RaceArgs),
    /// Measure knorm against the project's performance targets, and print one table
    Targets(TargetArgs),
    /// Race programs written with rules against their Scott encodings and GHC, and print one table
    Rules(RuleArgs),
    #[command(hide = true)]
    Stopwatch { report: PathBuf, seconds: f64, bytes: u64, words: Vec<OsString> },
    #[command(hide = true)]
    Substitute { order: Order, format: Format },
    #[command(hide = true)]
    SubstituteLines,
}

#[derive(Args)]
struct Common {
    /// The knorm executable [default: build the workspace's]
    #[arg(long, value_name = "FILE")]
    knorm: Option<PathBuf>,
    /// Timed runs, of which the median counts
    #[arg(long, default_value_t = 3, value_parser = value_parser!(u32).range(1..=10_000))]
    runs: u32,
}

#[derive(Args)]
struct RaceArgs {
    /// .lam files, folders of them, or names of programs in corpora/ [default: all of those]
    programs: Vec<PathBuf>,
    /// Built-in peers, separated by commas [default: all]
    #[arg(long, value_delimiter = ',')]
    peers: Vec<BuiltIn>,
    /// One more peer: a command that reads BLC. Repeat a NAME to try several settings
    #[arg(long, value_name = "[NAME=]COMMAND")]
    blc_peer: Vec<String>,
    /// knorm's machines, separated by commas. The speed-up is that of the first
    #[arg(long, default_value = "auto", value_delimiter = ',')]
    #[arg(value_parser = ["auto", "kn", "bytecode", "native"])]
    machine: Vec<String>,
    /// Wall time that one run may take
    #[arg(long, value_name = "SECONDS", default_value_t = 10.0, value_parser = positive)]
    timeout: f64,
    /// Resident memory that one run may take
    #[arg(long, value_name = "GIGABYTES", default_value_t = 8.0, value_parser = positive)]
    memory: f64,
    /// The folder for race.md, race.json and race.svg [default: target/race]
    #[arg(long, short, value_name = "FOLDER")]
    output: Option<PathBuf>,
    /// The race.json of an earlier race, to show what has changed
    #[arg(long, value_name = "FILE")]
    compare: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
}

#[derive(Args)]
struct TargetArgs {
    /// The groups to measure [default: all]
    groups: Vec<Group>,
    /// Use tiny inputs, only to see that everything runs
    #[arg(long)]
    smoke: bool,
    #[command(flatten)]
    common: Common,
}

#[derive(Args)]
struct RuleArgs {
    /// knorm's machine
    #[arg(long, default_value = "native", value_parser = ["auto", "kn", "bytecode", "native"])]
    machine: String,
    /// Leave GHC out
    #[arg(long)]
    no_ghc: bool,
    /// Use tiny inputs, only to see that everything runs
    #[arg(long)]
    smoke: bool,
    /// Timed runs, of which the median counts
    #[arg(long, default_value_t = 3, value_parser = value_parser!(u32).range(1..=10_000))]
    runs: u32,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum BuiltIn {
    Ghc,
    Coq,
    #[value(name = "lambda_calculus", alias = "lambda-calculus")]
    LambdaCalculus,
    None,
}

fn positive(text: &str) -> Result<f64, &'static str> {
    let number = text.parse().ok().filter(|number: &f64| number.is_finite() && *number > 0.0);
    number.ok_or("expected a number above 0")
}

impl Common {
    fn knorm(&self) -> Result<PathBuf> {
        if cfg!(debug_assertions) {
            eprintln!("note: this is a debug build; measure with `cargo run --release`");
        }
        self.knorm.clone().map_or_else(Knorm::build, Ok)
    }
}

impl RaceArgs {
    fn rivals(&self) -> Result<Vec<Box<dyn Peer>>> {
        let cache = bench_suite::workspace().join("target/ghc");
        let built_in: [(_, Box<dyn Peer>); 4] = [
            (BuiltIn::Ghc, Box::new(Ghc { cache })),
            (BuiltIn::Coq, Box::new(Coq(Reduction::Lazy))),
            (BuiltIn::Coq, Box::new(Coq(Reduction::VmCompute))),
            (BuiltIn::LambdaCalculus, Box::new(LambdaCalculus)),
        ];
        let wanted = |peer| self.peers.is_empty() || self.peers.contains(&peer);
        let chosen = built_in.into_iter().filter_map(|(name, peer)| wanted(name).then_some(peer));
        let commands = BlcCommand::parse_all(&self.blc_peer)?.into_iter();
        Ok(chosen.chain(commands.map(|peer| Box::new(peer) as Box<dyn Peer>)).collect())
    }

    fn run(self) -> Result<bool> {
        let (programs, rivals) = (Program::load_all(&self.programs)?, self.rivals()?);
        let earlier = self.compare.as_deref().map(Record::load).transpose()?;
        let folder = self.output.unwrap_or_else(|| bench_suite::workspace().join("target/race"));
        fs::create_dir_all(&folder).with_context(|| format!("cannot make {}", folder.display()))?;
        let executable = self.common.knorm()?;
        let knorm = |machine| Knorm { executable: executable.clone(), machine };
        let ours = self.machine.into_iter().map(knorm).collect();
        let allowance =
            Allowance { seconds: self.timeout, bytes: (self.memory * f64::from(1 << 30)) as u64 };
        let mut race = Race::new(ours, rivals, self.common.runs, allowance)?;
        for program in programs {
            race.run(program)?;
            // An interrupted race keeps what it has found.
            report::save(race.record(), earlier.as_ref(), &folder)?;
        }
        write!(io::stdout(), "{}", report::markdown(race.record(), earlier.as_ref()))?;
        eprintln!("race.md, race.json and race.svg are in {}", folder.display());
        Ok(race.record().is_clean())
    }
}

impl TargetArgs {
    fn run(self) -> Result<bool> {
        let groups = if self.groups.is_empty() { Group::value_variants() } else { &self.groups };
        let effort = Effort { runs: self.common.runs, smoke: self.smoke };
        let (table, complete) = targets::measure(groups, &self.common.knorm()?, effort)?;
        write!(io::stdout(), "{table}")?;
        Ok(complete)
    }
}

impl RuleArgs {
    fn run(self) -> Result<bool> {
        let backend = match self.machine.as_str() {
            "kn" => Backend::Kn,
            "bytecode" => Backend::Bytecode,
            "native" => Backend::Native,
            _ => Backend::Auto,
        };
        let ghc = Ghc { cache: bench_suite::workspace().join("target/ghc") };
        let effort = Effort { runs: self.runs, smoke: self.smoke };
        let table = bench_suite::rules::race(backend, (!self.no_ghc).then_some(&ghc), effort)?;
        write!(io::stdout(), "{table}")?;
        Ok(true)
    }
}

fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Race(args) => args.run(),
        Command::Targets(args) => args.run(),
        Command::Rules(args) => args.run(),
        Command::Stopwatch { report, seconds, bytes, words } => {
            stopwatch::run(&report, Allowance { seconds, bytes }, &words).map(|()| true)
        }
        Command::Substitute { order, format } => {
            lambda_calculus::answer_queries(order, format).map(|()| true)
        }
        Command::SubstituteLines => lambda_calculus::normalize_lines().map(|()| true),
    };
    match outcome {
        Ok(clean) => ExitCode::from(u8::from(!clean)),
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::from(2)
        }
    }
}
