//! Labels for the casts that were given none.

use super::{Op, Term};
use crate::calculi::notation::Grammar;
use crate::calculi::terms::{Budget, Head, Next, Result, recurse_shared};
use crate::syntax::{Lexer, is_numeral};

/// Names places in an item: `at_1_8` in a query, and `f_1_8` in the definition of `f`.
pub struct Labels {
    stem: String,
    /// Where the line breaks are, and the bytes that continue a character.
    breaks: Vec<u32>,
    continuations: Vec<u32>,
}

impl Labels {
    pub fn new(text: &str) -> Self {
        let lexer = Lexer::new(text, Op::DIALECT);
        let places = |wanted: fn(u8) -> bool| {
            (0..).zip(text.bytes()).filter(|&(_, byte)| wanted(byte)).map(|(at, _)| at).collect()
        };
        Labels {
            stem: lexer.defined_name().map_or("at".into(), |name| lexer.name(name).into()),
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

/// `term` with one label for all that name a place, since two copies of a text differ in those.
pub fn without_places(term: &Term, budget: &mut Budget) -> Result<Term> {
    recurse_shared(
        term,
        budget,
        |term| term.shared_address(),
        |&term, done, _| {
            Ok(match term.head() {
                Head::Label(label) if is_place(label) => {
                    Next::Return(Term::leaf(Head::Label("at_0_0".into())))
                }
                _ => Next::map(term, done, |part| part),
            })
        },
    )
}

fn is_place(label: &str) -> bool {
    let mut fields = label.rsplit('_');
    fields.by_ref().take(2).all(|field| !field.is_empty() && is_numeral(field))
        && fields.next().is_some()
}
