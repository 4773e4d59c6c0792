//! The compiled machines: call by need on flat closures, with hot paths compiled as they run.
//!
//! A term is lowered to a [`program`]. Its bodies are [`run`] as they are until they are hot; then
//! [`trace`] turns the paths through them into [`code`], for the [`bytecode`] interpreter or to be
//! assembled. All of them share one [`heap`].

mod budget;
mod bytecode;
mod code;
mod engine;
mod heap;
#[cfg(native)]
mod native;
mod output;
mod program;
mod release;
mod run;
mod trace;
mod tree;
mod values;

use budget::{Budget, Charge};
use code::{Code, Next};
use engine::Engine;
use heap::{BodyId, Header, Heap, Reachable, Ref, word_for};
use program::{Lowering, Part, Program, Static};
use trace::Compiler;

use crate::error::{Error, Result};
use crate::query::{Backend, Query, Run};
use crate::store::Term;
use crate::value::Roots;

/// The most memory that is kept for the next query, beside the heap.
const KEPT_BYTES: usize = 1 << 20;

#[derive(Default)]
pub(crate) struct Compiled {
    program: Program,
    lowering: Lowering,
    heap: Heap,
    roots: Roots<Ref>,
    code: Code,
    compiler: Compiler,
    engine: Engine,
    /// The slots of the body that is being interpreted.
    env: Vec<Ref>,
    /// What the machine was about to do when it last stopped. It says which registers are live.
    next: Next,
    budget: Budget,
    /// What the budget began as.
    granted: usize,
}

pub(crate) fn is_native_available() -> bool {
    Engine::native(false).is_some()
}

impl Compiled {
    /// Makes the machine ready for a query. Without `ties_knots`, no value is cyclic.
    pub fn reset(&mut self, query: &Query, ties_knots: bool) -> Result<()> {
        self.engine = match query.options.backend {
            Backend::Bytecode => Engine::Bytecode,
            Backend::Native => Engine::native(query.options.stress).ok_or(Error::Unavailable)?,
            _ => Engine::native(query.options.stress).unwrap_or_default(),
        };
        self.program.reset();
        self.lowering.reset(ties_knots);
        self.roots.clear();
        self.code.reset();
        self.compiler.reset();
        self.forget_focus();
        (self.budget, self.granted) = (Budget::new(0), 0);
        self.heap.reset(query, Budget::LARGEST + Self::SLACK)
    }

    /// Counts the last steps of a query, and gives back what a large one made the machine take.
    ///
    /// That takes time, so a query that is cancelled leaves it to the next.
    pub fn finish(&mut self, query: &mut Query) -> Result<()> {
        let outcome = self.settle(query);
        if query.meter.is_cancelled() {
            return outcome;
        }
        self.heap.shrink();
        let roots = self.roots.stack.capacity() + 4 * self.roots.pending.capacity();
        if self.own_bytes() + roots * size_of::<Ref>() > KEPT_BYTES {
            *self = Compiled::default();
        }
        outcome
    }

    #[inline(always)]
    fn focus(&self) -> Ref {
        self.code.registers[0]
    }

    #[inline(always)]
    fn set_focus(&mut self, object: Ref) {
        self.code.registers[0] = object;
    }

    /// Tells the collector that no register is live.
    fn forget_focus(&mut self) {
        self.next = Next::Enter;
        self.set_focus(word_for(0));
    }

    /// Enforces the limits, for a client that holds `extra` bytes. Garbage does not break them.
    fn enforce_limits(&mut self, query: &mut Query, extra: usize) -> Run<()> {
        if self.held_bytes() + extra > query.memory_left() {
            self.make_room(query, 0, extra)?;
        }
        query.checkpoint(self.held_bytes() + extra)
    }

    fn own_bytes(&self) -> usize {
        self.program.bytes()
            + self.roots.bytes()
            + self.code.bytes()
            + self.compiler.bytes()
            + self.engine.bytes()
    }

    fn held_bytes(&self) -> usize {
        self.heap.bytes() + self.own_bytes()
    }

    /// Adds a term of the query or a definition to the program.
    fn lower(&mut self, query: &mut Query, term: Term, offset: u32) -> Run<Part> {
        let parked = query.parked;
        query.parked += self.heap.bytes();
        let part = self.lowering.lower(&mut self.program, query, term, offset);
        query.parked = parked;
        let part = part?;
        self.next = Next::Enter;
        self.make_room(query, 0, 0)?;
        for meaning in &self.program.statics[self.heap.statics()..] {
            self.heap.add_static(match *meaning {
                Static::Lambda(header) => header,
                Static::Thunk(_) | Static::Symbol(_) => Header::CELL,
            });
        }
        self.cover()?;
        Ok(part)
    }

    /// Makes sure that there is room to interpret a body of the focus, however large.
    #[inline(always)]
    fn prepare(&mut self, query: &mut Query, body: BodyId) -> Result<()> {
        let weight = self.program.body(body).weight as usize;
        if weight < Charge::LARGEST {
            return Ok(());
        }
        self.next = Next::Enter;
        self.env.try_reserve(weight)?;
        self.make_room(query, weight, 0)
    }

    /// Gives the query what the budget has counted.
    fn settle(&mut self, query: &mut Query) -> Result<()> {
        let (budget, granted) =
            (std::mem::take(&mut self.budget), std::mem::take(&mut self.granted));
        query.advance((granted as i64 - budget.work()) as u64);
        query.meter.spend(budget.steps())
    }

    /// Grants a new budget.
    #[cold]
    fn refill(&mut self, query: &mut Query) -> Result<()> {
        self.settle(query)?;
        self.make_room(query, 0, 0)?;
        let for_fuel = query.meter.fuel_left().saturating_mul(8).saturating_add(64);
        let most = if query.options.stress { 0 } else { Budget::LARGEST };
        self.granted = for_fuel.min(most as u64) as usize;
        self.budget = Budget::new(self.granted);
        Ok(())
    }

    /// Makes room for a whole budget and `words` more, for a client that holds `extra` bytes.
    #[cold]
    fn make_room(&mut self, query: &mut Query, words: usize, extra: usize) -> Result<()> {
        let live = match self.next {
            Next::Jump(body) => self.program.body(body).slots() as usize,
            _ => 1,
        };
        let memory = query.memory_left().saturating_sub(self.own_bytes() + extra);
        let reachable = Reachable {
            registers: &mut self.code.registers[..live],
            roots: &mut self.roots,
            sizes: &self.program.sizes,
        };
        let words = words + Budget::LARGEST + Self::SLACK;
        let statics = self.program.statics.len();
        // The estimate needs every static object to be in place.
        if self.heap.make_room(query, reachable, (words, statics), memory)?
            && statics == self.heap.statics()
        {
            self.release_cells(live, &mut query.meter)?;
        }
        Ok(())
    }
}
