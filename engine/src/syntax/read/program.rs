//! Parsing in one call.

use kn_machine::{Limits, Meter, Store, Term};

use super::{Parser, Scope, Statement};
use crate::syntax::{Dialect, Error, Framing, Result, Span, Splitter};

/// Parses one `.lam` term, under the default limits.
pub fn parse_term(store: &mut Store, text: &str) -> Result<Term> {
    let limits = Limits::default();
    match Parser::default().parse(store, &Scope::new(), text, &mut Meter::new(&limits))? {
        Statement::Term(term) => Ok(term),
        _ => Err(Error::syntax(Span::new(0, text.len()), "expected a term alone")),
    }
}

/// Parses a `.lam` text, under the default limits: enters its definitions in `store` and `scope`,
/// and returns its queries. It stops at the first error, whose span counts from the start of `text`.
pub fn parse_program(store: &mut Store, scope: &mut Scope, text: &str) -> Result<Vec<Statement>> {
    // Lone returns become line breaks, and every offset stays as it was.
    let text = text.replace("\r\n", " \n").replace('\r', "\n");
    let (limits, mut parser, mut queries) = (Limits::default(), Parser::default(), Vec::new());
    for item in Splitter::new(Dialect::LAM, Framing::Indented).items(&text) {
        let offset = item.range.start;
        match parser.parse(store, scope, &text[item.range], &mut Meter::new(&limits)) {
            Ok(Statement::Definition(name, body)) => {
                let name = store.text(name)?;
                scope.define(name, store.define(name, body)?);
            }
            Ok(query) => queries.push(query),
            Err(Error::Syntax(fault)) => {
                let span = Span::new(fault.span.start + offset, fault.span.end + offset);
                return Err(Error::syntax(span, fault.message));
            }
            Err(other) => return Err(other),
        }
    }
    Ok(queries)
}
