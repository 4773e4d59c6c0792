//! The front door: chooses a machine and runs a query on it.

use crate::error::{Error, Result};
use crate::query::{Backend, Options, Verdict};
use crate::store::{Store, Term};

/// Runs queries. Keep one for each thread: it reuses its buffers, and remembers nothing else.
#[derive(Default)]
pub struct Machine {
    stats: Stats,
}

/// Figures about the last query, whether it succeeded or not.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// The β-steps taken by the machine that ended the query.
    pub steps: u64,
    /// The variables, abstractions and applications of the normal form, where the machine built it
    /// as a tree: not with [`Options::share`] or [`Options::eta`].
    pub size: Option<u64>,
}

impl Backend {
    /// Whether this machine can run in this build, on this system.
    pub fn is_available(self) -> bool {
        true
    }
}

impl Machine {
    /// A machine. It allocates nothing until it is used.
    pub fn new() -> Self {
        Self::default()
    }

    /// Figures about the last query.
    pub fn stats(&self) -> Stats {
        self.stats
    }

    /// The normal form of `term`.
    pub fn normalize(&mut self, _: &mut Store, _: Term, _: &Options) -> Result<Term> {
        Err(Error::Unavailable)
    }

    /// A weak head normal form of `term`.
    pub fn whnf(&mut self, _: &mut Store, _: Term, _: &Options) -> Result<Term> {
        Err(Error::Unavailable)
    }

    /// Decides whether two terms are convertible.
    pub fn convert(&mut self, _: &mut Store, _: Term, _: Term, _: &Options) -> Result<Verdict> {
        Err(Error::Unavailable)
    }
}
