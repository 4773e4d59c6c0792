//! The reusable parser of one item.

use kn_machine::{Meter, Name, Store, Term};

use super::builder::Builder;
use super::grammar::{Reader, Scratch, Stacks};
use super::{Notice, Scope, blc};
use crate::syntax::{Error, Framing, MAX_ITEM_BYTES, Result, Span};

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
    scratch: Scratch,
    stacks: Box<Stacks>,
    unfinished: Vec<blc::Unfinished>,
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
    #[inline]
    pub fn parse(
        &mut self,
        store: &mut Store,
        scope: &Scope,
        text: &str,
        meter: &mut Meter,
    ) -> Result<Statement> {
        if text.len() > MAX_ITEM_BYTES {
            return Err(Error::syntax(Span::default(), "the item is longer than 1 GiB"));
        }
        let builder = Builder::new(store, meter, self.closed);
        match self.format {
            InputFormat::Blc => {
                blc::parse(builder, text, &mut self.unfinished).map(Statement::Term)
            }
            format => {
                Reader::new(builder, scope, text, format, &mut self.scratch).item(&mut self.stacks)
            }
        }
    }

    /// What the user should be told about the items so far. A parser gives one notice at most.
    pub fn take_notice(&mut self) -> Option<Notice> {
        self.scratch.notice.take()
    }
}
