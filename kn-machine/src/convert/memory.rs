//! Equations that earlier queries have shown, for a client that lets the machine remember.
//!
//! They are kept as copies, so that scopes do not matter. Equal subterms get one id, whatever their hints.

use hashbrown::{HashMap, HashSet};

use crate::error::{Error, Result};
use crate::query::Query;
use crate::store::{Name, Revision, Stale, Store, Term, View, tag};

/// The nodes and equations that are kept, some 10 MB. Then it starts afresh.
const CAPACITY: usize = 1 << 18;
/// The least work that makes an equation worth keeping, and worth a node of copy for each unit.
const WORTH_KEEPING: u64 = 256;

#[derive(Default)]
pub(super) struct Memory {
    /// What gave the names and constants their meaning.
    store: u64,
    revision: Revision,
    nodes: HashMap<View, Term>,
    /// Each pair of sides, and whether η was allowed.
    equations: HashSet<([Term; 2], bool)>,
    /// The constants at their heads, so that most other pairs need no closer look.
    heads: HashSet<[Term; 2]>,
}

/// Why a term has no id.
enum Miss {
    Unknown,
    Failed(Error),
}

impl From<Error> for Miss {
    fn from(error: Error) -> Self {
        Miss::Failed(error)
    }
}

impl Memory {
    /// Whether `query` may use a memory. A function such as `folded` cannot be told from the last.
    #[inline]
    pub fn is_allowed(query: &Query) -> bool {
        query.options.remember && query.options.folded.is_none()
    }

    /// Forgets everything, unless it all holds for `query`. A new rule makes no equation false.
    #[inline]
    pub fn revise(&mut self, query: &Query) {
        let (store, revision) = (query.store.identity(), query.revision);
        if store != self.store
            || query.store.definitions().stale(self.revision, revision) == Stale::Everything
        {
            self.forget();
        }
        (self.store, self.revision) = (store, revision);
    }

    /// Whether any equation has sides with these heads.
    #[inline]
    pub fn may_have(&self, heads: [Term; 2]) -> bool {
        !self.heads.is_empty() && self.heads.contains(&key_of(heads))
    }

    /// Whether `sides` are known to be equal.
    pub fn has(&mut self, query: &mut Query, sides: [Term; 2]) -> Result<bool> {
        let sides = under_common_binders(query, sides)?;
        if !self.may_have([head(query, sides[0])?, head(query, sides[1])?]) {
            return Ok(false);
        }
        Ok(self.ids(query, sides, 0)?.is_some_and(|ids| self.has_ids(query, ids)))
    }

    /// The same for their ids. A symbol is its own.
    pub fn has_ids(&self, query: &Query, ids: [Term; 2]) -> bool {
        [false, query.options.eta].iter().any(|&eta| self.equations.contains(&(in_order(ids), eta)))
    }

    /// Keeps an equation that `query` has shown, if it was costly and holds in any context.
    pub fn keep(&mut self, query: &mut Query, sides: [Term; 2]) -> Result<()> {
        if query.work() < WORTH_KEEPING {
            return Ok(());
        }
        for side in sides {
            let bound = query.store.loose(side, || query.meter.tick())?.bound();
            if query.options.locals.iter().rev().take(bound as usize).any(Option::is_some) {
                return Ok(());
            }
        }
        if self.nodes.len() + self.equations.len() > CAPACITY / 2 {
            self.forget();
        }
        let sides = under_common_binders(query, sides)?;
        if let Some(ids) = self.ids(query, sides, query.work().min(CAPACITY as u64 / 2))? {
            self.heads.try_reserve(1)?;
            self.equations.try_reserve(1)?;
            self.heads.insert(key_of([head(query, sides[0])?, head(query, sides[1])?]));
            self.equations.insert((in_order(ids), query.options.eta));
        }
        Ok(())
    }

    fn forget(&mut self) {
        (self.nodes, self.equations, self.heads) = Default::default();
    }

    /// The ids of `sides`, if that takes no more than `new_nodes`.
    fn ids(
        &mut self,
        Query { store, meter, .. }: &mut Query,
        sides: [Term; 2],
        mut new_nodes: u64,
    ) -> Result<Option<[Term; 2]>> {
        let mut id = |store: &Store, side| {
            store.fold(side, |term, _, children: &[Term]| {
                meter.tick()?;
                let node = match *children {
                    [body] => View::Lambda(Name::ANONYMOUS, body),
                    [operator, operand] => View::Apply(operator, operand),
                    _ => return Ok(term),
                };
                if let Some(&known) = self.nodes.get(&node) {
                    return Ok(known);
                }
                new_nodes = new_nodes.checked_sub(1).ok_or(Miss::Unknown)?;
                let id = Term::new(tag::APPLY, self.nodes.len() as u32);
                self.nodes.try_reserve(1).map_err(Error::from)?;
                self.nodes.insert(node, id);
                Ok(id)
            })
        };
        match id(store, sides[0]).and_then(|left| Ok([left, id(store, sides[1])?])) {
            Ok(ids) => Ok(Some(ids)),
            Err(Miss::Unknown) => Ok(None),
            Err(Miss::Failed(error)) => Err(error),
        }
    }
}

/// An equation between abstractions is one between their bodies.
fn under_common_binders(query: &mut Query, [mut left, mut right]: [Term; 2]) -> Result<[Term; 2]> {
    while let (View::Lambda(_, a), View::Lambda(_, b)) =
        (query.store.view(left)?, query.store.view(right)?)
    {
        query.meter.tick()?;
        (left, right) = (a, b);
    }
    Ok([left, right])
}

fn head(query: &mut Query, mut term: Term) -> Result<Term> {
    while let View::Apply(operator, _) = query.store.view(term)? {
        query.meter.tick()?;
        term = operator;
    }
    Ok(term)
}

#[inline]
fn key_of(heads: [Term; 2]) -> [Term; 2] {
    let other = Term::new(tag::VARIABLE, 0);
    in_order(heads.map(|head| if head.tag() == tag::CONSTANT { head } else { other }))
}

#[inline]
fn in_order([a, b]: [Term; 2]) -> [Term; 2] {
    [a.min(b), a.max(b)]
}
