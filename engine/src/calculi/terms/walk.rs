//! Recursion with its stack on the heap.

use std::hash::Hash;

use hashbrown::HashMap;

use super::{Budget, Head, Operator, Result, Stack, Tree};

/// What a recursive function does next.
pub enum Next<T, R> {
    /// Makes a call, and comes back with its result.
    Call(T),
    /// Makes a tail call.
    Become(T),
    Return(R),
}

impl<T, O: Operator> Next<T, Tree<O>> {
    /// The step of a function that maps over `term`: the `call` for its next part, or at last `term`
    /// with the parts that are `done`.
    pub fn map<'t>(
        term: &'t Tree<O>,
        done: &[Tree<O>],
        call: impl FnOnce(&'t Tree<O>) -> T,
    ) -> Self {
        match term.parts().get(done.len()) {
            Some(part) => Next::Call(call(part)),
            None if done.is_empty() => Next::Return(term.clone()),
            None => Next::Return(term.with_parts(done)),
        }
    }
}

/// Runs a recursive function, given as the `step` from a call and the results of its own calls so
/// far. Matching on those results gives one arm to each premise of a rule.
pub fn recurse<T, R>(
    mut call: T,
    budget: &mut Budget,
    mut step: impl FnMut(&T, &[R], &mut Budget) -> Result<Next<T, R>>,
) -> Result<R> {
    let (mut callers, mut results, mut base) = (Stack::default(), Stack::default(), 0);
    loop {
        budget.tick()?;
        match step(&call, &results[base..], budget)? {
            Next::Call(callee) => {
                callers.push((std::mem::replace(&mut call, callee), base))?;
                base = results.len();
            }
            Next::Become(callee) => {
                results.truncate(base);
                call = callee;
            }
            Next::Return(result) => {
                results.truncate(base);
                let Some(caller) = callers.pop() else { return Ok(result) };
                (call, base) = caller;
                results.push(result)?;
            }
        }
    }
}

/// `term` with the outermost subtrees replaced for which `replace` has an answer. It is told how
/// many binders lie between `term` and the subtree.
pub fn rewrite<'t, O: Operator>(
    term: &'t Tree<O>,
    budget: &mut Budget,
    mut replace: impl FnMut(&'t Tree<O>, u32, &mut Budget) -> Result<Option<Tree<O>>>,
) -> Result<Tree<O>> {
    recurse((term, 0), budget, |&(term, depth), done: &[Tree<O>], budget| {
        if done.is_empty()
            && let Some(replacement) = replace(term, depth, budget)?
        {
            return Ok(Next::Return(replacement));
        }
        let inner = depth + u32::from(matches!(term.head(), Head::Bind(_)));
        Ok(Next::map(term, done, |part| (part, inner)))
    })
}

/// [`recurse`] for a function from trees to trees that visits a shared subtree only once. Calls with
/// one `key` must have one result, and a call with none is not remembered.
pub fn recurse_shared<T, K: Hash + Eq, O: Operator>(
    call: T,
    budget: &mut Budget,
    key: impl Fn(&T) -> Option<K>,
    mut step: impl FnMut(&T, &[Tree<O>], &mut Budget) -> Result<Next<T, Tree<O>>>,
) -> Result<Tree<O>> {
    let mut known = HashMap::<K, Tree<O>>::new();
    recurse(call, budget, |call, done, budget| {
        let Some(key) = key(call) else { return step(call, done, budget) };
        if let Some(result) = known.get(&key) {
            return Ok(Next::Return(result.clone()));
        }
        let next = step(call, done, budget)?;
        if let Next::Return(result) = &next {
            known.try_reserve(1).map_err(kn_machine::Error::from)?;
            known.insert(key, result.clone());
        }
        Ok(next)
    })
}
