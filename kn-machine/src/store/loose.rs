//! Which de Bruijn indices are loose in a term: a side table that is filled on demand.

use super::{Node, Store, Term, tag};
use crate::error::{Error, Result, TryPush, try_extend_to};

/// Entries added to a table between two chances to stop.
const BATCH: usize = 1 << 10;
/// The new nodes from which on all are filled in at once.
const SWEPT: usize = 1 << 14;

/// The loose indices of a term: the set of them, or only a bound once one of 31 or more is involved.
///
/// For an id that has been freed and names a node of the other kind, it may say too much.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Loose(u32);

impl Loose {
    /// Set in a mask, and clear in a bound.
    const EXACT: u32 = 1 << 31;
    pub const CLOSED: Loose = Loose(Self::EXACT);
    /// A bound of 0 is written as the empty mask, which leaves this free for a blank entry.
    const UNKNOWN: Loose = Loose(0);

    /// One more than the greatest loose index: 0 exactly when the term is closed.
    #[inline(always)]
    pub fn bound(self) -> u32 {
        self.mask().map_or(self.0, |mask| u32::BITS - mask.leading_zeros())
    }

    /// Bit `i` is set exactly when index `i` is loose.
    #[inline(always)]
    pub fn mask(self) -> Option<u32> {
        (self.0 & Self::EXACT != 0).then_some(self.0 & !Self::EXACT)
    }

    #[inline(always)]
    pub fn of_index(index: u32) -> Loose {
        Loose(if index < 31 { Self::EXACT | 1 << index } else { index + 1 })
    }

    #[inline(always)]
    pub fn union(self, other: Loose) -> Loose {
        if self.0 & other.0 & Self::EXACT != 0 {
            Loose(self.0 | other.0)
        } else {
            Loose(self.bound().max(other.bound()))
        }
    }

    /// What is loose in an abstraction with this body.
    #[inline(always)]
    pub fn bind(self) -> Loose {
        match self.mask() {
            Some(mask) => Loose(Self::EXACT | mask >> 1),
            None if self.0 == 1 => Self::CLOSED,
            None => Loose(self.0 - 1),
        }
    }
}

/// For each node, what is loose in its two words together. An abstraction's binder is taken off when
/// the entry is read, so that a stale id of the wrong kind cannot spoil it for the right one.
#[derive(Default)]
pub(super) struct LooseTable {
    own: Vec<Loose>,
    imported: Vec<Loose>,
    /// The path to the node being filled in, kept for its room.
    path: Vec<Term>,
}

impl LooseTable {
    #[inline(always)]
    fn get(&self, term: Term) -> Option<Loose> {
        match term.tag() {
            tag::VARIABLE => Some(Loose::of_index(term.payload())),
            tag::FREE | tag::CONSTANT => Some(Loose::CLOSED),
            kind => {
                let table = if kind & tag::IMPORTED == 0 { &self.own } else { &self.imported };
                let entry = *table.get(term.payload() as usize)?;
                let is_lambda = kind & !tag::IMPORTED == tag::LAMBDA;
                (entry != Loose::UNKNOWN).then(|| if is_lambda { entry.bind() } else { entry })
            }
        }
    }

    /// Adds entries for the next own nodes. Those whose children are not known yet stay blank.
    fn sweep(&mut self, nodes: &[Node]) -> Result<()> {
        self.own.try_reserve(nodes.len())?;
        for &[first, second] in nodes {
            let (first, second) =
                (self.get(Term::from_bits(first)), self.get(Term::from_bits(second)));
            self.own.push(first.zip(second).map_or(Loose::UNKNOWN, |(a, b)| a.union(b)));
        }
        Ok(())
    }

    /// Forgets the store's own nodes from `length` on.
    #[inline(always)]
    pub fn truncate(&mut self, length: usize) {
        self.own.truncate(length);
    }

    /// Forgets imported nodes that have changed, and the store's own, which may be stale and hold them.
    pub fn forget_imported(&mut self, nodes: std::ops::Range<usize>, left: usize) {
        self.own.clear();
        let known = self.imported.len().min(left);
        super::definitions::cut_to(&mut self.imported, known);
        self.imported[nodes.start.min(known)..nodes.end.min(known)].fill(Loose::UNKNOWN);
    }

