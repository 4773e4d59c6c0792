//! Decides what a free worker does next. It takes no lock and does no I/O.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use crate::batch::Block;
use crate::batch::output::Outbox;

/// How long a worker may keep queries or answers to itself.
pub(super) const TICK: Duration = Duration::from_millis(10);

/// The most queries that a worker claims at once.
const MAX_GRAIN: usize = 1 << 12;

/// Consecutive queries of one block.
pub(super) struct Task<D> {
    pub block: Arc<Block<D>>,
    pub positions: Range<usize>,
    /// The number in the run of the first of them.
    pub first: u64,
}

impl<D> Task<D> {
    /// Takes at most `count` queries off the front.
    pub fn split(&mut self, count: usize) -> Task<D> {
        let (start, first) = (self.positions.start, self.first);
        let count = count.min(self.positions.len());
        (self.positions.start, self.first) = (start + count, first + count as u64);
        Task { block: self.block.clone(), positions: start..start + count, first }
    }
}

pub(super) enum Duty<D> {
    /// Answer these queries, in a seat that is now taken.
    Answer(Task<D>),
    Read,
}

/// A running query holds a seat, and with it an equal share of the memory.
pub(super) struct Schedule<D> {
    /// The queries that nobody has claimed, in order.
    queue: VecDeque<Task<D>>,
    pub outbox: Outbox,
    /// How many queries have been read.
    pub read: u64,
    pub is_reading: bool,
    pub is_input_over: bool,
    /// Whether to keep a task in reserve, so that no worker waits while another reads.
    pub reads_ahead: bool,
    pub seats: usize,
    pub seats_taken: usize,
    /// The queries that wait for several seats. No other starts before them.
    pub heavy: VecDeque<u64>,
    /// How many queries to claim at once: it doubles while they prove quick.
    grain: usize,
}

impl<D> Schedule<D> {
    pub fn new() -> Self {
        Schedule {
            queue: VecDeque::new(),
            outbox: Outbox::default(),
            read: 0,
            is_reading: false,
            is_input_over: false,
            reads_ahead: false,
            seats: 1,
            seats_taken: 0,
            heavy: VecDeque::new(),
            grain: 1,
        }
    }

    /// Queues the queries of `block` at these positions, as the next of the run.
    pub fn add(&mut self, block: Block<D>, positions: Range<usize>) {
        let first = self.read;
        self.read += positions.len() as u64;
        self.enqueue(Task { block: Arc::new(block), positions, first });
    }

    /// Queues what a worker claimed and did not get to.
    pub fn give_back(&mut self, task: Task<D>) {
        self.grain = 1;
        self.enqueue(task);
    }

    /// Learns that a task took this long.
    pub fn pace(&mut self, time: Duration) {
        self.grain =
            if time < TICK / 2 { MAX_GRAIN.min(self.grain * 2) } else { self.grain.div_ceil(4) };
    }

    pub fn assign(&mut self) -> Option<Duty<D>> {
        let is_short = self.queue.len() <= usize::from(self.reads_ahead);
        if is_short
            && !self.is_reading
            && !self.is_input_over
            && self.outbox.has_room_for(self.read)
        {
            self.is_reading = true;
            return Some(Duty::Read);
        }
        let front = self.queue.front_mut()?;
        let has_seat = self.seats_taken < self.seats && self.heavy.is_empty();
        if !has_seat || !self.outbox.has_room_for(front.first) {
            return None;
        }
        self.seats_taken += 1;
        let task = front.split(self.grain);
        if front.positions.is_empty() {
            self.queue.pop_front();
        }
        Some(Duty::Answer(task))
    }

    /// Gives `query` these seats, if they are free and it has waited longest.
    pub fn admit(&mut self, query: u64, seats: usize) -> bool {
        let is_admitted =
            self.heavy.front() == Some(&query) && self.seats_taken + seats <= self.seats;
        if is_admitted {
            self.heavy.pop_front();
            self.seats_taken += seats;
        }
        is_admitted
    }

    /// How many queries have no answer in the output yet, if that is known.
    pub fn left(&self) -> Option<u64> {
        self.is_input_over.then(|| self.read - self.outbox.sent.queries)
    }

    fn enqueue(&mut self, task: Task<D>) {
        if !task.positions.is_empty() {
            self.queue.insert(self.queue.partition_point(|other| other.first < task.first), task);
        }
    }
}
