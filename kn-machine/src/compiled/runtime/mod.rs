//! A query on a compiled machine: its beginning and end, and its share of memory and fuel.

#![forbid(unsafe_code)]

mod count;
mod matching;
mod numbers;
mod release;
mod run;
mod sample;
mod stream;
mod substitute;
mod tree;
mod values;

use super::budget::{Budget, Charge, SLACK};
use super::code::Next;
use super::heap::{Heap, Reachable};
use super::library::Library;
use super::listing::Listing;
use super::program::Lowerer;
use super::words::{BodyId, Header, Ref, word_for};
use crate::convert::Conditions;
use crate::error::Result;
use crate::evaluator::Roots;
use crate::query::{Query, Run};
use crate::store::release::in_background;
use crate::store::{Feature, Store};

/// The largest heap whose values are remembered for the next query, if the client allows that.
const REMEMBERED_BYTES: usize = 64 << 20;
/// The most roots for which room is kept.
const KEPT_ROOTS: usize = 1 << 18;

#[derive(Default)]
pub(crate) struct Compiled {
    library: Library,
    heap: Heap,
    roots: Roots<Ref>,
    /// The slots of the body that is being interpreted.
    env: Vec<u32>,
    /// What the machine was about to do when it last stopped. It says which registers are live.
    next: Next,
    /// What the heap's budget began as.
    granted: Budget,
    /// The steps of the body that the interpreter ran last.
    marked_steps: u32,
    /// How many variables patterns have made.
    fresh: u32,
    holders: substitute::Holders,
    conditions: Conditions,
    application: Option<Header>,
    /// Whether the heap is whole, and holds values for the next query.
    remembers: bool,
    /// Whether a collection, or the beginning of a query, has been cut short.
    is_torn: bool,
}

impl Compiled {
    /// Makes the machine ready for a query. Without `rearranges`, every value has a finite form as it stands.
    pub fn reset(&mut self, query: &Query, rearranges: bool) -> Result<()> {
        let rearranges = rearranges && !reads_values(query);
        let keeps = (query.options.remember || query.store.definitions().has(Feature::Deferrals))
            && self.library.adopt(query, rearranges);
        self.begin(query, rearranges, keeps)
    }

    /// The same, with the code of earlier queries, if they have left any. That changes neither the
    /// normal form nor its steps, as long as the machine [`is_reproducible`](Self::is_reproducible).
    pub fn reset_with_code(&mut self, query: &Query) -> Result<bool> {
        let keeps = self.library.is_worth_keeping()
            && self.is_reproducible()
            && self.library.adopt(query, !reads_values(query));
        if keeps {
            self.begin(query, !reads_values(query), true)?;
        }
        Ok(keeps)
    }

    pub fn is_reproducible(&self) -> bool {
        self.library.program.is_reproducible()
    }

    /// The program and its code, as text.
    pub fn listing(&self, store: &Store) -> String {
        Listing { program: &self.library.program, code: &self.library.code, store }.to_string()
    }

    fn begin(&mut self, query: &Query, rearranges: bool, keeps: bool) -> Result<()> {
        // Until the heap is known to belong to the program, a failure must not leave it remembered.
        let remembered = std::mem::take(&mut self.remembers);
        self.is_torn = true;
        if !keeps {
            self.library.clear(query, rearranges)?;
        }
        self.library.program.begin_query()?;
        self.roots.clear();
        self.application = None;
        self.forget_focus();
        self.heap.take_budget();
        self.granted = Budget::SPENT;
        let is_wanted = query.options.remember && self.heap.bytes() < query.memory_left() / 4;
        if !(keeps && remembered && is_wanted) {
            self.fresh = 0;
            let statics = &self.library.program.statics;
            self.heap.reset(query, (Budget::LARGEST + SLACK, statics.len()))?;
            self.heap.add_statics(statics);
        }
        self.is_torn = false;
        Ok(())
    }

    /// Counts the last steps of a query, and gives back what a large one made the machine take.
    pub fn finish(&mut self, query: &mut Query) -> Result<()> {
        let outcome = self.settle(query);
        self.remembers = query.options.remember
            && !self.is_torn
            && self.heap.stack.len() == 0
            && self.heap.bytes() <= REMEMBERED_BYTES
            && self.heap.statics() == self.library.program.statics.len();
        let heap =
            (self.heap.is_large() && !self.remembers).then(|| std::mem::take(&mut self.heap));
        let library = (self.library.is_large() || self.library.code.is_full())
            .then(|| std::mem::take(&mut self.library));
        let room =
            self.roots.stack.capacity() + 4 * self.roots.pending.capacity() + self.roots.len();
        let roots = (room > KEPT_ROOTS).then(|| std::mem::take(&mut self.roots));
        self.holders = Default::default();
        self.env.shrink_to(Charge::LARGEST);
        if query.meter.is_cancelled() && (heap.is_some() || library.is_some() || roots.is_some()) {
            in_background((heap, library, roots));
        }
        outcome
    }

