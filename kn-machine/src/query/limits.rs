//! Limits on a query, and the meter that enforces them.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant};

use crate::error::{Error, Result};

/// What one query may take. `None` is no limit.
#[derive(Debug)]
#[non_exhaustive]
pub struct Limits {
    /// β-steps; `n` suffice for `n` steps. The default is 10¹⁰.
    pub fuel: Option<u64>,
    /// Bytes, for the machine and the result together. The default is 4 GiB.
    pub memory: Option<usize>,
    /// Wall time, from the start of the query.
    pub timeout: Option<Duration>,
    /// A fixed end, for a time limit that spans several operations.
    pub deadline: Option<Instant>,
    /// A switch by which another thread stops the query.
    pub cancel: Option<Cancel>,
}

impl Limits {
    /// No limits at all.
    pub const NONE: Limits =
        Limits { fuel: None, memory: None, timeout: None, deadline: None, cancel: None };

    /// These limits with [`fuel`](Self::fuel) set.
    pub fn with_fuel(self, steps: u64) -> Self {
        Limits { fuel: Some(steps), ..self }
    }

    /// These limits with [`memory`](Self::memory) set.
    pub fn with_memory(self, bytes: usize) -> Self {
        Limits { memory: Some(bytes), ..self }
    }

    /// These limits with [`timeout`](Self::timeout) set.
    pub fn with_timeout(self, timeout: Duration) -> Self {
        Limits { timeout: Some(timeout), ..self }
    }

    /// These limits with [`deadline`](Self::deadline) set.
    pub fn with_deadline(self, deadline: Instant) -> Self {
        Limits { deadline: Some(deadline), ..self }
    }

    /// These limits with [`cancel`](Self::cancel) set.
    pub fn with_cancel(self, cancel: &Cancel) -> Self {
        Limits { cancel: Some(cancel.clone()), ..self }
    }
}

impl Clone for Limits {
    fn clone(&self) -> Self {
        Limits { cancel: self.cancel.clone(), ..*self }
    }

    /// Keeps a switch that is the same, since two atomic counts are dear beside a small query.
    #[inline]
    fn clone_from(&mut self, source: &Self) {
        let cancel = match (self.cancel.take(), &source.cancel) {
            (Some(own), Some(other)) if Arc::ptr_eq(&own.0, &other.0) => Some(own),
            (_, other) => other.clone(),
        };
        *self = Limits { cancel, ..*source };
    }
}

impl Default for Limits {
    fn default() -> Self {
        Limits::NONE.with_fuel(10_000_000_000).with_memory((1usize << 30).saturating_mul(4))
    }
}

/// A switch that stops queries from any thread. Clones are the same switch.
///
/// It also tells how far the query has come, for whoever decides whether to stop it.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<Switch>);

#[derive(Debug, Default)]
struct Switch {
    is_on: AtomicBool,
    steps: AtomicU64,
}

impl Cancel {
    /// A switch that is off.
    pub fn new() -> Self {
        Self::default()
    }

    /// Ends every query that watches this switch with [`Error::Cancelled`], until it is reset.
    pub fn cancel(&self) {
        self.0.is_on.store(true, Ordering::Relaxed);
    }

    /// Lets queries run again.
    pub fn reset(&self) {
        self.0.is_on.store(false, Ordering::Relaxed);
    }

    /// Whether the switch is on.
    pub fn is_cancelled(&self) -> bool {
        self.0.is_on.load(Ordering::Relaxed)
    }

    /// The β-steps that a query had taken when it last looked at the switch, which a long one does
    /// many times a second. They stay until the next query has taken some.
    pub fn steps(&self) -> u64 {
        self.0.steps.load(Ordering::Relaxed)
    }

    /// Sets [`steps`](Self::steps) back to 0.
    pub fn forget_steps(&self) {
        self.0.steps.store(0, Ordering::Relaxed);
    }
}

/// Units of work between two looks at the clock.
const TICKS_PER_POLL: u32 = 4096;

/// Holds a running computation to its [`Limits`].
///
/// The machines make their own. It is public so that a client's reducers, parsers and printers can
/// obey the same limits.
#[derive(Clone, Debug)]
pub struct Meter<'a> {
    steps: u64,
    fuel: u64,
    memory: usize,
    ticks_left: u32,
    deadline: Option<Instant>,
    cancel: Option<&'a Cancel>,
}

impl<'a> Meter<'a> {
    /// Starts the clock.
    #[inline]
    pub fn new(limits: &'a Limits) -> Self {
        let mut deadline = limits.deadline;
        if let Some(timeout) = limits.timeout {
            deadline = Instant::now().checked_add(timeout).into_iter().chain(deadline).min();
        }
        Meter {
            steps: 0,
            fuel: limits.fuel.unwrap_or(u64::MAX),
            memory: limits.memory.unwrap_or(usize::MAX),
            ticks_left: TICKS_PER_POLL,
            deadline,
            cancel: limits.cancel.as_ref(),
        }
    }

    /// The β-steps counted so far.
    #[inline]
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// Counts a β-step that is about to be taken, and a [`tick`](Self::tick).
    #[inline(always)]
    pub fn step(&mut self) -> Result<()> {
        self.spend(1)?;
        self.tick()
    }

    #[inline(always)]
    pub(crate) fn spend(&mut self, steps: u64) -> Result<()> {
        if steps > self.fuel_left() {
            self.steps = self.fuel;
            return Err(Error::Fuel);
        }
        self.steps += steps;
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn fuel_left(&self) -> u64 {
        self.fuel - self.steps
    }

    pub(crate) fn set_steps(&mut self, steps: u64) {
        self.steps = steps;
    }

    /// Counts a small unit of work, and now and then [`poll`](Self::poll)s. Call it in every loop.
    #[inline(always)]
    pub fn tick(&mut self) -> Result<()> {
        self.ticks_left -= 1;
        if self.ticks_left == 0 { self.poll_rarely() } else { Ok(()) }
    }

    #[cold]
    fn poll_rarely(&mut self) -> Result<()> {
        self.poll()
    }

    /// Fails if the time is up or the query is cancelled.
    #[inline]
    pub fn poll(&mut self) -> Result<()> {
        self.ticks_left = TICKS_PER_POLL;
        // A printer's meter has no steps, and must not wipe out the machine's.
        if self.steps > 0
            && let Some(cancel) = self.cancel
        {
            cancel.0.steps.store(self.steps, Ordering::Relaxed);
        }
        if self.is_cancelled() {
            Err(Error::Cancelled)
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Error::Timeout)
        } else {
            Ok(())
        }
    }

    #[inline]
    pub(crate) fn is_cancelled(&self) -> bool {
        self.cancel.is_some_and(Cancel::is_cancelled)
    }

    /// Fails if holding `bytes` in all would break the memory limit.
    #[inline(always)]
    pub fn check_memory(&self, bytes: usize) -> Result<()> {
        if bytes > self.memory { Err(Error::Memory) } else { Ok(()) }
    }

    /// The memory limit in bytes.
    #[inline]
    pub fn memory_limit(&self) -> usize {
        self.memory
    }
}
