//! The threads of a run.

use std::collections::HashSet;
use std::io;
use std::num::NonZeroUsize;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use kn_machine::Cancel;

use crate::{Event, Finding, Kind, Ledger};

const PROGRESS_EVERY: Duration = Duration::from_millis(100);

/// Says which work is next. It is used under a lock, so it does none of that work.
pub trait Schedule: Send {
    /// What a thread does at a time.
    type Job;

    /// A job that can begin now.
    fn next_job(&mut self) -> Option<Self::Job>;

    /// Whether all work is done.
    fn is_finished(&self) -> bool;

    /// Where jobs enter their findings.
    fn ledger(&mut self) -> &mut Ledger;
}

/// A schedule, as the threads of a [`run`] hold it.
pub struct Shared<'a, S> {
    schedule: Mutex<S>,
    /// Also on once any thread has left.
    cancel: &'a Cancel,
    has_work: Condvar,
    has_news: Condvar,
}

/// Has `threads` threads `perform` the jobs of `schedule`, and gives that back when it is finished.
///
/// `report` runs on the calling thread, and gets each note once. An error from it ends the run and is
/// returned. `cancel` is on afterwards: jobs that watch it end early.
pub fn run<S: Schedule>(
    schedule: S,
    threads: NonZeroUsize,
    cancel: &Cancel,
    perform: impl Fn(S::Job, &Shared<S>) + Sync,
    report: impl FnMut(Event) -> io::Result<()>,
) -> io::Result<S> {
    let (has_work, has_news) = (Condvar::new(), Condvar::new());
    let shared = Shared { schedule: Mutex::new(schedule), cancel, has_work, has_news };
    thread::scope(|scope| {
        let _stop = Stop(&shared);
        let spawn = || thread::Builder::new().spawn_scoped(scope, || shared.work(&perform));
        spawn()?;
        // Fewer threads than were asked for give the same findings.
        _ = (1..threads.get()).try_for_each(|_| spawn().map(drop));
        shared.relay(report)
    })?;
    Ok(shared.schedule.into_inner().unwrap_or_else(PoisonError::into_inner))
}

/// Ends the run when a thread leaves it, also by a panic.
struct Stop<'r, 'a, S: Schedule>(&'r Shared<'a, S>);

impl<S: Schedule> Drop for Stop<'_, '_, S> {
    fn drop(&mut self) {
        let _schedule = self.0.lock();
        self.0.cancel.cancel();
        self.0.has_work.notify_all();
        self.0.has_news.notify_all();
    }
}

impl<S: Schedule> Shared<'_, S> {
    /// Enters the outcome of a job.
    pub fn finish(&self, outcome: impl FnOnce(&mut S)) {
        outcome(&mut self.lock());
    }

    /// Enters what a job has done so far, which gives another thread something to do.
    pub fn offer(&self, outcome: impl FnOnce(&mut S)) {
        self.finish(outcome);
        self.has_work.notify_one();
    }

    fn lock(&self) -> MutexGuard<'_, S> {
        self.schedule.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn relay(&self, mut report: impl FnMut(Event) -> io::Result<()>) -> io::Result<()> {
        let (mut last_progress, mut notes) = (Instant::now(), HashSet::new());
        loop {
            let is_quiet =
                |it: &mut S| !it.ledger().has_finding_due() && !self.cancel.is_cancelled();
            let waited = self.has_news.wait_timeout_while(self.lock(), PROGRESS_EVERY, is_quiet);
            let mut schedule = waited.unwrap_or_else(PoisonError::into_inner).0;
            let (findings, totals) = (schedule.ledger().take_findings(), schedule.ledger().totals);
            let (is_finished, has_stopped) = (schedule.is_finished(), self.cancel.is_cancelled());
            drop(schedule);
            let is_new = |it: &Finding| it.kind != Kind::Note || notes.insert(it.message.clone());
            findings.into_iter().filter(is_new).try_for_each(|it| report(Event::Finding(it)))?;
            if is_finished {
                return Ok(());
            } else if has_stopped {
                return Err(io::Error::other("a thread has failed"));
            } else if last_progress.elapsed() >= PROGRESS_EVERY {
                last_progress = Instant::now();
                report(Event::Progress(totals))?;
            }
        }
    }

    fn work(&self, perform: impl Fn(S::Job, &Self)) {
        let _stop = Stop(self);
        let mut schedule = self.lock();
        while !schedule.is_finished() && !self.cancel.is_cancelled() {
            schedule = match schedule.next_job() {
                Some(job) => {
                    drop(schedule);
                    // There may be more than this one job.
                    self.has_work.notify_one();
                    perform(job, self);
                    self.lock()
                }
                None => self.has_work.wait(schedule).unwrap_or_else(PoisonError::into_inner),
            };
            if schedule.ledger().has_finding_due() {
                self.has_news.notify_one();
            }
        }
    }
}
