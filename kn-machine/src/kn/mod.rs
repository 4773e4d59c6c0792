//! KN, Crégut's full-reducing Krivine machine, as section 6.10.4 of García-Pérez's thesis gives it.
//!
//! It runs straight on the store, in safe Rust, and takes exactly the β-steps of normal order.

#![forbid(unsafe_code)]

mod closure;
mod env;
mod observe;
mod quote;
mod rules;
mod sample;
mod stream;
mod strong;
mod weak;

pub(crate) use closure::Closure;
pub use observe::{Environment, Item, Rule, Transition};

use closure::{Env, Form, Thunk};
use env::Cells;
use rules::Waiting;

use crate::convert::Conditions;
use crate::evaluator::Roots;
use crate::query::{Query, Run};
use crate::store::{Name, Term, release, tag};

/// An entry of the stack `S`.
#[derive(Clone, Copy)]
enum Frame {
    /// `N[ρ]`: an operand that waits for its operator.
    Operand(Closure),
    /// `λ`: a binder that waits for the normal form of its body.
    Binder(Name),
    /// `⌊M⌋`: a normal operator that waits for the normal form of its operand.
    Operator(Term),
}

/// What the machine is looking at.
#[derive(Clone, Copy)]
enum Focus {
    Closure(Closure),
    /// `⌊M⌋`: a normal form.
    Ground(Term),
}

/// Cells made before the first collection: few enough to stay in cache.
const MIN_CELLS: usize = 1 << 14;
/// The largest buffer that is kept for the next query.
const KEPT_BYTES: usize = 1 << 21;

pub(crate) struct Kn {
    cells: Cells,
    stack: Vec<Frame>,
    roots: Roots<Closure>,
    /// The thunks and calls that are under way.
    waiting: Vec<Waiting>,
    conditions: Conditions,
    /// Nodes that matching has added to the store. Closures may refer to them.
    scratch: usize,
    /// The focus, between two runs.
    focus: Focus,
    level: u32,
    /// Applications in the result so far.
    applications: u64,
    /// How high the roots stood when the current evaluation began.
    base: usize,
    /// How many cells there may be before the next collection.
    room: usize,
}

impl Default for Kn {
    fn default() -> Self {
        Kn {
            cells: Cells::default(),
            stack: Vec::new(),
            roots: Roots::default(),
            waiting: Vec::new(),
            conditions: Conditions::default(),
            scratch: 0,
            focus: Focus::Closure(Closure::NOTHING),
            level: 0,
            applications: 0,
            base: 0,
            room: 0,
        }
    }
}

impl Kn {
    /// Makes the machine ready for a query.
    #[inline]
    pub fn reset(&mut self, query: &Query) {
        self.cells.reset();
        self.stack.clear();
        self.roots.clear();
        self.waiting.clear();
        (self.level, self.applications, self.scratch) = (0, 0, 0);
        self.room = Self::least_room(query);
    }

    /// Gives back what a large query made it take.
    #[inline]
    pub fn shrink(&mut self, query: &Query) {
        let frames = self.stack.capacity().max(self.roots.stack.capacity());
        if self.cells.capacity_bytes().max(frames * size_of::<Frame>()) > KEPT_BYTES {
            release::after(&query.meter, std::mem::take(self));
        }
    }

    #[inline]
    fn least_room(query: &Query) -> usize {
        if query.options.stress { 0 } else { MIN_CELLS.min(query.meter.memory_limit() / 256) }
    }

    fn held_bytes(&self) -> usize {
        self.cells.bytes()
            + size_of_val(&self.stack[..])
            + self.roots.bytes()
            + size_of_val(&self.waiting[..])
    }

    /// The closure of an operand. A bound variable is looked up at once, or chains of variables
    /// would grow without end and keep their environments alive.
    #[inline(always)]
    fn operand(&self, term: Term, env: Env) -> Closure {
        let own = Closure::proper(term, env);
        match term.tag() {
            _ if !term.is_leaf() => own,
            tag::VARIABLE => self.cells.look_up(term.payload(), env).unwrap_or(own),
            _ => Closure::proper(term, Env::EMPTY),
        }
    }

    /// [`pause`](Self::pause), which gives the closure back as the collector has left it.
    #[inline(always)]
    fn pause_on(&mut self, query: &mut Query, closure: Closure) -> Run<Closure> {
        self.focus = Focus::Closure(closure);
        self.pause(query, 0).map(|()| self.saved())
    }

    /// Reclaims dead cells if it is time, and enforces the limits. The focus must have been saved.
    #[cold]
    fn pause(&mut self, query: &mut Query, extra: usize) -> Run<()> {
        self.sample(query);
        if self.cells.len() >= self.room || self.held_bytes() + extra > query.memory_left() {
            let focus = match &mut self.focus {
                Focus::Closure(closure) => Some(closure),
                Focus::Ground(_) => None,
            };
            let operands = self.stack.iter_mut().filter_map(|frame| match frame {
                Frame::Operand(closure) => Some(closure),
                _ => None,
            });
            let roots = operands.chain(&mut self.roots.stack).chain(focus);
            self.cells.collect(roots, || query.meter.tick())?;
            self.roots.sweep(|closure| self.cells.survivor(closure))?;
            let scanned = self.cells.len() + (self.stack.len() + self.roots.len()) / 8;
            self.room = Self::least_room(query).max(2 * scanned);
            if query.options.stress && scanned < 64 {
                self.room = 0;
            }
            // A machine that is nearly full would spend all its time collecting.
            query.check_memory((self.held_bytes() + extra) / 8 * 9)?;
        }
        query.checkpoint(self.held_bytes() + extra)
    }
}