    #[inline(always)]
    fn focus(&self) -> Ref {
        self.register(0)
    }

    #[inline(always)]
    fn set_focus(&mut self, object: Ref) {
        self.library.code.registers[0] = object.word();
    }

    /// Tells the collector that no register is live.
    fn forget_focus(&mut self) {
        self.next = Next::Enter;
        self.library.code.registers[0] = word_for(0);
    }

    /// Enforces the limits, for a client that holds `extra` bytes. Garbage does not break them.
    fn enforce_limits(&mut self, query: &mut Query, extra: usize) -> Run<()> {
        if self.held_bytes() + extra > query.memory_left() {
            self.make_room(query, 0, extra)?;
        }
        query.checkpoint(self.held_bytes() + extra)
    }

    fn own_bytes(&self) -> usize {
        self.library.bytes() + self.roots.bytes()
    }

    fn held_bytes(&self) -> usize {
        self.heap.bytes() + self.own_bytes()
    }

    /// Adds to the program, and gives the heap the new static objects. It may collect garbage.
    fn lower<T>(&mut self, query: &mut Query, work: impl FnOnce(&mut Lowerer) -> Run<T>) -> Run<T> {
        let outcome = query.beside(self.heap.bytes(), |query| self.library.lower(query, work))?;
        if !self.heap.has_room_for_statics(self.library.program.statics.len()) {
            self.make_room(query, 0, 0)?;
        }
        let program = &mut self.library.program;
        self.heap.add_statics(&program.statics);
        for cell in program.changed.drain(..) {
            self.heap.set_word(cell, program.statics[cell.index()]);
        }
        Ok(outcome)
    }

    /// Makes sure that a body has been lowered, and that there is room to run it, however large.
    #[inline(always)]
    fn prepare(&mut self, query: &mut Query, body: BodyId, next: Next) -> Run<()> {
        if (self.library.program.body(body).weight as usize) < Charge::LARGEST {
            return Ok(());
        }
        self.next = next;
        self.prepare_slowly(query, body)
    }

    #[inline(never)]
    fn prepare_slowly(&mut self, query: &mut Query, body: BodyId) -> Run<()> {
        if !self.library.program.body(body).is_lowered() {
            self.lower(query, |lowerer| lowerer.lower(body))?;
        }
        let weight = self.library.program.body(body).weight as usize;
        if weight >= Charge::LARGEST {
            self.env.try_reserve(weight)?;
            self.make_room(query, weight, 0)?;
        }
        Ok(())
    }

    /// Gives the query what the budget has counted.
    fn settle(&mut self, query: &mut Query) -> Result<()> {
        let (budget, granted) = (self.heap.take_budget(), std::mem::take(&mut self.granted));
        let work = (granted.work() - budget.work()) as u64;
        query.advance(work);
        let outcome = query.meter.spend(budget.steps());
        if query.options.profile.is_some() && work > 0 {
            self.sample(query, work);
        }
        outcome
    }

    /// Grants a new budget.
    #[cold]
    fn refill(&mut self, query: &mut Query) -> Result<()> {
        self.settle(query)?;
        self.make_room(query, 0, 0)?;
        let most = if query.options.stress { 0 } else { Budget::LARGEST };
        self.heap.grant(
            query.sampler.stride(query.work(), query.meter.fuel_left(), most as u64) as usize
        );
        self.granted = self.heap.budget();
        Ok(())
    }

    /// Makes room for a whole budget and `words` more, for a client that holds `extra` bytes.
    #[cold]
    fn make_room(&mut self, query: &mut Query, words: usize, extra: usize) -> Result<()> {
        let memory = query.memory_left().saturating_sub(self.own_bytes() + extra);
        let Library { program, code, .. } = &mut self.library;
        let live = match self.next {
            Next::Jump(body) => program.body(body).slots() as usize,
            _ => 1,
        };
        let reachable = Reachable {
            registers: &mut code.registers[..live],
            roots: &mut self.roots,
            sizes: &program.sizes,
        };
        let (words, statics) = (words + Budget::LARGEST + SLACK, program.statics.len());
        self.is_torn = true;
        let was_major = self.heap.make_room(query, reachable, (words, statics), memory)?;
        self.is_torn = false;
        // The estimate needs every static object to be in place.
        if was_major && statics == self.heap.statics() && program.changed.is_empty() {
            self.release_cells(query, live)?;
        }
        Ok(())
    }
}

/// Whether the conditions of rules may have to read values as they stand.
fn reads_values(query: &Query) -> bool {
    query.store.definitions().has(Feature::Conditions)
}
