//! The values that a machine's client holds, where the collector can find them.

use std::hash::Hash;

use hashbrown::{HashMap, HashSet};

use crate::error::Result;
use crate::store::Term;

/// A pair whose comparison has begun.
#[derive(Clone, Copy)]
pub(crate) struct Pending<V> {
    pub pair: (V, V),
    /// It is equal once the work list is back at this height.
    pub height: u32,
    /// The comparison's effort when it began.
    pub effort: u32,
}

/// Only `stack` keeps values alive. An entry of the others goes when a value in it dies, as it could
/// never be looked up again; so tables cost no memory on values that are not shared.
pub(crate) struct Roots<V> {
    pub stack: Vec<V>,
    pub pending: Vec<Pending<V>>,
    /// Pairs shown equal.
    pub equal: HashSet<(V, V)>,
    /// What a value read back as, under so many binders, and to so many levels or else 0.
    pub read: HashMap<(V, [u32; 2]), Term>,
    /// The same for the terms of a condition, which last only until that is decided.
    pub transferred: HashMap<(V, u32), Term>,
}

impl<V> Default for Roots<V> {
    fn default() -> Self {
        Roots {
            stack: Vec::new(),
            pending: Vec::new(),
            equal: HashSet::new(),
            read: HashMap::new(),
            transferred: HashMap::new(),
        }
    }
}

impl<V: Copy + Eq + Hash> Roots<V> {
    #[inline(always)]
    pub fn pop(&mut self) -> V {
        self.stack.pop().expect("a value was pushed")
    }

    #[inline]
    pub fn clear(&mut self) {
        self.stack.clear();
        self.pending.clear();
        if !(self.equal.is_empty() && self.read.is_empty()) {
            (self.equal, self.read) = Default::default();
        }
    }

    #[inline]
    pub fn forget_transfers(&mut self) {
        self.transferred.clear();
        self.transferred.shrink_to(256);
    }

    /// How many entries a collection has to visit.
    pub fn len(&self) -> usize {
        self.stack.len() + self.pending.len() + self.equal.len() + self.read.len()
    }

    pub fn bytes(&self) -> usize {
        // A hash table is half empty just after it has grown.
        size_of_val(&self.stack[..])
            + size_of_val(&self.pending[..])
            + 2 * self.equal.len() * size_of::<(V, V)>()
            + 2 * self.read.len() * size_of::<(V, [u32; 2], Term)>()
    }

    /// After a collection, moves the weak entries to where `survivor` says their values went.
    pub fn sweep(&mut self, survivor: impl Fn(V) -> Option<V>) -> Result<()> {
        let both = |(left, right): (V, V)| Some((survivor(left)?, survivor(right)?));
        self.pending
            .retain_mut(|pending| both(pending.pair).map(|pair| pending.pair = pair).is_some());
        for pair in std::mem::take(&mut self.equal).into_iter().filter_map(both) {
            self.equal.try_reserve(1)?;
            self.equal.insert(pair);
        }
        sweep_terms(&mut self.read, &survivor)?;
        sweep_terms(&mut self.transferred, &survivor)
    }
}

fn sweep_terms<V: Eq + Hash, P: Eq + Hash>(
    table: &mut HashMap<(V, P), Term>,
    survivor: impl Fn(V) -> Option<V>,
) -> Result<()> {
    if table.is_empty() {
        return Ok(());
    }
    for ((value, place), term) in std::mem::take(table) {
        if let Some(value) = survivor(value) {
            table.try_reserve(1)?;
            table.insert((value, place), term);
        }
    }
    Ok(())
}
