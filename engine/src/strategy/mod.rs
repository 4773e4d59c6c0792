//! Reduction strategies, as instances of one template, with exact β-counts.
//!
//! ```
//! use knorm::kn_machine::{Limits, Meter, Name, Store};
//! use knorm::strategy::{Strategy, Vertex};
//!
//! let mut store = Store::new();
//! let identity = store.lambda(Name::ANONYMOUS, store.variable(0)?)?;
//! let term = store.apply(identity, identity)?;
//!
//! let normal_order = Strategy::hybrid(Vertex::BN, Vertex::NHE);
//! assert_eq!(Ok(normal_order), "no".parse());
//!
//! let limits = Limits::default();
//! let mut meter = Meter::new(&limits);
//! let result = normal_order.reduce(&mut store, term, &mut meter)?;
//! assert!(store.alpha_equal(result, identity)?);
//! assert_eq!(meter.steps(), 1);
//! # Ok::<(), knorm::kn_machine::Error>(())
//! ```

pub(crate) mod arena;
mod catalogue;
mod graph;
mod reduction;
mod substitute;
mod template;
mod transfer;

pub use catalogue::UnknownStrategy;
pub use reduction::{Reduction, Snapshot};
pub use template::{Strategy, Vertex};
