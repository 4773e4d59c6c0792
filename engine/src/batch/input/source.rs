//! One input of a run.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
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
    /// One term of binary lambda calculus, with eight bits to a byte.
    Packed,
}

impl SourceFormat {
    /// The notation in which a calculus gets its terms.
    #[inline]
    pub(super) fn notation(self) -> InputFormat {
        match self {
            SourceFormat::Text(format) => format,
            SourceFormat::JsonLines => InputFormat::Lam,
            SourceFormat::Packed => InputFormat::Blc,
        }
    }
}

/// Gives the bytes of a file that is imported.
type Open = fn(&Path) -> io::Result<Box<dyn Read + Send>>;

/// Bytes in any encoding that [`Decoder`](crate::syntax::Decoder) reads, and how to read them.
pub struct Source<'a> {
    pub(super) name: Arc<str>,
    pub(super) bytes: Box<dyn Read + Send + 'a>,
    pub(super) format: SourceFormat,
    pub(super) first_line: u64,
    pub(super) is_live: bool,
    /// Its own path, and the way to open others.
    pub(super) imports: Option<(PathBuf, Open)>,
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
            imports: None,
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

    /// This source, which may import files. It is at `path`, beside which they are looked for, and
    /// `open` reads one. Without this, an import is an error.
    pub fn with_imports(self, path: PathBuf, open: Open) -> Self {
        Source { imports: Some((path, open)), ..self }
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
                Framing::Indented | Framing::Combinators if self.lines => Framing::Lines,
                framing => framing,
            },
            SourceFormat::JsonLines | SourceFormat::Packed => Framing::Records,
        }
    }
}

impl std::fmt::Debug for Source<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Source").field("name", &self.name).finish_non_exhaustive()
    }
}
