//! The batch driver, and the `knorm` binary as a user runs it.

mod check;
mod commands;
mod docs;
mod files;
mod imports;
mod insight;
mod normalize;
mod notes;
mod repl;
mod resume;
mod run;
mod scheduling;
mod support;
mod system;
mod terminal;
mod trace;
