//! `knorm generate`.

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Subcommand;
use knorm::generate::{AllTerms, RandomTerms};
use knorm::kn_machine::{self, Meter, Store, Term};
use knorm::syntax::Printer;

use crate::console::misuse;
use crate::options::{To, parse_count};

pub const EXAMPLES: &str = "Examples:
  knorm generate all --bits 20 --to blc
  knorm generate random --count 1e6 --size 30 --seed 1";

/// The bytes that are written at a time.
const BUFFER: usize = 1 << 16;

#[derive(Subcommand)]
pub enum Generate {
    /// Every closed term of exactly this many bits in binary lambda calculus
    #[command(after_help = "Example:\n  knorm generate all --bits 20 --to blc")]
    All {
        /// The length of each term
        #[arg(long, value_name = "N")]
        bits: u32,
        /// The notation of the terms
        #[arg(long, value_name = "FORMAT", default_value = "lam")]
        to: To,
    },
    /// Seeded random closed terms
    #[command(after_help = "Example:\n  knorm generate random --count 1e6 --size 30 --seed 1")]
    Random {
        /// How many terms
        #[arg(long, value_name = "N", value_parser = parse_count)]
        count: u64,
        /// The variables, abstractions and applications of each
        #[arg(long, value_name = "N")]
        size: u32,
        /// The same seed gives the same terms
        #[arg(long, value_name = "N", default_value_t = 0)]
        seed: u64,
        /// The notation of the terms
        #[arg(long, value_name = "FORMAT", default_value = "lam")]
        to: To,
    },
}

impl Generate {
    pub fn run(self) -> io::Result<ExitCode> {
        match self {
            Generate::All { bits, to } => {
                let mut terms = AllTerms::new(bits).map_err(misuse)?;
                write(to, |store| terms.next_term(store))
            }
            Generate::Random { count, size, seed, to } => {
                let (mut terms, mut turns) =
                    (RandomTerms::new(size, seed).map_err(misuse)?, 0..count);
                write(to, |store| turns.next().map(|_| terms.next_term(store)).transpose())
            }
        }
    }
}

fn write(
    to: To,
    mut next: impl FnMut(&mut Store) -> kn_machine::Result<Option<Term>>,
) -> io::Result<ExitCode> {
    let (mut store, mut printer, mut text) = (Store::new(), Printer::new(to.format()), Vec::new());
    let (limits, mut out) = (kn_machine::Limits::NONE, io::stdout().lock());
    loop {
        let printed = store.scope(|store| {
            let term = next(store)?;
            term.map(|term| printer.print(store, term, &mut text, &mut Meter::new(&limits)))
                .transpose()
        });
        if printed.map_err(io::Error::other)?.is_none() {
            return out.write_all(&text).map(|()| ExitCode::SUCCESS);
        }
        text.try_reserve(1)?;
        text.push(b'\n');
        if text.len() >= BUFFER {
            out.write_all(&text)?;
            text.clear();
        }
    }
}
