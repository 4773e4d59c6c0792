//! Sets of axioms. A library has few different ones, so each is kept once.

use hashbrown::HashMap;

use super::Id;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct AxiomSet(u32);

impl AxiomSet {
    /// Fills a table where no set has been found yet.
    pub const UNKNOWN: AxiomSet = AxiomSet(0);
    pub const EMPTY: AxiomSet = AxiomSet(1);
    /// Of what rests on a refused declaration.
    pub const REFUSED: AxiomSet = AxiomSet(u32::MAX);
}

pub struct AxiomSets {
    sets: Vec<Box<[Id]>>,
    known: HashMap<Box<[Id]>, AxiomSet>,
    unions: HashMap<[AxiomSet; 2], AxiomSet>,
}

impl Default for AxiomSets {
    fn default() -> Self {
        AxiomSets { sets: vec![Box::default(); 2], known: HashMap::new(), unions: HashMap::new() }
    }
}

impl AxiomSets {
    pub fn members(&self, set: AxiomSet) -> &[Id] {
        self.sets.get(set.0 as usize).map_or(&[], |members| members)
    }

    /// The set of some axioms, which are in ascending order.
    pub fn of(&mut self, members: Box<[Id]>) -> AxiomSet {
        *self.known.entry(members).or_insert_with_key(|members| {
            self.sets.push(members.clone());
            AxiomSet(self.sets.len() as u32 - 1)
        })
    }

    #[inline(always)]
    pub fn union(&mut self, first: AxiomSet, second: AxiomSet) -> AxiomSet {
        let [less, greater] = [first.min(second), first.max(second)];
        if less == AxiomSet::EMPTY || less == greater || greater == AxiomSet::REFUSED {
            return greater;
        }
        self.merge([less, greater])
    }

    fn merge(&mut self, pair: [AxiomSet; 2]) -> AxiomSet {
        if let Some(&known) = self.unions.get(&pair) {
            return known;
        }
        let mut members = pair.map(|set| self.members(set)).concat();
        members.sort_unstable();
        members.dedup();
        let union = self.of(members.into());
        self.unions.insert(pair, union);
        union
    }
}
