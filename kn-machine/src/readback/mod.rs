//! From machine values back to terms.

#![forbid(unsafe_code)]

mod eta;
mod graph;

pub(crate) use eta::eta_reduce;
pub(crate) use graph::{Reach, read_graph, read_shape};

/// The free name that stands for what lies below the depth that was asked for.
const CUT: &str = "…";
