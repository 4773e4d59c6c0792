//! `knorm listing`.

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Args;
use knorm::kn_machine::{Machine, Options};

use super::sole::with_sole_term;
use crate::console::misuse;
use crate::files::guard_stdout;
use crate::options::{CalculusName, Inputs, Language, LimitOptions};

const EXAMPLES: &str = r"The term is normalised first, since only what runs is compiled. A limit ends that, and is no error.

Example:
  knorm listing --prelude -e 'even 1000'";

#[derive(Args)]
#[command(after_help = EXAMPLES, mut_arg("fuel", |fuel| fuel.default_value("1e7")))]
pub struct Listing {
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    language: Language,
    #[command(flatten)]
    limits: LimitOptions,
}

impl Listing {
    pub fn run(self) -> io::Result<ExitCode> {
        if self.language.choose(self.inputs.paths())? != CalculusName::Pure {
            return Err(misuse("only terms of the pure calculus are compiled"));
        }
        let inputs = self.inputs.open()?;
        guard_stdout(&inputs)?;
        with_sole_term(
            inputs,
            &self.language,
            &self.limits,
            |store, term, limits| {
                let options = Options::default().with_limits(limits.clone());
                Ok(Machine::new().listing(store, term, &options)?)
            },
            |listing| io::stdout().write_all(listing.as_bytes()),
        )
    }
}
