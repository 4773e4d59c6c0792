//! The free indices of subterms, so that a closure holds only what its term uses.

use std::ops::Range;

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::budget::{Attempt, Budget};
use crate::store::{Store, Term, View};

#[derive(Default)]
pub(super) struct FreeIndices {
    ranges: HashMap<Term, Range<usize>>,
    indices: Vec<u32>,
}

impl FreeIndices {
    /// Those of a subterm of a term that has been [added](Self::add), in ascending order.
    #[inline]
    pub fn of(&self, term: Term) -> &[u32] {
        &self.indices[self.ranges[&term].clone()]
    }

    pub fn add(&mut self, store: &Store, root: Term, budget: &mut Budget) -> Attempt<()> {
        let mut pending = SmallVec::<[Term; 16]>::from_slice(&[root]);
        while let Some(&term) = pending.last() {
            let known =
                |term| self.ranges.get(&term).map(|it| &self.indices[it.clone()]).ok_or(term);
            let free: Result<SmallVec<[u32; 8]>, Term> = match store.view(term)? {
                _ if known(term).is_ok() => return Ok(()),
                View::Variable(index) => Ok(SmallVec::from_slice(&[index])),
                View::Free(_) | View::Constant(_) => Ok(SmallVec::new()),
                View::Lambda(_, body) => {
                    known(body).map(|free| free.iter().filter_map(|it| it.checked_sub(1)).collect())
                }
                View::Apply(operator, operand) => known(operator)
                    .and_then(|left| Ok(left.iter().chain(known(operand)?).copied().collect())),
            };
            match free {
                Ok(mut free) => {
                    budget.spend(free.len() / 4)?;
                    free.sort_unstable();
                    free.dedup();
                    self.ranges.insert(term, self.indices.len()..self.indices.len() + free.len());
                    self.indices.extend(free);
                    pending.pop();
                }
                Err(child) => {
                    budget.spend(1)?;
                    pending.push(child);
                }
            }
        }
        Ok(())
    }
}
