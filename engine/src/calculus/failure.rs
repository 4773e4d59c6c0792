//! Why an item has no answer.

use std::borrow::Cow;
use std::fmt;

use kn_machine::{Constant, Definitions, Error, Limits};

use crate::syntax::{self, Diagnostic, Span, quote};

/// The most definitions that a note names.
const MOST_NAMED: usize = 6;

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
    Machine(Error, Advice),
    Plain(FailureKind, Cow<'static, str>),
    Located(FailureKind, Box<Diagnostic>),
}

/// What would help the user on. It makes no difference between two failures.
#[derive(Clone, Debug, Default, Eq)]
struct Advice {
    /// An option that would get past the error.
    remedy: Option<&'static str>,
    note: Option<Box<str>>,
}

impl PartialEq for Advice {
    fn eq(&self, _: &Self) -> bool {
        true
    }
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

    /// This failure, with the remedy that `find` has for its error if that is a machine's.
    #[cold]
    pub(super) fn with_remedy(mut self, find: impl FnOnce(Error) -> Option<&'static str>) -> Self {
        if let Cause::Machine(error, advice) = &mut self.0 {
            advice.remedy = find(*error);
        }
        self
    }

    /// This failure, with a [`note`](Self::note) that names the constants that its machine was
    /// [`busy_with`](kn_machine::Machine::busy_with).
    #[cold]
    pub fn with_busy(mut self, busy: &[Constant], definitions: &Definitions) -> Self {
        use Error::{Cancelled, Diverges, Exhausted, Fuel, Memory, Timeout};
        let names = busy.iter().take(MOST_NAMED).filter_map(|&it| definitions.name(it).ok());
        let mut names = Vec::from_iter(names.map(|name| quote(&name)));
        names
            .extend((busy.len() > MOST_NAMED).then(|| format!("{} more", busy.len() - MOST_NAMED)));
        if let Cause::Machine(Fuel | Memory | Exhausted | Timeout | Cancelled | Diverges, advice) =
            &mut self.0
            && let Some((last, others)) = names.split_last()
        {
            let (others, and) = (others.join(", "), if others.is_empty() { "" } else { " and " });
            advice.note = Some(format!("the query was busy with {others}{and}{last}").into());
        }
        self
    }

    /// What the query was doing when it was stopped, if that is known. It is no part of the message.
    pub fn note(&self) -> Option<&str> {
        if let Cause::Machine(_, advice) = &self.0 { advice.note.as_deref() } else { None }
    }

    /// The message for a user of the command line. If one of `limits` was reached, it has that
    /// limit's option and value, and any other option that would help.
    pub fn under<'a>(&'a self, limits: &'a Limits) -> impl fmt::Display + 'a {
        Limited(self, limits)
    }

    /// What sort of failure it is.
    pub fn kind(&self) -> FailureKind {
        match self.0 {
            Cause::Plain(kind, _) | Cause::Located(kind, _) => kind,
            Cause::Machine(Error::Fuel, _) => FailureKind::Fuel,
            Cause::Machine(Error::Memory | Error::Exhausted, _) => FailureKind::Memory,
            Cause::Machine(Error::Timeout, _) => FailureKind::Timeout,
            Cause::Machine(Error::Diverges, _) => FailureKind::Diverges,
            Cause::Machine(Error::Cancelled, _) => FailureKind::Cancelled,
            Cause::Machine(..) => FailureKind::Machine,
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
            Cause::Machine(error, _) => error.fmt(f),
            Cause::Plain(_, message) => f.write_str(message),
            Cause::Located(_, diagnostic) => diagnostic.fmt(f),
        }
    }
}

struct Limited<'a>(&'a Failure, &'a Limits);

impl fmt::Display for Limited<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Limited(failure, &Limits { fuel, memory, timeout, .. }) = *self;
        failure.fmt(f)?;
        let Cause::Machine(error, Advice { remedy, .. }) = failure.0 else { return Ok(()) };
        match (error, fuel, memory, timeout) {
            (Error::Fuel, Some(steps), ..) => write!(f, " (--fuel {steps})")?,
            (Error::Memory, _, Some(bytes), _) => {
                let power = (bytes.max(1).trailing_zeros() as usize / 10).min(4);
                let unit = ["", "K", "M", "G", "T"][power];
                write!(f, " (--memory {}{unit})", bytes >> (10 * power))?;
            }
            (Error::Timeout, .., Some(time)) => write!(f, " (--timeout {})", time.as_secs_f64())?,
            _ => {}
        }
        remedy.map_or(Ok(()), |remedy| write!(f, "; {remedy}"))
    }
}

impl std::error::Error for Failure {}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Failure(Cause::Machine(error, Advice::default()))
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
