//! Queries that have been read, each with the definitions in force at it.

use std::borrow::Cow;
use std::sync::Arc;

use kn_machine::Limits;

use super::SourceFormat;
use super::record::Record;
use crate::calculus::{Failure, Request};
use crate::syntax::{Diagnostic, InputFormat, Item, Scope, Span};

/// Consecutive queries of one source.
#[derive(Debug)]
pub struct Block<D> {
    pub(super) name: Arc<str>,
    pub(super) format: SourceFormat,
    pub(super) text: String,
    pub(super) queries: Vec<Item>,
    /// Each scope, with the position of the first query that it is in force at.
    pub(super) scopes: Vec<(usize, Scope<D>)>,
}

impl<D> Block<D> {
    /// The queries, in order.
    pub fn queries(&self) -> impl ExactSizeIterator<Item = Query<'_, D>> {
        (0..self.queries.len()).map(|position| self.query(position))
    }

    #[inline]
    pub(crate) fn query(&self, position: usize) -> Query<'_, D> {
        let item = &self.queries[position];
        let scope = self.scopes.partition_point(|&(first, _)| first <= position) - 1;
        Query {
            scope: &self.scopes[scope].1,
            block: self,
            text: &self.text[item.range.clone()],
            line: item.line,
        }
    }
}

/// A query as it stands in its source.
#[derive(Debug)]
pub struct Query<'a, D> {
    scope: &'a Scope<D>,
    block: &'a Block<D>,
    text: &'a str,
    line: u64,
}

impl<'a, D> Query<'a, D> {
    /// Lends the query to `work`, in the form that a calculus takes.
    pub fn with_request<T>(
        &self,
        limits: &Limits,
        work: impl FnOnce(&Scope<D>, Request) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        self.open(&mut None, limits, work)
    }

    /// [`with_request`](Self::with_request), which also tells the JSON of the query's `id`.
    #[inline]
    pub(crate) fn open<T>(
        &self,
        id: &mut Option<&'a str>,
        limits: &Limits,
        work: impl FnOnce(&Scope<D>, Request) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let (text, format) = match self.block.format {
            SourceFormat::Text(format) => (Cow::Borrowed(self.text), format),
            SourceFormat::Packed => (Cow::Borrowed(self.text), InputFormat::Blc),
            SourceFormat::JsonLines => {
                let record = Record::parse(self.text)?;
                *id = record.id;
                (record.term(self.text)?, InputFormat::Lam)
            }
        };
        work(self.scope, Request::new(&text, limits).with_format(format))
    }

    /// Its file and line.
    pub fn place(&self) -> String {
        format!("{}:{}", self.block.name, self.line)
    }

    /// The file, line, column and source line of a failure of this query, if it has a place.
    pub fn explain(&self, failure: &Failure) -> Option<String> {
        let Diagnostic { mut span, ref message } = *failure.diagnostic()?;
        if self.block.format == SourceFormat::JsonLines
            && let Ok(record) = Record::parse(self.text)
            && record.term(self.text).is_ok()
        {
            let [start, end] = [span.start, span.end].map(|at| record.locate(self.text, at));
            span = Span::new(start, end);
        }
        Some(Diagnostic::new(span, message).render(&self.block.name, self.text, self.line))
    }
}
