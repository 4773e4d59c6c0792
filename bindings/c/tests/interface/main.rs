//! The interface, called as C would call it.

#![allow(clippy::undocumented_unsafe_blocks, reason = "each pointer is null or to a live local")]

mod arguments;
mod calls;
mod header;
mod misuse;
mod model;
mod queries;
#[path = "../../../../kn-machine/tests/machines/random.rs"]
#[expect(dead_code)]
mod random;
#[path = "../../../../kn-machine/tests/machines/reference.rs"]
#[expect(dead_code)]
mod reference;
mod support;
