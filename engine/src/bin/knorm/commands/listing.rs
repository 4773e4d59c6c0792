//! `knorm listing`.

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Args;
use knorm::kn_machine::{Machine, Options};

use super::sole::with_sole_term;
use crate::options::Queries;

const EXAMPLES: &str = r"The term is normalised first, since only what runs is compiled. A limit ends that, and is no error.

Example:
  knorm listing --prelude -e 'even 1000'";

#[derive(Args)]
#[command(after_help = EXAMPLES, mut_arg("fuel", |fuel| fuel.default_value("1e7")))]
pub struct Listing {
    #[command(flatten)]
    queries: Queries,
}

impl Listing {
    pub fn run(self) -> io::Result<ExitCode> {
        with_sole_term(
            &self.queries,
            None,
            |store, term, limits| {
                let options = Options::default().with_limits(limits.clone());
                Ok(Machine::new().listing(store, term, &options)?)
            },
            |listing| io::stdout().write_all(listing.as_bytes()),
        )
    }
}
