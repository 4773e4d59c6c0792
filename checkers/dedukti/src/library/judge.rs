//! Judging admitted entries: first together, and alone if that does not settle one.
//!
//! Which entries are judged together depends on the text alone, and nothing is remembered from one
//! batch to the next. So the findings and the steps are the same on any number of threads.

use std::sync::Arc;

use kn_machine::{Error, Limits};

use super::chunk::Chunk;
use super::modules::Origin;
use crate::Settings;
use crate::kernel::{Answer, Fault, Hints, Judged, Kernel, Sight, Signature, Source};
use crate::report::{Finding, Kind, Printer, Remark, Totals, explain};
use crate::syntax::{Entry, Statement};

/// The steps after which an entry leaves its batch, so that heavy ones run side by side.
const LIGHT_FUEL: u64 = 1 << 20;

/// The number of a chunk in the order of admission, and of an entry in it.
pub type Turn = (u64, usize);

/// What all threads share.
pub struct Court<'a> {
    pub signature: Signature,
    pub settings: &'a Settings,
    pub limits: Limits,
    pub light_limits: Limits,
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

impl<'a> Court<'a> {
    pub fn new(settings: &'a Settings, limits: Limits) -> Result<Self, Error> {
        let light_limits =
            limits.clone().with_fuel(limits.fuel.unwrap_or(u64::MAX).min(LIGHT_FUEL));
        Ok(Court { signature: Signature::new()?, settings, limits, light_limits })
    }

    pub fn light_kernel<'k>(&'k self, chunk: &'k Chunk, hints: Hints) -> Kernel<'k> {
        Kernel::new(chunk.source(), &self.signature, self.settings, &self.light_limits, hints)
    }

    pub fn judge(&self, batch: &Batch) -> Yield {
        let (mut out, mut kernel) = (Yield::default(), None);
        for (index, sight) in &batch.entries {
            let entry = &batch.chunk.syntax.entries[*index];
            let remark = if batch.is_alone {
                self.judge_alone(batch, *index, sight, &mut out.totals)
            } else {
                let kernel =
                    kernel.get_or_insert_with(|| self.light_kernel(&batch.chunk, Hints::Dropped));
                kernel.begin(sight);
                let prints_term =
                    matches!(entry.statement, Statement::Evaluate(..) | Statement::Infer(..));
                match (!prints_term).then(|| kernel.judge(&entry.statement).map_err(|fault| *fault))
                {
                    Some(Ok(None)) => None,
                    Some(Ok(Some(Answer::Truth(truth)))) => Some(answer(entry, truth)),
                    Some(Err(Fault::Stopped(error @ (Error::Timeout | Error::Cancelled)))) => {
                        Some(Remark::new(Kind::Undecided, entry.heading(), error.to_string()))
                    }
                    _ => {
                        out.batches.push(Batch {
                            entries: vec![(*index, sight.clone())],
                            is_alone: true,
                            ..batch.emptied()
                        });
                        continue;
                    }
                }
            };
            out.totals.entries += 1;
            remark.into_iter().for_each(|remark| out.add(batch, *index, remark));
        }
        out.totals.steps += kernel.map_or(0, |kernel| kernel.oracle.steps);
        out
    }

    fn judge_alone(
        &self,
        batch: &Batch,
        index: usize,
        sight: &Sight,
        totals: &mut Totals,
    ) -> Option<Remark> {
        let outcome = self.alone(batch, index, sight, totals, |kernel, source, entry| {
            Ok(match kernel.judge(&entry.statement)? {
                Some(Answer::Term(term)) if batch.origin.is_named => {
                    let printer = Printer::new(kernel, source, &batch.origin.name);
                    Some(Remark::new(
                        Kind::Answer,
                        entry.span,
                        printer.whole(&mut kernel.terms, term)?,
                    ))
                }
                Some(Answer::Truth(truth)) => Some(answer(entry, truth)),
                _ => None,
            })
        });
        outcome.unwrap_or_else(Some)
    }

    /// Runs `work` on one entry, with the whole of each limit, and with names and places for messages.
    pub fn alone<T>(
        &self,
        batch: &Batch,
        index: usize,
        sight: &Sight,
        totals: &mut Totals,
        work: impl FnOnce(&mut Kernel, Source, &Entry) -> Judged<T>,
    ) -> Result<T, Remark> {
        batch.chunk.with_entry_apart(index, |source| {
            let mut kernel =
                Kernel::new(source, &self.signature, self.settings, &self.limits, Hints::Kept);
            let entry = &source.syntax.entries[0];
            kernel.begin(sight);
            let outcome = work(&mut kernel, source, entry);
            totals.steps += kernel.oracle.steps;
            outcome.map_err(|fault| explain(*fault, &mut kernel, source, entry, &batch.origin.name))
        })
    }
}

pub fn answer(entry: &Entry, truth: bool) -> Remark {
    Remark::new(Kind::Answer, entry.span, if truth { "YES" } else { "NO" })
}

impl Batch {
    /// The first turn at which it may have a finding.
    pub fn turn(&self) -> Turn {
        (self.number, self.entries.first().map_or(0, |entry| entry.0))
    }

    fn emptied(&self) -> Batch {
        Batch {
            origin: self.origin.clone(),
            chunk: self.chunk.clone(),
            entries: Vec::new(),
            ..*self
        }
    }
}

impl Yield {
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
