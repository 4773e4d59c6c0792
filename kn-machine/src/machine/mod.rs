//! The front door: the queries that a client can ask.

mod choice;
mod kept;
mod programs;

use std::ops::ControlFlow;

use crate::compiled::{Compiled, is_native_available};
use crate::convert::Converter;
use crate::error::{Error, Result};
use crate::kn::{Kn, Rule, Transition};
use crate::query::{
    Backend, Counted, Counting, Equation, Finding, Halt, Mismatch, Options, Query, Reduced, Report,
    Run, Symbol, Verdict,
};
use crate::readback::{Reach, eta_reduce, fold_literals};
use crate::store::{Constant, Feature, Store, Term, View};

/// Runs queries. Keep one for each thread: it reuses its buffers, and up to 16 MiB of code made for
/// definitions. No result or count of steps depends on that, unless [`Options::remember`] is set.
///
/// A query that fails leaves no terms in the store, and the machine ready for the next.
#[derive(Default)]
pub struct Machine {
    kn: Kn,
    compiled: Option<Box<Compiled>>,
    converter: Converter,
    stats: Stats,
    busy: Vec<Constant>,
    /// Still set at the next query if the client's callback has panicked in this one.
    is_answering: bool,
}

/// Figures about the last query, whether it succeeded or not.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// The β-steps taken by the machine that ended the query.
    pub steps: u64,
    /// The variables, abstractions and applications of the normal form, where the machine built it
    /// as a tree: not with [`Options::share`], [`Options::eta`] or [`Options::depth`].
    pub size: Option<u64>,
}

impl Backend {
    /// Whether this machine can run in this build, on this system.
    pub fn is_available(self) -> bool {
        self != Backend::Native || is_native_available()
    }
}

impl Machine {
    /// A machine. It allocates nothing until it is used.
    pub fn new() -> Self {
        Self::default()
    }

    /// Figures about the last query.
    pub fn stats(&self) -> Stats {
        self.stats
    }

    /// The definitions and rules that the last query ran towards its end, if it failed: the newest first.
    pub fn busy_with(&self) -> &[Constant] {
        &self.busy
    }

    /// The normal form of `term`.
    pub fn normalize(&mut self, store: &mut Store, term: Term, options: &Options) -> Result<Term> {
        self.read(store, term, None, options)?.term.ok_or(Error::InvalidId)
    }

    /// Counts the normal form of `term` as it is read, so that a large one takes no memory.
    pub fn count(
        &mut self,
        store: &mut Store,
        term: Term,
        counting: Counting,
        options: &Options,
    ) -> Result<Counted> {
        let needs_term = options.eta || store.definitions().has(Feature::Numbers);
        match self.read(store, term, Some(counting).filter(|_| !needs_term), options)? {
            Reduced { size: Some(size), .. } if counting == Counting::Nodes => {
                Ok(Counted::Number(size))
            }
            Reduced { term: Some(normal), .. } => Ok(Counted::Normal(normal)),
            Reduced { size: Some(size), .. } => Ok(Counted::Number((size - 3) / 2)),
            _ => self.normalize(store, term, options).map(Counted::Normal),
        }
    }

    #[inline]
    fn read(
        &mut self,
        store: &mut Store,
        term: Term,
        counting: Option<Counting>,
        options: &Options,
    ) -> Result<Reduced> {
        let reach = options.depth.map_or(Reach::Everything, Reach::Levels);
        let outcome = self.answer(store, options, |machine, query| {
            let mut reduced = query
                .unless_divergent(term, |query| machine.reduce(query, term, reach, counting))?;
            let Some(mut normal) = reduced.term else { return Ok(reduced) };
            if query.store.definitions().has(Feature::Numbers) {
                normal = fold_literals(query, normal)?;
                reduced = if Some(normal) == reduced.term { reduced } else { normal.into() };
            }
            if options.eta && !(options.share && reach == Reach::Everything) {
                reduced = eta_reduce(query, normal)?.into();
            }
            Ok(reduced)
        });
        if options.proves_divergence && outcome == Err(Error::Diverges) {
            // How many it took before the proof would depend on the limits, and on kept code.
            self.stats.steps = 0;
        }
        self.stats.size = outcome?.size;
        outcome
    }

    /// A weak head normal form of `term`: an abstraction, or a variable or constant with operands.
    ///
    /// [`Store::view`] and [`Store::spine`] take it apart. A term that is in that form is returned as it is,
    /// and so are the subterms that reduction has not touched. The others keep their sharing, and call
    /// by need may have reduced parts of them along the way.
    pub fn whnf(&mut self, store: &mut Store, term: Term, options: &Options) -> Result<Term> {
        self.answer(store, options, |machine, query| {
            if is_weak_head_normal(query, term)? {
                return Ok(term);
            }
            Ok(machine.reduce(query, term, Reach::WeakHead, None)?.term.ok_or(Error::InvalidId)?)
        })
    }

    /// Decides whether two terms are β-equal, or βη-equal with [`Options::eta`].
    ///
    /// It builds neither normal form, and often decides where there is none. An error means that the
    /// equation is undecided.
    pub fn convert(
        &mut self,
        store: &mut Store,
        left: Term,
        right: Term,
        options: &Options,
    ) -> Result<Verdict> {
        match self.decide(store, [left, right], Report::Place, options)? {
            Finding::Equal => Ok(Verdict::Equal),
            Finding::Different(found) => {
                Ok(Verdict::Different(found.expect("the place was asked for").0))
            }
        }
    }

