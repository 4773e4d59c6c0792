//! Messages that point at source text.

use std::fmt;

use unicode_width::UnicodeWidthStr;

/// Characters of a source line shown on each side of the fault, and of a name in a message.
const SHOWN: usize = 60;

/// A range of bytes in the text that was parsed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    /// The first byte.
    pub start: usize,
    /// The byte after the last.
    pub end: usize,
}

impl Span {
    /// The bytes from `start` up to `end`.
    #[inline(always)]
    pub const fn new(start: usize, end: usize) -> Self {
        Span { start, end }
    }
}

/// A line, and a column in characters. Both count from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Position {
    /// The line.
    pub line: u64,
    /// The column.
    pub column: u64,
}

/// A fault in source text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// Where it is.
    pub span: Span,
    /// What is wrong, on one line.
    pub message: String,
}

impl Diagnostic {
    /// A fault at `span`.
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        Diagnostic { span, message: message.into() }
    }

    /// Where the fault starts. `source` is the text that was parsed, which began on `first_line`.
    pub fn position(&self, source: &str, first_line: u64) -> Position {
        let before = &source[..floor_boundary(source, self.span.start)];
        Position {
            line: first_line + memchr::memchr_iter(b'\n', before.as_bytes()).count() as u64,
            column: last_line(before).chars().count() as u64 + 1,
        }
    }

    /// Three lines for a person: `file:line:column: message`, the source line, and a mark under the
    /// fault. A long line is cut down to the part around the fault.
    pub fn render(&self, file: &str, source: &str, first_line: u64) -> String {
        let Position { line, column } = self.position(source, first_line);
        let start = floor_boundary(source, self.span.start);
        let rest = source[start..].lines().next().unwrap_or_default();
        let (fault, after) =
            rest.split_at(floor_boundary(rest, self.span.end.saturating_sub(start)));
        let before = last_line(&source[..start]);
        let before = match before.char_indices().nth_back(SHOWN) {
            Some((cut, _)) => format!("…{}", printable(&before[cut..])),
            None => printable(before),
        };
        let (fault, after) = (abridge(fault), abridge(after));
        let (file, gutter) = (escape(file), " ".repeat(line.to_string().len()));
        let (indent, mark) = (" ".repeat(before.width()), "^".repeat(fault.width().max(1)));
        format!(
            "{file}:{line}:{column}: {self}\n {line} | {before}{fault}{after}\n {gutter} | {indent}{mark}\n"
        )
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// A user's text as part of a message: short, on one line, in backquotes.
pub(crate) fn quote(text: &str) -> String {
    format!("`{}`", abridge(text))
}

fn abridge(text: &str) -> String {
    match text.char_indices().nth(SHOWN) {
        Some((cut, _)) => printable(&text[..cut]) + "…",
        None => printable(text),
    }
}

fn printable(text: &str) -> String {
    escape(&text.replace('\t', " "))
}

/// `text` with an escape for each character that would act on a terminal, or reorder what it shows.
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        let is_direction = matches!(
            c,
            '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}'
        );
        if c.is_control() || is_direction {
            escaped.extend(c.escape_default());
        } else {
            escaped.push(c);
        }
    }
    escaped
}

fn last_line(text: &str) -> &str {
    text.rsplit('\n').next().unwrap_or_default()
}

fn floor_boundary(text: &str, at: usize) -> usize {
    (0..=at.min(text.len())).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0)
}
