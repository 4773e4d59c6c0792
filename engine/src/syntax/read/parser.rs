//! The reusable parser of one item.

use std::io::{self, BufRead};

use kn_machine::{Meter, Name, Store, Term};

use super::builder::Builder;
use super::grammar::{Reader, Scratch, Stacks};
use super::{Scope, advice, blc, packed, ski};
use crate::syntax::{Error, Framing, MAX_ITEM_BYTES, Notice, Result, Span};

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
    /// De Bruijn indices from 1: `λ.λ.2 (2 1)`.
    DeBruijn1,
    /// Combinators, as in Lazy K: `S K (K I)`, or with a backquote for application.
    Ski,
}

impl InputFormat {
    /// Where this format's items end, unless the user asks for lines.
    pub fn framing(self) -> Framing {
        match self {
            InputFormat::Lam | InputFormat::Letters => Framing::Indented,
            InputFormat::DeBruijn | InputFormat::DeBruijn1 | InputFormat::Blc => Framing::Records,
            InputFormat::Ski => Framing::Combinators,
        }
    }

    #[inline(always)]
    pub(super) fn has_indices(self) -> bool {
        matches!(self, InputFormat::DeBruijn | InputFormat::DeBruijn1)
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

    /// This parser, which remarks on a free name that `is_in_prelude`.
    pub(crate) fn with_prelude(mut self, is_in_prelude: fn(&str) -> bool) -> Self {
        self.scratch.is_in_prelude = Some(is_in_prelude);
        self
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
        let outcome = match self.format {
            InputFormat::Blc => return blc::parse(builder, text, &mut self.unfinished),
            InputFormat::Ski => return ski::parse(builder, scope, text),
            format => {
                Reader::new(builder, scope, text, format, &mut self.scratch).item(&mut self.stacks)
            }
        };
        outcome.map_err(|error| advice::add(error, text, self.format))
    }

    /// Reads a term of binary lambda calculus with eight bits to a byte, the highest first. It
    /// consumes the bytes that hold the term, and waits for no others.
    pub fn parse_packed(
        &mut self,
        store: &mut Store,
        bytes: &mut dyn BufRead,
        meter: &mut Meter,
    ) -> io::Result<Result<Term>> {
        packed::parse(Builder::new(store, meter, self.closed), bytes)
    }

    /// The next thing that the user should be told about the items so far. A parser gives each
    /// kind of notice once.
    #[inline]
    pub fn take_notice(&mut self) -> Option<Notice> {
        self.scratch.notices.take()
    }
}
