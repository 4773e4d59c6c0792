//! The tokens of a text, under either rule for names.

use logos::{Lexer, Logos};
use memchr::memchr3;

use super::Span;
use super::lexer::{Flaw, Token};

/// Signs that a name may hold, unless arrows are tight.
const SIGNS: [&str; 4] = ["-->", "->", "=>", "=="];

#[derive(Clone)]
pub struct Tokens<'a> {
    lexer: Lexer<'a, Token>,
    /// Names hold no `-`, `=` or `>`.
    are_arrows_tight: bool,
    /// The end of the name that is being cut at those. It is scanned once, however many they are.
    name_end: usize,
    /// What is wrong with the last [`Token::Flawed`].
    pub flaw: Flaw,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str, span: Span, are_arrows_tight: bool) -> Self {
        let lexer = lexer_at(&text[..span.end as usize], span.start as usize);
        Tokens { lexer, are_arrows_tight, name_end: 0, flaw: Flaw::default() }
    }

    /// Where the tokens end.
    pub fn end(&self) -> u32 {
        self.lexer.source().len() as u32
    }

    /// The tokens of the same text from `start` on.
    pub fn from(&self, start: u32) -> Self {
        Tokens::new(self.lexer.source(), Span { start, end: self.end() }, self.are_arrows_tight)
    }

    #[inline(always)]
    pub fn next(&mut self) -> (Token, Span) {
        if self.are_arrows_tight { self.next_tight() } else { self.next_whole() }
    }

    #[inline(always)]
    fn next_whole(&mut self) -> (Token, Span) {
        let token = match self.lexer.next() {
            Some(Ok(token)) => token,
            Some(Err(flaw)) => {
                self.flaw = flaw;
                Token::Flawed
            }
            None => Token::End,
        };
        let span = self.lexer.span();
        (token, Span { start: span.start as u32, end: span.end as u32 })
    }

    #[inline(never)]
    fn next_tight(&mut self) -> (Token, Span) {
        let (text, at) = (self.lexer.source(), self.lexer.span().end);
        let (start, cut) = match text.get(at..self.name_end).and_then(first_sign) {
            Some(offset) => (at, at + offset),
            None => {
                let (token, span) = self.next_whole();
                let is_name = matches!(token, Token::Name | Token::QualifiedName);
                let plain = if is_name { unquoted(span.of(text)) } else { "" };
                let Some(offset) = first_sign(plain) else { return (token, span) };
                self.name_end = span.end as usize;
                (span.start as usize, self.name_end - plain.len() + offset)
            }
        };
        let sign = || SIGNS.into_iter().find(|sign| text[start..].starts_with(sign));
        let end = if cut > start { Some(cut) } else { sign().map(|sign| start + sign.len()) };
        let (token, span) = match end {
            Some(end) => {
                self.lexer = lexer_at(&text[..end], start);
                self.next_whole()
            }
            None => {
                self.flaw = Flaw::Sign;
                (Token::Flawed, Span { start: start as u32, end: start as u32 + 1 })
            }
        };
        self.lexer = lexer_at(text, span.end as usize);
        (token, span)
    }
}

/// Whether tight arrows would make a sign of some part of `name`.
pub fn holds_arrow(name: &str) -> bool {
    SIGNS.iter().any(|sign| unquoted(name).contains(sign))
}

/// What follows the last quoted part of a name.
fn unquoted(name: &str) -> &str {
    name.rsplit_once("|}").map_or(name, |(_, rest)| rest)
}

fn first_sign(text: &str) -> Option<usize> {
    memchr3(b'-', b'=', b'>', text.as_bytes())
}

fn lexer_at(text: &str, offset: usize) -> Lexer<'_, Token> {
    let mut lexer = Token::lexer(text);
    lexer.bump(offset);
    lexer
}
