//! Benchmarks of knorm, and its race against other normalisers. `docs/benchmarks.md` gives the method.
//!
//! Each module uses only those before it:
//!
//! | module | its job |
//! |---|---|
//! | [`process`] | Runs one command, and takes its time and peak memory. |
//! | [`program`] | Loads programs and their expected answers. |
//! | [`peers`] | Turns a program into the commands that each normaliser runs. |
//! | [`report`] | The record of a race, as JSON, tables and a chart. |
//! | [`race`] | Runs the peers in turns, and checks their answers. |
//! | [`workloads`] | Inputs that the targets and the criterion benchmarks have in common. |
//! | [`checking`] | The same for what a type checker does between conversions. |
//! | [`targets`] | Measures knorm against the project's performance targets. |
//! | [`rules`] | Races programs written with rules against their Scott encodings and GHC. |

#![forbid(unsafe_code)]

pub mod checking;
pub mod peers;
pub mod process;
pub mod program;
pub mod race;
pub mod report;
pub mod rules;
pub mod targets;
pub mod workloads;

use std::path::Path;

/// The repository that this crate was built in.
pub fn workspace() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("the crate is inside the workspace")
}
