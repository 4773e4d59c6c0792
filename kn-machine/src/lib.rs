//! A full-reducing normaliser and conversion checker for the λ-calculus.

mod error;
mod machine;
mod query;
mod store;

pub use error::{Error, Result};
pub use machine::{Machine, Stats};
pub use query::{Backend, Cancel, Difference, Limits, Meter, Options, Outline, Turn, Verdict};
pub use store::{Constant, Definitions, Name, Store, Term, View};
