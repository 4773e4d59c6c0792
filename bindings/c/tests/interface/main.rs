//! The interface, called as C would call it.

#![allow(clippy::undocumented_unsafe_blocks, reason = "each pointer is null or to a live local")]

mod header;
mod misuse;
mod queries;
mod support;
