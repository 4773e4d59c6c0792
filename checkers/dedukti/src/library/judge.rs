//! Judging admitted entries: first together, and alone if that does not settle one.
//!
//! Which entries are judged together depends on the text alone, and nothing is remembered from one
//! batch to the next. So the findings and the steps are the same on any number of threads.

use std::sync::Arc;

use kn_checker::Turn;
use kn_machine::{Error, Limits};

use super::chunk::Chunk;
use super::modules::Origin;
use super::stores::Stores;
use crate::Settings;
use crate::kernel::{Answer, Fault, Hints, Judged, Kernel, Sight, Signature, Source};
use crate::report::{Finding, Kind, Printer, Remark, Totals, explain};
use crate::syntax::{Entry, Span, Statement};

/// The steps after which an entry leaves its batch, so that heavy ones run side by side.
const LIGHT_FUEL: u64 = 1 << 20;

/// What all threads share.
pub struct Checker<'a> {
    pub signature: Signature,
    pub settings: &'a Settings,
    pub limits: Limits,
    pub light_limits: Limits,
    pub stores: Stores,
}

/// Entries of one chunk that wait for a verdict.
pub struct Batch {
    pub origin: Arc<Origin>,
    pub chunk: Arc<Chunk>,
    pub number: u64,
    pub entries: Vec<(usize, Sight)>,
    pub is_alone: bool,
}

/// What a piece of work has brought.
#[derive(Default)]
pub struct Yield {
    pub findings: Vec<(Turn, Finding)>,
    pub batches: Vec<Batch>,
    pub totals: Totals,
}

impl<'a> Checker<'a> {
    pub fn new(settings: &'a Settings, limits: Limits) -> Result<Self, Error> {
        let light_limits =
            limits.clone().with_fuel(limits.fuel.unwrap_or(u64::MAX).min(LIGHT_FUEL));
        Ok(Checker {
            signature: Signature::new()?,
            settings,
            limits,
            light_limits,
            stores: Stores::default(),
        })
    }

    pub fn with_kernel<T>(
        &self,
        source: Source,
        limits: &Limits,
        hints: Hints,
        work: impl FnOnce(&mut Kernel) -> T,
    ) -> T {
        self.stores.lend(&self.signature.definitions, |store| {
            let mut kernel =
                Kernel::new(store, source, &self.signature, self.settings, limits, hints);
            let outcome = work(&mut kernel);
            (kernel.terms.store, outcome)
        })
    }

    pub fn judge(&self, batch: &Batch) -> Yield {
        let mut out = Yield::default();
        if !batch.is_alone {
            let first = &batch.chunk.syntax.entries[batch.turn().1];
            let hints = if prints_term(first) { Hints::Kept } else { Hints::Dropped };
            self.with_kernel(batch.chunk.source(), &self.light_limits, hints, |kernel| {
                judge_together(kernel, batch, &mut out)
            });
            return out;
        }
        for (index, sight) in &batch.entries {
            let judge = |kernel: &mut Kernel, entry: &Entry| judge(kernel, &batch.origin, entry);
            let outcome = self.alone(batch, *index, sight, &mut out.totals, judge);
            out.settle(batch, *index, outcome.unwrap_or_else(Some));
        }
        out
    }

    /// Runs `work` on one entry, with the whole of each limit, and with names and places for messages.
    pub fn alone<T>(
        &self,
        batch: &Batch,
        index: usize,
        sight: &Sight,
        totals: &mut Totals,
        work: impl FnOnce(&mut Kernel, &Entry) -> Judged<T>,
    ) -> Result<T, Remark> {
        let outcome = batch.chunk.with_entry_apart(index, |source| {
            self.with_kernel(source, &self.limits, Hints::Kept, |kernel| {
                let entry = &source.syntax.entries[0];
                kernel.begin(sight);
                let outcome = work(kernel, entry);
                totals.steps += kernel.conversion.steps;
                outcome.map_err(|fault| explain(*fault, kernel, source, entry, &batch.origin.name))
            })
        });
        outcome.map_err(|error| undecided(batch.chunk.syntax.entries[index].heading(), error))?
    }
}

fn judge_together(kernel: &mut Kernel, batch: &Batch, out: &mut Yield) {
    for (index, sight) in &batch.entries {
        let entry = &batch.chunk.syntax.entries[*index];
        kernel.begin(sight);
        match judge(kernel, &batch.origin, entry).map_err(|fault| *fault) {
            Ok(remark) => out.settle(batch, *index, remark),
            Err(Fault::Stopped(error @ (Error::Timeout | Error::Cancelled))) => {
                out.settle(batch, *index, Some(undecided(entry.heading(), error)))
            }
            Err(_) => out.batches.push(Batch {
                entries: vec![(*index, sight.clone())],
                is_alone: true,
                ..batch.emptied()
            }),
        }
    }
    out.totals.steps += kernel.conversion.steps;
}

/// The answer of an entry that passes, if it has one.
fn judge(kernel: &mut Kernel, origin: &Origin, entry: &Entry) -> Judged<Option<Remark>> {
    Ok(match kernel.judge(&entry.statement)? {
        Some(Answer::Term(term)) if origin.is_named => {
            let text = Printer::for_closed_terms(&origin.name).whole(&mut kernel.terms, term)?;
            Some(Remark::new(Kind::Answer, entry.span, text))
        }
        Some(Answer::Truth(truth)) => Some(answer(entry, truth)),
        _ => None,
    })
}

/// Such entries need the names of binders, and so have a batch of their own.
pub fn prints_term(entry: &Entry) -> bool {
    matches!(entry.statement, Statement::Evaluate(..) | Statement::Infer(..))
}

pub fn undecided(span: Span, error: Error) -> Remark {
    Remark::new(Kind::Undecided, span, error.to_string())
}

pub fn answer(entry: &Entry, truth: bool) -> Remark {
    Remark::new(Kind::Answer, entry.span, if truth { "YES" } else { "NO" })
}

impl Batch {
    /// The first turn at which it may have a finding.
    pub fn turn(&self) -> Turn {
        (self.number, self.entries.first().map_or(0, |entry| entry.0))
    }

    pub fn emptied(&self) -> Batch {
        Batch {
            origin: self.origin.clone(),
            chunk: self.chunk.clone(),
            entries: Vec::new(),
            ..*self
        }
    }
}

impl Yield {
    /// Counts an entry that needs no more work.
    fn settle(&mut self, batch: &Batch, index: usize, remark: Option<Remark>) {
        self.totals.entries += 1;
        remark.into_iter().for_each(|remark| self.add(batch, index, remark));
    }

    pub fn add(
        &mut self,
        Batch { origin, chunk, number, .. }: &Batch,
        index: usize,
        remark: Remark,
    ) {
        self.totals.count(remark.kind);
        if origin.is_named || remark.kind != Kind::Answer {
            let name = chunk.syntax.entries[index].name;
            self.findings.push(((*number, index), remark.locate(&origin.path, &chunk.piece, name)));
        }
    }
}
