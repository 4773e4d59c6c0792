//! An elaborator for a dependent type theory with holes and implicit arguments, on [`kn_machine::Values`].
//!
//! `cargo run --release -p kn-machine --example elaborator -- FILE` reads the language of the benchmarks of
//! AndrasKovacs/smalltt. It exits with 0 if every declaration is accepted, 1 if one is not, and 2 if it
//! cannot run.
//!
//! | file | job |
//! |---|---|
//! | `syntax` | Parses. |
//! | `elaborate` | The typing rules, and what they need of an evaluator. |
//! | `engine` | That evaluator: all the code that calls `kn-machine`. |

mod elaborate;
mod engine;
mod syntax;
#[cfg(test)]
mod tests;

use std::process::ExitCode;

use kn_machine::{Options, Store, Values};

use engine::Engine;
use syntax::{Fault, Program};

fn main() -> ExitCode {
    syntax::run_on_file(check)
}

fn check(program: &Program) -> Result<(), Fault> {
    let (mut store, options) = (Store::new(), Options::default().with_eta(true));
    let engine =
        Values::new(&mut store, &options).and_then(|values| Engine::new(values, &program.names));
    elaborate::program(
        program,
        engine.map_err(|error| Fault { at: 0, message: error.to_string() })?,
    )
}
