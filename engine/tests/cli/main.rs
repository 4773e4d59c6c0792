//! The batch driver, and the `knorm` binary as a user runs it.

mod commands;
mod docs;
mod files;
mod normalize;
mod repl;
mod resume;
mod scheduling;
mod support;
mod system;
mod trace;
