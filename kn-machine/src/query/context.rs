//! A query in progress: what every machine needs beside its own state.

use super::{Meter, Options};
use crate::divergence::Search;
use crate::error::{Error, Result};
use crate::numbers::{Computed, Natural, Primitive};
use crate::profile::Sampler;
use crate::store::{
    Constant, Deferral, Feature, Meaning, Node, Revision, Rules, Store, Term, View,
};

/// Why a machine stopped short.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    Failed(Error),
    /// The query's work reached its horizon. The machine can resume.
    Paused,
    /// Flat closures would take quadratic space for this term.
    TooWide,
}

impl<E: Into<Error>> From<E> for Halt {
    fn from(error: E) -> Self {
        Halt::Failed(error.into())
    }
}

pub(crate) type Run<T> = Result<T, Halt>;

/// What a free index, free name or constant does at the head of a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Symbol {
    Rigid,
    /// It stands for a term, whose own free indices lie so far from the query's.
    Unfolds(Term, u32),
    /// It stands for a closed term that may lead back to it.
    Recurs(Term),
    Rewrites(Rules),
}

/// Units of work between two checkpoints.
fn stride(options: &Options) -> u64 {
    if options.stress { 1 } else { 4096 }
}

/// A comparison hands long work to a machine, whose rules may compare in turn.
#[derive(Clone, Copy, Default)]
pub(crate) struct Enclosing {
    pub comparisons: u32,
    /// The store's reserved names that they have given out.
    pub names: usize,
    /// Whether a machine is evaluating what one of them has.
    pub is_catching_up: bool,
}

pub(crate) struct Query<'a> {
    pub store: &'a mut Store,
    pub options: &'a Options<'a>,
    pub meter: Meter<'a>,
    /// What it sees of the store's definitions.
    pub revision: Revision,
    /// What the comparisons that wait for this query have taken.
    pub enclosing: Enclosing,
    /// Bytes that it holds outside the running machine and the store.
    parked: usize,
    charged: usize,
    pub search: Option<Search>,
    pub sampler: Sampler,
    /// The [`work`](Self::work) at which a checkpoint is due, and how much is left until then.
    due: u64,
    slack: i64,
    horizon: u64,
    first_node: usize,
}

impl<'a> Query<'a> {
    #[inline(always)]
    pub fn new(store: &'a mut Store, options: &'a Options<'a>) -> Self {
        let (meter, first_node) = (Meter::new(&options.limits), store.node_count());
        store.hide(options.hidden);
        let mut sampler = Sampler::new(options);
        let due = sampler.stride(0, meter.fuel_left(), stride(options));
        Query {
            revision: store.revise(options.point),
            store,
            options,
            meter,
            enclosing: Enclosing::default(),
            parked: 0,
            charged: 0,
            search: None,
            sampler,
            due,
            slack: due as i64,
            horizon: u64::MAX,
            first_node,
        }
    }

    /// Lends the query to `work`, which gives it back.
    #[inline]
    pub fn lend<T>(&mut self, work: impl for<'b> FnOnce(Query<'b>) -> (Query<'b>, T)) -> T {
        let (meter, sampler) = (self.meter.clone(), std::mem::take(&mut self.sampler));
        let (lent, outcome) = work(Query { store: self.store, meter, sampler, ..*self });
        let Query { meter, due, slack, revision, charged, search, sampler, .. } = lent;
        let steps = meter.steps();
        (self.due, self.slack, self.revision, self.charged) = (due, slack, revision, charged);
        (self.search, self.sampler) = (search, sampler);
        self.meter.set_steps(steps);
        outcome
    }

    /// Begins another query on the same store. The terms made so far are no longer its own.
    pub fn renew(&mut self) {
        self.finish_sampling(false, &mut Vec::new());
        self.store.hide(self.options.hidden);
        (self.meter, self.sampler) = (Meter::new(&self.options.limits), Sampler::new(self.options));
        (self.first_node, self.charged, self.horizon) = (self.store.node_count(), 0, u64::MAX);
        self.due = self.sampler.stride(0, self.meter.fuel_left(), stride(self.options));
        self.slack = self.due as i64;
    }

