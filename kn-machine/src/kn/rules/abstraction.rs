//! Values under the binders of a pattern, as functions of their bound variables.
//!
//! An abstraction needs a term for its body, so such a value is written back to the store.

use std::cell::RefCell;

use hashbrown::{HashMap, HashSet};

use super::matching::Slots;
use crate::error::Result;
use crate::kn::env::Cells;
use crate::kn::{Closure, Env, Kn};
use crate::query::Query;
use crate::rules::Binding;
use crate::store::{Closures, Exposed, Name, Substituter, Term};

/// Closures whose levels are numbered anew.
struct Renumbered<'a, F>(&'a Cells, F);

impl<F: Fn(u32) -> u32> Closures for Renumbered<'_, F> {
    type Closure = Closure;

    fn expose(&self, closure: Closure) -> Exposed<Closure> {
        match self.0.expose(closure) {
            Exposed::Level(level) => Exposed::Level(self.1(level)),
            other => other,
        }
    }

    fn within(&self, closure: Closure, term: Term) -> Closure {
        self.0.within(closure, term)
    }

    fn look_up(&self, closure: Closure, index: u32) -> Result<Closure, u32> {
        Closures::look_up(self.0, closure, index)
    }
}

impl Kn {
    /// What a variable of a rule has matched.
    #[inline(always)]
    pub(super) fn bound(
        &mut self,
        query: &mut Query,
        slots: Slots,
        it: &Binding,
    ) -> Result<Closure> {
        let value = slots.get(self, it.slot);
        if it.over.is_empty() {
            return Ok(value);
        }
        self.abstraction(query, &slots.levels(self, &it.over), value)
    }

    /// Whether `closure`, with nothing reduced, has the variable of any of `levels`.
    pub(super) fn mentions(
        &self,
        query: &mut Query,
        closure: Closure,
        levels: &[u32],
    ) -> Result<bool> {
        let found = self.levels_in(query, closure)?;
        Ok(levels.iter().any(|level| found.contains(level)))
    }

    /// `λ variables. body`.
    #[cold]
    fn abstraction(
        &mut self,
        query: &mut Query,
        variables: &[u32],
        body: Closure,
    ) -> Result<Closure> {
        let (body, env) = self.body_over(query, variables, body)?;
        self.scratch += variables.len();
        let term =
            variables.iter().try_fold(body, |body, _| query.store.lambda(Name::ANONYMOUS, body))?;
        Ok(Closure::proper(term, env))
    }

    /// The body of that abstraction, and the environment around it.
    pub(super) fn body_over(
        &mut self,
        query: &mut Query,
        variables: &[u32],
        body: Closure,
    ) -> Result<(Term, Env)> {
        // The other variables are bound by the environment, outside the new binders.
        let mut others = self.levels_in(query, body)?;
        variables.iter().for_each(|level| _ = others.remove(level));
        let mut others = Vec::from_iter(others);
        others.sort_unstable();
        let numbers: HashMap<u32, u32> = others.iter().chain(variables).copied().zip(1..).collect();
        let before = query.nodes();
        let body = self.write(query, body, numbers.len() as u32, |level| numbers[&level])?;
        self.scratch += query.nodes() - before;
        let bind = |env, level| self.cells.bind(Closure::level(level), env);
        Ok((body, others.into_iter().try_fold(Env::EMPTY, bind)?))
    }

    fn levels_in(&self, query: &mut Query, closure: Closure) -> Result<HashSet<u32>> {
        let (found, nodes) = (RefCell::new(HashSet::new()), query.store.node_count());
        self.write(query, closure, 1, |level| {
            found.borrow_mut().insert(level);
            1
        })?;
        query.store.truncate(nodes);
        Ok(found.into_inner())
    }

    /// The term for `closure` under `binders`, where `number` says which of those, from 1, a level is.
    fn write(
        &self,
        query: &mut Query,
        closure: Closure,
        binders: u32,
        number: impl Fn(u32) -> u32,
    ) -> Result<Term> {
        let held = query.meter.memory_limit() - query.memory_left() + self.held_bytes();
        let (Query { store, meter, .. }, mut work) = (&mut *query, 0);
        let closures = Renumbered(&self.cells, number);
        let term = Substituter::new(&closures).term(store, closure, binders, &mut |bytes| {
            work += 1;
            meter.check_memory(held + bytes).and_then(|()| meter.tick())
        })?;
        query.advance(work);
        Ok(term)
    }
}
