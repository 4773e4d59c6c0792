//! Natural numbers of any size, and the arithmetic that every machine does on them.

#![forbid(unsafe_code)]

mod natural;
mod primitive;

pub use natural::{Natural, ParseNaturalError};
pub(crate) use primitive::Computed;
pub use primitive::Primitive;
