//! Settles, by eager comparison, the equations that the careful one finds too long.

use super::eager::{Eager, Machines};
use super::goal::{Equation, Finding};
use crate::compiled::Compiled;
use crate::error::{Result, TryPush};
use crate::kn::Kn;
use crate::query::{Query, Run, Turn};
use crate::store::Term;

/// A ruling is kept for later rounds if it has taken this part of a round's budget.
const PART_WORTH_KEEPING: u64 = 64;
/// The part of the memory limit that an unfinished comparison may hold.
const PART_OF_MEMORY: usize = 4;

#[derive(Clone)]
pub(super) enum Ruling {
    Found(Finding),
    /// More work may decide it.
    Unfinished,
    /// Eager comparison cannot.
    Hopeless,
}

/// Each round of the careful comparison meets the same equations again, so this keeps the costly
/// rulings, and goes on with the last comparison that it did not finish.
#[derive(Default)]
pub(super) struct Referee {
    kn: Kn,
    compiled: Option<Box<Compiled>>,
    unfinished: Option<([Term; 2], Eager)>,
    rulings: Vec<([Term; 2], Ruling)>,
    /// The budget of this round, and what is left of it, in units of careful work.
    granted: u64,
    pub budget: u64,
    /// Whether this round has left an equation that more work may decide.
    pub has_hope: bool,
}

impl Referee {
    pub fn begin_round(&mut self, budget: u64) {
        (self.granted, self.budget, self.has_hope) = (budget, budget, false);
    }

    /// The memory that it holds between two calls.
    pub fn bytes(&mut self) -> usize {
        let machines = Machines { kn: &mut self.kn, compiled: &mut self.compiled };
        self.unfinished.as_ref().map_or(0, |(_, eager)| eager.bytes(&machines))
    }

    /// The way to where its unfinished comparison is.
    pub fn path(&self) -> &[Turn] {
        self.unfinished.as_ref().map_or(&[], |(_, eager)| &eager.path)
    }

    /// Gives another chance to the equations that may only have lacked memory.
    pub fn forget_failures(&mut self) {
        self.rulings.retain(|(_, ruling)| !matches!(ruling, Ruling::Hopeless));
    }

    /// Spends up to half of the round's budget on `equation`, whose terms are the store's from `first_node`
    /// on. It frees those unless it still needs them.
    pub fn rule(
        &mut self,
        query: &mut Query,
        equation: Equation,
        first_node: usize,
    ) -> Run<Ruling> {
        for (sides, ruling) in &self.rulings {
            if are_alike(query, *sides, equation.sides)? {
                query.store.truncate(first_node);
                return Ok(ruling.clone());
            }
        }
        let is_resumed = match &self.unfinished {
            Some((sides, _)) => are_alike(query, *sides, equation.sides)?,
            None => false,
        };
        if is_resumed {
            query.store.truncate(first_node);
        } else {
            self.abandon(query)?;
        }
        let machines = &mut Machines { kn: &mut self.kn, compiled: &mut self.compiled };
        let (sides, eager) =
            self.unfinished.get_or_insert_with(|| (equation.sides, Eager::new(query, equation)));
        let (sides, share) = (*sides, self.budget / 2);
        let mut unused = share;
        let ruling = match eager.turn(machines, query, &mut unused)? {
            Some(finding) => Ruling::Found(finding),
            None if eager.failure.is_some() => Ruling::Hopeless,
            None => Ruling::Unfinished,
        };
        self.budget -= share - unused;
        if let Ruling::Unfinished = ruling {
            self.has_hope = true;
            if eager.bytes(machines) > query.meter.memory_limit() / PART_OF_MEMORY {
                self.abandon(query)?;
            }
            return Ok(ruling);
        }
        self.abandon(query)?;
        let has_subterms =
            matches!(&ruling, Ruling::Found(Finding::Different(it)) if it.1.is_some());
        if is_resumed || has_subterms || share - unused >= self.granted / PART_WORTH_KEEPING {
            self.rulings.try_push((sides, ruling.clone()))?;
        } else {
            query.store.truncate(first_node);
        }
        Ok(ruling)
    }

    /// Makes it ready for the next query.
    pub fn stop(&mut self, query: &mut Query) -> Result<()> {
        self.rulings.clear();
        self.has_hope = false;
        self.abandon(query)
    }

    fn abandon(&mut self, query: &mut Query) -> Result<()> {
        let machines = &mut Machines { kn: &mut self.kn, compiled: &mut self.compiled };
        self.unfinished.take().map_or(Ok(()), |(_, mut eager)| eager.stop(machines, query))
    }
}

fn are_alike(query: &mut Query, [a, b]: [Term; 2], [c, d]: [Term; 2]) -> Result<bool> {
    let Query { store, meter, .. } = query;
    Ok(store.alpha_equal_while(a, c, || meter.tick())?
        && store.alpha_equal_while(b, d, || meter.tick())?)
}
