//! For the commands that work on one term of the pure calculus.

use std::io;
use std::path::Path;
use std::process::ExitCode;

use knorm::batch::{Block, Reader};
use knorm::calculus::{Failure, FailureKind, Pure};
use knorm::kn_machine::{Constant, Limits, Store, Term};
use knorm::syntax::Statement;

use crate::console::{misuse, say, say_notices};
use crate::options::{CalculusName, Queries};
use crate::status;

/// Lends the only query to `work`, and has `deliver` write its text to `output` or standard output.
pub fn with_sole_term(
    queries: &Queries,
    output: Option<&Path>,
    work: impl FnOnce(&mut Store, Term, &Limits) -> Result<String, Failure>,
    deliver: impl FnOnce(String) -> io::Result<()>,
) -> io::Result<ExitCode> {
    if queries.calculus()? != CalculusName::Pure {
        return Err(misuse("this command takes only terms of the pure calculus"));
    }
    let (mut pure, limits) =
        (Pure::new().with_closed(queries.language.closed), queries.limits.limits());
    let mut reader = queries.reader(&pure, &limits, output)?;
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
    reader.report_notices(&mut say);
    match outcome {
        Ok(text) => deliver(text).map(|()| u8::from(reader.failed_definitions() > 0).into()),
        Err(failure) => {
            let plain = || {
                format!("error: {}: {}\n", failure.kind(), queries.limits.word(&failure, &limits))
            };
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
