//! From machine values back to terms.

#![forbid(unsafe_code)]

mod eta;
mod graph;
mod literals;
mod lockstep;
mod transfer;

pub(crate) use eta::eta_reduce;
pub(crate) use graph::{Reach, read_graph, read_shape};
pub(crate) use literals::fold_literals;
pub(crate) use lockstep::Lockstep;
pub(crate) use transfer::Transfer;

/// The free name that stands for what lies below the depth that was asked for.
const CUT: &str = "…";
