//! How a construct is written.

use crate::calculi::terms::Head;

/// How tightly constructs bind, from the loosest.
pub mod precedence {
    pub const ANY: u8 = 0;
    pub const ALTERNATIVE: u8 = 1;
    /// An abstraction, a conditional or an arrow: it extends to the right as far as it can.
    pub const BODY: u8 = 2;
    pub const ANNOTATED: u8 = 3;
    pub const COMPARISON: u8 = 4;
    pub const SUM: u8 = 5;
    pub const PRODUCT: u8 = 6;
    pub const APPLICATION: u8 = 7;
    pub const PREFIX: u8 = 8;
    pub const ATOM: u8 = 9;
}

use precedence::{ANY, APPLICATION, ATOM, BODY};

/// Types and coercions have forms of their own, so their words are not reserved in terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Term,
    Type,
}

/// A token or a part of a form. A part binds at least as tightly as its number says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Piece {
    /// A token, with the spaces that are printed around it.
    Text(&'static str),
    Term(u8),
    /// A term one level up.
    Quoted(u8),
    /// A term one level down.
    Unquoted(u8),
    Type(u8),
    Label,
    /// `@label`, or nothing.
    MaybeLabel,
}

/// One way to write a construct. The first in a grammar's table is the one that is printed.
pub struct Form<O> {
    pub head: Head<O>,
    pub sort: Sort,
    pub precedence: u8,
    pub pieces: &'static [Piece],
}

impl<O> Form<O> {
    pub const IF: Self = Form::term(Head::If, BODY, {
        use Piece::{Term, Text};
        &[Text("if "), Term(ANY), Text(" then "), Term(ANY), Text(" else "), Term(BODY)]
    });
    pub const TRUE: Self = Form::term(Head::Boolean(true), ATOM, &[Piece::Text("true")]);
    pub const FALSE: Self = Form::term(Head::Boolean(false), ATOM, &[Piece::Text("false")]);

    const fn term(head: Head<O>, precedence: u8, pieces: &'static [Piece]) -> Self {
        Form { head, sort: Sort::Term, precedence, pieces }
    }

    pub const fn op(op: O, precedence: u8, pieces: &'static [Piece]) -> Self {
        Form::term(Head::Op(op), precedence, pieces)
    }

    pub const fn of_type(op: O, precedence: u8, pieces: &'static [Piece]) -> Self {
        Form { head: Head::Op(op), sort: Sort::Type, precedence, pieces }
    }

    /// Whether it is a word that is applied like a function: `inc e`.
    pub(super) fn is_function(&self) -> bool {
        self.precedence == APPLICATION && matches!(self.pieces, [_, Piece::Term(ATOM)])
    }

    pub(super) fn starts_with(&self, token: &str) -> bool {
        matches!(self.pieces, [Piece::Text(text), ..] if text.trim_ascii() == token)
    }

    /// Whether it starts with a part, and then `token`.
    pub(super) fn continues_with(&self, token: &str) -> bool {
        matches!(self.pieces, [Piece::Term(_) | Piece::Type(_), Piece::Text(text), ..]
            if text.trim_ascii() == token)
    }
}
