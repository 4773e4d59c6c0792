//! Reduction, a step at a time: by a strategy, on the KN machine, or in the calculus of closures.
//!
//! ```
//! use std::ops::ControlFlow;
//!
//! use knorm::kn_machine::{Limits, Store};
//! use knorm::strategy::Strategy;
//! use knorm::syntax::{OutputFormat, parse_term};
//! use knorm::trace::{Semantics, trace};
//!
//! let mut store = Store::new();
//! let term = parse_term(&mut store, r"(\x. x x) a")?;
//! let (semantics, mut terms) = (Semantics::Strategy(Strategy::NORMAL_ORDER), Vec::new());
//! trace(&mut store, term, semantics, OutputFormat::Lam, &Limits::default(), |step| {
//!     terms.push(step.term.to_owned());
//!     ControlFlow::Continue(())
//! })?;
//! assert_eq!(terms, [r"(\x. x x) a", "a a"]);
//! # Ok::<(), knorm::syntax::Error>(())
//! ```

mod closures;
mod configuration;
mod machine;
mod notation;
mod step;
mod tracer;

pub use step::{State, Step};
pub use tracer::{Semantics, trace};
