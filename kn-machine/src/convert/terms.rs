//! The equations of a [`Machine`](crate::Machine)'s queries, which come as terms.

use crate::compiled::Compiled;
use crate::error::{Error, Result};
use crate::handover::{Done, Job};
use crate::query::{Equation, Finding, Query, Report};
use crate::store::{Revision, Term, release};
use crate::values::{Buffers, Env, Unfolding, Values};

/// The most that the values of earlier queries may take, and the room that is kept for the next.
const REMEMBERED_BYTES: usize = 8 << 20;
pub(super) const KEPT_BYTES: usize = 2 << 20;
/// An equation that takes less work is not worth remembering. With 256, OpenTheory takes a tenth longer.
const WORTH_REMEMBERING: u64 = 1 << 12;

#[derive(Default)]
pub(crate) struct Converter {
    scratch: Option<Buffers>,
    /// The values of earlier queries, which are made from the store's kept terms, and what they hold for.
    remembered: Option<Buffers>,
    origin: Origin,
}

#[derive(Clone, Copy, Default)]
struct Origin {
    store: u64,
    releases: u64,
    revision: Revision,
    eta: bool,
}

impl Converter {
    /// It hands long work to `compiled`, which may hold code and values for the definitions.
    #[inline]
    pub fn decide(
        &mut self,
        compiled: &mut Option<Box<Compiled>>,
        query: &mut Query,
        equation: Equation,
    ) -> Result<Finding> {
        let [left, right] = equation.sides;
        if query.store.alpha_equal_while(left, right, || query.meter.tick())? {
            return Ok(Finding::Equal);
        }
        let options = query.options;
        // A function such as `folded` cannot be told from the last, and a local has a meaning for one query.
        let remembers = options.remember
            && options.folded.is_none()
            && options.locals.iter().all(Option::is_none);
        match equation.report {
            Report::Subterms => self.afresh(compiled, query, equation),
            _ if remembers => query.scratch(|query| self.remembering(compiled, query, equation)),
            _ => query.scratch(|query| self.afresh(compiled, query, equation)),
        }
    }

    #[inline]
    fn afresh(
        &mut self,
        compiled: &mut Option<Box<Compiled>>,
        query: &mut Query,
        equation: Equation,
    ) -> Result<Finding> {
        self.on_scratch(query, |values| values.decide_terms(compiled, equation.sides, equation))
    }

    /// The weak head normal form of `term`, by need.
    pub fn force(&mut self, query: &mut Query, term: Term) -> Result<Term> {
        self.on_scratch(query, |values| {
            let value = values.build(term, Env::EMPTY)?;
            let forced = values.force_here(&mut (), value)?;
            values.quote(&mut (), forced, &[], Unfolding::Nothing)
        })
    }

    #[inline]
    fn on_scratch<T>(&mut self, query: &mut Query, work: impl FnOnce(&mut Values) -> T) -> T {
        let outcome = Buffers::with(&mut self.scratch, query, |values| {
            let outcome = work(values);
            values.clear();
            outcome
        });
        if let Some(large) = self.scratch.take_if(|it| it.heap.capacity_bytes() > KEPT_BYTES) {
            release::after(&query.meter, large);
        }
        outcome
    }

    fn remembering(
        &mut self,
        compiled: &mut Option<Box<Compiled>>,
        query: &mut Query,
        equation: Equation,
    ) -> Result<Finding> {
        let light = self.on_scratch(query, |values| {
            values.within(WORTH_REMEMBERING, |values| {
                let pair = values.build_pair(equation.sides)?;
                values.attempt_once(pair, equation.report)
            })
        });
        if let Some(Some(finding)) = light.or_else(|error| error.if_local().map(|_| None))? {
            return Ok(finding);
        }
        let Some(kept) = query.store.keep(equation.sides, &mut query.meter)? else {
            return self.afresh(compiled, query, equation);
        };
        let (store, eta) = (&query.store, query.options.eta);
        let now = Origin {
            store: store.identity(),
            releases: store.releases(),
            revision: query.revision,
            eta,
        };
        let then = std::mem::replace(&mut self.origin, now);
        let finding = Buffers::with(&mut self.remembered, query, |values| {
            // What holds without η holds with it, but what was stuck may then match.
            let holds = (then.store, then.releases) == (now.store, now.releases) && then.eta <= eta;
            if !(holds && values.carry_over(then.revision))
                || values.bytes() > values.query.memory_left() / 4
            {
                values.clear();
            } else if then.eta != eta {
                values.heap.begin_epoch();
            }
            values.decide_terms(compiled, kept, equation)
        });
        let is_spoilt = |it: &mut Buffers| {
            it.heap.has_own_terms || it.heap.names > 0 || it.heap.bytes() > REMEMBERED_BYTES
        };
        if let Some(spoilt) = self.remembered.take_if(is_spoilt) {
            release::after(&query.meter, spoilt);
        }
        finding
    }
}

impl Values<'_> {
    #[inline]
    fn build_pair(&mut self, [left, right]: [Term; 2]) -> Result<[crate::Value; 2]> {
        Ok([self.build(left, Env::EMPTY)?, self.build(right, Env::EMPTY)?])
    }

    /// Decides `equation`, whose sides are also `terms`.
    #[inline]
    fn decide_terms(
        &mut self,
        compiled: &mut Option<Box<Compiled>>,
        terms: [Term; 2],
        equation: Equation,
    ) -> Result<Finding> {
        std::mem::swap(compiled, &mut self.runners[0].compiled);
        let finding = match self.build_pair(terms) {
            Ok(pair) => self.decide(&mut (), pair, Some(equation.sides), equation.report),
            // A machine needs less room for a large term.
            Err(Error::Memory | Error::Exhausted) => self.decide_on_machine(equation),
            Err(error) => Err(error),
        };
        std::mem::swap(compiled, &mut self.runners[0].compiled);
        finding
    }

    #[cold]
    fn decide_on_machine(&mut self, equation: Equation) -> Result<Finding> {
        self.clear();
        self.with_runner(0, |values, runner| {
            runner.start(&values.query, Job::Compare(equation));
            match values.give_turn(runner, u64::MAX, 0)? {
                Some(Done::Found(finding)) => Ok(finding),
                _ => Err(runner.failure.unwrap_or(Error::Memory)),
            }
        })
    }
}
