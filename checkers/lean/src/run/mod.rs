//! A run. Each export is a library of its own, and all compiled modules are one.
//!
//! One thread at a time admits units and cuts them into batches. Any thread then checks a [`batch`], on a
//! kernel of its own. The cuts do not depend on the number of threads, so neither does a count of steps.

mod axioms;
mod batch;
mod schedule;
mod targets;

use std::io;
use std::time::Duration;

use kn_checker::{Event, Files, Finding, Kind, Shared, Totals, quote};
use kn_machine::{Cancel, Options};

use crate::kernel::Verified;
use crate::library::{Admission, Id, Library};
use crate::{Settings, Target};
use batch::Checker;
use schedule::{Cutter, Job, Schedule};

/// How many declarations [`Summary::slowest`] has.
const SLOWEST: usize = 10;

/// What a run has come to. Everything has passed if its totals have nothing `rejected` or `undecided`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Summary {
    /// Its `entries` are the declarations that were checked.
    pub totals: Totals,
    /// The declarations that were not to be checked.
    pub trusted: u64,
    /// The unsafe and partial declarations that were left out. No safe one may use them.
    pub skipped_as_unsafe: u64,
    /// The axioms that the targets rest on, beyond the standard three, in order.
    pub axioms: Vec<String>,
    /// The declarations that took longest, the slowest first.
    pub slowest: Vec<(Duration, String)>,
}

/// Checks the `targets`, and what they import.
///
/// `report` runs on the calling thread. An error from it ends the run and is returned.
pub fn check(
    targets: &[Target],
    files: &dyn Files,
    settings: &Settings,
    mut report: impl FnMut(Event) -> io::Result<()>,
) -> io::Result<Summary> {
    let is_matched = vec![false; settings.only.len()];
    let mut run = Run { settings, report: &mut report, summary: Summary::default(), is_matched };
    for target in targets {
        if let Target::Export(path) = target {
            let library = run.read_export(path, files)?;
            run.check_library(&library)?;
        }
    }
    let library = run.read_modules(targets)?;
    run.check_library(&library)?;
    for (name, is_matched) in settings.only.iter().zip(run.is_matched.clone()) {
        if !is_matched && run.summary.totals.undecided == 0 {
            let message = format!("no safe declaration of a target is named {}", quote(name));
            run.say(Finding::new(Kind::Unreadable, "--only".as_ref(), message))?;
        }
    }
    run.summary.axioms.sort();
    run.summary.axioms.dedup();
    Ok(run.summary)
}

struct Run<'a> {
    settings: &'a Settings,
    report: &'a mut dyn FnMut(Event) -> io::Result<()>,
    summary: Summary,
    /// For each name of `only`, whether it has chosen something.
    is_matched: Vec<bool>,
}

impl Run<'_> {
    fn say(&mut self, finding: Finding) -> io::Result<()> {
        self.summary.totals.count(finding.kind);
        (self.report)(Event::Finding(finding))
    }

    fn check_library<'l>(&mut self, library: &'l Library) -> io::Result<()> {
        let (settings, cancel, chosen) = (self.settings, Cancel::new(), self.choose(library));
        let options = Options::default()
            .with_eta(true)
            .with_backend(settings.backend)
            .with_profile(settings.profile.clone())
            .with_limits(settings.limits.clone().with_cancel(&cancel));
        let checker =
            Checker { library, verified: Verified::default(), options, native: settings.native };
        let cutter = Cutter::new(library, chosen.clone(), settings.native);
        let schedule = Schedule::new(cutter, settings.jobs.get(), self.summary.totals);
        let perform = |job, shared: &Shared<Schedule<'l>>| match job {
            Job::Cut(mut cutter) => {
                let batch = Cutter::next_batch(&mut cutter);
                shared.finish(|schedule| schedule.has_cut(cutter, batch));
            }
            Job::Check(batch) => {
                let outcome = checker.check(&batch);
                shared.finish(|schedule| schedule.has_checked(&batch, outcome));
            }
        };
        let schedule =
            kn_checker::run(schedule, settings.jobs, &cancel, perform, &mut *self.report)?;
        let (admission, totals, outcome) = schedule.finish();
        self.summary.totals = totals;
        let slowest = &mut self.summary.slowest;
        slowest.extend(
            outcome.times.iter().map(|&(time, unit)| (time, library[unit].name.to_string())),
        );
        keep_slowest(slowest);
        let own = chosen.into_iter().filter(|&unit| library.module_of(unit).is_target);
        self.check_axioms(&checker, &admission, own, &outcome)
    }

    /// The units to check, in the order of their modules.
    fn choose(&mut self, library: &Library) -> Vec<Id> {
        let (Settings { only, trust_imports, .. }, mut chosen) = (self.settings, Vec::new());
        for (position, module) in library.modules.iter().enumerate() {
            self.summary.totals.modules += 1;
            self.summary.totals.bytes += module.bytes;
            for unit in library.ids(position as u32).filter(|&id| library[id].unit == id) {
                let (size, is_safe) =
                    (library.members(unit).count() as u64, Admission::is_safe(library, unit));
                let mut is_chosen = only.is_empty() && (module.is_target || !trust_imports);
                for (name, is_matched) in only.iter().zip(&mut self.is_matched) {
                    let rest = |id: Id| library[id].name.strip_prefix(name.as_str());
                    if library
                        .members(unit)
                        .filter_map(rest)
                        .any(|it| it.is_empty() || it.starts_with('.'))
                        && (module.is_target || !trust_imports)
                    {
                        (is_chosen, *is_matched) = (true, *is_matched | is_safe);
                    }
                }
                *match (is_chosen, is_safe) {
                    (true, true) => &mut self.summary.totals.expected,
                    (true, false) => &mut self.summary.skipped_as_unsafe,
                    (false, _) => &mut self.summary.trusted,
                } += size;
                chosen.extend((is_chosen && is_safe).then_some(unit));
            }
        }
        chosen
    }
}

fn keep_slowest<T: Ord>(times: &mut Vec<(Duration, T)>) {
    times.sort_unstable_by(|a, b| b.cmp(a));
    times.truncate(SLOWEST);
}
