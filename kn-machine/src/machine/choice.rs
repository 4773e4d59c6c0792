//! Which machine runs a query, and when it starts again on another.

use super::Machine;
use super::kept::with_kept_code;
use crate::compiled::Compiled;
use crate::error::{Error, Result};
use crate::evaluator::Evaluator;
use crate::query::{Backend, Counting, Halt, Query, Reduced, Run};
use crate::readback::{Reach, read_graph};
use crate::store::{Term, View};

/// The transitions after which `auto` leaves KN.
const LIGHT_WORK: u64 = 1 << 14;
/// The same for a call of a definition, whose code the compiled machine may hold. Many queries of 5,000
/// steps take 0.6 of the time that they take with the longer wait.
const LIGHT_CALL: u64 = 1 << 12;
/// The same if it may hold values too.
const LIGHT_WORK_IF_REMEMBERING: u64 = 1 << 10;

impl Machine {
    #[inline]
    pub(super) fn reduce(
        &mut self,
        query: &mut Query,
        term: Term,
        reach: Reach,
        counting: Option<Counting>,
    ) -> Run<Reduced> {
        if query.options.backend == Backend::Auto {
            query.pause_at(if query.options.remember {
                LIGHT_WORK_IF_REMEMBERING
            } else if is_tree(query, reach) {
                LIGHT_CALL
            } else {
                LIGHT_WORK
            });
            match self.reduce_on_kn(query, term, reach) {
                // Call by need may finish on fuel that call by name has not.
                Err(Halt::Paused | Halt::Failed(Error::Fuel)) => {
                    query.search_if_due()?;
                    query.restart();
                }
                outcome => return outcome,
            }
            self.kn.shrink(query);
        }
        if query.options.backend == Backend::Kn
            && query.options.remember
            && reach == Reach::WeakHead
        {
            return self.force_in_safe_code(query, term);
        }
        let reduce = |compiled: &mut Compiled, query: &mut Query| {
            let value = compiled.load(query, term)?;
            if is_tree(query, reach) {
                compiled.read_tree(query, value, counting)
            } else {
                Ok(read_graph(compiled, query, value, reach)?.into())
            }
        };
        if query.options.backend != Backend::Kn
            && is_tree(query, reach)
            && let Some(machine) = &mut self.compiled
            && let Some(reduced) = with_kept_code(machine, query, reduce)?
        {
            return Ok(reduced);
        }
        if query.options.backend != Backend::Kn
            && let Some(reduced) =
                on_compiled(&mut self.compiled, query, reach != Reach::WeakHead, reduce)?
        {
            return Ok(reduced);
        }
        self.reduce_on_kn(query, term, reach)
    }

    /// A client that lets the machine remember wants the result, and not the steps of normal order. KN
    /// is quicker on a few steps, and runs in constant space; the values repeat no work.
    fn force_in_safe_code(&mut self, query: &mut Query, term: Term) -> Run<Reduced> {
        match query.until(LIGHT_WORK, |query| self.reduce_on_kn(query, term, Reach::WeakHead)) {
            Err(Halt::Paused) => query.restart(),
            outcome => return outcome,
        }
        match self.converter.force(query, term) {
            Err(Error::Memory | Error::Exhausted) => query.restart(),
            outcome => return Ok(outcome?.into()),
        }
        self.reduce_on_kn(query, term, Reach::WeakHead)
    }

    fn reduce_on_kn(&mut self, query: &mut Query, term: Term, reach: Reach) -> Run<Reduced> {
        if !is_tree(query, reach) {
            self.kn.reset(query);
            let closure = self.kn.load(query, term)?;
            if reach == Reach::WeakHead {
                let shape = self.kn.evaluate(query, closure)?;
                return Ok(self.kn.quote_shape(query, shape, 0)?.into());
            }
            return Ok(read_graph(&mut self.kn, query, closure, reach)?.into());
        }
        self.kn.start(query, term);
        loop {
            match self.kn.normalize(query, |_, _| Ok(())) {
                Err(Halt::Paused) if query.work() < LIGHT_WORK && !may_have_code(query, term)? => {
                    query.pause_at(LIGHT_WORK)
                }
                Err(Halt::Paused) if is_only_reading(query, term)? => {
                    query.pause_at(4 * query.work())
                }
                outcome => {
                    return outcome
                        .map(|(normal, size)| Reduced { term: Some(normal), size: Some(size) });
                }
            }
        }
    }
}

fn is_tree(query: &Query, reach: Reach) -> bool {
    reach == Reach::Everything && !query.options.share
}

/// Whether `term` is such that earlier queries may have left code for it. Whether they have must not count.
fn may_have_code(query: &Query, mut term: Term) -> Result<bool> {
    const LONGEST_LOOK: usize = 64;
    for _ in 0..LONGEST_LOOK {
        match query.store.view(term)? {
            View::Apply(inner, _) | View::Lambda(_, inner) => term = inner,
            head => return Ok(query.options.remember || matches!(head, View::Constant(_))),
        }
    }
    Ok(query.options.remember)
}

/// Whether KN has spent its time walking a large term, which lowering would have to do too.
fn is_only_reading(query: &mut Query, term: Term) -> Result<bool> {
    const FEW_STEPS: u64 = 1 << 10;
    const TRANSITIONS_PER_NODE: u64 = 16;
    let nodes = query.work() / TRANSITIONS_PER_NODE;
    Ok(query.meter.steps() < FEW_STEPS
        && query.store.has_nodes(term, nodes, || query.meter.tick())?)
}

/// Runs `work` on the compiled machine. `None` means that the query does not suit flat closures, and
/// is to start again on KN.
fn on_compiled<T>(
    machine: &mut Option<Box<Compiled>>,
    query: &mut Query,
    rearranges: bool,
    work: impl FnOnce(&mut Compiled, &mut Query) -> Run<T>,
) -> Run<Option<T>> {
    let machine = machine.get_or_insert_default();
    machine.reset(query, rearranges)?;
    let outcome = work(machine, query);
    machine.finish(query)?;
    if let Err(Halt::TooWide) = outcome {
        query.restart();
        return Ok(None);
    }
    outcome.map(Some)
}
