//! The tokens of combinator text, as Lazy K has them.

use super::{Dialect, Kind, Lexer, Span, Token};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Symbol {
    /// One of `SKI`, in either case.
    Combinator(u8),
    /// A digit of Jot.
    Bit(bool),
    /// `` ` ``, or Iota's `*`: it applies the next term to the one after.
    Prefix { is_iota: bool },
    /// A token of `.lam`, such as a bracket or any other word.
    Other(Kind),
}

/// A place in combinator text, whose spaces and comments are those of `.lam`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Combinators<'a> {
    pub lexer: Lexer<'a>,
    /// What is left of a word such as `SKK`.
    word: Token,
}

impl<'a> Combinators<'a> {
    pub fn new(text: &'a str) -> Self {
        let lexer = Lexer::new(text, Dialect::LAM);
        Combinators { lexer, word: lexer.end() }
    }

    #[inline]
    pub fn next(&mut self) -> (Symbol, Span) {
        if self.word.span.start == self.word.span.end {
            let token = self.lexer.next();
            match self.lexer.bytes(token) {
                &[sign @ (b'`' | b'*')] => {
                    return (Symbol::Prefix { is_iota: sign == b'*' }, token.span);
                }
                word if token.kind == Kind::Name && word.iter().all(is_symbol) => self.word = token,
                _ => return (Symbol::Other(token.kind), token.span),
            }
        }
        let symbol = match self.lexer.bytes(self.word)[0] {
            digit @ (b'0' | b'1') => Symbol::Bit(digit == b'1'),
            letter => Symbol::Combinator(letter),
        };
        self.word.span.start += 1;
        (symbol, Span::new(self.word.span.start - 1, self.word.span.start))
    }
}

fn is_symbol(byte: &u8) -> bool {
    matches!(byte, b'S' | b'K' | b'I' | b's' | b'k' | b'i' | b'0' | b'1')
}
