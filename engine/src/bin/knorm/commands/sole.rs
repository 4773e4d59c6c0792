//! For the commands that work on one term of the pure calculus.

use std::io;
use std::process::ExitCode;

use knorm::batch::{Block, Reader};
use knorm::calculus::{Failure, FailureKind, Pure};
use knorm::kn_machine::{Constant, Limits, Store, Term};
use knorm::syntax::Statement;

use crate::console::{misuse, say, say_notices};
use crate::files::Input;
use crate::options::{Language, LimitOptions};
use crate::status;

/// Lends the only query of `inputs` to `work`, and gives `deliver` the text that it makes.
pub fn with_sole_term(
    inputs: Vec<Input>,
    language: &Language,
    options: &LimitOptions,
    work: impl FnOnce(&mut Store, Term, &Limits) -> Result<String, Failure>,
    deliver: impl FnOnce(String) -> io::Result<()>,
) -> io::Result<ExitCode> {
    let (mut pure, limits) = (Pure::new().with_closed(language.closed), options.limits());
    let sources = inputs.into_iter().map(Input::into_source).collect();
    let mut reader = Reader::new(&pure, language.scope(&pure)?, sources, &limits);
    let block = sole_block(&mut reader)?;
    let query = block.queries().next().expect("a block has a query");
    let on_term = |store: &mut Store, statement| match statement {
        Statement::Term(term) => work(store, term, &limits),
        _ => Err(Failure::new(FailureKind::Format, "this takes only a term, and no equation")),
    };
    let outcome = status::watch(&limits, || {
        query.with_request(&limits, |scope, request| pure.inspect(scope, request, on_term))
    });
    say_notices(&mut pure);
    match outcome {
        Ok(text) => deliver(text).map(|()| u8::from(reader.failed_definitions() > 0).into()),
        Err(failure) => {
            let plain =
                || format!("error: {}: {}\n", failure.kind(), options.word(&failure, &limits));
            say(&query.explain(&failure).unwrap_or_else(plain));
            Ok(ExitCode::FAILURE)
        }
    }
}

fn sole_block(reader: &mut Reader<Pure>) -> io::Result<Block<Constant>> {
    match reader.next_block(&mut say)? {
        None => Err(misuse("the input has no term")),
        Some(block) if block.queries().len() == 1 && reader.next_block(&mut say)?.is_none() => {
            Ok(block)
        }
        Some(_) => {
            Err(misuse("the input has several queries; use --load FILE -e TERM to choose one"))
        }
    }
}
