//! Cuts a stream into pieces of whole entries, far faster than they can be parsed.

use std::io;

use logos::Logos;
use memchr::{memchr, memchr_iter, memchr3, memmem};

use super::lexer::{Token, comment_length, is_space};
use super::{Piece, Position};

/// A piece ends with the first entry past this many bytes. What is remembered within a piece saves
/// more the longer it is, until its tables leave the cache.
const BYTES: usize = 1 << 18;
/// A piece also ends after this many lines that end an entry, so that short entries are spread too.
const ENTRIES: u64 = 256;
/// Or after one for so many lines before it, if that is more. Each piece may have to compute all the
/// definitions before it again, and this keeps the sum of that in proportion to the file.
const LINES_PER_ENTRY: u64 = 8;

/// The text that is held under any limit on memory.
const HELD_ANYWAY: usize = 1 << 24;

/// The pieces depend on the text alone, and not on the parts in which it arrives.
pub struct Splitter<I> {
    parts: I,
    /// The latest part, and how much of it has gone into `text`.
    part: String,
    taken: usize,
    text: String,
    is_exhausted: bool,
    position: Position,
    /// The bytes past which an entry is cut short.
    longest: usize,
}

impl<I: Iterator<Item = io::Result<String>>> Splitter<I> {
    pub fn new(parts: I, memory: Option<usize>) -> Self {
        let (part, text) = Default::default();
        let position = Position { line: 1, indent: 0 };
        let longest = memory.map_or(usize::MAX, |bytes| (bytes / 2).max(HELD_ANYWAY));
        Splitter { parts, part, taken: 0, text, is_exhausted: false, position, longest }
    }

    pub fn next_piece(&mut self) -> io::Result<Piece> {
        let start = self.position;
        let mut search = Search { at: 0, entries_left: ENTRIES.max(start.line / LINES_PER_ENTRY) };
        // Once the last entry is cut short, how much of the text stays. Its lines have been counted.
        let (mut wanted, mut kept) = (BYTES + BYTES / 8, None);
        let end = loop {
            self.fill(wanted)?;
            match search.advance(&self.text) {
                Some(end) => break end,
                None if self.is_exhausted => break self.text.len(),
                None if self.text.len() <= self.longest => {}
                None if search.at < self.longest / 2 => {
                    return Err(io::Error::other(
                        "a comment or a string outgrows the memory limit",
                    ));
                }
                None => {
                    self.position = self.position.after(&self.text[kept.unwrap_or(0)..search.at]);
                    let kept = *kept.get_or_insert(self.text.floor_char_boundary(2 * BYTES));
                    self.text.drain(kept..std::mem::replace(&mut search.at, kept));
                }
            }
            // A search goes over an open comment again, so the steps grow with it.
            wanted = self.text.len() + (self.text.len() - search.at).max(BYTES / 8);
        };
        let rest = self.text.split_off(end);
        let mut text = std::mem::replace(&mut self.text, rest);
        self.position = self.position.after(&text[kept.unwrap_or(0)..]);
        if let Some(kept) = kept {
            // With a parenthesis left open, what stays cannot pass for a whole entry.
            text = format!("{} (", text[..kept].trim_end_matches('.'));
        }
        Ok(Piece::new(text, start, self.is_exhausted && self.text.is_empty(), kept.is_some()))
    }

    fn fill(&mut self, wanted: usize) -> io::Result<()> {
        while self.text.len() < wanted && !self.is_exhausted {
            if self.taken == self.part.len() {
                let next = self.parts.next().transpose()?;
                self.is_exhausted = next.is_none();
                (self.part, self.taken) = (next.unwrap_or_default(), 0);
            }
            let room = wanted - self.text.len();
            let end =
                (self.taken + room..self.part.len()).find(|&at| self.part.is_char_boundary(at));
            let more = &self.part[self.taken..end.unwrap_or(self.part.len())];
            self.text.try_reserve(more.len())?;
            self.text.push_str(more);
            self.taken += more.len();
        }
        if self.text.len() > u32::MAX as usize {
            return Err(io::Error::other("an entry is longer than 4 GiB"));
        }
        Ok(())
    }
}

