//! Cuts a stream of text into items, without parsing them.

mod layout;
mod lines;
mod partial;
mod scout;

use std::ops::Range;

use self::lines::{Line, Lines};
use self::partial::{Partial, Start};
use self::scout::Scout;
use super::characters::{is_invisible, starts_with_open_or_lambda};
use super::{Dialect, Kind, Lexer, Notice, Sign, Signs};

/// Where items end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Framing {
    /// A token in column 0 starts an item, if the one before is complete.
    #[default]
    Indented,
    /// Every line with a token is an item.
    Lines,
    /// Every line with a token is a query.
    Records,
    /// Like `Indented`, with queries alone. One is not complete while a backquote lacks an operand.
    #[doc(hidden)]
    Combinators,
}

/// Whether an item has an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ItemKind {
    /// It is `name = term` in some spelling, or an import.
    Definition,
    /// Anything else.
    Query,
}

/// A definition or a query, well formed or not.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Item {
    /// Its whole lines in the text, without the last line break.
    pub range: Range<usize>,
    /// The number of its first line, from 1.
    pub line: u64,
    /// Whether it is a definition.
    pub kind: ItemKind,
}

/// Finds the items of a text that arrives in pieces, in time linear in the text.
///
/// The caller keeps the text: it appends to it, takes items with [`next_item`](Self::next_item), and
/// may cut off the front as [`release`](Self::release) allows. Lines end in `\n`.
#[derive(Clone, Debug)]
pub struct Splitter {
    dialect: &'static Dialect,
    framing: Framing,
    /// Where the first unread line starts, and its number.
    at: usize,
    line: u64,
    lines: Lines,
    current: Option<Partial>,
    /// How many bytes have been cut off the front of the text.
    released: u64,
    scout: Scout,
    is_live: bool,
    signs: Signs,
    notices: Vec<(u64, Notice)>,
}

impl Splitter {
    /// A splitter at the start of a text.
    pub fn new(dialect: &'static Dialect, framing: Framing) -> Self {
        let (lines, scout, signs, notices) = Default::default();
        let (at, line, current, released, is_live) = (0, 1, None, 0, false);
        Splitter {
            dialect,
            framing,
            at,
            line,
            lines,
            current,
            released,
            scout,
            is_live,
            signs,
            notices,
        }
    }

    /// The items of a whole text.
    pub fn items(mut self, text: &str) -> impl Iterator<Item = Item> {
        std::iter::from_fn(move || self.next_item(text, true))
    }

    /// The next item that is known to be whole. `at_end` says that no more text will come.
    pub fn next_item(&mut self, text: &str, at_end: bool) -> Option<Item> {
        loop {
            let (rest, mut lets) = (&text[self.at..], 0);
            if let Some(current) = &self.current {
                if current.is_complete() && self.has_token_at_margin(rest, at_end) {
                    return self.take();
                } else if current.is_in_doubt() && self.may_end_before(rest, at_end) {
                    self.look_for_in(text, at_end)?;
                    continue;
                }
                lets = current.lets;
                if lets == 0
                    && rest.starts_with("let ")
                    && self.is_at_top_level_let(rest, at_end)?
                {
                    return self.take();
                }
            }
            let (dialect, spans_lines) = (self.dialect, self.spans_lines());
            let lexer = || spans_lines.then(|| Lexer::within(dialect, lets));
            let Some(line) = self.lines.peek(rest, at_end, lexer) else {
                return if at_end { self.take() } else { None };
            };
            if self.current.is_some() && self.interrupts(line.text) {
                return self.take();
            }
            self.read(text, &line);
            self.at = text.len().min(self.at + line.text.len() + 1);
            self.line += 1 + self.lines.pass(&line);
            if self.current.as_ref().is_some_and(|current| !spans_lines || current.is_sealed()) {
                return self.take();
            }
        }
    }

    /// How many bytes at the front of the text are done with. The caller must remove just so many
    /// before the next call, after which ranges count from the new front.
    #[must_use]
    pub fn release(&mut self) -> usize {
        let done = self.current.as_ref().map_or(self.at, |current| current.item.range.start);
        (self.at, self.released) = (self.at - done, self.released + done as u64);
        if let Some(Partial { item, .. }) = &mut self.current {
            item.range = 0..item.range.end - done;
        }
        done
    }

    /// Whether the lines read so far stop inside an item that cannot end there.
    pub fn is_unfinished(&self) -> bool {
        self.lines.is_in_comment() || self.current.as_ref().is_some_and(|it| !it.is_complete())
    }

    /// Whether the lines read so far end in `let name = term`, which is a definition unless an `in`
    /// follows. Till then it counts as unfinished.
    pub fn may_be_definition(&self) -> bool {
        let is_whole = |it: &Partial| it.is_in_doubt() && it.is_complete_but_for_lets();
        !self.lines.is_in_comment() && self.current.as_ref().is_some_and(is_whole)
    }

    /// This splitter, whose text comes from a client that may wait for answers, or not.
    pub(crate) fn with_live(self, is_live: bool) -> Self {
        Splitter { is_live, ..self }
    }

    /// What the user should be told about the layout, each with its line.
    pub(crate) fn take_notices(&mut self) -> Vec<(u64, Notice)> {
        std::mem::take(&mut self.notices)
    }

    #[inline(always)]
    fn take(&mut self) -> Option<Item> {
        self.current.take().map(|current| current.item)
    }

