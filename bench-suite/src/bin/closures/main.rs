//! The baseline for `kn-machine`'s example `elaborator`: the same parser and typing rules, on the evaluator
//! that its author would otherwise write.

#[path = "../../../../kn-machine/examples/elaborator/elaborate.rs"]
mod elaborate;
mod evaluator;
#[path = "../../../../kn-machine/examples/elaborator/syntax.rs"]
mod syntax;
mod unify;

use std::process::ExitCode;

/// Counted references want a quick allocator.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    // Evaluation and dropping recurse, through ten million successors.
    stacker::grow(4 << 30, || {
        syntax::run_on_file(|program| elaborate::program(program, evaluator::Closures::default()))
    })
}
