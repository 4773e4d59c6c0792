//! Trees with binders, and the ways to walk and reduce them. Nothing here knows a calculus.

mod binding;
mod budget;
mod reduction;
mod tree;
mod walk;

pub(super) use binding::{instantiate, instantiate_all};
pub use budget::Budget;
pub(super) use budget::Stack;
pub(super) use reduction::{Locus, Observer, Reduction, first_part, reduce, reducts};
pub(super) use tree::Operator;
pub use tree::{Head, Name, Tree};
pub(super) use walk::{Next, recurse, recurse_shared, rewrite};

use crate::calculus::{Failure, FailureKind};

pub(super) type Result<T> = std::result::Result<T, Failure>;

/// The failure for a tree that no text gives: one built by hand, with the wrong parts.
#[cold]
pub(super) fn malformed() -> Failure {
    Failure::new(FailureKind::Stuck, "the term is malformed")
}
