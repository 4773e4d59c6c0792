//! The machines leave `succ 2` as it is. A normal form has `3`.

use hashbrown::HashMap;

use crate::error::Result;
use crate::query::Query;
use crate::store::{Constant, Term, View};

/// `root` with each successor of a literal as the next literal.
pub(crate) fn fold_literals(query: &mut Query, root: Term) -> Result<Term> {
    let mut nodes = Vec::new();
    query.store.fold(root, |term, view, _: &[()]| {
        nodes.try_reserve(1)?;
        nodes.extend((!term.is_leaf()).then_some((term, view)));
        query.meter.tick()
    })?;
    let mut changed = HashMap::<Term, Term>::new();
    for (term, view) in nodes {
        query.meter.tick()?;
        let folded = |part| changed.get(&part).copied().unwrap_or(part);
        let folded = match view {
            View::Lambda(hint, body) if folded(body) != body => {
                query.store.lambda(hint, folded(body))?
            }
            View::Apply(f, a)
                if (folded(f), folded(a)) != (f, a) || f == Constant::SUCCESSOR.term() =>
            {
                query.apply_or_count(folded(f), folded(a))?
            }
            _ => continue,
        };
        changed.try_reserve(1)?;
        changed.insert(term, folded);
    }
    Ok(changed.get(&root).copied().unwrap_or(root))
}
