//! Spreads queries over threads.
//!
//! Every worker reads, answers and writes in turn, so no thread is a bottleneck while cores are
//! few. It claims many queries at once, in its [`Lane`]. The calling thread sweeps the lanes: from
//! one that is stuck on a slow query, it takes the finished answers and the queries not yet begun.

mod lane;
mod schedule;
mod shared;
mod worker;

use std::io;
use std::num::NonZeroUsize;
use std::thread::available_parallelism;
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuilder};

use self::lane::Lane;
use self::schedule::TICK;
use self::shared::Shared;
use self::worker::Worker;
use super::{Batch, Reader, Sink, Totals};
use crate::calculus::Calculus;

/// The work that the calling thread does alone: about what starting threads would cost.
const HEAD_START: Duration = Duration::from_millis(1);

/// The least share of the memory that is worth a thread, whose idle buffers take some too.
const MIN_SHARE: usize = 64 << 20;

/// Answers the queries of `reader`, which may take `memory` bytes together.
pub(super) fn run<C: Calculus>(
    batch: &Batch,
    memory: usize,
    calculus: &C,
    reader: Reader<C>,
    sink: &mut dyn Sink,
) -> io::Result<Totals> {
    let shared = Shared::new(batch, memory, reader, sink);
    let alone = |time_limit| {
        let lane = Lane::default();
        Worker::new(&shared, &lane, calculus.fork(), batch.limits.cancel.clone()).work(time_limit);
    };
    // A query that outlasts the head start begins again, and a profile would count it twice.
    if batch.profile.is_none() {
        alone(Some(HEAD_START));
    }
    if let Some(queries) = shared.most_queries_left() {
        let jobs = batch.jobs.or_else(|| available_parallelism().ok()).map_or(1, NonZeroUsize::get);
        let jobs = jobs.min(queries).min(memory / MIN_SHARE);
        // A thread that waits for a pipe must not keep a core from the queries already read.
        let spare = usize::from(jobs > 1 && shared.is_input_live());
        match start_threads(jobs + spare) {
            Some(pool) => together(&pool, jobs.min(pool.current_num_threads()), &shared, calculus),
            None => alone(None),
        }
    }
    shared.finish()
}

/// As many of the `wanted` threads as the system gives.
fn start_threads(wanted: usize) -> Option<ThreadPool> {
    std::iter::successors(Some(wanted), |threads| Some(threads / 2))
        .take_while(|&threads| threads > 0)
        .find_map(|threads| ThreadPoolBuilder::new().num_threads(threads).build().ok())
}

fn together<C: Calculus>(pool: &ThreadPool, jobs: usize, shared: &Shared<C>, calculus: &C) {
    shared.set_seats(jobs);
    let lanes: Vec<_> = (0..pool.current_num_threads()).map(|_| Lane::default()).collect();
    pool.in_place_scope(|scope| {
        let _guard = shared.stop_on_panic();
        for lane in &lanes {
            let mut worker = Worker::new(shared, lane, calculus.fork(), Some(lane.cancel.clone()));
            scope.spawn(move |_| worker.work(None));
        }
        while shared.wait_for_tick() {
            let stale = Instant::now().checked_sub(TICK);
            for lane in &lanes {
                if let Some((answers, rest)) = stale.and_then(|time| lane.sweep_if_before(time)) {
                    shared.give_back(rest);
                    shared.deliver(answers);
                }
            }
            shared.report_progress(lanes.iter().filter_map(Lane::running).max());
        }
        lanes.iter().for_each(|lane| lane.cancel.cancel());
    });
}
