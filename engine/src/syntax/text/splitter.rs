//! Cuts a stream of text into items, without parsing them.

use std::ops::Range;

use memchr::{memchr, memchr3};

use super::lexer::{is_invisible, is_name_byte, starts_with_open_or_lambda};
use super::{Dialect, Kind, Lexer, Role};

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
}

/// Whether an item has an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ItemKind {
    /// It starts with `name =`.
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
    /// How many bytes of that line are known to hold no line break.
    searched: usize,
    current: Option<Partial>,
}

/// An item that later lines may add to.
#[derive(Clone, Debug)]
struct Partial {
    item: Item,
    /// Whether it is one name so far, so that `=` would make it a definition.
    is_lone_name: bool,
    brackets: isize,
    lets: usize,
    ending: Ending,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Ending {
    Complete,
    Semicolon,
    Lambda,
    Unfinished,
}

impl Splitter {
    /// A splitter at the start of a text.
    pub fn new(dialect: &'static Dialect, framing: Framing) -> Self {
        Splitter { dialect, framing, at: 0, line: 1, searched: 0, current: None }
    }

    /// The items of a whole text.
    pub fn items(mut self, text: &str) -> impl Iterator<Item = Item> {
        std::iter::from_fn(move || self.next_item(text, true))
    }

    /// The next item that is known to be whole. `at_end` says that no more text will come.
    pub fn next_item(&mut self, text: &str, at_end: bool) -> Option<Item> {
        loop {
            let rest = &text[self.at..];
            if self.is_complete() && self.has_token_at_margin(rest, at_end) {
                return self.take();
            }
            let Some(line) = self.whole_line(rest, at_end) else {
                return if at_end { self.take() } else { None };
            };
            if self.interrupts(line.text) {
                return self.take();
            }
            self.read(&line);
            self.at = text.len().min(self.at + line.text.len() + 1);
            (self.line, self.searched) = (self.line + 1, 0);
            if self.framing != Framing::Indented || self.is_sealed() {
                let Some(item) = self.take() else { continue };
                return Some(item);
            }
        }
    }

    /// How many bytes at the front of the text are done with. The caller must remove just so many
    /// before the next call, after which ranges count from the new front.
    #[must_use]
    pub fn release(&mut self) -> usize {
        let done = self.current.as_ref().map_or(self.at, |current| current.item.range.start);
        self.at -= done;
        if let Some(Partial { item, .. }) = &mut self.current {
            item.range = 0..item.range.end - done;
        }
        done
    }

    /// Whether the lines read so far stop inside an item that cannot end there.
    pub fn is_unfinished(&self) -> bool {
        self.current.is_some() && !self.is_complete()
    }

    fn take(&mut self) -> Option<Item> {
        self.current.take().map(|current| current.item)
    }

    fn is_complete(&self) -> bool {
        self.current.as_ref().is_some_and(|current| {
            (current.brackets, current.lets) == (0, 0)
                && matches!(current.ending, Ending::Complete | Ending::Semicolon)
        })
    }

    /// Nothing can follow a query's `;`, so a client on a pipe gets its answer at once.
    fn is_sealed(&self) -> bool {
        self.current.as_ref().is_some_and(|current| {
            current.ending == Ending::Semicolon && current.item.kind == ItemKind::Query
        }) && self.is_complete()
    }

    /// Whether `rest`, however it goes on, starts with a token.
    fn has_token_at_margin(&self, rest: &str, at_end: bool) -> bool {
        match rest.as_bytes() {
            bytes if starts_with_open_or_lambda(bytes) => true,
            [b'0'..=b'9' | b'a'..=b'z', ..] => true,
            [b'-'] if !at_end => false,
            _ => {
                // Two characters tell a token from a comment.
                let start = rest.char_indices().take(8).find(|&(_, c)| !is_invisible(c));
                let rest = &rest[start.map_or(rest.len(), |(at, _)| at)..];
                let end = rest.char_indices().nth(2).map_or(rest.len(), |(at, _)| at);
                let token = Lexer::new(&rest[..end], self.dialect).next();
                token.kind != Kind::End && token.span.start == 0
            }
        }
    }

    /// Outside a `let`, `name =` at the margin starts a definition, even in a calculus where `=`
    /// also compares: a broken item ends before it.
    fn interrupts(&self, line: &str) -> bool {
        self.current.as_ref().is_some_and(|current| current.lets == 0)
            && self.has_token_at_margin(line, true)
            && Lexer::new(line, self.dialect).defined_name().is_some()
    }

