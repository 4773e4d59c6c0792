//! The `knorm` command.

#![deny(unsafe_code)]

#[cfg(feature = "mimalloc")]
mod allocator;
mod calculi;
mod commands;
mod console;
mod files;
mod interrupt;
mod options;
mod status;

use std::process::ExitCode;

fn main() -> ExitCode {
    commands::Cli::read()
        .and_then(commands::Cli::run)
        .unwrap_or_else(|error| console::fail(&error).into())
}
