//! What the proof checkers on `kn-machine` share. Their clients get its types from those crates.
//!
//! A checker cuts its work into jobs by a [`Schedule`], and [`run`] gives those to threads. The
//! [`Ledger`] puts the [`Finding`]s back in order, so that they are the same for any number of threads.

#![forbid(unsafe_code)]

mod files;
mod finding;
mod ledger;
mod threads;

pub use files::{Files, Text};
pub use finding::{Event, Finding, Kind, Place, Totals, quote};
pub use ledger::{Ledger, Turn};
pub use threads::{Schedule, Shared, run};
