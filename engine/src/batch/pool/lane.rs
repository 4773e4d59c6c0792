//! What a worker has claimed and finished, where the sweeper can reach it.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use kn_machine::Cancel;

use super::schedule::Task;
use super::shared::lock;
use crate::batch::output::{Line, Piece};

/// The bytes of answers that a lane gathers before it hands them on.
const PIECE_BYTES: usize = 1 << 18;

/// Its lock is taken once a query, and all but never by two threads: hence a cache line of its own.
#[repr(align(128))]
pub(super) struct Lane<D> {
    claim: Mutex<Option<Claim<D>>>,
    /// Stops the query that is running.
    pub cancel: Cancel,
}

struct Claim<D> {
    since: Instant,
    /// The answers before the running query.
    answers: Piece,
    /// The queries after it.
    rest: Task<D>,
}

impl<D> Default for Lane<D> {
    fn default() -> Self {
        Lane { claim: Mutex::new(None), cancel: Cancel::new() }
    }
}

impl<D> Lane<D> {
    /// Starts on the query before `rest`.
    pub fn open(&self, rest: Task<D>, since: Instant) {
        self.cancel.forget_steps();
        *lock(&self.claim) = Some(Claim { since, answers: Piece::at(rest.first - 1), rest });
    }

    /// Whether `line` should be a piece of its own, rather than be copied.
    pub fn is_long(line: &Line) -> bool {
        line.bytes.len() > PIECE_BYTES
    }

    /// Adds the running query's answer, and says whether the worker may go on with the next.
    ///
    /// Before a long line, the lane must be swept.
    #[inline]
    pub fn advance(&self, line: &mut Line, note: Option<String>) -> bool {
        let mut claim = lock(&self.claim);
        let Claim { answers, rest, .. } = claim.as_mut().expect("the lane is open");
        answers.push(line, Self::is_long(line));
        answers.notes.extend(note);
        let goes_on = answers.bytes() < PIECE_BYTES && rest.positions.next().is_some();
        rest.first += u64::from(goes_on);
        goes_on
    }

    /// Takes all but the running query.
    pub fn sweep(&self) -> Option<(Piece, Task<D>)> {
        lock(&self.claim).as_mut().map(Claim::sweep)
    }

    /// [`sweep`](Self::sweep), if the lane was opened before `time`.
    pub fn sweep_if_before(&self, time: Instant) -> Option<(Piece, Task<D>)> {
        lock(&self.claim).as_mut().filter(|claim| claim.since < time).map(Claim::sweep)
    }

    /// How long the lane has been open, and the steps of its query. A slow query is the last in
    /// its lane and takes all but a tick of that time.
    pub fn running(&self) -> Option<(Duration, u64)> {
        lock(&self.claim).as_ref().map(|claim| (claim.since.elapsed(), self.cancel.steps()))
    }

    /// Takes everything.
    pub fn close(&self) -> Option<(Piece, Task<D>)> {
        lock(&self.claim).take().map(|claim| (claim.answers, claim.rest))
    }
}

impl<D> Claim<D> {
    fn sweep(&mut self) -> (Piece, Task<D>) {
        (self.answers.split(), self.rest.split(usize::MAX))
    }
}
