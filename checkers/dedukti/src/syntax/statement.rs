//! What a file says, from one dot to the next.

use std::ops::Range;

use super::{Expr, Span, Symbol, Variable};

pub struct Entry {
    pub span: Span,
    /// The name that it declares.
    pub name: Option<Span>,
    pub(super) mentions: Range<usize>,
    pub statement: Statement,
}

pub enum Statement {
    Declare {
        ty: Expr,
        rigidity: Rigidity,
        is_private: bool,
        /// The keyword that makes it associative and commutative.
        ac: Option<Span>,
    },
    Define {
        ty: Option<Expr>,
        body: Expr,
        is_theorem: bool,
    },
    Rules(Vec<Rule>),
    Evaluate(Expr, Form),
    Infer(Expr, Form),
    Test(Test),
    /// The text between the quotes.
    Print(Span),
    /// A module's name, without its quotes.
    Require(Span),
    /// `#NAME`, which changes nothing: a module has the name of its file.
    Name,
    Pragma,
    Unsupported(Span, &'static str),
    Malformed(SyntaxError, Box<Loss>),
    /// Reading it would break the limit on memory.
    TooLarge(Box<Loss>),
}

/// What later entries may miss because one could not be read, beside its name.
#[derive(Default)]
pub struct Loss {
    /// The names that its rules begin with.
    pub heads: Vec<Span>,
    /// The names that it may have been meant to declare, if a dot is missing.
    pub names: Vec<Span>,
}

pub struct SyntaxError {
    pub span: Span,
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rigidity {
    /// It has no rules.
    Static,
    /// It may have rules, and its author promises that equal calls have equal operands.
    Injective,
    Definable,
}

/// How far a command reduces.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Normal,
    WeakHead,
}

#[derive(Clone, Copy)]
pub struct Test {
    pub claim: Claim,
    /// Where the claim's first term ends.
    pub subject_end: u32,
    pub is_negated: bool,
    /// A false claim is a fault, and not the answer `NO`.
    pub is_asserted: bool,
}

#[derive(Clone, Copy)]
pub enum Claim {
    HasType(Expr, Expr),
    Equal(Expr, Expr),
}

pub struct Rule {
    /// Where the left side is.
    pub span: Span,
    pub head: Symbol,
    pub left: Expr,
    pub right: Expr,
    /// The variables and wildcards, in the order in which the left side first has them, each with
    /// its annotation.
    pub variables: Vec<(Variable, Option<Expr>)>,
    pub guards: Vec<(Variable, Expr)>,
    /// The constants that the left side matches on, its head aside.
    pub constants: Vec<Symbol>,
}

impl Entry {
    /// Where to point at the entry as a whole.
    pub fn heading(&self) -> Span {
        self.name.unwrap_or(self.span)
    }
}
