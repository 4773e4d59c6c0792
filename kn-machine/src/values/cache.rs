//! The value that each term last had, so that a shared subterm is evaluated once.

use super::{Env, Value};
use crate::error::Result;
use crate::store::{Term, tag};

const FIRST_SIZE: usize = 1 << 8;

/// Stands for every environment, beside a term that is closed.
pub(super) const ANY_ENV: Env = Env(u32::MAX);

#[derive(Clone, Copy)]
struct Entry {
    term: Term,
    env: Env,
    value: Value,
    generation: u32,
}

const BLANK: Entry =
    Entry { term: Term::from_bits(0), env: ANY_ENV, value: Value::NONE, generation: 0 };

/// A direct-mapped table. It grows with the work that collisions cause, and not with the store.
pub(super) struct TermCache {
    entries: Vec<Entry>,
    generation: u32,
    evictions: usize,
}

impl Default for TermCache {
    fn default() -> Self {
        TermCache { entries: vec![BLANK; FIRST_SIZE], generation: 1, evictions: 0 }
    }
}

impl TermCache {
    /// Imported nodes count down, so that they meet the store's own as late as possible.
    #[inline(always)]
    fn slot(&self, term: Term) -> usize {
        let flip = if term.tag() & tag::IMPORTED == 0 { 0 } else { u32::MAX };
        (term.payload() ^ flip) as usize & (self.entries.len() - 1)
    }

    /// The value of `term` in `env`, and whether the term is closed.
    #[inline(always)]
    pub fn get(&self, term: Term, env: Env) -> Option<(Value, bool)> {
        let entry = &self.entries[self.slot(term)];
        let is_known = entry.term == term && entry.generation == self.generation;
        (is_known && (entry.env == env || entry.env == ANY_ENV))
            .then_some((entry.value, entry.env == ANY_ENV))
    }

    #[inline(always)]
    pub fn insert(&mut self, term: Term, env: Env, value: Value) -> Result<()> {
        let (slot, generation) = (self.slot(term), self.generation);
        let old =
            std::mem::replace(&mut self.entries[slot], Entry { term, env, value, generation });
        self.evictions += usize::from((old.generation == generation) & (old.term != term));
        if self.evictions > self.entries.len() / 2 { self.grow() } else { Ok(()) }
    }

    #[cold]
    fn grow(&mut self) -> Result<()> {
        // Each entry is then in both of the slots that it may belong to.
        self.entries.try_reserve_exact(self.entries.len())?;
        self.entries.extend_from_within(..);
        self.evictions = 0;
        Ok(())
    }

    /// Takes constant time.
    #[inline]
    pub fn clear(&mut self) {
        (self.generation, self.evictions) = (self.generation.wrapping_add(1), 0);
        if self.generation == 0 {
            *self = TermCache::default();
        }
    }
}
