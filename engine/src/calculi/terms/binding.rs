//! Capture-free substitution. Subtrees that mention no affected variable are shared, unvisited.

use hashbrown::HashMap;

use super::{Budget, Head, Operator, Result, Tree, malformed, rewrite};

/// `term`, moved under `by` more binders.
fn shift<O: Operator>(term: &Tree<O>, by: u32, budget: &mut Budget) -> Result<Tree<O>> {
    if by == 0 || term.loose() == 0 {
        return Ok(term.clone());
    }
    map_loose(term, budget, |index, depth, _| Ok(Tree::leaf(Head::Bound(index + depth + by))))
}

/// The body of `scope`, with `value` for its variable.
pub fn instantiate<O: Operator>(
    scope: &Tree<O>,
    value: &Tree<O>,
    budget: &mut Budget,
) -> Result<Tree<O>> {
    match scope.view() {
        (Head::Bind(_), [body]) => instantiate_all(body, std::slice::from_ref(value), budget),
        _ => Err(malformed()),
    }
}

/// `body` taken out from under one binder for each of `values`, which go from the innermost out.
pub fn instantiate_all<O: Operator>(
    body: &Tree<O>,
    values: &[Tree<O>],
    budget: &mut Budget,
) -> Result<Tree<O>> {
    let mut shifted = HashMap::new();
    map_loose(body, budget, |index, depth, budget| match values.get(index as usize) {
        None => Ok(Tree::leaf(Head::Bound(index - values.len() as u32 + depth))),
        Some(value) if depth == 0 || value.loose() == 0 => Ok(value.clone()),
        Some(value) => {
            if !shifted.contains_key(&(index, depth)) {
                shifted.insert((index, depth), shift(value, depth, budget)?);
            }
            Ok(shifted[&(index, depth)].clone())
        }
    })
}

/// Replaces each variable bound outside `term`, given its index there and the binders passed.
fn map_loose<O: Operator>(
    term: &Tree<O>,
    budget: &mut Budget,
    mut replace: impl FnMut(u32, u32, &mut Budget) -> Result<Tree<O>>,
) -> Result<Tree<O>> {
    rewrite(term, budget, |term, depth, budget| match *term.head() {
        _ if term.loose() <= depth => Ok(Some(term.clone())),
        Head::Bound(index) => replace(index - depth, depth, budget).map(Some),
        _ => Ok(None),
    })
}
