//! The values machine: KN's weak half by need, in safe Rust, on values that a host can hold.
//!
//! | file | job |
//! |---|---|
//! | [`heap`], [`node`], [`env`] | Build equal values once. |
//! | [`trail`] | Keeps what is learnt about them, and takes it back. |
//! | [`evaluate`], [`readback`] | Go from terms to values, and back. |
//! | [`reduce`], [`matching`] | Take steps at the head. |
//! | [`binders`] | Goes under an abstraction. |
//! | [`twins`] | Gives a machine what only the host can reduce. |

#![forbid(unsafe_code)]

mod api;
mod binders;
mod cache;
mod env;
mod evaluate;
mod heap;
mod host;
mod matching;
mod node;
mod readback;
mod reduce;
mod repeats;
mod stack;
mod trail;
mod twins;

pub use api::{Closure, Form};
pub use env::Env;
pub(crate) use heap::Heap;
pub use host::{Host, Unified};
pub(crate) use node::Kind;
pub use node::Value;
pub use readback::Unfolding;
use repeats::Repeats;
pub(crate) use stack::Stack;
pub use trail::Mark;
pub(crate) use twins::Irrelevant;
use twins::Twins;

use crate::convert::Comparison;
use crate::error::{Error, Result};
use crate::handover::Runner;
use crate::query::{Halt, Options, Query};
use crate::store::{Constant, Stale, Store, Term};

/// Evaluates and compares for a host, on one thread. What one call has reduced or shown equal serves all
/// later ones, until the [scope](Self::scope) of its values ends.
///
/// ```
/// use kn_machine::{Env, Options, Store, Values};
///
/// let (mut store, options) = (Store::new(), Options::default());
/// let x = store.name("x")?;
/// let identity = store.lambda(x, store.variable(0)?)?;
///
/// let values = &mut Values::new(&mut store, &options)?;
/// let (identity, y) = (values.evaluate(identity, Env::EMPTY)?, values.variable(None)?);
/// let redex = values.apply(identity, y)?;
/// assert_eq!(values.force(&mut (), redex)?, y);
/// # Ok::<(), kn_machine::Error>(())
/// ```
///
/// The limits of its options hold for all calls together, until it is [renewed](Self::renew). After an
/// error its values are as good as before.
pub struct Values<'a> {
    pub(crate) query: Query<'a>,
    pub(crate) heap: Box<Heap>,
    pub(crate) comparison: Box<Comparison>,
    /// One for a whole equation, and one for its parts.
    pub(crate) runners: Box<[Runner; 2]>,
    pub(crate) twins: Twins,
    /// Kept while it takes turns with a machine.
    pub(crate) repeats: Option<Box<Repeats>>,
    /// Scratch for reversing a spine.
    operands: Vec<Value>,
    stack: Stack,
    /// The constant or abstraction that last took a step, for samples.
    site: Option<Term>,
    /// Whether work has stopped at a part of a value that was left out.
    pub(crate) has_met_unread: bool,
    /// Whether a host holds it, and may add constants between its calls.
    is_held: bool,
}

/// The buffers of the values machine between two queries.
#[derive(Default)]
pub(crate) struct Buffers {
    pub heap: Box<Heap>,
    pub comparison: Box<Comparison>,
    runners: Box<[Runner; 2]>,
    operands: Vec<Value>,
}

impl Buffers {
    /// Runs `work` on the values machine, as part of `query`. The buffers are made if there are none, and
    /// lost if it panics.
    #[inline]
    pub fn with<T>(
        slot: &mut Option<Buffers>,
        query: &mut Query,
        work: impl FnOnce(&mut Values) -> T,
    ) -> T {
        query.lend(|query| {
            let mut values = Values::on(query, slot.take().unwrap_or_default());
            let outcome = work(&mut values);
            let Values { query, heap, comparison, runners, mut operands, .. } = values;
            operands.clear();
            *slot = Some(Buffers { heap, comparison, runners, operands });
            (query, outcome)
        })
    }
}

impl<'a> Values<'a> {
    /// A machine with no values yet.
    pub fn new(store: &'a mut Store, options: &'a Options<'a>) -> Result<Self> {
        if !options.backend.is_available() {
            return Err(Error::Unavailable);
        }
        Ok(Values { is_held: true, ..Values::on(Query::new(store, options), Buffers::default()) })
    }

    #[inline]
    fn on(query: Query<'a>, Buffers { mut heap, comparison, runners, operands }: Buffers) -> Self {
        heap.allocated_before = heap.nodes.len() as i64;
        Values {
            query,
            heap,
            comparison,
            runners,
            operands,
            twins: Twins::default(),
            repeats: None,
            stack: Stack::default(),
            site: None,
            has_met_unread: false,
            is_held: false,
        }
    }

