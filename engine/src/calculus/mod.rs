//! What any calculus must offer, and the pure one; the other four are in `calculi`.
//!
//! [`Calculus`] is the one trait through which a calculus reaches the batch driver, `trace` and the
//! REPL, and [`Pure`] is the untyped λ-calculus.
//!
//! ```
//! use knorm::calculus::{Calculus, Pure, Request};
//! use knorm::kn_machine::Limits;
//! use knorm::syntax::Scope;
//!
//! let (mut pure, mut scope, limits) = (Pure::new(), Scope::new(), Limits::default());
//! pure.define(&mut scope, Request::new(r"twice = \f x. f (f x)", &limits))?;
//!
//! let mut line = Vec::new();
//! pure.answer(&scope, Request::new("twice g a", &limits), &mut line, &mut 0)?;
//! assert_eq!(line, b"g (g a)");
//! # Ok::<(), knorm::calculus::Failure>(())
//! ```

mod failure;
mod pure;
mod remedy;

use std::ops::ControlFlow;

use kn_machine::{Limits, Profile};

pub use failure::{Failure, FailureKind};
pub use pure::Pure;

use crate::syntax::{Dialect, InputFormat, Notice, Scope};
use crate::trace::Step;

/// A language of definitions and queries, with its settings and the buffers of one thread.
///
/// The caller cuts the text into items and keeps the [`Scope`]. The outcome of an item must depend
/// on its text, its scope and its limits alone: a query may be run on any fork, and more than once.
pub trait Calculus: Send + Sized {
    /// What a top-level name stands for. It is made by one fork and used by all.
    type Definition: Clone + Send + Sync;

    /// The tokens that decide where an item ends.
    const DIALECT: &'static Dialect;

    /// The same calculus with the same settings, for another thread.
    fn fork(&self) -> Self;

    /// Reads an item such as `name = term`, and enters it in `scope`.
    fn define(&mut self, scope: &mut Scope<Self::Definition>, item: Request)
    -> Result<(), Failure>;

    /// Appends the answer to a term or an equation to `out`: UTF-8, with no line break.
    ///
    /// It sets `steps` even if it fails. The caller then discards whatever was appended.
    fn answer(
        &mut self,
        scope: &Scope<Self::Definition>,
        query: Request,
        out: &mut Vec<u8>,
        steps: &mut u64,
    ) -> Result<(), Failure>;

    /// Shows a term, and the term after each step, until none is left or `show` breaks.
    fn trace(
        &mut self,
        scope: &Scope<Self::Definition>,
        query: Request,
        show: &mut dyn FnMut(Step) -> ControlFlow<()>,
    ) -> Result<(), Failure>;

    /// Whether the definition `user`, whose text has the name of `used`, refers to that very one. A
    /// calculus that cannot tell says that it does.
    fn refers_to(&mut self, _user: &Self::Definition, _used: &Self::Definition) -> bool {
        true
    }

    /// The next thing that the user should be told about the items so far.
    fn take_notice(&mut self) -> Option<Notice> {
        None
    }
}

/// One item for a [`Calculus`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Request<'a> {
    /// Its text. The span of a [`Failure`] counts from the start of this.
    pub text: &'a str,
    /// Its notation, in a calculus that has several.
    pub format: InputFormat,
    /// What reading, reducing and printing it may take together.
    pub limits: &'a Limits,
    /// The profile that its steps are added to, in a calculus that runs on a machine.
    pub profile: Option<&'a Profile>,
}

impl<'a> Request<'a> {
    /// An item in the usual notation.
    pub fn new(text: &'a str, limits: &'a Limits) -> Self {
        Request { text, format: InputFormat::Lam, limits, profile: None }
    }

    /// This item with [`format`](Self::format) set.
    pub fn with_format(self, format: InputFormat) -> Self {
        Request { format, ..self }
    }

    /// This item with [`profile`](Self::profile) set.
    pub fn with_profile(self, profile: Option<&'a Profile>) -> Self {
        Request { profile, ..self }
    }
}
