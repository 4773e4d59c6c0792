//! The loose indices of the terms for which the store knows only a bound.

use hashbrown::HashMap;

use crate::error::{Error, Result, TryPush};
use crate::query::{Halt, Query, Run};
use crate::store::{Term, View};

/// The work that one term may take, and what each of its nodes adds. A term that needs more has
/// quadratically many captures.
pub(super) const BASE_ALLOWANCE: usize = 1 << 22;
const NODE_ALLOWANCE: usize = 64;

/// A range of the pool, in ascending order, each of which is `binders` too high.
#[derive(Clone, Copy, Default)]
struct Set {
    start: u32,
    end: u32,
    binders: u32,
}

#[derive(Default)]
pub(super) struct Indices {
    sets: HashMap<Term, Set>,
    pool: Vec<u32>,
    /// Whether to go on however wide closures become, for a query that cannot start again.
    pub allows_any_width: bool,
}

impl Indices {
    pub fn bytes(&self) -> usize {
        self.sets.allocation_size() + size_of_val(&self.pool[..])
    }

    /// Drops every set, since the store may have given its ids to other terms.
    pub fn forget(&mut self) {
        if !self.sets.is_empty() {
            *self = Indices::default();
        }
    }

    /// Fails if so many captures are too many for so many bodies.
    #[inline]
    pub fn allow(&self, captures: usize, bodies: usize) -> Run<()> {
        let is_fine = captures <= BASE_ALLOWANCE + NODE_ALLOWANCE * bodies || self.allows_any_width;
        if is_fine { Ok(()) } else { Err(Halt::TooWide) }
    }

    /// What becomes of a query whose program is too large.
    pub fn give_up(&self, error: Error) -> Halt {
        if self.allows_any_width { error.into() } else { Halt::TooWide }
    }

    /// The loose indices of `term`, in ascending order.
    #[inline]
    pub fn of(&mut self, query: &mut Query, term: Term) -> Run<impl Iterator<Item = u32>> {
        if !self.is_known(query, term)? {
            self.find(query, term)?;
        }
        Ok(self.known(query, term)?)
    }

    #[inline]
    fn is_known(&self, query: &mut Query, term: Term) -> Result<bool> {
        Ok(term.is_leaf() || mask(query, term)?.is_some() || self.sets.contains_key(&term))
    }

    #[inline]
    fn known(&self, query: &mut Query, term: Term) -> Result<impl Iterator<Item = u32> + use<'_>> {
        let (mut bits, mut base, mut set) = (0, 0, Set::default());
        match (mask(query, term)?, query.store.view(term)?) {
            (Some(mask), _) => bits = mask,
            (None, View::Variable(index)) => (bits, base) = (1, index),
            (None, _) => set = self.sets[&term],
        }
        let low = std::iter::from_fn(move || {
            let index = (bits != 0).then(|| base + bits.trailing_zeros())?;
            bits &= bits - 1;
            Some(index)
        });
        let listed = &self.pool[set.start as usize..set.end as usize];
        Ok(low.chain(listed.iter().map(move |index| index - set.binders)))
    }

    /// Finds the sets of `root` and of the abstractions and whole spines in it, from the leaves up.
    #[cold]
    fn find(&mut self, query: &mut Query, root: Term) -> Run<()> {
        let (mut tasks, mut children, mut all) = (vec![root], Vec::new(), Vec::new());
        let mut allowance = BASE_ALLOWANCE;
        while let Some(&term) = tasks.last() {
            if self.sets.contains_key(&term) {
                tasks.pop();
                continue;
            }
            let (height, binders) = (tasks.len(), parts(query, term, &mut children)?);
            for &child in &children {
                if !self.is_known(query, child)? {
                    tasks.try_push(child)?;
                }
            }
            if tasks.len() > height {
                continue;
            }
            let widest = children.iter().filter_map(|child| self.sets.get(child).copied());
            let mut set = widest.max_by_key(|set| set.end - set.start).unwrap_or_default();
            all.clear();
            if children.len() > 1 || set.start == set.end {
                for &child in &children {
                    self.known(query, child)?.try_for_each(|index| all.try_push(index))?;
                    query.check_memory(size_of_val(&all[..]) + self.bytes())?;
                }
            }
            allowance += NODE_ALLOWANCE * children.len();
            allowance = allowance.saturating_sub(all.len());
            if allowance == 0 && !self.allows_any_width
                || self.pool.len() + all.len() > i32::MAX as usize
            {
                return Err(Halt::TooWide);
            }
            all.sort_unstable();
            all.dedup();
            if all.len() > (set.end - set.start) as usize {
                let start = self.pool.len() as u32;
                self.pool.try_reserve(all.len())?;
                self.pool.extend_from_slice(&all);
                set = Set { start, end: self.pool.len() as u32, binders: 0 };
            }
            set.binders += binders;
            set.start +=
                u32::from(set.start < set.end && self.pool[set.start as usize] < set.binders);
            self.sets.try_reserve(1)?;
            self.sets.insert(term, set);
        }
        Ok(())
    }
}

#[inline(always)]
fn mask(query: &mut Query, term: Term) -> Result<Option<u32>> {
    Ok(query.store.loose(term, || query.meter.tick())?.mask())
}

/// Lists the body of an abstraction, or the operands and head of a spine. Gives the binders passed.
fn parts(query: &mut Query, mut term: Term, parts: &mut Vec<Term>) -> Result<u32> {
    parts.clear();
    query.meter.tick()?;
    if let View::Lambda(_, body) = query.store.view(term)? {
        return parts.try_push(body).map(|()| 1);
    }
    while let View::Apply(operator, operand) = query.store.view(term)? {
        query.meter.tick()?;
        parts.try_push(operand)?;
        term = operator;
    }
    parts.try_push(term).map(|()| 0)
}
