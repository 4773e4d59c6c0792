//! What a run asks for.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use kn_machine::{Backend, Limits, Profile};

/// What to [`check`](crate::check).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    /// An export of lean4export, which is opened through [`Files`](crate::Files).
    Export(PathBuf),
    /// An `.olean` file.
    Compiled(PathBuf),
    /// The module of this name and those beneath it, on the search path.
    Module(String),
    /// The built modules of the Lake project in the current folder.
    Project,
}

/// The settings of a run of [`check`](crate::check).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The start of the search path. Then come `LEAN_PATH`, the current Lake project and the toolchain.
    pub include: Vec<PathBuf>,
    /// What the targets import is not checked.
    pub trust_imports: bool,
    /// Unless this is empty, only these declarations are checked, and those whose names continue theirs.
    pub only: Vec<String>,
    /// The axioms that a target may rest on, where `standard` stands for Lean's three. `None` allows any.
    pub axioms: Option<Vec<String>>,
    /// The axioms of `native_decide` are decided by reduction.
    pub native: bool,
    /// The threads to check on. The findings do not depend on them, time-outs aside.
    pub jobs: NonZeroUsize,
    /// The machine for long reductions.
    pub backend: Backend,
    /// The fuel, memory and time of each declaration. The run has a switch of its own for cancelling.
    pub limits: Limits,
    /// The profile that the steps of all declarations are added to.
    pub profile: Option<Profile>,
}

impl Default for Settings {
    fn default() -> Self {
        Settings {
            include: Vec::new(),
            trust_imports: false,
            only: Vec::new(),
            axioms: None,
            native: false,
            jobs: std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN),
            backend: Backend::default(),
            limits: Limits::default(),
            profile: None,
        }
    }
}
