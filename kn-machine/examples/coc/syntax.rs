//! Developments as they are written, and faults in them.

use std::fmt;

/// Characters of a source line that are shown on each side of a fault.
const SHOWN: usize = 80;

/// A word or a sign, and where it stands.
#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub text: &'a str,
    pub line: &'a str,
    pub line_number: usize,
    /// The bytes of the line before it.
    pub offset: usize,
}

pub struct Declaration<'a> {
    pub role: Role,
    /// For `eval`, the keyword.
    pub name: Token<'a>,
    /// For an axiom, its type. For `undo`, the name again.
    pub body: Expr<'a>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Axiom,
    Definition,
    /// A definition that is opaque once it is checked.
    Theorem,
    Eval,
    /// Takes back the declaration of a name, and all that came after it.
    Undo,
}

pub struct Expr<'a> {
    /// Its first token.
    pub at: Token<'a>,
    pub form: Box<Form<'a>>,
}

pub enum Form<'a> {
    /// A sort, a name or a numeral: the token says which.
    Word,
    Apply(Expr<'a>, Vec<Expr<'a>>),
    Fun(Binder<'a>, Expr<'a>),
    /// `A -> B` is a product whose binder has the empty name.
    Forall(Binder<'a>, Expr<'a>),
    /// The name, its value, and the body.
    Let(&'a str, Expr<'a>, Expr<'a>),
    /// A term and its type.
    Annotated(Expr<'a>, Expr<'a>),
}

pub struct Binder<'a> {
    pub name: Token<'a>,
    pub domain: Domain<'a>,
}

pub enum Domain<'a> {
    Given(Expr<'a>),
    /// That of the binder before, as for `y` in `(x y : A)`.
    Same,
    Omitted,
}

impl<'a> Expr<'a> {
    pub fn new(at: Token<'a>, form: Form<'a>) -> Self {
        Expr { at, form: Box::new(form) }
    }
}

/// Why a declaration is rejected.
#[derive(Debug)]
pub enum Fault {
    /// It is wrong: the whole report.
    Wrong(String),
    /// A limit was reached, so it is not known to be right or wrong.
    Undecided(kn_machine::Error),
}

pub type Result<T, E = Fault> = std::result::Result<T, E>;

impl From<kn_machine::Error> for Fault {
    fn from(error: kn_machine::Error) -> Self {
        Fault::Undecided(error)
    }
}

impl Token<'_> {
    /// `line:column: headline`, the line with a mark under this token, and any further lines.
    pub fn report(self, message: impl fmt::Display) -> String {
        let message = message.to_string();
        let (headline, details) = message.split_at(message.find('\n').unwrap_or(message.len()));
        let before = self.line[..self.offset].chars().count();
        let cut = before.saturating_sub(SHOWN);
        let visible = |c: char| if c.is_control() { ' ' } else { c };
        let line: String = self.line.chars().skip(cut).take(2 * SHOWN).map(visible).collect();
        let (number, column, width) = (self.line_number, before + 1, before - cut + 1);
        format!("{number}:{column}: {headline}\n  | {line}\n  | {:>width$}{details}", '^')
    }

    pub fn wrong<T>(self, message: impl fmt::Display) -> Result<T> {
        Err(Fault::Wrong(self.report(message)))
    }
}
