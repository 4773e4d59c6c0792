//! Threads that answer runs of queries. Nothing here touches Python's objects.

use std::io;
use std::ops::Range;
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use knorm::calculus::{Calculus, Pure, Request};
use knorm::kn_machine::{Cancel, Limits};
use knorm::syntax::{InputFormat, Notice, Scope};
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::answer::{Answer, answer};
use crate::engine::lock;

/// How long a run should take. One that takes longer hands in its answers, and shares out the rest.
pub const SLICE: Duration = Duration::from_millis(2);

/// Consecutive queries, in one buffer.
#[derive(Default)]
pub struct Run {
    /// How many queries came before.
    pub first: usize,
    pub text: String,
    pub queries: Vec<(Range<usize>, InputFormat)>,
}

/// The answers to some consecutive queries.
pub struct Piece {
    pub first: usize,
    pub answers: Vec<Answer>,
    pub out: Vec<u8>,
    pub notices: Vec<Notice>,
    pub time: Duration,
    /// How many pieces will now come for the rest of its run, at the least.
    pub successors: usize,
}

/// Dropping it cancels its queries.
pub struct Pool {
    threads: ThreadPool,
    shared: Arc<Shared>,
    cancel: Cancel,
    pub pieces: Receiver<Piece>,
}

struct Shared {
    /// One for each thread.
    forks: Vec<Mutex<Pure>>,
    scope: Scope,
    limits: Limits,
    pieces: Sender<Piece>,
}

impl Pool {
    pub fn new(pure: &Pure, scope: Scope, limits: Limits, jobs: Option<usize>) -> io::Result<Pool> {
        let threads = ThreadPoolBuilder::new().num_threads(jobs.unwrap_or(0));
        let (threads, cancel) = (threads.build().map_err(io::Error::other)?, Cancel::new());
        let forks = (0..threads.current_num_threads()).map(|_| Mutex::new(pure.fork())).collect();
        let ((sender, pieces), limits) = (mpsc::channel(), limits.with_cancel(&cancel));
        let shared = Arc::new(Shared { forks, scope, limits, pieces: sender });
        Ok(Pool { threads, shared, cancel, pieces })
    }

    pub fn jobs(&self) -> usize {
        self.shared.forks.len()
    }

    /// Has the queries of `run` answered, but for the first `skipped`.
    pub fn submit(&self, run: Arc<Run>, skipped: usize) {
        let (shared, places) = (self.shared.clone(), skipped..run.queries.len());
        self.threads.spawn_fifo(move || work(shared, run, places));
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.cancel.cancel();
    }
}

fn work(shared: Arc<Shared>, run: Arc<Run>, mut places: Range<usize>) {
    let (start, first) = (Instant::now(), run.first + places.start);
    let (mut answers, mut out) = (Vec::with_capacity(places.len()), Vec::new());
    let pure = &mut *lock(&shared.forks[rayon::current_thread_index().unwrap_or(0)]);
    for place in places.by_ref() {
        let (range, format) = run.queries[place].clone();
        let query = Request::new(&run.text[range], &shared.limits).with_format(format);
        answers.push(answer(pure, &shared.scope, query, &mut out));
        if start.elapsed() > 2 * SLICE {
            break;
        }
    }
    let middle = places.start + places.len() / 2;
    let halves = [places.start..middle, middle..places.end].into_iter().filter(|it| !it.is_empty());
    let notices = std::iter::from_fn(|| pure.take_notice()).collect();
    let (time, successors) = (start.elapsed(), halves.clone().count());
    if shared.pieces.send(Piece { first, answers, out, notices, time, successors }).is_ok() {
        for half in halves {
            let (shared, run) = (shared.clone(), run.clone());
            rayon::spawn_fifo(move || work(shared, run, half));
        }
    }
}