    /// Gives back the room beyond `length` own nodes.
    pub fn shrink_to(&mut self, length: usize) {
        self.own.shrink_to(length);
        self.path = Vec::new();
    }
}

impl Store {
    /// The loose indices of `term`. Each node is visited once in its life, with a chance to stop.
    #[inline(always)]
    pub(crate) fn loose(
        &mut self,
        term: Term,
        proceed: impl FnMut() -> Result<()>,
    ) -> Result<Loose> {
        match self.loose.get(term) {
            Some(known) => Ok(known),
            None => self.find_loose(term, proceed),
        }
    }

    /// Goes depth first, since a node may lie before its children as well as after them.
    fn find_loose(&mut self, root: Term, mut proceed: impl FnMut() -> Result<()>) -> Result<Loose> {
        let table = &mut self.loose;
        while table.imported.len() < self.imported.len() {
            proceed()?;
            let length = self.imported.len().min(table.imported.len() + BATCH);
            try_extend_to(&mut table.imported, length, Loose::UNKNOWN)?;
        }
        // Many new nodes are most likely one large term, and a sweep is quicker than a walk.
        let sweeps = self.nodes.len() - table.own.len() > SWEPT;
        for batch in self.nodes[table.own.len()..].chunks(BATCH) {
            proceed()?;
            let length = table.own.len() + batch.len();
            if sweeps {
                table.sweep(batch)?;
            }
            try_extend_to(&mut table.own, length, Loose::UNKNOWN)?;
        }
        table.path.clear();
        let mut term = root;
        loop {
            proceed()?;
            let (is_own, index) = (term.tag() & tag::IMPORTED == 0, term.payload() as usize);
            let nodes = if is_own { &self.nodes } else { &self.imported };
            let [first, second] = nodes.get(index).ok_or(Error::InvalidId)?.map(Term::from_bits);
            match (table.get(first), table.get(second)) {
                (Some(first), Some(second)) => {
                    let entries = if is_own { &mut table.own } else { &mut table.imported };
                    entries[index] = first.union(second);
                    let Some(parent) = table.path.pop() else { break };
                    term = parent;
                }
                (known, _) => {
                    table.path.try_push(term)?;
                    term = if known.is_none() { first } else { second };
                }
            }
        }
        table.get(root).ok_or(Error::InvalidId)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::store::Name;

    #[test]
    fn agrees_with_sets_of_indices() -> Result<()> {
        let (mut store, mut seed) = (Store::new(), 1u64);
        let mut below = |bound: usize| {
            seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1);
            (seed >> 33) as usize % bound
        };
        // Each scope reuses the ids of the last.
        for widest in [3, 31, 40, 5] {
            store.scope(|store| {
                let mut terms = Vec::new();
                for index in 0..widest {
                    terms.push((store.variable(index)?, BTreeSet::from([index])));
                }
                for _ in 0..2000 {
                    let (a, b) = (&terms[below(terms.len())], &terms[below(terms.len())]);
                    terms.push(if below(3) == 0 {
                        (store.apply(a.0, b.0)?, &a.1 | &b.1)
                    } else {
                        let outer = a.1.iter().filter_map(|index| index.checked_sub(1));
                        (store.lambda(Name::ANONYMOUS, a.0)?, outer.collect())
                    });
                }
                for (term, set) in terms.iter().rev() {
                    let loose = store.loose(*term, || Ok(()))?;
                    assert_eq!(loose.bound(), set.last().map_or(0, |last| last + 1));
                    match loose.mask() {
                        Some(mask) => assert_eq!(mask, set.iter().map(|index| 1 << index).sum()),
                        None => assert!(widest > 31),
                    }
                }
                Ok::<_, Error>(())
            })?;
        }
        Ok(())
    }

    #[test]
    fn a_stale_id_of_the_wrong_kind_spoils_nothing() -> Result<()> {
        let mut store = Store::new();
        let stale = store.scope(|store| store.lambda(Name::ANONYMOUS, store.variable(0)?))?;
        let term = store.apply(store.variable(2)?, store.variable(0)?)?;
        store.loose(stale, || Ok(()))?;
        assert_eq!(store.loose(term, || Ok(()))?.mask(), Some(0b101));
        Ok(())
    }
}
