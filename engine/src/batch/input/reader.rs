//! The serial part of a run: it enters definitions, and hands on queries unparsed.

use std::io;

use kn_machine::Limits;

use super::{Block, Items, Remarks, Source};
use crate::calculus::{Calculus, Request};
use crate::syntax::{Item, ItemKind, Scope, escape};

/// Reads sources one after another, with one scope for them all.
pub struct Reader<'a, C: Calculus> {
    calculus: C,
    scope: Scope<C::Definition>,
    limits: Limits,
    current: Option<Items<'a>>,
    later: std::vec::IntoIter<Source<'a>>,
    failed_definitions: u64,
    remarks: Remarks,
}

impl<'a, C: Calculus> Reader<'a, C> {
    /// A reader whose definitions are added to `scope`. They have no limit on time.
    pub fn new(
        calculus: &C,
        scope: Scope<C::Definition>,
        sources: Vec<Source<'a>>,
        limits: &Limits,
    ) -> Self {
        let mut limits = limits.clone();
        limits.timeout = None;
        Reader {
            calculus: calculus.fork(),
            scope,
            limits,
            current: None,
            later: sources.into_iter(),
            failed_definitions: 0,
            remarks: Remarks::default(),
        }
    }

    /// The next queries: at least one. `note` gets text for standard error, in whole lines.
    pub fn next_block(
        &mut self,
        note: &mut dyn FnMut(&str),
    ) -> io::Result<Option<Block<C::Definition>>> {
        loop {
            if self.current.is_none() {
                self.current = self.later.next().map(|source| Items::new(source, C::DIALECT));
            }
            let Some(items) = &mut self.current else {
                self.report_notices(note);
                return Ok(None);
            };
            let run = items.next_run();
            for (place, notice) in items.take_notices() {
                self.remarks.word(Some(&place), &notice).inspect(|text| note(text));
            }
            let (text, queries) = run?.unwrap_or_default();
            let (name, format) = (items.source().name.clone(), items.source().format);
            self.current.take_if(|items| items.is_spent());
            let mut block = Block { name, format, text, queries, scopes: Vec::new() };
            self.take_definitions(&mut block, note);
            self.report_notices(note);
            if !block.queries.is_empty() {
                return Ok(Some(block));
            }
        }
    }

    /// How many definitions have failed so far. Each had its note.
    pub fn failed_definitions(&self) -> u64 {
        self.failed_definitions
    }

    /// The definitions that have been read.
    pub fn into_scope(self) -> Scope<C::Definition> {
        self.scope
    }

    /// Whether it is known that no query is left.
    pub(crate) fn is_spent(&self) -> bool {
        self.current.is_none() && self.later.len() == 0
    }

    /// Whether reading may have to wait for another process or a person.
    pub(crate) fn is_live(&self) -> bool {
        self.current.iter().any(Items::is_live) || self.later.as_slice().iter().any(|it| it.is_live)
    }

    /// What the run has remarked on.
    pub(crate) fn remarks(&self) -> &Remarks {
        &self.remarks
    }

    /// Says which names the items parsed so far have used before their definition.
    pub fn report_notices(&mut self, note: &mut dyn FnMut(&str)) {
        let notices = self.scope.take_notices();
        notices.iter().filter_map(|it| self.remarks.word(None, it)).for_each(|text| note(&text));
    }

    fn take_definitions(&mut self, block: &mut Block<C::Definition>, note: &mut dyn FnMut(&str)) {
        let format = block.format.notation();
        let (mut position, mut is_scope_new) = (0, true);
        block.queries.retain(|Item { range, line, kind }| {
            if *kind == ItemKind::Query {
                if std::mem::take(&mut is_scope_new) {
                    block.scopes.push((position, self.scope.clone()));
                }
                position += 1;
                return true;
            }
            let (name, text) = (&block.name, &block.text[range.clone()]);
            let item = Request::new(text, &self.limits).with_format(format);
            if let Err(failure) = self.calculus.define(&mut self.scope, item) {
                self.failed_definitions += 1;
                note(&match failure.diagnostic() {
                    Some(diagnostic) => diagnostic.render(name, text, *line),
                    None => format!(
                        "{}:{line}: this definition fails: {}\n",
                        escape(name),
                        failure.under(&self.limits)
                    ),
                });
            }
            while let Some(notice) = self.calculus.take_notice() {
                let place = format!("{name}:{line}");
                self.remarks.word(Some(&place), &notice).inspect(|text| note(text));
            }
            is_scope_new = true;
            false
        });
    }
}

impl<C: Calculus> std::fmt::Debug for Reader<'_, C> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Reader").field("current", &self.current).finish_non_exhaustive()
    }
}
