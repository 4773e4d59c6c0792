//! The reusable printer.

use std::ops::Range;

use kn_machine::{Limits, Meter, Store, Term};

use super::layout::Task;
use super::mark::{self, Mark};
use super::notations::{DeBruijn, Named};
use super::output::{NODE_BYTES, Output};
use super::shortcut::Shortcut;
use super::{Namer, OutputFormat, blc, data, shared, size};
use crate::syntax::Result;

/// Entries that a printer's stacks keep room for between terms.
const KEPT: usize = 1 << 16;

/// Prints terms. Keep one for each thread: it reuses its buffers, and works with any store.
#[derive(Debug, Default)]
pub struct Printer {
    format: OutputFormat,
    namer: Namer,
    tasks: Vec<Task<Term>>,
    operands: Vec<Term>,
    shortcut: Option<Box<Shortcut>>,
}

impl Printer {
    /// A printer of this format.
    pub fn new(format: OutputFormat) -> Self {
        Printer { format, ..Self::default() }
    }

    /// Appends `term` to `out` as UTF-8, with no line break. After an error `out` is as it was.
    ///
    /// The text and the store's nodes together must fit the memory limit. A shared term that is too
    /// large as a tree is refused in time linear in the store.
    #[inline]
    pub fn print(
        &mut self,
        store: &Store,
        term: Term,
        out: &mut Vec<u8>,
        meter: &mut Meter,
    ) -> Result<()> {
        if self.format == OutputFormat::Lam
            && let Some(text) = self.shortcut.get_or_insert_default().write(store, term)
        {
            meter.check_memory(text.len() + store.node_count() * NODE_BYTES)?;
            out.try_reserve(text.len())?;
            out.extend_from_slice(text);
            return Ok(());
        }
        self.print_marked(store, term, None, out, meter).map(drop)
    }

    /// [`print`](Self::print), which also tells the bytes of `out` where `mark` stands, in the formats
    /// `Lam`, `DeBruijn` and `DeBruijn1`.
    pub(crate) fn print_marked(
        &mut self,
        store: &Store,
        term: Term,
        mark: Option<Mark>,
        out: &mut Vec<u8>,
        meter: &mut Meter,
    ) -> Result<Option<Range<usize>>> {
        let Printer { format, namer, tasks, operands, .. } = self;
        let (start, mut marked) = (out.len(), None);
        let mut write = |namer: &mut Namer, out: &mut Vec<u8>| {
            let mut out = Output::new(out, store, term, format, meter);
            match *format {
                OutputFormat::Lam => {
                    marked = mark::write(Named::new(store, namer), term, mark, tasks, &mut out)?;
                }
                OutputFormat::DeBruijn | OutputFormat::DeBruijn1 => {
                    let first = u64::from(*format == OutputFormat::DeBruijn1);
                    marked = mark::write(DeBruijn(store, first), term, mark, tasks, &mut out)?;
                }
                OutputFormat::Blc => blc::write(store, term, operands, &mut out)?,
                OutputFormat::Size => size::write(store, term, operands, &mut out)?,
                OutputFormat::BlcSize => size::write_bits(store, term, &mut out)?,
                OutputFormat::Shared => shared::write(store, term, namer, &mut out)?,
                OutputFormat::Data(ref data_type) => data::write(store, term, data_type, &mut out)?,
            }
            out.finish()
        };
        let outcome = match format {
            OutputFormat::Lam | OutputFormat::Shared => namer.print(out, write),
            _ => write(namer, out),
        };
        tasks.clear();
        tasks.shrink_to(KEPT);
        operands.clear();
        operands.shrink_to(KEPT);
        outcome.map(|()| marked).inspect_err(|_| out.truncate(start))
    }
}

/// `term` as text, under the default limits.
pub fn print(store: &Store, term: Term, format: OutputFormat) -> Result<String> {
    let mut out = Vec::new();
    Printer::new(format).print(store, term, &mut out, &mut Meter::new(&Limits::default()))?;
    Ok(String::from_utf8(out).expect("printers write whole characters"))
}
