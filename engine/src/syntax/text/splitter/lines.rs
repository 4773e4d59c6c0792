//! Finds the end of a line, in a text that arrives in pieces.

use memchr::{memchr, memchr3, memmem};

use crate::syntax::text::{Kind, Lexer};

/// A line, or several that `/* */` comments join.
pub(super) struct Line<'a> {
    pub text: &'a str,
    /// The part before any comment, where that was plain to see.
    pub code: Option<&'a [u8]>,
}

/// What is known of the next line, so that no byte is searched twice. Places count from its start.
#[derive(Clone, Debug, Default)]
pub(super) struct Lines {
    /// Where the search goes on, for a line break or else for the end of a comment.
    searched: usize,
    /// How far there is no `/`. That is usually many lines ahead.
    clear: usize,
    /// Where the last comment that spans lines ends. While one is open, `usize::MAX`.
    tail: usize,
}

impl Lines {
    /// The line that `rest` starts with, once it is whole. `lexer` makes a lexer for its start, if
    /// comments may join lines.
    #[inline(always)]
    pub fn peek<'a>(
        &mut self,
        rest: &'a str,
        at_end: bool,
        lexer: impl FnOnce() -> Option<Lexer<'a>>,
    ) -> Option<Line<'a>> {
        let bytes = rest.as_bytes();
        if self.searched == 0
            && let Some(stop) = memchr3(b'\n', b'#', b'-', bytes)
            && stop < self.clear
            && bytes[stop] == b'\n'
        {
            return Some(Line { text: &rest[..stop], code: Some(&bytes[..stop]) });
        }
        self.search(rest, at_end, lexer())
    }

    pub fn is_in_comment(&self) -> bool {
        self.tail == usize::MAX
    }

    /// Moves past `line`, and gives the number of line breaks inside it.
    #[inline(always)]
    pub fn pass(&mut self, line: &Line) -> u64 {
        (self.searched, self.clear) = (0, self.clear.saturating_sub(line.text.len() + 1));
        match std::mem::take(&mut self.tail) {
            0 => 0,
            _ => memchr::memchr_iter(b'\n', line.text.as_bytes()).count() as u64,
        }
    }

    #[inline(never)]
    fn search<'a>(
        &mut self,
        rest: &'a str,
        at_end: bool,
        lexer: Option<Lexer<'a>>,
    ) -> Option<Line<'a>> {
        let bytes = rest.as_bytes();
        let unsearched = &bytes[self.clear.min(bytes.len())..];
        self.clear += memchr(b'/', unsearched).unwrap_or(unsearched.len());
        loop {
            let is_in_comment = self.is_in_comment();
            let found = if is_in_comment {
                memmem::find(&bytes[self.searched..], b"*/").map(|at| at + 2)
            } else {
                memchr(b'\n', &bytes[self.searched..])
            };
            let end = match found {
                Some(length) => self.searched + length,
                None if at_end && !rest.is_empty() => rest.len(),
                None => {
                    // The last byte may be half of a `*/`.
                    self.searched = self.searched.max(rest.len().saturating_sub(1));
                    return None;
                }
            };
            if is_in_comment {
                (self.searched, self.tail) = (end, end);
                continue;
            }
            let text = &rest[..end];
            if end <= self.clear {
                return Some(Line { text, code: before_comment(&bytes[..end]) });
            }
            match lexer.and_then(|lexer| open_comment(lexer.over(text, self.tail))) {
                Some(start) => (self.searched, self.tail) = (start + 2, usize::MAX),
                None => return Some(Line { text, code: None }),
            }
        }
    }
}

fn before_comment(line: &[u8]) -> Option<&[u8]> {
    match line.split_at(memchr::memchr2(b'#', b'-', line).unwrap_or(line.len())) {
        (code, [] | [b'#', ..] | [b'-', b'-', ..]) => Some(code),
        _ => None,
    }
}

/// Where a `/*` starts that is not closed.
fn open_comment(mut lexer: Lexer) -> Option<usize> {
    std::iter::repeat_with(|| lexer.next())
        .find(|token| matches!(token.kind, Kind::OpenComment | Kind::End))
        .filter(|token| token.kind == Kind::OpenComment)
        .map(|token| token.span.start)
}
