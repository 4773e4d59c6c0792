//! The `knorm` command.

#![deny(unsafe_code)]

#[cfg(feature = "mimalloc")]
mod allocator;
mod calculi;
mod commands;
mod console;
mod files;
mod options;

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    commands::Cli::parse().run().unwrap_or_else(|error| console::fail(&error).into())
}
