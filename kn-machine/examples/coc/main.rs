//! A checker for the Calculus of Constructions, on the public API of `kn-machine` alone.
//!
//! `cargo run -p kn-machine --example coc -- FILE...` checks the files in order, as one development.
//! It exits with 0 if every declaration is accepted, 1 if some are not, and 2 if it cannot run.

mod check;
mod context;
mod encoding;
mod explain;
mod parse;
mod syntax;
#[cfg(test)]
mod tests;

use std::io::{self, Write};
use std::process::ExitCode;
use std::time::Duration;
use std::{env, fs, thread};

use kn_machine::{Limits, Options};

use check::Checker;
use syntax::Fault;

/// Room for the parser and the checker to recurse [`parse::MAX_NESTING`] deep, in any build.
const STACK_BYTES: usize = 128 << 20;

/// What one declaration may take.
const MEMORY_BYTES: usize = 1 << 30;
const TIME: Duration = Duration::from_secs(60);

fn main() -> ExitCode {
    match on_large_stack(check_files).flatten() {
        Ok(all_accepted) => ExitCode::from(u8::from(!all_accepted)),
        Err(error) => {
            eprintln!("coc: {error}");
            ExitCode::from(2)
        }
    }
}

fn on_large_stack<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> io::Result<T> {
    let thread = thread::Builder::new().stack_size(STACK_BYTES).spawn(work)?;
    Ok(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
}

fn check_files() -> io::Result<bool> {
    let paths: Vec<_> = env::args_os().skip(1).collect();
    if paths.is_empty() {
        return Err(io::Error::other("usage: coc FILE..."));
    }
    let limits = Limits::default().with_memory(MEMORY_BYTES).with_timeout(TIME);
    let mut checker =
        Checker::new(Options::default().with_limits(limits)).map_err(io::Error::other)?;
    let mut all_accepted = true;
    for path in paths {
        let file = path.display();
        let text =
            fs::read_to_string(&path).map_err(|e| io::Error::other(format!("{file}: {e}")))?;
        for outcome in check_text(&mut checker, &text) {
            match outcome {
                Ok(line) => writeln!(io::stdout(), "{line}")?,
                Err(report) => {
                    all_accepted = false;
                    writeln!(io::stderr(), "{file}:{report}")?;
                }
            }
        }
    }
    Ok(all_accepted)
}

/// For each declaration, what it declares or why it is rejected. A rejected one declares nothing.
fn check_text(checker: &mut Checker, text: &str) -> impl Iterator<Item = Result<String, String>> {
    parse::declarations(text).map(|(keyword, declaration)| {
        declaration.and_then(|declaration| checker.declare(&declaration)).map_err(|fault| {
            match fault {
                Fault::Wrong(report) => report,
                Fault::Undecided(error) => keyword.report(format!("undecided: {error}")),
            }
        })
    })
}
