//! `knorm split`: what a cluster driver needs to know of the syntax.

use std::io::{self, BufWriter, Write};
use std::num::NonZeroU64;
use std::process::ExitCode;

use clap::{Args, ValueEnum};
use knorm::batch::{Items, SourceFormat};
use knorm::calculus::Calculus;
use knorm::syntax::{Item, ItemKind};
use serde::Serialize;

use crate::calculi::{Job, Setup};
use crate::console::{misuse, say_layout_notices};
use crate::files::Input;
use crate::options::{CalculusName, Evaluation, Inputs, Language, Results};

/// The text past which a part takes no more items.
const PART_BYTES: usize = 1 << 24;

#[derive(Args)]
#[command(after_help = "Example:\n  knorm split corpus.lam.gz --queries 50000")]
pub struct Split {
    /// The most queries in a part
    #[arg(long, value_name = "N", default_value = "10000")]
    queries: NonZeroU64,
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    language: Language,
}

/// Consecutive items of one input.
#[derive(Default, Serialize)]
struct Part {
    calculus: String,
    /// The position of the input on the command line, from 0, and its name.
    input: usize,
    name: String,
    /// The line of the first item, and the index of the first query.
    line: u64,
    index: u64,
    queries: u64,
    /// The items, each on the line that it had.
    text: String,
    /// The definitions among them, which later parts need.
    definitions: String,
    #[serde(skip)]
    last_line: u64,
}

impl Split {
    pub fn run(self) -> io::Result<ExitCode> {
        let (language, name) = (&self.language, self.language.choose(self.inputs.paths())?);
        let (evaluation, results) = (&Evaluation::default(), &Results::default());
        Setup { name, language, evaluation, results }.dispatch((&self, name))
    }
}

impl Job for (&Split, CalculusName) {
    fn run<C: Calculus>(self, _: C) -> io::Result<ExitCode> {
        let (split, calculus) = (self.0, self.1.to_possible_value().unwrap_or_default());
        let mut part = Part { calculus: calculus.get_name().into(), ..Part::default() };
        let mut out = BufWriter::new(io::stdout().lock());
        for (input, source) in split.inputs.open()?.into_iter().map(Input::into_source).enumerate()
        {
            if source.format() == SourceFormat::Packed {
                return Err(misuse(format!(
                    "{} is packed, and so one term: there is nothing to split",
                    source.name()
                )));
            }
            part.input = input;
            let mut items = Items::new(source, C::DIALECT);
            // The items before a fault are to be answered, as `normalize` would.
            while let Some((text, run)) =
                items.next_run().or_else(|fault| part.send(&mut out).and(Err(fault)))?
            {
                // An imported file has parts of its own, so that a worker needs no files.
                if part.name != items.source().name() {
                    part.send(&mut out)?;
                    part.name = items.source().name().into();
                }
                for item in run {
                    if !part.text.is_empty() && item.line <= part.last_line {
                        part.send(&mut out)?;
                    }
                    part.add(&item, &text[item.range.clone()]);
                    if part.queries == split.queries.get() || part.text.len() > PART_BYTES {
                        part.send(&mut out)?;
                    }
                }
            }
            say_layout_notices(&mut items);
            part.send(&mut out)?;
        }
        Ok(ExitCode::SUCCESS)
    }
}

impl Part {
    fn add(&mut self, item: &Item, text: &str) {
        if self.text.is_empty() {
            (self.line, self.last_line) = (item.line, item.line);
        }
        self.text.extend((self.last_line..item.line).map(|_| '\n'));
        self.text.push_str(text);
        self.last_line = item.line + text.matches('\n').count() as u64;
        match item.kind {
            ItemKind::Query => self.queries += 1,
            // At the margin, so that it cannot continue the definition before it.
            ItemKind::Definition => self.definitions.extend([text.trim_start(), "\n"]),
        }
    }

    fn send(&mut self, out: &mut impl Write) -> io::Result<()> {
        if !self.text.is_empty() {
            serde_json::to_writer(&mut *out, self)?;
            writeln!(out).and_then(|()| out.flush())?;
            self.index += std::mem::take(&mut self.queries);
            self.text.clear();
            self.definitions.clear();
        }
        Ok(())
    }
}
