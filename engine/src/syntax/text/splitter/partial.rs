//! An item that later lines may add to.

use super::lines::Line;
use super::{Item, ItemKind};
use crate::syntax::text::characters::{is_binder_word, is_name_byte};
use crate::syntax::text::{Combinators, Dialect, Kind, Lexer, Role, Symbol};

#[derive(Clone, Debug)]
pub(super) struct Partial {
    pub item: Item,
    pub start: Start,
    /// The least indent of its later lines.
    pub indent: u32,
    pub lets: u32,
    brackets: i32,
    /// The terms that the backquotes of combinator text wait for, outside brackets.
    operands: u32,
    ending: Ending,
}

/// What the start of an item leaves open about its kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Start {
    Settled,
    /// It is only names so far, after any `let`, and `=` could make it a definition.
    Names,
    /// It starts with `let … =`, and is a definition unless an `in` comes.
    Let,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Ending {
    Complete,
    Semicolon,
    Lambda,
    Unfinished,
}

impl Partial {
    #[inline(always)]
    pub fn new(item: Item) -> Self {
        let (start, ending) = (Start::Settled, Ending::Unfinished);
        Partial { item, start, indent: u32::MAX, lets: 0, brackets: 0, operands: 0, ending }
    }

    #[inline(always)]
    pub fn is_complete(&self) -> bool {
        self.lets == 0 && self.is_complete_but_for_lets()
    }

    #[inline(always)]
    pub fn is_complete_but_for_lets(&self) -> bool {
        self.brackets == 0 && matches!(self.ending, Ending::Complete | Ending::Semicolon)
    }

    /// Nothing can follow a query's `;`, so a client on a pipe gets its answer at once.
    #[inline(always)]
    pub fn is_sealed(&self) -> bool {
        self.ending == Ending::Semicolon && self.item.kind == ItemKind::Query && self.is_complete()
    }

    /// Whether the only `let` that is open is one that may be a definition's.
    #[inline(always)]
    pub fn is_in_doubt(&self) -> bool {
        self.start == Start::Let && self.lets == 1
    }

    pub fn settle(&mut self, has_in: bool) {
        self.start = Start::Settled;
        if !has_in {
            (self.item.kind, self.lets) = (ItemKind::Definition, 0);
        }
    }

    /// Learns what a line says about the kind of an item that is only names before it. The lexers
    /// are at the start of the `item` and of the `line`.
    pub fn classify(&mut self, item: Lexer, mut line: Lexer) {
        let (is_first_line, first) = (self.start != Start::Names, line.next());
        let mut token = first;
        if is_first_line && first.kind == Kind::Let && line.is_lam() {
            token = line.next();
        } else if is_first_line && first.kind != Kind::Name {
            return;
        }
        while token.kind == Kind::Name {
            token = line.next();
        }
        if token.kind == Kind::End {
            self.start = Start::Names;
            return;
        }
        self.start = Start::Settled;
        let keyword = item.peek();
        if keyword.kind == Kind::Let {
            // A faulty `let f(x) = e` must not wait for an `in` either.
            while !matches!(token.kind, Kind::Define | Kind::End) {
                token = line.next();
            }
            if token.kind == Kind::Define {
                self.start = Start::Let;
            }
            return;
        }
        // With no keyword, an indented `g = b` would turn the query above it into a definition.
        let is_meant = is_first_line || token == first || item.bytes(keyword) == b"def";
        if token.kind == Kind::Define && is_meant && item.is_at_definition()
            || token.kind == Kind::Invalid && is_first_line && item.imported_path().is_some()
        {
            self.item.kind = ItemKind::Definition;
        }
    }

    /// Follows the brackets, the `let`s and the ending through a line.
    #[inline(always)]
    pub fn read(&mut self, line: &Line, dialect: &'static Dialect) {
        let code = line.code.filter(|_| dialect.is_plain() && self.lets == 0);
        if code.and_then(|code| self.skim(code)).is_none() {
            self.lex(Lexer::within(dialect, self.lets).over(line.text, 0));
        }
        // A stray `)` spoils its own item, and must not hold the next one open.
        self.brackets = self.brackets.max(0);
    }

    /// The same for combinator text.
    pub fn read_combinators(&mut self, line: &str) {
        let (mut symbols, mut is_after_bit) = (Combinators::new(line), false);
        loop {
            let symbol = symbols.next().0;
            let is_bit = matches!(symbol, Symbol::Bit(_));
            match symbol {
                Symbol::Other(Kind::End) => return,
                Symbol::Other(Kind::Open) => self.brackets = self.brackets.saturating_add(1),
                Symbol::Other(Kind::Close) => self.brackets = (self.brackets - 1).max(0),
                _ => {}
            }
            self.operands = match symbol {
                _ if self.brackets > 0 || is_bit && is_after_bit => self.operands,
                Symbol::Prefix { .. } => self.operands.max(1).saturating_add(1),
                Symbol::Other(Kind::Equals) => 1,
                _ => self.operands.saturating_sub(1),
            };
            self.ending = match symbol {
                Symbol::Other(Kind::Semicolon) => Ending::Semicolon,
                _ if self.operands == 0 => Ending::Complete,
                _ => Ending::Unfinished,
            };
            is_after_bit = is_bit;
        }
    }

    /// The rule, token by token.
    #[inline(never)]
    fn lex(&mut self, mut lexer: Lexer) {
        // Whether the last tokens are `lambda` and names.
        let mut is_binding = false;
        loop {
            let token = lexer.next();
            let kind = match token.kind {
                Kind::Invalid if is_binding && lexer.bytes(token) == b":" => Kind::Dot,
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
            is_binding = kind == Kind::Name && (is_binding || is_binder_word(lexer.bytes(token)));
            if self.lets == 0 && self.start == Start::Let {
                self.start = Start::Settled;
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
fn brackets_unless_let(code: &[u8]) -> Option<i32> {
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
        brackets += i32::from(change);
    }
    Some(brackets)
}
