//! Characters to tokens.

use std::borrow::Cow;

use unicode_normalization::char::is_combining_mark;
use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::{Diagnostic, Dialect, Role, Span, quote};

/// What sort of token something is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A name, digits included.
    Name,
    /// `\`, `λ` or `𝜆`.
    Lambda,
    Dot,
    /// `->` or `→`.
    Arrow,
    Open,
    Close,
    /// `=` or `:=`.
    Define,
    /// `==`.
    Equals,
    Semicolon,
    Let,
    In,
    /// A symbol or keyword of the dialect. [`Lexer::text`] tells which.
    Extra(Role),
    /// `#z`, where the dialect has it.
    HashName,
    /// A character that starts no token.
    Invalid,
    End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Token {
    pub kind: Kind,
    pub span: Span,
}

/// A place in a text. Copy it to look ahead.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lexer<'a> {
    source: &'a str,
    at: usize,
    dialect: &'static Dialect,
}

static IS_NAME_BYTE: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0u8);
    while byte < 128 {
        table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'\'';
        byte += 1;
    }
    table
};

#[inline(always)]
pub(super) fn is_name_byte(byte: u8) -> bool {
    IS_NAME_BYTE[byte as usize]
}

/// `λ`, and the five mathematical styles of it.
fn is_lambda(c: char) -> bool {
    matches!(c, 'λ' | '𝛌' | '𝜆' | '𝝀' | '𝝺' | '𝞴')
}

/// Characters of no width that editors and web pages leave behind.
pub(super) fn is_invisible(c: char) -> bool {
    matches!(c, '\u{feff}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}')
}

/// Unicode's own line breaks are left out: read as spaces, they would join two queries silently.
fn is_space(c: char) -> bool {
    is_invisible(c) || c.is_whitespace() && !matches!(c, '\u{85}' | '\u{2028}' | '\u{2029}')
}

fn starts_name(c: char) -> bool {
    if c.is_ascii() { is_name_byte(c as u8) } else { c.is_alphanumeric() && !is_lambda(c) }
}

/// Whether a name stands for a number where nothing binds it.
#[inline]
pub(crate) fn is_numeral(name: &str) -> bool {
    name.bytes().all(|byte| byte.is_ascii_digit())
}

/// The name of `.lam` that `text` starts with, and the text after it, if that is plain to see.
#[inline(always)]
pub(crate) fn split_ascii_name(text: &str) -> Option<(&str, &str)> {
    let ends_name = |byte: u8| byte.is_ascii() && !is_name_byte(byte);
    match *text.as_bytes() {
        [first, ..] if !is_name_byte(first) => None,
        [_, second, ..] if ends_name(second) => text.split_at_checked(1),
        _ => {
            let length = text.bytes().position(|byte| !is_name_byte(byte)).unwrap_or(text.len());
            let (name, rest) = text.split_at(length);
            let is_whole = rest.bytes().next().is_none_or(ends_name);
            (is_whole && !matches!(name, "" | "let" | "in")).then_some((name, rest))
        }
    }
}

/// Whether the first token of `text` is plainly a `(` or a lambda, as that of most queries is.
#[inline(always)]
pub(crate) fn starts_with_open_or_lambda(text: &[u8]) -> bool {
    let first = text.first_chunk::<2>().copied().unwrap_or_default();
    (first[0] == b'(') | (first[0] == b'\\') | (first == "λ".as_bytes())
}

impl<'a> Lexer<'a> {
    pub fn new(source: &'a str, dialect: &'static Dialect) -> Self {
        Lexer { source, at: 0, dialect }
    }

    /// Whether `text` reads back as that one name.
    pub fn is_name(text: &str, dialect: &'static Dialect) -> bool {
        let token = Lexer::new(text, dialect).next();
        token == Token { kind: Kind::Name, span: Span::new(0, text.len()) } && is_nfc(text)
    }

