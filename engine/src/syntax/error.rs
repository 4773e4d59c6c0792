//! Why text could not be read or written.

use std::collections::TryReserveError;

use super::{Diagnostic, Span};

/// Why text could not be read or written.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The text breaks the rules of its format.
    #[error("{0}")]
    Syntax(Box<Diagnostic>),
    /// The term cannot be written in the format that was asked for.
    #[error("{0}")]
    Format(Box<str>),
    /// A limit was reached, or the store refused an id.
    #[error(transparent)]
    Machine(#[from] kn_machine::Error),
}

impl Error {
    #[cold]
    pub(crate) fn syntax(span: Span, message: impl Into<String>) -> Self {
        Diagnostic::new(span, message).into()
    }

    #[cold]
    pub(crate) fn format(message: impl Into<Box<str>>) -> Self {
        Error::Format(message.into())
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Error::Syntax(Box::new(diagnostic))
    }
}

impl From<TryReserveError> for Error {
    fn from(refusal: TryReserveError) -> Self {
        Error::Machine(refusal.into())
    }
}

/// The result of reading or writing text.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Growth that reports a refusal, where `push` would abort the process.
pub(crate) trait TryPush<T> {
    fn try_push(&mut self, item: T) -> Result<(), kn_machine::Error>;
}

impl<T> TryPush<T> for Vec<T> {
    #[inline(always)]
    fn try_push(&mut self, item: T) -> Result<(), kn_machine::Error> {
        if self.len() == self.capacity() {
            self.try_reserve(1)?;
        }
        self.push(item);
        Ok(())
    }
}