    fn whole_line<'a>(&mut self, rest: &'a str, at_end: bool) -> Option<Line<'a>> {
        let bytes = rest.as_bytes();
        let stop = memchr3(b'\n', b'#', b'-', &bytes[self.searched..]).map(|at| at + self.searched);
        let end = stop.and_then(|at| match bytes[at] {
            b'\n' => Some(at),
            _ => memchr(b'\n', &bytes[at..]).map(|length| at + length),
        });
        let Some(end) = end.or((at_end && !rest.is_empty()).then_some(rest.len())) else {
            self.searched = rest.len();
            return None;
        };
        let code = match stop.map(|at| bytes.split_at(at)) {
            _ if self.searched > 0 => None,
            Some((code, [b'\n' | b'#', ..] | [b'-', b'-', ..])) => Some(code),
            _ => None,
        };
        Some(Line { text: &rest[..end], code })
    }

    fn read(&mut self, line: &Line) {
        let end = self.at + line.text.len();
        let mut lexer = Lexer::new(line.text, self.dialect);
        // The first token matters only if it may be a name or a sign, or is missing.
        let first = (!starts_with_open_or_lambda(line.text.as_bytes())).then(|| lexer.next());
        if first.is_some_and(|token| token.kind == Kind::End) {
            return;
        }
        let is_new = self.current.is_none();
        let current = self.current.get_or_insert(Partial {
            item: Item { range: self.at..end, line: self.line, kind: ItemKind::Query },
            is_lone_name: false,
            brackets: 0,
            lets: 0,
            ending: Ending::Unfinished,
        });
        current.item.range.end = end;
        let after_name = if std::mem::take(&mut current.is_lone_name) {
            first.map(|token| token.kind)
        } else {
            let may_define = is_new
                && self.framing != Framing::Records
                && first.is_some_and(|token| lexer.is_definable(token));
            may_define.then(|| lexer.next().kind)
        };
        match after_name {
            Some(Kind::Define) => current.item.kind = ItemKind::Definition,
            Some(Kind::End) => current.is_lone_name = true,
            _ => {}
        }
        if self.framing == Framing::Indented {
            let code = line.code.filter(|_| self.dialect.is_plain() && current.lets == 0);
            if code.and_then(|code| current.skim(code)).is_none() {
                current.lex(Lexer::new(line.text, self.dialect));
            }
            // A stray `)` spoils its own item, and must not hold the next one open.
            current.brackets = current.brackets.max(0);
        }
    }
}

struct Line<'a> {
    text: &'a str,
    /// The part before any comment, where that was plain to see.
    code: Option<&'a [u8]>,
}

impl Partial {
    /// The rule, token by token.
    fn lex(&mut self, mut lexer: Lexer) {
        loop {
            let kind = match lexer.next().kind {
                // It is two letters in textbook notation, and elsewhere spoils its own item alone.
                Kind::In if self.lets == 0 => Kind::Name,
                kind => kind,
            };
            match kind {
                Kind::End => return,
                Kind::Open | Kind::Extra(Role::Open) => self.brackets += 1,
                Kind::Close | Kind::Extra(Role::Close | Role::Resume) => self.brackets -= 1,
                Kind::Let => self.lets += 1,
                Kind::In => self.lets -= 1,
                _ => {}
            }
            self.ending = match kind {
                Kind::Name if self.ending == Ending::Lambda => Ending::Unfinished,
                Kind::Name | Kind::HashName | Kind::Close | Kind::Invalid => Ending::Complete,
                Kind::Extra(Role::Atom | Role::Close) => Ending::Complete,
                Kind::Semicolon => Ending::Semicolon,
                Kind::Lambda => Ending::Lambda,
                _ => Ending::Unfinished,
            };
        }
    }

    /// The same for a line with no `let` and a plain ending, many bytes at a time.
    fn skim(&mut self, code: &[u8]) -> Option<()> {
        let code = code.trim_ascii_end();
        if !code.ends_with(b")") {
            let (before, name) = code.split_at(code.iter().rposition(|&b| !is_name_byte(b))? + 1);
            let previous = *before.trim_ascii_end().last()?;
            let is_no_binder = is_name_byte(previous) || matches!(previous, b'.' | b')' | b'(');
            if !is_no_binder || matches!(name, b"" | b"in") {
                return None;
            }
        }
        self.brackets += brackets_unless_let(code)?;
        self.ending = Ending::Complete;
        Some(())
    }
}

/// How many more `(` than `)` there are, unless there may be a `let`.
fn brackets_unless_let(code: &[u8]) -> Option<isize> {
    const BLOCK: usize = 96;
    let mut brackets = 0;
    for start in (0..code.len()).step_by(BLOCK) {
        // Sums over a fixed number of bytes become vector code, with no branch on the length.
        let (mut block, length) = ([0; BLOCK + 2], (code.len() - start).min(BLOCK + 2));
        block[..length].copy_from_slice(&code[start..start + length]);
        let (mut change, mut has_let) = (0, false);
        for (&byte, &third) in block.iter().zip(&block[2..]) {
            change += i8::from(byte == b'(') - i8::from(byte == b')');
            has_let |= (byte == b'l') & (third == b't');
        }
        if has_let {
            return None;
        }
        brackets += isize::from(change);
    }
    Some(brackets)
}
