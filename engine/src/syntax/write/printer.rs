//! The reusable printer.

use kn_machine::{Limits, Meter, Store, Term};

use super::OutputFormat;
use crate::syntax::Result;

/// Prints terms. Keep one for each thread: it reuses its buffers, and works with any store.
#[derive(Debug, Default)]
pub struct Printer {
    format: OutputFormat,
}

impl Printer {
    /// A printer of this format.
    pub fn new(format: OutputFormat) -> Self {
        Printer { format }
    }

    /// Appends `term` to `out` as UTF-8, with no line break. After an error `out` is as it was.
    pub fn print(&mut self, _: &Store, _: Term, _: &mut Vec<u8>, _: &mut Meter) -> Result<()> {
        Err(kn_machine::Error::Unavailable.into())
    }
}

/// `term` as text, under the default limits.
pub fn print(store: &Store, term: Term, format: OutputFormat) -> Result<String> {
    let mut out = Vec::new();
    Printer::new(format).print(store, term, &mut out, &mut Meter::new(&Limits::default()))?;
    Ok(String::from_utf8(out).expect("printers write whole characters"))
}
