//! Where the steps of queries go, by definition.
//!
//! A machine joins in by calling [`Query::sample`](crate::query::Query::sample) at its checkpoints.

#![forbid(unsafe_code)]

mod sampler;
mod tally;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use hashbrown::HashMap;

pub(crate) use sampler::Sampler;

/// The steps and allocation of all the queries that have it as their [`Options::profile`], on any thread.
/// Clones are the same profile.
///
/// A β-step is charged to the definition in which its abstraction is written, and the step of a rule to
/// its constant. The first few thousand are counted one by one, and the rest by samples.
///
/// [`Options::profile`]: crate::Options::profile
#[derive(Clone, Debug, Default)]
pub struct Profile(Arc<Mutex<Totals>>);

/// What a [`Profile`] has charged to one name.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cost {
    /// The name of the constants. `None` stands for the queries' own terms.
    pub name: Option<Arc<str>>,
    /// The steps.
    pub steps: u64,
    /// The bytes of closures and environments that were allocated, most of which soon died.
    pub bytes: u64,
}

#[derive(Debug, Default)]
struct Totals {
    /// Steps and bytes. Constants go by name, since they may be rolled back.
    costs: HashMap<Option<Arc<str>>, [f64; 2]>,
    /// The transitions of all queries, with which samples grow rarer.
    work: u64,
    /// Whose the last sample was. It stands for the start of the next query too, which may have none.
    latest: Option<Arc<str>>,
}

impl Profile {
    /// A profile with nothing in it.
    pub fn new() -> Self {
        Self::default()
    }

    /// What has been charged so far, the most steps first. The profile is then empty.
    pub fn take(&self) -> Vec<Cost> {
        let costs = std::mem::take(&mut *self.totals()).costs.into_iter();
        let rounded = |(name, amounts): (_, [f64; 2])| {
            let [steps, bytes] = amounts.map(|it| it.round() as u64);
            (steps > 0 || bytes > 0).then_some(Cost { name, steps, bytes })
        };
        let mut costs = Vec::from_iter(costs.filter_map(rounded));
        costs.sort_by(|a, b| (b.steps, b.bytes, &a.name).cmp(&(a.steps, a.bytes, &b.name)));
        costs
    }

    fn totals(&self) -> MutexGuard<'_, Totals> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
