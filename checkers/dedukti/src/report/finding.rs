//! Findings, and their places in the text.

use std::ops::{AddAssign, Range};
use std::path::{Path, PathBuf};

use memchr::{memchr, memrchr};

use crate::syntax::{Piece, Span};

/// Bytes of a source line that are kept on each side of a place, and of a name in a message.
const CONTEXT: usize = 256;

/// What [`check`](crate::check) tells its caller.
#[derive(Clone, Debug)]
pub enum Event {
    /// The next finding. A module's come in order, after those of the modules that it mentions.
    Finding(Finding),
    /// The totals so far, a few times a second.
    Progress(Totals),
}

/// An answer to a command, or a fault.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// Which it is.
    pub kind: Kind,
    /// The file.
    pub path: PathBuf,
    /// Where in the file, unless that could not be read.
    pub place: Option<Place>,
    /// The name that the entry declares.
    pub name: Option<String>,
    /// The answer, or what is wrong. Like the details, it may hold any character of the file.
    pub message: String,
    /// Terms that explain a fault, each after a label such as `expected`. Long ones are cut.
    pub details: Vec<(&'static str, String)>,
    /// The variables in scope at a fault, each with its type, the outermost first. Of more than a
    /// hundred, it has the innermost.
    pub context: Vec<(String, String)>,
}

/// The kinds of [`Finding`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// What `#EVAL`, `#INFER`, `#CHECK` or `#PRINT` gives, in a file that was named.
    Answer,
    /// Something that changes no verdict.
    Note,
    /// The entry is wrong.
    Rejected,
    /// The entry reached a limit, or its verdict rests on something that was left out.
    Undecided,
    /// The entry is Dedukti that this checker does not take.
    Unsupported,
    /// The file could not be read.
    Unreadable,
}

/// A place in a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The line, from 1.
    pub line: u64,
    /// The column in characters, from 1.
    pub column: u64,
    /// The line's text, or of a long one the part nearby.
    pub excerpt: String,
    /// The bytes of the excerpt that are meant.
    pub mark: Range<usize>,
}

/// Counts for a run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Totals {
    /// Files that were read to their end.
    pub modules: u64,
    /// Declarations, groups of rules and commands.
    pub entries: u64,
    /// Entries that are wrong.
    pub rejected: u64,
    /// Entries that reached a limit or are unsupported, and files that could not be read.
    pub undecided: u64,
    /// Entries that were not checked, because they name something that could not be declared.
    pub skipped: u64,
    /// The machine's steps.
    pub steps: u64,
    /// Bytes of text.
    pub bytes: u64,
}

impl Finding {
    pub(crate) fn unreadable(path: &Path, error: &std::io::Error) -> Self {
        let (kind, message) = (Kind::Unreadable, error.to_string());
        let (details, context) = Default::default();
        Finding { kind, path: path.into(), place: None, name: None, message, details, context }
    }
}

impl Kind {
    /// The kind as a word in lower case.
    pub fn as_str(self) -> &'static str {
        match self {
            Kind::Answer => "answer",
            Kind::Note => "note",
            Kind::Rejected => "rejected",
            Kind::Undecided => "undecided",
            Kind::Unsupported => "unsupported",
            Kind::Unreadable => "unreadable",
        }
    }
}

impl Totals {
    pub(crate) fn count(&mut self, kind: Kind) {
        match kind {
            Kind::Answer | Kind::Note => {}
            Kind::Rejected => self.rejected += 1,
            Kind::Undecided | Kind::Unsupported | Kind::Unreadable => self.undecided += 1,
        }
    }
}

impl AddAssign for Totals {
    fn add_assign(&mut self, more: Totals) {
        self.modules += more.modules;
        self.entries += more.entries;
        self.rejected += more.rejected;
        self.undecided += more.undecided;
        self.skipped += more.skipped;
        self.steps = self.steps.saturating_add(more.steps);
        self.bytes += more.bytes;
    }
}

/// A finding whose place is still a span of its piece.
pub struct Remark {
    pub kind: Kind,
    pub span: Span,
    pub message: String,
    pub details: Vec<(&'static str, String)>,
    pub context: Vec<(String, String)>,
}

impl Remark {
    pub fn new(kind: Kind, span: Span, message: impl Into<String>) -> Self {
        Remark { kind, span, message: message.into(), details: Vec::new(), context: Vec::new() }
    }

    pub fn locate(self, path: &Path, piece: &Piece, name: Option<Span>) -> Finding {
        let Remark { kind, span, message, details, context } = self;
        let name = name.map(|name| name.of(&piece.text).into());
        Finding {
            kind,
            path: path.into(),
            place: Some(place(piece, span)),
            name,
            message,
            details,
            context,
        }
    }
}

fn place(piece: &Piece, span: Span) -> Place {
    let (text, Range { start, end }) = (&piece.text, span.range());
    let (from, position) = (boundary(text, start.saturating_sub(CONTEXT)), piece.position(start));
    let from = from + memrchr(b'\n', &text.as_bytes()[from..start]).map_or(0, |at| at + 1);
    let rest = &text[start..boundary(text, start + 2 * CONTEXT)];
    let to = start + memchr(b'\n', rest.as_bytes()).unwrap_or(rest.len());
    Place {
        line: position.line,
        column: position.indent + 1,
        excerpt: text[from..to].into(),
        mark: start - from..end.min(to) - from,
    }
}

/// The last place up to `at` where `text` can be cut.
fn boundary(text: &str, at: usize) -> usize {
    (0..=at.min(text.len())).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0)
}

/// A name as part of a message.
pub fn quote(name: &str) -> String {
    let shown = &name[..boundary(name, CONTEXT)];
    format!("`{shown}{}`", if shown.len() < name.len() { "…" } else { "" })
}
