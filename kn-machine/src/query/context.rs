//! A query in progress: what every machine needs beside its own state.

use super::{Meter, Options};
use crate::divergence::Search;
use crate::error::{Error, Result};
use crate::profile::Sampler;
use crate::store::{Constant, Meaning, Node, Revision, Rules, Store, Term, View};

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

pub(crate) struct Query<'a> {
    pub store: &'a mut Store,
    pub options: &'a Options<'a>,
    pub meter: Meter<'a>,
    /// What it sees of the store's definitions.
    pub revision: Revision,
    /// Bytes held by a machine that is paused.
    pub parked: usize,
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
            parked: 0,
            search: None,
            sampler,
            due,
            slack: due as i64,
            horizon: u64::MAX,
            first_node,
        }
    }

    /// Forgets the steps and terms of an abandoned attempt.
    pub fn restart(&mut self) {
        self.meter.refuel();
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
        self.store.node_count() - self.first_node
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
        self.parked + self.nodes() * size_of::<Node>()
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

    /// What a symbol is defined as, if anything: a term, and how far its own free indices lie from
    /// the query's. A machine that goes on with it calls [`enter`](Self::enter) instead.
    #[inline]
    pub fn definition(&mut self, symbol: Term) -> Result<Option<(Term, u32)>> {
        Ok(match self.symbol(symbol)? {
            Symbol::Unfolds(body, offset) => Some((body, offset)),
            Symbol::Recurs(body) => Some((body, 0)),
            Symbol::Rigid | Symbol::Rewrites(_) => None,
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

    /// The [rank](Term::rank) of a symbol that unfolds or has rules.
    #[inline]
    pub fn rank(&mut self, symbol: Term) -> Result<Option<u32>> {
        Ok((self.symbol(symbol)? != Symbol::Rigid).then(|| symbol.rank()))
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
