//! The `knorm` command.

#![forbid(unsafe_code)]

mod calculi;
mod commands;
mod console;
mod files;
mod options;

use std::process::ExitCode;

use clap::Parser;

// The allocator is the system's. Queries allocate little, and one that copies a large block to grow it
// and keeps the old one for a while, as mimalloc does, takes a process far past its `--memory`.

fn main() -> ExitCode {
    commands::Cli::parse().run().unwrap_or_else(|error| console::fail(&error).into())
}
