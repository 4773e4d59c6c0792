//! The commands, a file each.

#[cfg(feature = "dedukti")]
mod check;
#[cfg(any(feature = "dedukti", feature = "lean"))]
mod checker;
mod completions;
mod draw;
mod equal;
mod generate;
#[cfg(feature = "lean")]
mod lean;
mod listing;
mod normalize;
mod profile;
mod repl;
mod run;
mod sole;
mod split;
mod stats;
mod trace;
mod translate;

use std::io;
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use knorm::syntax::escape;

use crate::console::misuse;

const EXAMPLES: &str = r"Examples:
  knorm normalize -e '(\f x. f (f x)) g'
  knorm normalize --prelude -e 'mul 6 7' --as nat
  knorm equal '\x. f x' f --eta
  knorm generate all --bits 16 | knorm normalize --fuel 1000 --stats";

const NO_QUERY: &str = "note: the input has no query: add a term that is not indented, or -e NAME \
                        to reduce a definition\n";

/// A fast full-reducing normaliser for the λ-calculus.
#[derive(Parser)]
#[command(name = "knorm", version, after_help = EXAMPLES)]
#[command(args_override_self = true, max_term_width = 100)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    /// Answer every query, in parallel, one line each, in input order
    #[command(visible_aliases = ["normalise", "nf"])]
    Normalize(normalize::Normalize),
    /// Apply a program to standard input, and write its output as it comes
    Run(run::Run),
    /// Decide whether two terms are equal
    Equal(equal::Equal),
    /// Type-check files of Dedukti, the λΠ-calculus modulo rewriting
    #[cfg(feature = "dedukti")]
    Check(check::Check),
    /// Check a Lean 4 project, from its build or from an export
    #[cfg(feature = "lean")]
    Lean(lean::Lean),
    /// Show each step of a strategy, or each transition of the kn machine
    Trace(trace::Trace),
    /// Define names and reduce terms at a prompt
    Repl(repl::Repl),
    /// Write each query in another notation, with its definitions put in and nothing reduced
    Translate(translate::Translate),
    /// Draw a term as an SVG picture
    Draw(draw::Draw),
    /// List the bodies and the code that the compiled machines make of a term
    Listing(listing::Listing),
    /// Write closed terms, one a line
    #[command(subcommand, after_help = generate::EXAMPLES)]
    Generate(generate::Generate),
    /// Cut a corpus into parts that can be normalised apart, one JSON object each
    Split(split::Split),
    /// Write a script that completes knorm's commands in a shell
    Completions(completions::Completions),
}

impl Cli {
    /// The command line of this process. On `--help`, and on most misuse, the process ends.
    pub fn read() -> io::Result<Cli> {
        Cli::try_parse().map_err(|error| {
            // clap would repeat the argument as it is.
            let mut values = error.context().map(|(_, value)| value.to_string());
            let is_odd = |value: &String| value.lines().any(|line| escape(line) != line);
            let is_typed =
                |value: &String| std::env::args_os().any(|it| it.to_string_lossy().contains(value));
            match values.find(|value| is_odd(value) && is_typed(value)) {
                Some(value) => misuse(format!("'{value}' is not valid here; see --help")),
                None => error.exit(),
            }
        })
    }

    pub fn run(self) -> io::Result<ExitCode> {
        match self.command {
            Command::Normalize(command) => command.run(),
            Command::Run(command) => command.run(),
            Command::Equal(command) => command.run(),
            #[cfg(feature = "dedukti")]
            Command::Check(command) => command.run(),
            #[cfg(feature = "lean")]
            Command::Lean(command) => command.run(),
            Command::Trace(command) => command.run(),
            Command::Repl(command) => command.run(),
            Command::Translate(command) => command.run(),
            Command::Draw(command) => command.run(),
            Command::Listing(command) => command.run(),
            Command::Generate(command) => command.run(),
            Command::Split(command) => command.run(),
            Command::Completions(command) => command.run(),
        }
    }
}