/// Looks for the end of a piece: a dot and a space outside comments, strings, pragmas and quotes.
struct Search {
    /// No such token is open here.
    at: usize,
    entries_left: u64,
}

impl Search {
    /// The end of the piece, or `None` if it does not lie in `text`.
    fn advance(&mut self, text: &str) -> Option<usize> {
        let (bytes, line_ends) = (text.as_bytes(), memmem::Finder::new(".\n"));
        let mut hash = 0;
        loop {
            if hash <= self.at {
                hash = memchr(b'#', &bytes[self.at..]).map_or(bytes.len(), |at| self.at + at);
            }
            let mark =
                memchr3(b';', b'"', b'|', &bytes[self.at..hash]).map_or(hash, |at| self.at + at);
            let plain = &bytes[..mark];
            for at in line_ends.find_iter(&plain[self.at..mark.min(BYTES).max(self.at)]) {
                self.entries_left -= 1;
                if self.entries_left == 0 {
                    return Some(self.at + at + 2);
                }
            }
            let from = self.at.max(BYTES - 1).min(mark);
            let is_end = |&at: &usize| plain.get(at + 1).is_some_and(|&next| is_space(next));
            if let Some(at) = memchr_iter(b'.', &plain[from..]).map(|at| from + at).find(is_end) {
                return Some(at + 2);
            }
            if mark == bytes.len() {
                // The last byte may be a dot, or begin a mark of two.
                self.at = self.at.max(text.char_indices().next_back().map_or(0, |(at, _)| at));
                return None;
            }
            let start = if mark > self.at && matches!(&bytes[mark - 1..=mark], b"(;" | b"{|") {
                mark - 1
            } else {
                mark
            };
            // A token near the end of the text may go on, as `#EVA` and `{|m|}.{` do.
            let end = token_end(text, start).filter(|end| end + 3 < bytes.len());
            self.at = end.unwrap_or(start);
            end?;
        }
    }
}

fn token_end(text: &str, start: usize) -> Option<usize> {
    match &text.as_bytes()[start..] {
        [b'(', b';', rest @ ..] => comment_length(rest).map(|length| start + 2 + length),
        [b';' | b'|', ..] => Some(start + 1),
        _ => Token::lexer(&text[start..]).spanned().next().map(|(_, span)| start + span.end),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pieces(text: &str, part: usize) -> Vec<(String, u64, u64)> {
        let parts = text.as_bytes().chunks(part).map(|it| Ok(String::from_utf8_lossy(it).into()));
        let (mut splitter, mut pieces) = (Splitter::new(parts, None), Vec::new());
        loop {
            let piece = splitter.next_piece().unwrap();
            if !piece.text.is_empty() {
                pieces.push((piece.text, piece.start.line, piece.start.indent));
            }
            if piece.is_last {
                return pieces;
            }
        }
    }

    #[test]
    fn pieces_hold_whole_entries_however_the_text_arrives() {
        let entries = [
            "a : m.b (; x.\n (;) y. ;) \" ;) c.\n",
            "#PRINT \"a.\n\\\". (; \".\n",
            "{|a. (;|} : {|m. |}.{|\". |}.\n",
            "#PRAGMA \" (; a.b.\na : b.\n",
            "a| : |b. ",
        ];
        let tokens = |text: &str| Token::lexer(text).collect::<Vec<_>>();
        for text in
            entries.iter().map(|entry| entry.repeat(60_000)).chain([entries.concat().repeat(5000)])
        {
            let whole = pieces(&text, usize::MAX);
            assert!(whole.len() > 1);
            assert_eq!(
                whole.iter().flat_map(|it| tokens(&it.0)).collect::<Vec<_>>(),
                tokens(&text)
            );
            assert!(whole.iter().all(|it| it.0.trim_end().ends_with('.')));
            for part in [7, 4099] {
                assert!(pieces(&text, part) == whole, "parts of {part}");
            }
        }
    }
}