    /// The token as it was written.
    #[inline(always)]
    pub fn text(&self, token: Token) -> &'a str {
        &self.source[token.span.start..token.span.end]
    }

    /// The same as bytes, which are quicker to get at.
    #[inline(always)]
    pub fn bytes(&self, token: Token) -> &'a [u8] {
        &self.source.as_bytes()[token.span.start..token.span.end]
    }

    /// The token in NFC, as names are compared.
    #[inline(always)]
    pub fn name(&self, token: Token) -> Cow<'a, str> {
        let text = self.text(token);
        if text.is_ascii() || is_nfc(text) { text.into() } else { compose(text).into() }
    }

    /// Whether `token` is a name that an item can define. Only in `.lam` can digits be one.
    #[inline]
    pub fn is_definable(&self, token: Token) -> bool {
        token.kind == Kind::Name && (self.dialect.is_plain() || !is_numeral(self.text(token)))
    }

    /// The name before the `=`, if a definition starts here.
    #[inline]
    pub fn defined_name(mut self) -> Option<Token> {
        let name = self.next();
        (self.is_definable(name) && self.next().kind == Kind::Define).then_some(name)
    }

    /// The text that has not been read.
    #[inline(always)]
    pub fn rest(&self) -> &'a str {
        &self.source[self.at..]
    }

    /// The place at which so many bytes are left.
    #[inline(always)]
    pub fn offset(&self, left: usize) -> usize {
        self.source.len() - left
    }

    /// Moves to the end of the last token before `rest`, which is a tail of the text.
    #[inline(always)]
    pub fn skip_to(&mut self, rest: &str) {
        self.at = self.source.as_bytes()[..self.offset(rest.len())].trim_ascii_end().len();
    }

    /// The next token, which stays next.
    #[cfg(any(feature = "staged", feature = "gradual", feature = "dali", feature = "reflect"))]
    pub fn peek(mut self) -> Token {
        self.next()
    }

    /// The token that comes when only spaces and comments are left.
    #[inline(always)]
    pub fn end(&self) -> Token {
        Token { kind: Kind::End, span: Span::new(self.at, self.at) }
    }

    /// Takes the next token. After the last, `End` comes for ever, placed where the last one ended.
    #[inline(always)]
    pub fn next(&mut self) -> Token {
        let (bytes, previous_end) = (self.source.as_bytes(), self.at);
        loop {
            // One space or none is a toss-up, so it takes no branch.
            let start = self.at + usize::from(*bytes.get(self.at).unwrap_or(&0) == b' ');
            let Some(&byte) = bytes.get(start) else {
                self.at = previous_end;
                return self.end();
            };
            self.at = start + 1;
            let kind = match byte {
                _ if is_name_byte(byte) => self.word(start),
                b' ' => continue,
                b'(' => Kind::Open,
                b')' => Kind::Close,
                b'\\' => Kind::Lambda,
                b'.' => Kind::Dot,
                _ if bytes[start..].starts_with("λ".as_bytes()) => {
                    self.at += 1;
                    Kind::Lambda
                }
                _ => match self.rare(start) {
                    Some(kind) => kind,
                    None => continue,
                },
            };
            return Token { kind, span: Span::new(start, self.at) };
        }
    }

    /// The error for finding `token` where `wanted` should be.
    #[cold]
    pub fn expected(&self, wanted: &str, token: Token) -> Diagnostic {
        let text = self.text(token);
        let message = match (token.kind, text.chars().next()) {
            (_, None) => format!("expected {wanted}, found the end of the item"),
            (Kind::Invalid, Some(char::REPLACEMENT_CHARACTER)) => {
                "these bytes are not valid in the input's encoding".to_owned()
            }
            (Kind::Invalid, Some('\0')) => {
                "unexpected zero byte; text must be UTF-8, UTF-16 or Windows-1252".to_owned()
            }
            (Kind::Invalid, Some(c)) if !c.is_ascii_graphic() => {
                format!("unexpected character `{}` (U+{:04X})", c.escape_debug(), c as u32)
            }
            (Kind::Invalid, Some(c)) => format!("unexpected character `{c}`"),
            _ => format!("expected {wanted}, found {}", quote(text)),
        };
        Diagnostic::new(token.span, message)
    }

    #[inline(always)]
    fn word(&mut self, start: usize) -> Kind {
        self.finish_name();
        match &self.source.as_bytes()[start..self.at] {
            b"let" => Kind::Let,
            b"in" => Kind::In,
            _ if self.dialect.keywords.is_empty() => Kind::Name,
            _ => self.keyword(start),
        }
    }

    #[inline(always)]
    fn finish_name(&mut self) {
        while let Some(&byte) = self.source.as_bytes().get(self.at) {
            if !is_name_byte(byte) {
                if !byte.is_ascii() {
                    self.finish_unicode_name();
                }
                break;
            }
            self.at += 1;
        }
    }

    #[inline(never)]
    fn finish_unicode_name(&mut self) {
        let rest = &self.source[self.at..];
        self.at += rest.find(|c| !starts_name(c) && !is_combining_mark(c)).unwrap_or(rest.len());
    }

    #[inline(never)]
    fn keyword(&mut self, start: usize) -> Kind {
        let asks = self.source[self.at..].starts_with('?');
        for end in [self.at + usize::from(asks), self.at] {
            let word = &self.source[start..end];
            if let Some(&(_, role)) = self.dialect.keywords.iter().find(|entry| entry.0 == word) {
                self.at = end;
                return Kind::Extra(role);
            }
        }
        Kind::Name
    }

    /// Everything off the fast path. A space or a comment gives `None`.
    #[inline(never)]
    fn rare(&mut self, start: usize) -> Option<Kind> {
        let rest = &self.source[start..];
        let first = rest.chars().next()?;
        let after = &rest[first.len_utf8()..];
        self.at = start + first.len_utf8();
        let (kind, length) = match first {
            _ if is_lambda(first) => return Some(Kind::Lambda),
            // Ctrl-Z ends files from DOS.
            _ if is_space(first) || first == '\x1a' => return None,
            '#' if self.dialect.hash_names && after.starts_with(starts_name) => {
                self.finish_name();
                return Some(Kind::HashName);
            }
            '#' | '-' if first == '#' || after.starts_with('-') => {
                self.at += memchr::memchr2(b'\n', b'\r', after.as_bytes()).unwrap_or(after.len());
                return None;
            }
            '-' if after.starts_with('>') => (Kind::Arrow, 2),
            ':' if after.starts_with('=') => (Kind::Define, 2),
            '=' if after.starts_with('=') => (Kind::Equals, 2),
            _ => match self.dialect.symbols.iter().find(|entry| rest.starts_with(entry.0)) {
                Some(&(symbol, role)) => (Kind::Extra(role), symbol.len()),
                None if starts_name(first) => return Some(self.word(start)),
                None => (punctuation(first), first.len_utf8()),
            },
        };
        self.at = start + length;
        Some(kind)
    }
}

fn punctuation(c: char) -> Kind {
    match c {
        '=' => Kind::Define,
        ';' => Kind::Semicolon,
        '→' => Kind::Arrow,
        // What a cut-off Böhm tree ends in, so that it reads back.
        '…' => Kind::Name,
        _ => Kind::Invalid,
    }
}

#[cold]
fn compose(text: &str) -> String {
    text.nfc().collect()
}