    /// Runs `work` while `bytes` are held elsewhere.
    #[inline]
    pub fn beside<T>(&mut self, bytes: usize, work: impl FnOnce(&mut Self) -> T) -> T {
        self.parked += bytes;
        let outcome = work(self);
        self.parked -= bytes;
        outcome
    }

    /// [`beside`](Self::beside), for work on the `owner` of the query.
    #[inline]
    pub fn beside_in<O, T>(
        owner: &mut O,
        query: impl Fn(&mut O) -> &mut Self,
        bytes: usize,
        work: impl FnOnce(&mut O) -> T,
    ) -> T {
        query(owner).parked += bytes;
        let outcome = work(owner);
        query(owner).parked -= bytes;
        outcome
    }

    /// Counts `bytes` against the limit until the query ends or starts again.
    pub fn charge(&mut self, bytes: usize) {
        self.charged += bytes;
    }

    /// Runs `work`, and frees the terms that it has made.
    #[inline]
    pub fn scratch<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let nodes = self.store.node_count();
        let outcome = work(self);
        self.store.truncate(nodes);
        outcome
    }

    /// Runs `work`, which pauses at `horizon` and not before.
    #[inline]
    pub fn until<T>(&mut self, horizon: u64, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.horizon;
        self.pause_at(horizon);
        let outcome = work(self);
        self.pause_at(outer);
        outcome
    }

    /// The work at which it pauses.
    #[inline]
    pub fn horizon(&self) -> u64 {
        self.horizon
    }

    /// Forgets the steps and terms of an abandoned attempt.
    pub fn restart(&mut self) {
        self.meter.set_steps(0);
        self.charged = 0;
        self.sampler.restart();
        self.discard();
        self.pause_at(u64::MAX);
    }

    /// Frees the terms that the query has made.
    pub fn discard(&mut self) {
        self.store.truncate(self.first_node);
    }

    /// The nodes that the query has made.
    #[inline]
    pub fn nodes(&self) -> usize {
        self.store.node_count().saturating_sub(self.first_node)
    }

    /// A count of transitions: the clock by which machines take turns, the same on every run.
    #[inline(always)]
    pub fn work(&self) -> u64 {
        self.due.wrapping_sub(self.slack as u64)
    }

    #[inline(always)]
    fn set_due(&mut self, due: u64) {
        (self.due, self.slack) = (due, due.wrapping_sub(self.work()) as i64);
    }

    /// Makes the first checkpoint after `work` units pause.
    #[inline]
    pub fn pause_at(&mut self, work: u64) {
        self.horizon = work;
        if work < self.due {
            self.set_due(work);
        }
    }

    /// Counts work, and says whether a checkpoint is due.
    #[inline(always)]
    pub fn advance(&mut self, work: u64) -> bool {
        self.slack -= work as i64;
        self.slack <= 0
    }

    /// Enforces every limit but fuel, for a machine that holds `bytes`.
    #[cold]
    pub fn checkpoint(&mut self, bytes: usize) -> Run<()> {
        let stride = self.sampler.stride(self.work(), self.meter.fuel_left(), stride(self.options));
        self.set_due(self.horizon.min(self.work() + stride));
        self.meter.poll()?;
        self.search_if_due()?;
        self.check_memory(bytes)?;
        if self.work() >= self.horizon { Err(Halt::Paused) } else { Ok(()) }
    }

    /// Fails if a machine of `bytes` does not fit beside the result so far.
    #[inline]
    pub fn check_memory(&self, bytes: usize) -> Result<()> {
        self.meter.check_memory(self.held().saturating_add(bytes))
    }

    /// The bytes that the running machine may hold.
    pub fn memory_left(&self) -> usize {
        self.meter.memory_limit().saturating_sub(self.held())
    }

    #[inline]
    fn held(&self) -> usize {
        self.parked + self.charged + self.nodes() * size_of::<Node>()
    }

    /// What a constant does in this query.
    #[inline(always)]
    pub fn meaning(&mut self, constant: Constant) -> Result<Meaning> {
        if self.options.folded.is_some_and(|stays| stays(constant)) {
            return Ok(Meaning::Opaque);
        }
        self.store.meaning(constant, &self.revision, &mut self.meter)
    }

    /// What a free index, free name or constant does in this query.
    #[inline(always)]
    pub fn symbol(&mut self, symbol: Term) -> Result<Symbol> {
        Ok(match self.store.view(symbol)? {
            View::Variable(index) => match self.options.locals.iter().nth_back(index as usize) {
                Some(&Some(value)) => Symbol::Unfolds(value, index + 1),
                _ => Symbol::Rigid,
            },
            View::Constant(constant) => match self.meaning(constant)? {
                Meaning::Opaque => Symbol::Rigid,
                Meaning::Defined(body) => Symbol::Unfolds(body, 0),
                Meaning::Recursive(body) => Symbol::Recurs(body),
                Meaning::Rules(rules) => Symbol::Rewrites(rules),
            },
            _ => Symbol::Rigid,
        })
    }

    /// [`symbol`](Self::symbol), which takes a step for a recursive definition: `a = a` has no β-step.
    #[inline(always)]
    pub fn enter(&mut self, symbol: Term) -> Result<Symbol> {
        let meaning = self.symbol(symbol)?;
        if let Symbol::Recurs(_) = meaning {
            self.meter.spend(1)?;
        }
        Ok(meaning)
    }

    /// The literal for a number that a machine has computed.
    pub fn literal(&mut self, number: &Natural) -> Result<Term> {
        // A large literal is never freed. Its table takes about this much beside it.
        const ENTRY_BYTES: usize = 48;
        let literal = self.store.literal(number)?;
        if Constant(literal.payload()) < Constant::ZERO {
            self.charge(number.bytes() + ENTRY_BYTES);
        }
        Ok(literal)
    }

    /// An application in a normal form, where the successor of a literal is the next literal.
    #[inline]
    pub fn apply_or_count(&mut self, operator: Term, operand: Term) -> Result<Term> {
        if operator == Constant::SUCCESSOR.term()
            && let Some(number) = self.store.number(operand)
        {
            return self.literal(&number.plus(1));
        }
        self.store.apply(operator, operand)
    }

    /// What `primitive` gives for `operands`. It takes a step.
    pub fn compute(&mut self, primitive: Primitive, operands: &[Natural]) -> Result<Computed> {
        self.meter.spend(1)?;
        self.advance(operands.iter().map(|it| it.bytes() as u64 / 8).sum());
        primitive.compute(operands, self.memory_left())
    }

    /// The same, as a constant.
    pub fn compute_constant(&mut self, primitive: Primitive, operands: &[Natural]) -> Result<Term> {
        match self.compute(primitive, operands)? {
            Computed::Number(number) => self.literal(&number),
            Computed::Constant(constant) => Ok(constant.term()),
        }
    }

    /// When a host unfolds a free index, free name or constant, if it does.
    pub fn deferral(&self, symbol: Term) -> Option<Deferral> {
        let Ok(View::Constant(constant)) = self.store.view(symbol) else { return None };
        let is_folded = || self.options.folded.is_some_and(|stays| stays(constant));
        let may_be = self.store.definitions().has(Feature::Deferrals) && !is_folded();
        may_be.then(|| self.store.deferral(constant))?
    }

    /// `symbol` as it reads under `depth` of the query's own binders.
    #[inline(always)]
    pub fn lift(&self, symbol: Term, depth: u32) -> Result<Term> {
        match self.store.view(symbol)? {
            View::Variable(index) => self.store.variable(index.saturating_add(depth)),
            _ => self.store.check(symbol),
        }
    }
}
