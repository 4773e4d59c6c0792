//! Checks some units of one module.

use std::time::{Duration, Instant};

use hashbrown::HashMap;
use kn_checker::{Finding, Kind, Totals, Turn};
use kn_machine::{Options, Result, Store, Values};

use super::keep_slowest;
use crate::kernel::{Kernel, Verified, is_claim};
use crate::library::{Id, Library, ModuleId, Refusal};
use crate::report;

/// The values of earlier units are kept until they take this much, or a quarter of the limit. More would
/// share more, but misses the cache: 32 MiB is a tenth slower on Init.
const KEPT_BYTES: usize = 4 << 20;

pub struct Batch {
    pub number: u64,
    pub module: ModuleId,
    pub units: Vec<(Id, Option<Box<Refusal>>)>,
}

#[derive(Default)]
pub struct Outcome {
    pub findings: Vec<(Turn, Finding)>,
    pub totals: Totals,
    /// The units that have not passed. One that was skipped is undecided.
    pub faults: HashMap<Id, Kind>,
    pub times: Vec<(Duration, Id)>,
}

pub struct Checker<'l> {
    pub library: &'l Library,
    pub verified: Verified,
    pub options: Options<'static>,
    pub native: bool,
}

impl Checker<'_> {
    /// Runs `work` on a new kernel.
    pub fn with_kernel<T>(
        &self,
        module: ModuleId,
        keeps_names: bool,
        work: impl FnOnce(&mut Kernel, &mut Values) -> T,
    ) -> Result<T> {
        let store = &mut Store::new();
        let kernel = &mut Kernel::new(self.library, &self.verified, module, keeps_names, store)?;
        Ok(work(kernel, &mut Values::new(store, &self.options)?))
    }

    pub fn check(&self, batch: &Batch) -> Outcome {
        let (library, mut outcome) = (self.library, Outcome::default());
        let started = self.with_kernel(batch.module, false, |kernel, values| {
            for (position, &(unit, ref refusal)) in batch.units.iter().enumerate() {
                let (start, size) = (Instant::now(), library.members(unit).count() as u64);
                let finding = match refusal {
                    Some(refusal) => report::refusal(library, unit, refusal),
                    None => self.judge(kernel, values, unit, &mut outcome.totals),
                };
                if finding.is_some() || refusal.is_some() {
                    outcome
                        .faults
                        .insert(unit, finding.as_ref().map_or(Kind::Undecided, |it| it.kind));
                }
                let is_skipped = finding.is_none() && refusal.is_some();
                *if is_skipped {
                    &mut outcome.totals.skipped
                } else {
                    &mut outcome.totals.entries
                } += size;
                outcome.findings.extend(finding.map(|it| ((batch.number, position), it)));
                outcome.times.push((start.elapsed(), unit));
            }
        });
        if let Err(error) = started {
            let unit = batch.units[0].0;
            outcome.findings.push((
                (batch.number, 0),
                report::about(library, unit, Kind::Undecided, error.to_string()),
            ));
        }
        outcome.findings.iter().for_each(|(_, finding)| outcome.totals.count(finding.kind));
        keep_slowest(&mut outcome.times);
        if library.modules.len() > 1 {
            library.source(batch.module).release();
        }
        outcome
    }

    fn check_unit(&self, kernel: &mut Kernel, values: &mut Values, unit: Id) -> Result<()> {
        kernel.check_unit(values, unit)?;
        if self.native && is_claim(&self.library[unit]) {
            kernel.decide_claim(values, unit)
        } else {
            Ok(())
        }
    }

    fn judge(
        &self,
        kernel: &mut Kernel,
        values: &mut Values,
        unit: Id,
        totals: &mut Totals,
    ) -> Option<Finding> {
        let error = self.check_unit(kernel, values, unit).err();
        totals.steps = totals.steps.saturating_add(values.steps());
        let finding = error.map(|error| report::failure(kernel, values, unit, error));
        let room = self.options.limits.memory.map_or(KEPT_BYTES, |limit| KEPT_BYTES.min(limit / 4));
        if error.is_some() || self.library.block(unit).is_some() || values.bytes() > room {
            kernel.clear(values);
        }
        values.renew();
        // A fault reads better with the names of its variables, which cost a second check.
        let is_quick = |it: &Finding| it.kind == Kind::Rejected && !is_claim(&self.library[unit]);
        let with_names = finding.as_ref().filter(|it| is_quick(it)).and_then(|_| {
            let again = |kernel: &mut Kernel, values: &mut Values| {
                let error = self.check_unit(kernel, values, unit).err()?;
                Some(report::failure(kernel, values, unit, error)).filter(is_quick)
            };
            self.with_kernel(self.library[unit].module, true, again).ok()?
        });
        with_names.or(finding)
    }
}