    #[inline(always)]
    fn spans_lines(&self) -> bool {
        matches!(self.framing, Framing::Indented | Framing::Combinators)
    }

    /// Whether a top-level `let` would end before `rest`, or meet a comment that is none in a `let`.
    fn may_end_before(&self, rest: &str, at_end: bool) -> bool {
        rest.is_empty() && at_end
            || rest.starts_with([';', '/']) && rest.len() > 1
            || self.has_token_at_margin(rest, at_end)
    }

    /// Settles whether the current item is a definition, unless that takes more text.
    #[cold]
    fn look_for_in(&mut self, text: &str, at_end: bool) -> Option<()> {
        let current = self.current.as_mut()?;
        let (start, is_awaited) =
            (current.item.range.start, self.is_live && current.is_complete_but_for_lets());
        let place = self.released + start as u64;
        current.settle(self.scout.finds_in(&text[start..], place, at_end, is_awaited)?);
        Some(())
    }

    /// Whether `rest` starts with `let name =` that has no `in`, unless that takes more text to tell.
    #[cold]
    fn is_at_top_level_let(&mut self, rest: &str, at_end: bool) -> Option<bool> {
        if !self.dialect.is_plain() || self.framing != Framing::Indented {
            return Some(false);
        }
        let has_in = self.scout.finds_in(rest, self.released + self.at as u64, at_end, false)?;
        Some(!has_in && Lexer::new(rest, self.dialect).defined_name().is_some())
    }

    /// Whether `rest`, however it goes on, starts with a token.
    fn has_token_at_margin(&self, rest: &str, at_end: bool) -> bool {
        match rest.as_bytes() {
            bytes if starts_with_open_or_lambda(bytes) => true,
            [b'0'..=b'9' | b'a'..=b'z', ..] => true,
            [b'-' | b'/'] if !at_end => false,
            _ => {
                // Two characters tell a token from a comment.
                let start = rest.char_indices().take(8).find(|&(_, c)| !is_invisible(c));
                let rest = &rest[start.map_or(rest.len(), |(at, _)| at)..];
                let end = rest.char_indices().nth(2).map_or(rest.len(), |(at, _)| at);
                let token = Lexer::new(&rest[..end], self.dialect).next();
                !matches!(token.kind, Kind::End | Kind::OpenComment) && token.span.start == 0
            }
        }
    }

    /// Outside a `let`, `name =` at the margin starts a definition, even in a calculus where `=`
    /// also compares: a broken item ends before it, and before an import. A `/*` at the margin counts
    /// as the token after it.
    #[inline(never)]
    fn interrupts(&self, line: &str) -> bool {
        let Some(current) = self.current.as_ref().filter(|it| it.lets == 0) else { return false };
        let lexer = Lexer::new(line, self.dialect);
        let is_commented = line.starts_with("/*") && lexer.peek().kind != Kind::End;
        is_commented && current.is_complete()
            || (is_commented || self.has_token_at_margin(line, true))
                && (lexer.is_at_definition() || lexer.imported_path().is_some())
    }

    #[inline(always)]
    fn read(&mut self, text: &str, line: &Line) {
        let (dialect, framing, end) = (self.dialect, self.framing, self.at + line.text.len());
        let item = Item { range: self.at..end, line: self.line, kind: ItemKind::Query };
        let current = match &mut self.current {
            None if starts_with_open_or_lambda(line.text.as_bytes()) => {
                self.current.insert(Partial::new(item))
            }
            _ => match self.read_start(text, line.text, item) {
                Some(current) => current,
                None => return,
            },
        };
        match framing {
            Framing::Indented => current.read(line, dialect),
            Framing::Combinators => current.read_combinators(line.text),
            Framing::Lines | Framing::Records => {}
        }
    }

    /// Starts `item` with `line`, or adds the line to the current item, unless it has no token.
    #[inline(never)]
    fn read_start(&mut self, text: &str, line: &str, item: Item) -> Option<&mut Partial> {
        let lets = self.current.as_ref().map_or(0, |current| current.lets);
        let lexer = Lexer::within(self.dialect, lets).over(line, 0);
        // A record can be long, and need not be made of tokens.
        let is_record = self.framing == Framing::Records && line.starts_with(['0', '1', '{']);
        let first = if is_record { Kind::Invalid } else { lexer.peek().kind };
        if first == Kind::End {
            if let Some(directive) = layout::directive(line) {
                self.notice(Sign::Directive, directive);
            }
            return None;
        }
        let Some(current) = &mut self.current else {
            let current = self.current.insert(Partial::new(item));
            if matches!(self.framing, Framing::Indented | Framing::Lines) {
                current.classify(lexer, lexer);
            }
            if self.framing == Framing::Lines && current.start == Start::Let {
                let has_in = Scout::default().finds_in(line, 0, true, false);
                current.settle(has_in == Some(true));
            }
            return Some(current);
        };
        let is_swallowed = self.framing == Framing::Indented
            && layout::is_swallowed(current, &text[..item.range.start], lexer);
        current.indent = current.indent.min(layout::indent(line));
        current.item.range.end = item.range.end;
        if current.start == Start::Names {
            current.classify(lexer.over(&text[current.item.range.clone()], 0), lexer);
        }
        if is_swallowed {
            self.notice(Sign::Indented, line.trim());
        }
        self.current.as_mut()
    }

    fn notice(&mut self, sign: Sign, subject: &str) {
        if self.signs.insert(sign) {
            self.notices.push((self.line, sign.at(subject)));
        }
    }
}
