//! Labels for the casts that were given none.

use super::{Op, Term};
use crate::calculi::notation::Grammar;
use crate::calculi::terms::Head;
use crate::syntax::{Kind, Lexer};

/// Names places in an item: `at_1_8` in a query, and `f_1_8` in the definition of `f`.
pub struct Labels {
    stem: String,
    /// Where the line breaks are, and the bytes that continue a character.
    breaks: Vec<u32>,
    continuations: Vec<u32>,
}

impl Labels {
    pub fn new(text: &str) -> Self {
        let mut lexer = Lexer::new(text, Op::DIALECT);
        let first = lexer.next();
        let is_definition = lexer.next().kind == Kind::Define;
        let places = |wanted: fn(u8) -> bool| {
            (0..).zip(text.bytes()).filter(|&(_, byte)| wanted(byte)).map(|(at, _)| at).collect()
        };
        Labels {
            stem: if is_definition { lexer.name(first).into() } else { "at".into() },
            breaks: places(|byte| byte == b'\n'),
            continuations: places(|byte| byte & 0xc0 == 0x80),
        }
    }

    /// The label for the line and column at which `term` starts.
    pub fn of(&self, term: &Term) -> Term {
        let before = |places: &[u32], at| places.partition_point(|&place| (place as usize) < at);
        let characters = |at| at - before(&self.continuations, at);
        let start = term.span().start;
        let line = before(&self.breaks, start);
        let margin = self.breaks[..line].last().map_or(0, |&at| at as usize + 1);
        let column = characters(start) - characters(margin);
        Term::leaf(Head::Label(format!("{}_{}_{}", self.stem, line + 1, column + 1).into()))
    }
}
