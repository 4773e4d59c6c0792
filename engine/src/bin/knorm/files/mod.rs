//! The files of a run: its inputs, its output, and the record that lets it resume.

mod answers;
mod checkpoints;
mod compression;
mod digest;
mod guard;
mod imports;
mod input;
#[cfg(any(feature = "dedukti", feature = "lean"))]
mod modules;
mod output;
mod preview;
mod sidecar;

pub use guard::guard_output;
pub use imports::watch_imports;
pub use input::{Input, Origin, extension};
#[cfg(any(feature = "dedukti", feature = "lean"))]
pub use modules::ModuleFiles;
pub use output::{Output, Recipe};
pub use preview::guard_imports;
