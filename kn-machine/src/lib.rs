//! A full-reducing normaliser and conversion checker for the λ-calculus, made to be embedded. It has no
//! parser and does no I/O.
//!
//! ```
//! use kn_machine::{Machine, Options, Store};
//!
//! let (mut store, mut machine) = (Store::new(), Machine::new());
//! let x = store.name("x")?;
//! let identity = store.lambda(x, store.variable(0)?)?;
//! let identity = store.constant(store.define("id", identity)?);
//! let free = store.free(x)?;
//! let redex = store.apply(identity, free)?;
//!
//! let options = Options::default();
//! assert_eq!(machine.normalize(&mut store, redex, &options)?, free);
//! assert!(machine.convert(&mut store, redex, free, &options)?.is_equal());
//! # Ok::<(), kn_machine::Error>(())
//! ```
//!
//! | type | job |
//! |---|---|
//! | [`Store`] | Holds [`Term`]s, for one thread. [`View`] takes them apart. |
//! | [`Definitions`] | Top-level definitions and [`Rewrite`] rules, shared by all threads. |
//! | [`Machine`] | Normalises, and gives a [`Verdict`] on equations. |
//! | [`Values`] | Evaluates and compares for a [`Host`] such as an elaborator, and shares work between calls. |
//! | [`Options`] | Chooses the [`Backend`], η, what stays folded, and the [`Limits`]. |

mod compiled;
mod convert;
mod divergence;
mod error;
mod evaluator;
mod handover;
mod kn;
mod machine;
mod numbers;
mod platform;
mod profile;
mod query;
mod readback;
mod rules;
mod store;
mod stream;
mod values;

pub use error::{Error, Result};
pub use kn::{Environment, Item, Rule, Transition};
pub use machine::{Machine, Stats};
pub use numbers::{Natural, ParseNaturalError, Primitive};
pub use profile::{Cost, Profile};
pub use query::{
    Backend, Cancel, Counted, Counting, Difference, Limits, Meter, Mismatch, Options, Outline,
    Turn, Verdict,
};
pub use rules::Rewrite;
pub use store::{Constant, Deferral, Definitions, Interner, Name, Point, Store, Term, View};
pub use stream::{Convention, Ending, Port};
pub use values::{Closure, Env, Form, Host, Mark, Unfolding, Unified, Value, Values};

// `cargo package` copies the page into the package, and changes this variable to match.
#[cfg(doctest)]
#[doc = include_str!(concat!("../", env!("CARGO_PKG_README")))]
mod embedding {}
