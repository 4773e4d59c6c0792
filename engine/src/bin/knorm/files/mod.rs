//! The files of a run: its inputs, its output, and the record that lets it resume.

mod answers;
mod checkpoints;
mod compression;
mod digest;
mod imports;
mod input;
mod output;
mod sidecar;

pub use imports::watch_imports;
pub use input::{Input, Origin, extension};
pub use output::{Output, Recipe, guard_stdout};
