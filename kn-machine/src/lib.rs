//! A full-reducing normaliser and conversion checker for the λ-calculus.

mod compiled;
mod convert;
mod error;
mod kn;
mod machine;
mod platform;
mod query;
mod readback;
mod store;
mod value;

pub use error::{Error, Result};
pub use kn::{Environment, Item, Rule, Transition};
pub use machine::{Machine, Stats};
pub use query::{Backend, Cancel, Difference, Limits, Meter, Options, Outline, Turn, Verdict};
pub use store::{Constant, Definitions, Name, Store, Term, View};

// The file is a link to the manual, which `cargo package` replaces with a copy.
#[cfg(doctest)]
#[doc = include_str!("../embedding.md")]
mod embedding {}
