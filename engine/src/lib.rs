//! A full-reducing normaliser for the λ-calculus: syntax, strategies and a batch driver around
//! [`kn_machine`].

#![forbid(unsafe_code)]

pub mod batch;
#[cfg(any(feature = "staged", feature = "gradual", feature = "dali", feature = "reflect"))]
pub mod calculi;
pub mod calculus;
mod definitions;
pub mod draw;
pub mod generate;
pub mod prelude;
pub mod strategy;
pub mod syntax;
pub mod trace;

pub use kn_machine;
