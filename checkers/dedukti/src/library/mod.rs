//! Checking whole libraries.
//!
//! A file goes through three stages, a piece at a time. Any thread parses a piece into a [`chunk`].
//! One thread at a time lets it [`admit`] its entries: they join the signature as they are stated,
//! in order. Then any thread may [`judge`] them, each in sight of only what came before it.

mod admit;
mod chunk;
mod judge;
mod modules;
mod orphans;
mod run;
mod schedule;
mod stores;

pub use run::check;
