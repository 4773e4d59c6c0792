//! Why an item has no answer.

use std::borrow::Cow;
use std::fmt;

use kn_machine::Error;

use crate::syntax::{self, Diagnostic, Span};

/// The `KIND` of `error: KIND: message`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FailureKind {
    /// The text is malformed.
    Syntax,
    /// The limit on steps was reached.
    Fuel,
    /// The limit on memory was reached, or the system has no more.
    Memory,
    /// The limit on time was reached.
    Timeout,
    /// The reduction provably never ends.
    Diverges,
    /// The result cannot be written in the way that was asked for.
    Format,
    /// The term is ill typed or ill staged.
    Type,
    /// Evaluation reached a term that is no value and has no step.
    Stuck,
    /// The query was cancelled.
    Cancelled,
    /// The machine cannot run here, or was misused.
    Machine,
}

impl FailureKind {
    /// Every kind, each at the index that `as usize` gives it.
    pub const ALL: &'static [FailureKind] = {
        use FailureKind::*;
        &[Syntax, Fuel, Memory, Timeout, Diverges, Format, Type, Stuck, Cancelled, Machine]
    };

    /// The kind as it is printed.
    pub fn name(self) -> &'static str {
        match self {
            FailureKind::Syntax => "syntax",
            FailureKind::Fuel => "fuel",
            FailureKind::Memory => "memory",
            FailureKind::Timeout => "timeout",
            FailureKind::Diverges => "diverges",
            FailureKind::Format => "format",
            FailureKind::Type => "type",
            FailureKind::Stuck => "stuck",
            FailureKind::Cancelled => "cancelled",
            FailureKind::Machine => "machine",
        }
    }
}

impl fmt::Display for FailureKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// Why an item has no answer. It displays as its message alone.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure(Cause);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Cause {
    Machine(Error),
    Plain(FailureKind, Cow<'static, str>),
    Located(FailureKind, Box<Diagnostic>),
}

impl Failure {
    /// A failure of the item as a whole. `message` is one line.
    pub fn new(kind: FailureKind, message: impl Into<Cow<'static, str>>) -> Self {
        Failure(Cause::Plain(kind, message.into()))
    }

    /// A failure that points at part of the item's text.
    pub fn at(kind: FailureKind, span: Span, message: impl Into<String>) -> Self {
        Failure(Cause::Located(kind, Box::new(Diagnostic::new(span, message))))
    }

    /// The error for an item, all of `text`, that is of the wrong kind.
    #[cold]
    pub(crate) fn misplaced(text: &str, message: &str) -> Self {
        Failure::at(FailureKind::Syntax, Span::new(0, text.len()), message)
    }

    /// What sort of failure it is.
    pub fn kind(&self) -> FailureKind {
        match self.0 {
            Cause::Plain(kind, _) | Cause::Located(kind, _) => kind,
            Cause::Machine(Error::Fuel) => FailureKind::Fuel,
            Cause::Machine(Error::Memory | Error::Exhausted) => FailureKind::Memory,
            Cause::Machine(Error::Timeout) => FailureKind::Timeout,
            Cause::Machine(Error::Diverges) => FailureKind::Diverges,
            Cause::Machine(Error::Cancelled) => FailureKind::Cancelled,
            Cause::Machine(_) => FailureKind::Machine,
        }
    }

    /// The place in the text that it points at, if any.
    pub fn diagnostic(&self) -> Option<&Diagnostic> {
        match &self.0 {
            Cause::Located(_, diagnostic) => Some(diagnostic),
            _ => None,
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Cause::Machine(error) => error.fmt(f),
            Cause::Plain(_, message) => f.write_str(message),
            Cause::Located(_, diagnostic) => diagnostic.fmt(f),
        }
    }
}

impl std::error::Error for Failure {}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Failure(Cause::Machine(error))
    }
}

impl From<std::collections::TryReserveError> for Failure {
    fn from(refusal: std::collections::TryReserveError) -> Self {
        Error::from(refusal).into()
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        syntax::Error::from(diagnostic).into()
    }
}

impl From<syntax::Error> for Failure {
    fn from(error: syntax::Error) -> Self {
        match error {
            syntax::Error::Syntax(fault) => Failure(Cause::Located(FailureKind::Syntax, fault)),
            syntax::Error::Format(text) => Failure::new(FailureKind::Format, String::from(text)),
            syntax::Error::Machine(error) => error.into(),
        }
    }
}
