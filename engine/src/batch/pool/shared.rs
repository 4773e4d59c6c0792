//! What the threads of a run share, and how they wait for one another.

use std::io::{self, ErrorKind};
use std::sync::{Condvar, Mutex, MutexGuard, Once, PoisonError};
use std::time::Duration;

use kn_machine::Cancel;

use super::schedule::{Duty, Schedule, TICK, Task};
use crate::batch::input::Remarks;
use crate::batch::output::{Piece, Spill};
use crate::batch::{Batch, Reader, Sink, Totals};
use crate::calculus::Calculus;

/// How long the sweeper sleeps while no query runs.
const DOZE: Duration = Duration::from_millis(500);

/// A thread that panics stops the run, so what it leaves behind a lock does no harm.
pub(super) fn lock<T: ?Sized>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// No lock is taken while `state` is held.
pub(super) struct Shared<'a, 's, C: Calculus> {
    pub batch: &'a Batch,
    /// The bytes that all seats have together.
    pub memory: usize,
    pub remarks: Remarks,
    /// Whether the run has said that its total memory is too small.
    pub noticed_memory: Once,
    /// Whether it has said what a query that was stopped was busy with.
    pub told_activity: Once,
    state: Mutex<State<C::Definition>>,
    /// Signalled for a worker that may have a duty, for heavy queries, and for the sweeper.
    duty: Condvar,
    seats: Condvar,
    tick: Condvar,
    /// The reader, and how many queries it has yet to skip.
    input: Mutex<(Reader<'s, C>, u64)>,
    spill: Mutex<Spill>,
    sink: Mutex<&'a mut dyn Sink>,
}

struct State<D> {
    schedule: Schedule<D>,
    idle_workers: usize,
    is_sweeper_dozing: bool,
    is_writing: bool,
    is_stopped: bool,
    error: Option<io::Error>,
}

impl<D> State<D> {
    fn is_over(&self) -> bool {
        self.is_stopped || self.schedule.left() == Some(0)
    }
}

impl<'a, 's, C: Calculus> Shared<'a, 's, C> {
    pub fn new(
        batch: &'a Batch,
        memory: usize,
        reader: Reader<'s, C>,
        sink: &'a mut dyn Sink,
    ) -> Self {
        Shared {
            batch,
            memory,
            remarks: reader.remarks().clone(),
            noticed_memory: Once::new(),
            told_activity: Once::new(),
            state: Mutex::new(State {
                schedule: Schedule::new(),
                idle_workers: 0,
                is_sweeper_dozing: false,
                is_writing: false,
                is_stopped: false,
                error: None,
            }),
            duty: Condvar::new(),
            seats: Condvar::new(),
            tick: Condvar::new(),
            input: Mutex::new((reader, batch.skip)),
            spill: Mutex::default(),
            sink: Mutex::new(sink),
        }
    }

    /// A bound on the queries that are left, unless the run is over.
    pub fn most_queries_left(&self) -> Option<usize> {
        let state = lock(&self.state);
        let left = state.schedule.left().and_then(|left| left.try_into().ok());
        (!state.is_over()).then_some(left.unwrap_or(usize::MAX))
    }

    pub fn is_input_live(&self) -> bool {
        lock(&self.input).0.is_live()
    }

    pub fn seats(&self) -> usize {
        lock(&self.state).schedule.seats
    }

    pub fn set_seats(&self, seats: usize) {
        // Reading a pipe ahead could keep the queries in hand waiting.
        let reads_ahead = seats > 1 && !self.is_input_live();
        let schedule = &mut lock(&self.state).schedule;
        (schedule.seats, schedule.reads_ahead) = (seats, reads_ahead);
    }

    /// Waits for queries and a seat, and reads the input when it must.
    pub fn next_task(&self) -> Option<Task<C::Definition>> {
        let mut state = lock(&self.state);
        while !state.is_over() {
            match state.schedule.assign() {
                Some(Duty::Answer(task)) => {
                    if std::mem::take(&mut state.is_sweeper_dozing) {
                        self.tick.notify_one();
                    }
                    self.wake(&state);
                    return Some(task);
                }
                Some(Duty::Read) => {
                    drop(state);
                    state = self.read();
                }
                None => {
                    state.idle_workers += 1;
                    state = self.duty.wait(state).unwrap_or_else(PoisonError::into_inner);
                    state.idle_workers -= 1;
                }
            }
        }
        self.wake(&state);
        None
    }

    /// Frees the seats of a task that took this long.
    pub fn leave(&self, seats: usize, time: Duration) {
        self.update(|schedule| {
            schedule.seats_taken -= seats;
            schedule.pace(time);
        });
    }

    /// Gives up the seats `held`, and waits for `wanted`. It says whether the run goes on.
    pub fn trade_seats(&self, query: u64, held: usize, wanted: usize) -> bool {
        let mut state = lock(&self.state);
        state.schedule.seats_taken -= held;
        state.schedule.heavy.push_back(query);
        self.wake(&state);
        while !state.schedule.admit(query, wanted) {
            if state.is_stopped {
                state.schedule.seats_taken += wanted;
                break;
            }
            state = self.seats.wait(state).unwrap_or_else(PoisonError::into_inner);
        }
        self.wake(&state);
        !state.is_stopped
    }

    pub fn give_back(&self, task: Task<C::Definition>) {
        if !task.positions.is_empty() {
            self.update(|schedule| schedule.give_back(task));
        }
    }

