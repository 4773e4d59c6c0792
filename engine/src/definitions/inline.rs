//! Definitions in place of their names.

use hashbrown::HashMap;
use kn_machine::{Meter, Result, Store, Term, View};

use crate::syntax::TryPush;

/// `root` with every definition that it reaches put in. Each is there once, and shared.
pub(crate) fn inline(store: &mut Store, root: Term, meter: &mut Meter) -> Result<Term> {
    fold_unfolded(store, root, &mut HashMap::new(), meter, |store, term, view, children| {
        match (view, children) {
            (View::Constant(_), &[body]) => Ok(body),
            _ => with_children(store, term, children),
        }
    })
}

/// `term` with other children, or itself if they are its own.
pub(super) fn with_children(store: &mut Store, term: Term, children: &[Term]) -> Result<Term> {
    match (store.view(term)?, children) {
        (View::Lambda(hint, old), &[body]) if body != old => store.lambda(hint, body),
        (View::Apply(f, a), &[operator, operand]) if (f, a) != (operator, operand) => {
            store.apply(operator, operand)
        }
        _ => Ok(term),
    }
}

/// Like [`Store::fold`], but the body of a definition is the child of its name, and `combine` may build
/// terms. What `known` has is not visited, and it gains the rest.
pub(super) fn fold_unfolded<T: Copy>(
    store: &mut Store,
    root: Term,
    known: &mut HashMap<Term, T>,
    meter: &mut Meter,
    mut combine: impl FnMut(&mut Store, Term, View, &[T]) -> Result<T>,
) -> Result<T> {
    let mut tasks = vec![root];
    while let Some(&term) = tasks.last().filter(|_| !known.contains_key(&root)) {
        meter.tick()?;
        meter.check_memory(known.allocation_size() + size_of_val(&tasks[..]))?;
        let (view, value) = (store.view(term)?, |child| known.get(&child).copied().ok_or(child));
        let only_child = match view {
            View::Constant(constant) => store.unfold(constant)?,
            View::Lambda(_, body) => Some(body),
            _ => None,
        };
        let mut with = |children: &[T]| combine(store, term, view, children);
        let outcome = match (view, only_child) {
            (View::Apply(f, a), _) => value(f).and_then(|f| Ok(with(&[f, value(a)?]))),
            (_, Some(child)) => value(child).map(|child| with(&[child])),
            _ => Ok(with(&[])),
        };
        match outcome {
            Ok(value) => {
                known.try_reserve(1)?;
                known.insert(term, value?);
                tasks.pop();
            }
            Err(missing) => tasks.try_push(missing)?,
        }
    }
    Ok(known[&root])
}
