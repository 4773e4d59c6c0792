//! One input of a run.

use std::io::Read;
use std::sync::Arc;

use crate::syntax::{Framing, InputFormat};

/// What a [`Source`] holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SourceFormat {
    /// Items in this notation.
    Text(InputFormat),
    /// One query a line, as `{"term": "<text>", "id": <anything, optional>}`.
    JsonLines,
}

/// Bytes in any encoding that [`Decoder`](crate::syntax::Decoder) reads, and how to read them.
pub struct Source<'a> {
    pub(super) name: Arc<str>,
    pub(super) bytes: Box<dyn Read + Send + 'a>,
    pub(super) format: SourceFormat,
    pub(super) first_line: u64,
    pub(super) is_live: bool,
    lines: bool,
}

impl<'a> Source<'a> {
    /// `.lam` text, which messages call `name`.
    pub fn new(name: &str, bytes: impl Read + Send + 'a) -> Self {
        Source {
            name: name.into(),
            bytes: Box::new(bytes),
            format: SourceFormat::Text(InputFormat::Lam),
            first_line: 1,
            is_live: false,
            lines: false,
        }
    }

    /// This source, holding `format`.
    pub fn with_format(self, format: SourceFormat) -> Self {
        Source { format, ..self }
    }

    /// This source, in which every line is an item or not.
    pub fn with_lines(self, lines: bool) -> Self {
        Source { lines, ..self }
    }

    /// This source, whose first line messages give this number.
    pub fn with_first_line(self, first_line: u64) -> Self {
        Source { first_line, ..self }
    }

    /// This source, marked as a pipe or terminal or not. No query of a live source waits for more
    /// input than it takes to know that the query is complete.
    pub fn with_live(self, is_live: bool) -> Self {
        Source { is_live, ..self }
    }

    /// What messages call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What it holds.
    pub fn format(&self) -> SourceFormat {
        self.format
    }

    pub(super) fn framing(&self) -> Framing {
        match self.format {
            SourceFormat::Text(format) => match format.framing() {
                Framing::Indented if self.lines => Framing::Lines,
                framing => framing,
            },
            SourceFormat::JsonLines => Framing::Records,
        }
    }
}

impl std::fmt::Debug for Source<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Source").field("name", &self.name).finish_non_exhaustive()
    }
}
