//! The options of the commands that take queries one at a time.

use std::io;
use std::path::Path;

use clap::Args;
use knorm::batch::Reader;
use knorm::calculus::Calculus;
use knorm::kn_machine::Limits;

use super::{CalculusName, Inputs, Language, LimitOptions};
use crate::files::{Input, guard_output};

#[derive(Args)]
pub struct Queries {
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    pub language: Language,
    #[command(flatten)]
    pub limits: LimitOptions,
}

impl Queries {
    pub fn calculus(&self) -> io::Result<CalculusName> {
        self.language.choose(self.inputs.paths())
    }

    /// Their reader, for a command that writes to the file `output`, or else to standard output.
    pub fn reader<C: Calculus>(
        &self,
        calculus: &C,
        limits: &Limits,
        output: Option<&Path>,
    ) -> io::Result<Reader<'static, C>> {
        let (libraries, inputs) = (self.language.libraries()?, self.inputs.open()?);
        guard_output(output, libraries.iter().chain(&inputs))?;
        let sources = inputs.into_iter().map(Input::into_source).collect();
        Ok(Reader::new(calculus, Language::scope_of(libraries, calculus)?, sources, limits))
    }
}
