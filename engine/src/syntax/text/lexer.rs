//! Characters to tokens.

use std::borrow::Cow;

use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::characters::{ends_name, is_lambda, is_name_byte, is_space, rest_of_name, starts_name};
use super::{Diagnostic, Dialect, Role, Span, quote};

/// What sort of token something is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A name, digits included.
    Name,
    /// `\`, `λ` or `𝜆`.
    Lambda,
    Dot,
    /// `->` or `→`, and in `.lam` `=>`.
    Arrow,
    Open,
    Close,
    /// `=` or `:=`, and in `.lam` `≡`.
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
    /// A `/*` with no `*/`, and all after it.
    OpenComment,
    /// A character that starts no token, or a text in quotes.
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
    /// How many `let`s wait for an `in`. With none, a `;` in column 0 starts a comment.
    pub lets: u32,
}

impl<'a> Lexer<'a> {
    pub fn new(source: &'a str, dialect: &'static Dialect) -> Self {
        Lexer { source, at: 0, dialect, lets: 0 }
    }

    /// A lexer with no text yet, inside so many `let`s.
    pub fn within(dialect: &'static Dialect, lets: u32) -> Self {
        Lexer { source: "", at: 0, dialect, lets }
    }

    /// A lexer like this one, at the byte `at` of `source`.
    pub fn over<'b>(self, source: &'b str, at: usize) -> Lexer<'b> {
        Lexer { source, at, dialect: self.dialect, lets: self.lets }
    }

    /// Whether the dialect is `.lam` itself, which has more spellings than the others.
    #[inline]
    pub fn is_lam(&self) -> bool {
        self.dialect.is_plain()
    }

    /// The whole text.
    pub fn source(&self) -> &'a str {
        self.source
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
    #[inline(never)]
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
            (Kind::OpenComment, _) => "this `/*` is never closed".to_owned(),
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
            b"let" => {
                self.lets += 1;
                Kind::Let
            }
            b"in" => {
                self.lets = self.lets.saturating_sub(1);
                Kind::In
            }
            _ if self.dialect.keywords.is_empty() => Kind::Name,
            _ => self.keyword(start),
        }
    }

    #[inline(always)]
    fn finish_name(&mut self) {
        while let Some(&byte) = self.source.as_bytes().get(self.at) {
            if !is_name_byte(byte) {
                if !ends_name(byte) {
                    self.finish_rare_name();
                }
                break;
            }
            self.at += 1;
        }
    }

    #[inline(never)]
    fn finish_rare_name(&mut self) {
        self.at += rest_of_name(&self.source[self.at..], self.is_lam());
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
            '#' | '-' | '/' | ';' if self.starts_line_comment(start) => {
                self.at += memchr::memchr2(b'\n', b'\r', after.as_bytes()).unwrap_or(after.len());
                return None;
            }
            '/' if after.starts_with('*') => match rest[2..].find("*/") {
                Some(length) => {
                    self.at = start + length + "/**/".len();
                    return None;
                }
                None => (Kind::OpenComment, rest.len()),
            },
            '"' => match after.find(['"', '\n']).filter(|&end| after[end..].starts_with('"')) {
                Some(length) => (Kind::Invalid, length + 2),
                None => (Kind::Invalid, 1),
            },
            '=' if after.starts_with('>') && self.is_lam() => (Kind::Arrow, 2),
            '≡' if self.is_lam() => (Kind::Define, first.len_utf8()),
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

    fn starts_line_comment(&self, start: usize) -> bool {
        match self.source.as_bytes().split_at(start) {
            (_, [b'#', ..] | [b'-', b'-', ..] | [b'/', b'/', ..]) => true,
            ([] | [.., b'\n' | b'\r'], [b';', ..]) => self.lets == 0,
            _ => false,
        }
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
