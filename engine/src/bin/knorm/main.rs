//! The `knorm` command.

#![forbid(unsafe_code)]

mod calculi;
mod commands;
mod console;
mod files;
mod options;

use std::process::ExitCode;

use clap::Parser;

// The system's allocator stays. Queries allocate little, and mimalloc copies a large block to grow it
// and keeps the old one for a second, which took a process to three times its `--memory`.

fn main() -> ExitCode {
    commands::Cli::parse().run().unwrap_or_else(|error| console::fail(&error).into())
}
