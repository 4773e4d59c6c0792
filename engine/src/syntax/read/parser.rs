//! The reusable parser of one item.

use kn_machine::{Meter, Name, Store, Term};

use super::{Notice, Scope};
use crate::syntax::{Framing, Result};

/// A notation that terms are read in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum InputFormat {
    /// The `.lam` language.
    #[default]
    Lam,
    /// The same with one letter to a name, as in textbooks: `λfx.f(fx)`.
    Letters,
    /// De Bruijn indices from 0: `λ.λ.1 (1 0)`.
    DeBruijn,
    /// Binary lambda calculus, the bits as text.
    Blc,
}

impl InputFormat {
    /// Where this format's items end, unless the user asks for lines.
    pub fn framing(self) -> Framing {
        match self {
            InputFormat::Lam | InputFormat::Letters => Framing::Indented,
            InputFormat::DeBruijn | InputFormat::Blc => Framing::Records,
        }
    }
}

/// What an item says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Statement {
    /// `name = body`. A recursive body already has its fixed-point combinator.
    Definition(Name, Term),
    /// A term to normalise.
    Term(Term),
    /// `left == right`.
    Equation(Term, Term),
}

/// Parses items. Keep one for each thread: it reuses its buffers, and works with any store.
#[derive(Debug, Default)]
pub struct Parser {
    format: InputFormat,
    closed: bool,
    notice: Option<Notice>,
}

impl Parser {
    /// A parser of this format.
    pub fn new(format: InputFormat) -> Self {
        Parser { format, ..Self::default() }
    }

    /// This parser, for which a free variable is an error or not.
    pub fn with_closed(self, closed: bool) -> Self {
        Parser { closed, ..self }
    }

    /// Parses one item. A definition is not entered: pass it to [`Store::define`] and
    /// [`Scope::define`].
    pub fn parse(&mut self, _: &mut Store, _: &Scope, _: &str, _: &mut Meter) -> Result<Statement> {
        Err(kn_machine::Error::Unavailable.into())
    }

    /// What the user should be told about the last item.
    pub fn take_notice(&mut self) -> Option<Notice> {
        self.notice.take()
    }
}
