//! A run, and what its threads do.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use kn_checker::{Event, Files, Finding, Kind, Shared, Totals};
use kn_machine::Cancel;

use super::admit::{admit, needs};
use super::chunk::Chunk;
use super::judge::{Checker, Yield};
use super::modules::{Modules, Stage};
use super::schedule::{Job, Schedule};
use crate::Settings;
use crate::syntax::{Reading, Splitter};

/// Checks the files at `paths`, and the modules that they mention, each once.
///
/// `report` runs on the calling thread. An error from it ends the run and is returned. Everything has
/// passed if the totals have nothing `rejected` and nothing `undecided`.
pub fn check(
    paths: &[PathBuf],
    files: &dyn Files,
    settings: &Settings,
    report: impl FnMut(Event) -> io::Result<()>,
) -> io::Result<Totals> {
    let (cancel, modules) = (Cancel::new(), Modules::new(paths, files, &settings.include));
    let limits = settings.limits.clone().with_cancel(&cancel);
    let checker = Checker::new(settings, limits).map_err(io::Error::other)?;
    let schedule = Schedule::new(modules, settings.jobs.get());
    let perform = |job, shared: &Shared<_>| perform(&checker, files, job, shared);
    Ok(kn_checker::run(schedule, settings.jobs, &cancel, perform, report)?.ledger.totals)
}

fn perform<'a>(checker: &Checker, files: &dyn Files, job: Job<'a>, shared: &Shared<Schedule<'a>>) {
    match job {
        Job::Read(module, index, origin, splitter) => {
            let Settings { tight_arrows, ref limits, .. } = *checker.settings;
            let reading = Reading { are_arrows_tight: tight_arrows, memory: limits.memory };
            let split = |text| Box::new(Splitter::new(text, limits.memory));
            let open = || files.open(&origin.path).map(split);
            let chunk = splitter.map_or_else(open, Ok).and_then(|mut splitter| {
                let piece = splitter.next_piece()?;
                if !piece.is_last {
                    shared.offer(|schedule| schedule.has_read(module, splitter));
                }
                Ok(Arc::new(Chunk::new(piece, reading)))
            });
            shared.finish(|schedule| schedule.has_parsed(module, index, chunk))
        }
        Job::Admit(mut modules, module, Ok(chunk), number) => {
            let needs = needs(&mut modules, module, &chunk);
            if !needs.is_empty() {
                return shared.finish(|schedule| schedule.postpone(modules, module, chunk, &needs));
            }
            let out = admit(checker, &mut modules, module, chunk, number);
            shared.finish(|schedule| schedule.has_admitted(modules, module, out))
        }
        Job::Admit(mut modules, module, Err(error), number) => {
            let (mut out, unread) = (Yield::default(), &mut modules.all[module]);
            unread.stage = Stage::Unreadable;
            out.totals.count(Kind::Unreadable);
            out.findings.push((
                (number, 0),
                Finding::new(Kind::Unreadable, &unread.origin.path, error.to_string()),
            ));
            shared.finish(|schedule| schedule.has_admitted(modules, module, out))
        }
        Job::Judge(batch) => {
            let (turn, out) = (batch.turn(), checker.judge(&batch));
            drop(batch);
            shared.finish(|schedule| schedule.has_judged(turn, out))
        }
    }
}