    /// Gives it the whole of each limit again, and sight of the rules that have been added. A
    /// [`Profile`](crate::Profile) gets the costs so far.
    ///
    /// After a rollback it frees all values, and returns `false`.
    pub fn renew(&mut self) -> bool {
        self.query.renew();
        self.operands.clear();
        (self.site, self.heap.allocated_before) = (None, self.heap.nodes.len() as i64);
        let is_whole = self.catch_up();
        if !is_whole {
            self.twins = Twins::default();
            self.clear();
        }
        is_whole
    }

    /// The store of its terms. A term must last as long as the values that are made from it.
    #[inline(always)]
    pub fn store(&mut self) -> &mut Store {
        self.query.store
    }

    /// Runs `work`, then frees every value and term that it made, and unsolves every hole that it solved.
    ///
    /// An id that has been freed gives [`Error::InvalidId`], or stands for some other value.
    pub fn scope<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (scope, nodes) = (self.heap.begin_scope(), self.query.store.node_count());
        let outcome = work(self);
        self.heap.end_scope(scope);
        self.comparison.forget();
        self.twins.forget();
        self.query.store.truncate(nodes);
        outcome
    }

    /// The steps taken since it was made or renewed.
    pub fn steps(&self) -> u64 {
        self.query.meter.steps()
    }

    /// The definitions and rules that it has lately unfolded, the newest first. After a limit they say why.
    pub fn busy_with(&self) -> Vec<Constant> {
        self.query.busy_with()
    }

    /// The bytes that its values take.
    pub fn bytes(&self) -> usize {
        self.heap.bytes() + self.stack.bytes + self.comparison.bytes()
    }

    /// Runs `work` with room on the stack, and under the limits. A host that recurses over terms calls it
    /// at each level, and can then go to any depth.
    #[inline(always)]
    pub fn recurse<T, E: From<Error>>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<T, E> {
        self.tick()?;
        self.descend(work)
    }

    #[inline(always)]
    pub(crate) fn descend<T, E: From<Error>>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<T, E> {
        if self.stack.has_room() {
            work(self)
        } else {
            Stack::make_room(self, |it| &mut it.stack, work)?
        }
    }

    /// Counts a unit of work. A pause comes as [`Error::Fuel`], which a host hands on like any other.
    #[inline(always)]
    pub(crate) fn tick(&mut self) -> Result<()> {
        if self.query.advance(1) { self.checkpoint() } else { Ok(()) }
    }

    #[cold]
    fn checkpoint(&mut self) -> Result<()> {
        if let Some(site) = self.site {
            self.query.sample(site, self.heap.allocated());
        }
        self.query.checkpoint(self.bytes()).map_err(|halt| match halt {
            Halt::Failed(error) => error,
            Halt::Paused | Halt::TooWide => Error::Fuel,
        })
    }

    /// Runs `work` for at most `budget` units. `None` means that it needs more.
    #[inline]
    pub(crate) fn within<T>(
        &mut self,
        budget: u64,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<Option<T>> {
        let outer = self.query.horizon();
        self.query.pause_at(outer.min(self.query.work().saturating_add(budget)));
        let outcome = work(self);
        self.query.pause_at(outer);
        match outcome {
            Err(Error::Fuel) if self.query.meter.fuel_left() > 0 && self.query.work() < outer => {
                Ok(None)
            }
            outcome => outcome.map(Some),
        }
    }

    fn check_memory(&self, extra: usize) -> Result<()> {
        self.query.check_memory(self.bytes() + extra)
    }

    #[cold]
    fn meet_unread(&mut self) -> Error {
        self.has_met_unread = true;
        Error::OutOfSight
    }

    /// Frees all values. Terms stay.
    #[inline]
    pub fn clear(&mut self) {
        self.heap.clear();
        self.comparison.forget();
        self.twins.forget();
    }

    /// Takes in constants that were added after it began, unless that would take in a rollback.
    pub(crate) fn see_new_constants(&mut self) -> Result<bool> {
        let definitions = self.query.store.definitions();
        let is_new = self.query.options.point.is_none()
            && !definitions.has_rolled_back_since(self.query.revision);
        Ok(is_new && self.is_held && self.catch_up())
    }

    /// Brings the values to the present definitions. Says whether they all still hold.
    fn catch_up(&mut self) -> bool {
        let old = self.query.revision;
        self.query.revision = self.query.store.revise(self.query.options.point);
        self.carry_over(old)
    }

    /// Whether values that were made under `old` hold for the query, once this has dealt with new rules.
    pub(crate) fn carry_over(&mut self, old: crate::store::Revision) -> bool {
        match self.query.store.definitions().stale(old, self.query.revision) {
            Stale::Nothing => true,
            Stale::Rules(constants) => {
                constants.into_iter().for_each(|constant| self.unresolve(constant));
                self.heap.begin_epoch();
                true
            }
            Stale::Everything => false,
        }
    }
}

impl std::fmt::Debug for Values<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Values").field("bytes", &self.bytes()).finish_non_exhaustive()
    }
}
