//! The commands, a file each.

mod completions;
mod draw;
mod equal;
mod generate;
mod normalize;
mod repl;
mod split;
mod trace;

use std::io;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

const EXAMPLES: &str = r"Examples:
  knorm normalize -e '(\f x. f (f x)) g'
  knorm normalize --prelude -e 'mul 6 7' --as nat
  knorm equal '\x. f x' f --eta
  knorm generate all --bits 16 | knorm normalize --fuel 1000 --stats";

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
    /// Decide whether two terms are equal
    Equal(equal::Equal),
    /// Show each step of a strategy, or each transition of the kn machine
    Trace(trace::Trace),
    /// Define names and reduce terms at a prompt
    Repl(repl::Repl),
    /// Draw a term as an SVG picture
    Draw(draw::Draw),
    /// Write closed terms, one a line
    #[command(subcommand, after_help = generate::EXAMPLES)]
    Generate(generate::Generate),
    /// Cut a corpus into parts that can be normalised apart, one JSON object each
    Split(split::Split),
    /// Write a script that completes knorm's commands in a shell
    Completions(completions::Completions),
}

impl Cli {
    pub fn run(self) -> io::Result<ExitCode> {
        match self.command {
            Command::Normalize(command) => command.run(),
            Command::Equal(command) => command.run(),
            Command::Trace(command) => command.run(),
            Command::Repl(command) => command.run(),
            Command::Draw(command) => command.run(),
            Command::Generate(command) => command.run(),
            Command::Split(command) => command.run(),
            Command::Completions(command) => command.run(),
        }
    }
}
