//! What a run asks for.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use kn_machine::{Backend, Limits, Profile};

/// The settings of a run of [`check`](crate::check).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// Folders in which to look for a module that is not beside the file that mentions it.
    pub include: Vec<PathBuf>,
    /// Terms are equal up to η.
    pub eta: bool,
    /// A variable may range over a kind, as in the Calculus of Constructions.
    pub coc: bool,
    /// Names hold no `-`, `=` or `>`, as in Dedukti 2.7, so `A->B` is a product.
    pub tight_arrows: bool,
    /// A rule is rejected if no instance of its left side is well typed.
    pub type_lhs: bool,
    /// A rule is rejected if its left side has a variable twice.
    pub left_linear: bool,
    /// The threads to check on. The findings do not depend on them, time-outs aside.
    pub jobs: NonZeroUsize,
    /// The machine that reduces and compares.
    pub backend: Backend,
    /// The fuel, memory and time of each entry. The run has a switch of its own for cancelling.
    pub limits: Limits,
    /// The profile that the steps of all entries are added to.
    pub profile: Option<Profile>,
}

impl Default for Settings {
    fn default() -> Self {
        Settings {
            include: Vec::new(),
            eta: false,
            coc: false,
            tight_arrows: false,
            type_lhs: false,
            left_linear: false,
            jobs: std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN),
            backend: Backend::default(),
            limits: Limits::default(),
            profile: None,
        }
    }
}
