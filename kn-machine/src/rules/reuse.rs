//! A right side need not build again what the left side has taken apart.
//!
//! In `f (Cons x xs) ⟶ g (Cons x xs)`, a further variable stands for the operand as a whole.

use hashbrown::{HashMap, HashSet};

use super::clause::PatternId;
use crate::error::{Result, TryPush};
use crate::store::{Constant, Store, Term, View};

/// The most operands that are looked at, which keeps the search linear.
const WIDEST: usize = 32;

/// The nodes of a term, each with every number of binders that it lies under.
pub(super) type Subterms = HashSet<(Term, u32)>;

/// Subterms of a right side, and the variable that takes the place of each.
pub(crate) type Aliases = HashMap<Term, Term>;

/// A constant and the variables of the rule that it is applied to, the last first.
type Flat = (Constant, Vec<u32>);

/// The flat patterns of a left side that lie under no binder.
#[derive(Default)]
pub(super) struct Wholes(HashMap<Flat, PatternId>);

impl Wholes {
    pub fn add(&mut self, store: &Store, pattern: Term, id: PatternId) -> Result<()> {
        self.0.try_reserve(1)?;
        self.0.extend(flat(store, pattern, 0)?.map(|flat| (flat, id)));
        Ok(())
    }

    /// Finds these among the `subterms` of a right side, and adds to its `variables` for them.
    pub fn aliases(
        &self,
        store: &Store,
        subterms: &Subterms,
        variables: &mut Vec<Option<PatternId>>,
    ) -> Result<Aliases> {
        let (mut found, mut depths) = (Vec::new(), HashMap::<Term, u32>::new());
        depths.try_reserve(subterms.len())?;
        for &(term, depth) in subterms {
            *depths.entry(term).or_default() += 1;
            if let Some(&id) = flat(store, term, depth)?.and_then(|flat| self.0.get(&flat)) {
                found.try_push((id, term, depth))?;
            }
        }
        // A node that is shared between depths means something else at each.
        found.retain(|(_, term, _)| depths[term] == 1);
        found.sort_unstable();
        let mut aliases = Aliases::new();
        aliases.try_reserve(found.len())?;
        for copies in found.chunk_by(|a, b| a.0 == b.0) {
            for &(_, term, depth) in copies {
                aliases.insert(term, store.variable(variables.len() as u32 + depth)?);
            }
            variables.try_push(Some(copies[0].0))?;
        }
        Ok(aliases)
    }
}

/// `term`, under `depth` binders, if it is flat and has operands.
fn flat(store: &Store, mut term: Term, depth: u32) -> Result<Option<Flat>> {
    let mut variables = Vec::new();
    loop {
        match store.view(term)? {
            View::Constant(head) if !variables.is_empty() => return Ok(Some((head, variables))),
            View::Apply(operator, operand) if variables.len() < WIDEST => {
                let View::Variable(index) = store.view(operand)? else { return Ok(None) };
                let Some(variable) = index.checked_sub(depth) else { return Ok(None) };
                variables.push(variable);
                term = operator;
            }
            _ => return Ok(None),
        }
    }
}