    /// Files answers, and writes all that are next in order unless another thread is at it.
    pub fn deliver(&self, mut piece: Piece) {
        if piece.totals.queries == 0 {
            return;
        }
        let mut state = lock(&self.state);
        // Behind a slow sink the run must hold back, and only behind a slow query go on.
        if !state.is_writing && state.schedule.outbox.is_crowded_by(&piece) {
            drop(state);
            lock(&self.spill).store(&mut piece);
            state = lock(&self.state);
        }
        state.schedule.outbox.insert(piece);
        while !state.is_writing
            && !state.is_stopped
            && let Some(piece) = state.schedule.outbox.pop()
        {
            state.is_writing = true;
            self.wake(&state);
            drop(state);
            if let Err(error) = self.write(piece) {
                self.stop(error);
            }
            state = lock(&self.state);
            state.is_writing = false;
        }
    }

    pub fn note(&self, text: &str) {
        lock(&self.sink).note(text);
    }

    /// Sleeps until the lanes should be swept, and says whether the run goes on.
    pub fn wait_for_tick(&self) -> bool {
        let mut state = lock(&self.state);
        if !state.is_over() {
            state.is_sweeper_dozing = state.schedule.seats_taken == 0;
            let time = if state.is_sweeper_dozing { DOZE } else { TICK };
            state = self.tick.wait_timeout(state, time).unwrap_or_else(PoisonError::into_inner).0;
        }
        let is_over = state.is_over();
        drop(state);
        !is_over && !self.stop_if_cancelled()
    }

    /// `slowest` is the time and the steps of the query that has run longest.
    pub fn report_progress(&self, slowest: Option<(Duration, u64)>) {
        let state = lock(&self.state);
        let (answered, read) = (state.schedule.outbox.sent.clone(), state.schedule.read);
        drop(state);
        if let Ok(mut sink) = self.sink.try_lock() {
            if let Some((time, steps)) = slowest {
                sink.running(time, steps);
            }
            sink.progress(&answered, read);
        }
    }

    /// Ends the run if the caller has asked for that, and says whether it has ended early.
    pub fn stop_if_cancelled(&self) -> bool {
        if self.batch.limits.cancel.as_ref().is_some_and(Cancel::is_cancelled) {
            self.stop(io::Error::new(ErrorKind::Interrupted, "the run was cancelled"));
        }
        lock(&self.state).is_stopped
    }

    /// While this lives, a panic on its thread stops the others, which would wait for ever.
    pub fn stop_on_panic(&self) -> PanicGuard<'_, 'a, 's, C> {
        PanicGuard(self)
    }

    pub fn finish(self) -> io::Result<Totals> {
        let (reader, to_skip) = &mut *lock(&self.input);
        reader.report_notices(&mut |text| self.note(text));
        let mut state = lock(&self.state);
        let mut totals = state.schedule.outbox.sent.clone();
        totals.failed_definitions = reader.failed_definitions();
        let surplus = (*to_skip > 0).then(|| {
            io::Error::new(ErrorKind::InvalidInput, "there are more earlier answers than queries")
        });
        state.error.take().or(surplus).map_or(Ok(totals), Err)
    }

    fn read(&self) -> MutexGuard<'_, State<C::Definition>> {
        let mut input = lock(&self.input);
        let (reader, to_skip) = &mut *input;
        let block = reader.next_block(&mut |text| self.note(text));
        let mut state = lock(&self.state);
        state.schedule.is_reading = false;
        state.schedule.is_input_over = block.is_err() || reader.is_spent();
        match block {
            Ok(Some(block)) => {
                let count = block.queries().len();
                let skipped = (*to_skip).min(count as u64);
                *to_skip -= skipped;
                state.schedule.add(block, skipped as usize..count);
            }
            Ok(None) => {}
            Err(error) => state.error = state.error.take().or(Some(error)),
        }
        state
    }

    fn write(&self, mut piece: Piece) -> io::Result<()> {
        if piece.spilled.is_some() {
            lock(&self.spill).fetch(&mut piece)?;
        }
        let mut sink = lock(&self.sink);
        sink.lines(&piece.lines)?;
        if !piece.notes.is_empty() {
            sink.note(&piece.notes);
        }
        Ok(())
    }

    fn stop(&self, error: io::Error) {
        let mut state = lock(&self.state);
        if !std::mem::replace(&mut state.is_stopped, true) {
            state.error = Some(error);
        }
        self.wake(&state);
    }

    fn update(&self, change: impl FnOnce(&mut Schedule<C::Definition>)) {
        let mut state = lock(&self.state);
        change(&mut state.schedule);
        self.wake(&state);
    }

    /// Wakes one worker, which wakes the next if it finds a task or the run over.
    fn wake(&self, state: &State<C::Definition>) {
        if state.idle_workers > 0 {
            self.duty.notify_one();
        }
        if !state.schedule.heavy.is_empty() {
            self.seats.notify_all();
        }
        if state.is_over() {
            self.tick.notify_one();
        }
    }
}

pub(super) struct PanicGuard<'g, 'a, 's, C: Calculus>(&'g Shared<'a, 's, C>);

impl<C: Calculus> Drop for PanicGuard<'_, '_, '_, C> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.stop(io::Error::other("a thread panicked"));
        }
    }
}
