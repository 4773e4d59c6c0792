//! The threads of a run.

use std::collections::HashSet;
use std::io;
use std::path::PathBuf;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use kn_machine::Cancel;

use super::Files;
use super::admit::{admit, needs};
use super::chunk::Chunk;
use super::judge::{Court, Yield};
use super::modules::{Modules, Stage};
use super::schedule::{Job, Schedule};
use crate::Settings;
use crate::report::{Event, Finding, Kind, Totals};
use crate::syntax::{Reading, Splitter};

const PROGRESS_EVERY: Duration = Duration::from_millis(100);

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
    let run = Run {
        court: Court::new(settings, settings.limits.clone().with_cancel(&cancel))
            .map_err(io::Error::other)?,
        files,
        cancel,
        schedule: Mutex::new(Schedule::new(modules, settings.jobs.get())),
        has_work: Condvar::new(),
        has_news: Condvar::new(),
    };
    thread::scope(|scope| {
        let _stop = Stop(&run);
        let spawn = || thread::Builder::new().spawn_scoped(scope, || run.work());
        spawn()?;
        // Fewer threads than were asked for give the same findings.
        _ = (1..settings.jobs.get()).try_for_each(|_| spawn().map(drop));
        run.relay(report)
    })
}

struct Run<'a> {
    court: Court<'a>,
    files: &'a dyn Files,
    /// Also on once any thread has left.
    cancel: Cancel,
    schedule: Mutex<Schedule<'a>>,
    has_work: Condvar,
    has_news: Condvar,
}

/// Ends the run when a thread leaves it, also by a panic.
struct Stop<'r, 'a>(&'r Run<'a>);

impl Drop for Stop<'_, '_> {
    fn drop(&mut self) {
        let _schedule = self.0.lock();
        self.0.cancel.cancel();
        self.0.has_work.notify_all();
        self.0.has_news.notify_all();
    }
}

impl<'a> Run<'a> {
    fn lock(&self) -> MutexGuard<'_, Schedule<'a>> {
        self.schedule.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn relay(&self, mut report: impl FnMut(Event) -> io::Result<()>) -> io::Result<Totals> {
        let (mut last_progress, mut notes) = (Instant::now(), HashSet::new());
        loop {
            let is_quiet = |it: &mut Schedule| !it.has_finding_due() && !self.cancel.is_cancelled();
            let waited = self.has_news.wait_timeout_while(self.lock(), PROGRESS_EVERY, is_quiet);
            let mut schedule = waited.unwrap_or_else(PoisonError::into_inner).0;
            let (findings, totals, is_finished) =
                (schedule.take_findings(), schedule.totals, schedule.is_finished());
            let has_stopped = self.cancel.is_cancelled();
            drop(schedule);
            let is_new = |it: &Finding| it.kind != Kind::Note || notes.insert(it.message.clone());
            findings
                .into_iter()
                .filter(is_new)
                .try_for_each(|finding| report(Event::Finding(finding)))?;
            if is_finished {
                return Ok(totals);
            } else if has_stopped {
                return Err(io::Error::other("a thread has failed"));
            } else if last_progress.elapsed() >= PROGRESS_EVERY {
                last_progress = Instant::now();
                report(Event::Progress(totals))?;
            }
        }
    }

    fn work(&self) {
        let _stop = Stop(self);
        let mut schedule = self.lock();
        while !schedule.is_finished() && !self.cancel.is_cancelled() {
            schedule = match schedule.next_job() {
                Some(job) => {
                    drop(schedule);
                    // There may be more than this one job.
                    self.has_work.notify_one();
                    self.perform(job)
                }
                None => self.has_work.wait(schedule).unwrap_or_else(PoisonError::into_inner),
            };
            if schedule.has_finding_due() {
                self.has_news.notify_one();
            }
        }
    }

    /// Does a job, and gives the schedule with its outcome entered.
    fn perform(&self, job: Job<'a>) -> MutexGuard<'_, Schedule<'a>> {
        match job {
            Job::Read(module, index, origin, splitter) => {
                let Settings { tight_arrows, ref limits, .. } = *self.court.settings;
                let reading = Reading { are_arrows_tight: tight_arrows, memory: limits.memory };
                let split = |text| Box::new(Splitter::new(text, limits.memory));
                let open = || self.files.open(&origin.path).map(split);
                let chunk = splitter.map_or_else(open, Ok).and_then(|mut splitter| {
                    let piece = splitter.next_piece()?;
                    if !piece.is_last {
                        self.lock().has_read(module, splitter);
                        self.has_work.notify_one();
                    }
                    Ok(Arc::new(Chunk::new(piece, reading)))
                });
                self.enter(|schedule| schedule.has_parsed(module, index, chunk))
            }
            Job::Admit(mut modules, module, Ok(chunk), number) => {
                let needs = needs(&mut modules, module, &chunk);
                if !needs.is_empty() {
                    return self
                        .enter(|schedule| schedule.postpone(modules, module, chunk, &needs));
                }
                let out = admit(&self.court, &mut modules, module, chunk, number);
                self.enter(|schedule| schedule.has_admitted(modules, module, out))
            }
            Job::Admit(mut modules, module, Err(error), number) => {
                let (mut out, unread) = (Yield::default(), &mut modules.all[module]);
                unread.stage = Stage::Unreadable;
                out.totals.count(Kind::Unreadable);
                out.findings.push(((number, 0), Finding::unreadable(&unread.origin.path, &error)));
                self.enter(|schedule| schedule.has_admitted(modules, module, out))
            }
            Job::Judge(batch) => {
                let (turn, out) = (batch.turn(), self.court.judge(&batch));
                drop(batch);
                self.enter(|schedule| schedule.has_judged(turn, out))
            }
        }
    }

    fn enter(&self, outcome: impl FnOnce(&mut Schedule<'a>)) -> MutexGuard<'_, Schedule<'a>> {
        let mut schedule = self.lock();
        outcome(&mut schedule);
        schedule
    }
}
