//! The settings of a run.

use std::num::NonZeroUsize;

use kn_machine::{Limits, Profile};

/// The settings of a run over many queries.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Batch {
    /// What each query may take.
    pub limits: Limits,
    /// How many queries may run at once. By default, one for each core.
    pub jobs: Option<NonZeroUsize>,
    /// The bytes that the running queries may take together.
    ///
    /// On Linux the default is half of what the machine, the control group and the process's own
    /// limits leave. Elsewhere there is no bound by default.
    pub total_memory: Option<usize>,
    /// Whether each line is a JSON object.
    pub json: bool,
    /// The `index` of the first query in JSON, for a run that is part of a larger one.
    pub first_index: u64,
    /// How many queries at the start get no answer, because an earlier run has answered them.
    /// It is an error if the input has fewer.
    pub skip: u64,
    /// Whether the sink is told of progress even while the only query runs, at the cost of a thread.
    pub is_watched: bool,
    /// Whether a failure's place is shown with its line, and not as a note. That suits a terminal
    /// which shows both, but a query may then have several lines.
    pub shows_places: bool,
    /// The profile that the steps of all queries are added to.
    pub profile: Option<Profile>,
}

impl Batch {
    /// Plain lines under the default limits, on all cores.
    pub fn new() -> Self {
        Self::default()
    }

    /// These settings with [`limits`](Self::limits) set.
    pub fn with_limits(self, limits: Limits) -> Self {
        Batch { limits, ..self }
    }

    /// These settings with [`jobs`](Self::jobs) set. Zero is the default.
    pub fn with_jobs(self, jobs: usize) -> Self {
        Batch { jobs: NonZeroUsize::new(jobs), ..self }
    }

    /// These settings with [`json`](Self::json) set.
    pub fn with_json(self, json: bool) -> Self {
        Batch { json, ..self }
    }
}
