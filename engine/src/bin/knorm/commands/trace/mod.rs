//! `knorm trace`.

mod transcript;

use std::io;
use std::process::ExitCode;

use clap::{Args, ColorChoice, ValueEnum};
use knorm::calculus::Calculus;
use knorm::trace::Semantics;

pub use self::transcript::{Look, Outcome, Transcript};
use super::NO_QUERY;
use crate::calculi::{Job, Setup};
use crate::console::{misuse, say, say_notices, shows_both_streams};
use crate::options::{CalculusName, Evaluation, Queries, Results, To};

const EXAMPLES: &str = r"Examples:
  knorm trace -e '(\x. x x) ((\y. y) a)' --strategy ao
  knorm trace -e '\x. x ((\y. y) x)' --machine kn
  knorm trace -e '\x. x ((\y. y) x)' --closures
  knorm trace -e '(\x. x x) (\x. x x)' --fuel 3 --json";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Trace {
    /// Show each step of this strategy [default: no, or the calculus's own]
    #[arg(long, value_name = "NAME")]
    strategy: Option<String>,
    /// Show each transition of this machine
    #[arg(long, conflicts_with = "strategy")]
    machine: Option<TracedMachine>,
    /// Show each small step of normal order in the calculus of closures
    #[arg(long, conflicts_with_all = ["strategy", "machine"])]
    closures: bool,
    /// The notation of terms [default: lam]
    #[arg(long, value_name = "FORMAT")]
    to: Option<To>,
    /// Write one JSON object a step
    #[arg(long)]
    json: bool,
    /// Mark redexes with colour, in place of braces
    #[arg(long, alias = "colour", value_name = "WHEN", default_value = "auto")]
    color: ColorChoice,
    #[command(flatten)]
    queries: Queries,
}

#[derive(Clone, Copy, ValueEnum)]
enum TracedMachine {
    /// The KN machine
    Kn,
}

impl Trace {
    pub fn run(self) -> io::Result<ExitCode> {
        let setup = Setup {
            name: self.queries.calculus()?,
            language: &self.queries.language,
            evaluation: &Evaluation { strategy: self.strategy.clone(), ..Evaluation::default() },
            results: &Results { to: self.to, ..Results::default() },
        };
        let machine = self.machine.map(|TracedMachine::Kn| Semantics::Machine);
        dispatch(
            setup,
            machine.or(self.closures.then_some(Semantics::Closures)),
            (&self, setup.name),
        )
    }
}

/// [`Setup::dispatch`], for a calculus whose traces follow `semantics` if there is one.
pub fn dispatch(setup: Setup, semantics: Option<Semantics>, job: impl Job) -> io::Result<ExitCode> {
    match semantics {
        None => setup.dispatch(job),
        Some(_) if setup.name == CalculusName::Pure => {
            job.run(setup.pure()?.with_traced(semantics))
        }
        Some(_) => Err(misuse("only the pure calculus has traces of kn and of closures")),
    }
}

impl Job for (&Trace, CalculusName) {
    fn run<C: Calculus>(self, mut calculus: C) -> io::Result<ExitCode> {
        let (command, name) = self;
        let limits = command.queries.limits.limits();
        let mut reader = command.queries.reader(&calculus, &limits, None)?;
        let look = if command.json { Look::Json } else { Look::of(command.color) };
        let (mut transcript, mut has_failed) = (Transcript::new(look, name), false);
        while let Some(block) = reader.next_block(&mut say)? {
            for query in block.queries() {
                transcript.begin_query()?;
                let mut written = Ok(());
                let outcome = query.with_request(&limits, |scope, request| {
                    let traced = transcript.trace(&mut calculus, scope, request);
                    traced.map_err(|error| written = Err(error)).unwrap_or(Ok(()))
                });
                written?;
                say_notices(&mut calculus);
                if let Err(failure) = outcome {
                    has_failed = true;
                    let place = query.explain(&failure).inspect(|place| say(place));
                    if place.is_none() || command.json || !shows_both_streams() {
                        transcript.failure(
                            failure.kind(),
                            &command.queries.limits.word(&failure, &limits),
                        )?;
                    }
                }
            }
        }
        if transcript.is_empty() && reader.failed_definitions() == 0 {
            say(NO_QUERY);
        }
        Ok(u8::from(has_failed || reader.failed_definitions() > 0).into())
    }
}
