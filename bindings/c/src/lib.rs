//! The C interface to `kn-machine`. `include/kn.h` is made from this crate.
//!
//! # Safety
//!
//! Every `unsafe` function asks the same, as the header says: a pointer is null or points at what its
//! type says, and nothing is freed while a call uses it. Only `pointers` relies on that.

#![allow(non_camel_case_types, reason = "these are C's names")]
#![allow(clippy::missing_safety_doc, reason = "all functions share the section above")]
#![allow(unsafe_op_in_unsafe_fn, reason = "a function only hands its own promise to `pointers`")]

mod cancel;
mod definitions;
mod ids;
mod pointers;
mod queries;
mod settings;
mod status;
mod store;
mod terms;

pub use cancel::*;
pub use definitions::*;
pub use ids::{kn_constant, kn_term};
pub use queries::*;
pub use settings::*;
pub use status::{kn_message, kn_status};
pub use store::{kn_keep, kn_store, kn_store_fork, kn_store_free, kn_store_new};
pub use terms::*;
