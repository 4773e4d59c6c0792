//! What a run has to say.

use std::ops::{AddAssign, Range};
use std::path::{Path, PathBuf};

/// Bytes of a name that are kept in a message.
const QUOTED: usize = 256;

/// What a checker tells its caller.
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
    /// Where in the file, if that is source text and could be read.
    pub place: Option<Place>,
    /// The module, where the file is a compiled one.
    pub module: Option<String>,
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
    /// The entry uses something that this checker does not take.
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
    /// How many entries there will be in the end, or 0 while that is not known.
    pub expected: u64,
    /// The machine's steps.
    pub steps: u64,
    /// Bytes of text.
    pub bytes: u64,
}

impl Finding {
    /// A finding about a file, with nothing else filled in.
    pub fn new(kind: Kind, path: &Path, message: String) -> Self {
        let (place, module, name, details, context) = Default::default();
        Finding { kind, path: path.into(), place, module, name, message, details, context }
    }
}

impl Place {
    /// The place with these fields.
    pub fn new(line: u64, column: u64, excerpt: String, mark: Range<usize>) -> Self {
        Place { line, column, excerpt, mark }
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
    /// Counts a finding of this kind.
    pub fn count(&mut self, kind: Kind) {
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
        self.expected += more.expected;
        self.steps = self.steps.saturating_add(more.steps);
        self.bytes += more.bytes;
    }
}

/// A name as part of a message.
pub fn quote(name: &str) -> String {
    let shown = &name[..name.floor_char_boundary(QUOTED)];
    format!("`{shown}{}`", if shown.len() < name.len() { "…" } else { "" })
}
