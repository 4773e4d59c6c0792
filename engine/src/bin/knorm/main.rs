//! The `knorm` command.

#![forbid(unsafe_code)]

mod calculi;
mod commands;
mod console;
mod files;
mod options;

use std::process::ExitCode;

use clap::Parser;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    commands::Cli::parse().run().unwrap_or_else(|error| console::fail(&error).into())
}