    /// [`convert`](Self::convert), for a client that has no use for the place of a difference.
    ///
    /// It is quicker where terms differ to the right of something costly, since any difference will do.
    pub fn is_convertible(
        &mut self,
        store: &mut Store,
        left: Term,
        right: Term,
        options: &Options,
    ) -> Result<bool> {
        Ok(matches!(self.decide(store, [left, right], Report::Verdict, options)?, Finding::Equal))
    }

    /// [`convert`](Self::convert), with the two subterms that differ. `None` means that the terms are equal.
    pub fn mismatch(
        &mut self,
        store: &mut Store,
        left: Term,
        right: Term,
        options: &Options,
    ) -> Result<Option<Mismatch>> {
        let Finding::Different(Some(found)) =
            self.decide(store, [left, right], Report::Subterms, options)?
        else {
            return Ok(None);
        };
        let (difference, subterms) = *found;
        Ok(subterms.map(|[left, right]| Mismatch { difference, left, right }))
    }

    #[inline]
    fn decide(
        &mut self,
        store: &mut Store,
        sides: [Term; 2],
        report: Report,
        options: &Options,
    ) -> Result<Finding> {
        self.answer(store, options, |Machine { compiled, converter, .. }, query| {
            Ok(converter.decide(compiled, query, Equation { sides, report })?)
        })
    }

    /// [`Store::instantiate`], under the limits of `options`. It takes no fuel.
    pub fn instantiate(
        &mut self,
        store: &mut Store,
        body: Term,
        operand: Term,
        options: &Options,
    ) -> Result<Term> {
        self.instantiate_all(store, body, &[operand], options)
    }

    /// [`Store::instantiate_all`], under the limits of `options`. It takes no fuel.
    pub fn instantiate_all(
        &mut self,
        store: &mut Store,
        body: Term,
        operands: &[Term],
        options: &Options,
    ) -> Result<Term> {
        self.answer(store, options, |_, Query { store, meter, .. }| {
            Ok(store.substitute_while(body, operands, 0, |bytes| {
                meter.check_memory(bytes)?;
                meter.tick()
            })?)
        })
    }

    /// Normalises `term` on the KN machine, and shows `observe` each transition.
    ///
    /// Of the options, only the limits, `folded` and `locals` count. If `observe` breaks, the query
    /// ends with [`Error::Cancelled`].
    pub fn trace(
        &mut self,
        store: &mut Store,
        term: Term,
        options: &Options,
        mut observe: impl FnMut(&Store, &Transition) -> ControlFlow<()>,
    ) -> Result<Term> {
        self.answer(store, options, |Machine { kn, .. }, query| {
            // An observer may be slow, so the clock is read at every transition.
            let mut clock = query.meter.clone();
            let mut observe = |store: &Store, transition: &Transition| {
                if observe(store, transition).is_break() {
                    Err(Error::Cancelled)
                } else {
                    clock.poll()
                }
            };
            kn.start(query, term);
            observe(query.store, &kn.transition(Rule::Start, None))?;
            let (normal, _) = kn.normalize(query, &mut observe)?;
            observe(query.store, &kn.transition(Rule::Done, Some(normal)))?;
            Ok(normal)
        })
    }

    /// Runs one query, and tidies up after it.
    #[inline]
    fn answer<T>(
        &mut self,
        store: &mut Store,
        options: &Options,
        work: impl FnOnce(&mut Self, &mut Query) -> Run<T>,
    ) -> Result<T> {
        if self.is_answering {
            self.start_afresh();
        }
        self.is_answering = true;
        let nodes = store.node_count();
        let query = &mut Query::new(store, options);
        let ready = if options.backend.is_available() {
            query.meter.poll()
        } else {
            Err(Error::Unavailable)
        };
        let outcome = ready.map_err(Halt::from).and_then(|()| work(self, query));
        let outcome = match outcome {
            Ok(answer) => query.check_memory(0).map(|()| answer),
            Err(Halt::Failed(error)) => Err(error),
            Err(Halt::Paused | Halt::TooWide) => unreachable!("another machine takes over"),
        };
        query.finish_sampling(outcome.is_err(), &mut self.busy);
        match outcome {
            Ok(_) => {}
            Err(Error::Cancelled) => query.store.truncate_in_haste(nodes),
            Err(_) => query.discard(),
        }
        self.stats = Stats { steps: query.meter.steps(), size: None };
        self.kn.shrink(query);
        self.is_answering = false;
        outcome
    }

    /// A panic leaves evaluations half done, and compiled code must not go on with one.
    #[cold]
    fn start_afresh(&mut self) {
        *self = Machine::new();
    }
}

#[inline]
fn is_weak_head_normal(query: &mut Query, term: Term) -> Result<bool> {
    let mut head = term;
    loop {
        match query.store.view(head)? {
            View::Apply(operator, _) => head = operator,
            View::Lambda(..) => return Ok(head == term),
            _ => return Ok(query.symbol(query.store.check(head)?)? == Symbol::Rigid),
        }
        query.meter.tick()?;
    }
}
