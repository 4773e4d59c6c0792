//! Strategies, traces, the prompt and pictures.

mod claims;
mod pictures;
mod reference;
mod resources;
mod results;
mod traces;
