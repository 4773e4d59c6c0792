//! `knorm translate`.

use std::io;
use std::process::ExitCode;

use clap::Args;
use knorm::batch::Batch;
use knorm::calculus::Pure;

use super::NO_QUERY;
use super::normalize::Destination;
use crate::console::{misuse, say, shows_both_streams};
use crate::files::{Input, guard_output};
use crate::options::{CalculusName, Inputs, Language, LimitOptions, To};

const EXAMPLES: &str = r"Exit status: 0 if every query was written, 1 if some failed, 2 for misuse or an I/O error.

Examples:
  knorm translate --prelude -e 'mul 2 2' --to blc
  knorm translate --from blc -e 0000011100111010
  knorm translate --prelude -e fac --to blc-size";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Translate {
    /// The notation to write
    #[arg(long, value_name = "FORMAT", default_value = "lam")]
    to: To,
    /// Write one JSON object a query, as normalize does
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    language: Language,
    #[command(flatten)]
    limits: LimitOptions,
}

impl Translate {
    pub fn run(self) -> io::Result<ExitCode> {
        if self.language.choose(self.inputs.paths())? != CalculusName::Pure {
            return Err(misuse("this command takes only terms of the pure calculus"));
        }
        let pure = (Pure::new().with_translation(true).with_output(self.to.format()))
            .with_closed(self.language.closed);
        let (libraries, inputs) = (self.language.libraries()?, self.inputs.open()?);
        guard_output(None, libraries.iter().chain(&inputs))?;
        let scope = Language::scope_of(libraries, &pure)?;
        let mut batch = Batch::new().with_limits(self.limits.asked()).with_json(self.json);
        batch.shows_places = !self.json && shows_both_streams();
        let sources = inputs.into_iter().map(Input::into_source).collect();
        let totals = batch.run(&pure, scope, sources, &mut Destination::stdout())?;
        if totals.queries + totals.failed_definitions == 0 {
            say(&NO_QUERY.replace("reduce", "translate"));
        }
        Ok(u8::from(totals.failed() + totals.failed_definitions > 0).into())
    }
}
