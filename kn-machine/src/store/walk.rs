//! Reading whole terms, without recursion and in time linear in their distinct nodes.

use hashbrown::{HashMap, HashSet};

use super::{Store, Term, View};
use crate::error::{Error, Result, TryPush};

/// Nodes that a walk visits before it starts to remember them: small terms need no table.
const UNREMEMBERED: usize = 256;

/// A fold starts with room for so many, since growing would cost a small term more than the fold.
const USUAL_NODES: usize = 56;

impl Store {
    /// The head of `term` and its operands, first to last: `f a b` gives `(f, [a, b])`.
    pub fn spine(&self, mut term: Term) -> Result<(Term, Vec<Term>)> {
        let mut operands = Vec::new();
        while let View::Apply(operator, operand) = self.view(term)? {
            operands.try_push(operand)?;
            term = operator;
        }
        operands.reverse();
        Ok((term, operands))
    }

    /// Computes a value for `root` from the leaves up.
    ///
    /// `combine` gets a subterm, its view and the values of its children. It sees a shared
    /// abstraction or application once, and a leaf at each occurrence.
    pub fn fold<T: Clone, E: From<Error>>(
        &self,
        root: Term,
        mut combine: impl FnMut(Term, View, &[T]) -> Result<T, E>,
    ) -> Result<T, E> {
        let room = if root.is_leaf() { 0 } else { USUAL_NODES };
        let (mut known, mut tasks) =
            (HashMap::<Term, T>::with_capacity(room), Vec::with_capacity(room));
        let mut values = Vec::with_capacity(room);
        tasks.push((root, false));
        while let Some((term, children_done)) = tasks.pop() {
            let view = self.view(term)?;
            let children: &[Term] = match view {
                View::Lambda(_, body) => &[body],
                View::Apply(operator, operand) => &[operand, operator],
                _ => &[],
            };
            if term.is_leaf() {
                values.try_push(combine(term, view, &[])?)?;
            } else if children_done {
                let first = values.len() - children.len();
                let value = combine(term, view, &values[first..])?;
                known.try_reserve(1).map_err(Error::from)?;
                known.insert(term, value.clone());
                values.truncate(first);
                values.push(value);
            } else if let Some(value) = known.get(&term) {
                values.try_push(value.clone())?;
            } else {
                tasks.push((term, true));
                children.iter().try_for_each(|&child| tasks.try_push((child, false)))?;
            }
        }
        Ok(values.swap_remove(0))
    }

    /// Whether `term`, as a tree, has at least `count` nodes. It visits no more than that.
    pub(crate) fn has_nodes(
        &self,
        term: Term,
        count: u64,
        mut proceed: impl FnMut() -> Result<()>,
    ) -> Result<bool> {
        let mut pending = vec![term];
        for _ in 0..count {
            proceed()?;
            match pending.pop().map(|term| self.view(term)).transpose()? {
                None => return Ok(false),
                Some(View::Lambda(_, body)) => pending.push(body),
                Some(View::Apply(operator, operand)) => {
                    pending.push(operand);
                    pending.try_push(operator)?;
                }
                Some(_) => {}
            }
        }
        Ok(true)
    }

    /// Whether two terms are the same but for their binders' hints. Nothing is reduced or unfolded.
    pub fn alpha_equal(&self, left: Term, right: Term) -> Result<bool> {
        self.alpha_equal_while(left, right, || Ok(()))
    }

    /// [`alpha_equal`](Self::alpha_equal), with a chance to stop at each node.
    pub(crate) fn alpha_equal_while(
        &self,
        left: Term,
        right: Term,
        mut proceed: impl FnMut() -> Result<()>,
    ) -> Result<bool> {
        let (mut pair, mut later) = ((self.check(left)?, self.check(right)?), Vec::new());
        let (mut seen, mut forks) = (HashSet::new(), 0);
        loop {
            proceed()?;
            if pair.0 != pair.1 {
                match (self.view(pair.0)?, self.view(pair.1)?) {
                    (View::Lambda(_, left), View::Lambda(_, right)) => {
                        pair = (left, right);
                        continue;
                    }
                    (View::Apply(f, a), View::Apply(g, b)) if f == g || a == b => {
                        pair = if f == g { (a, b) } else { (f, g) };
                        continue;
                    }
                    (View::Apply(f, a), View::Apply(g, b)) => {
                        forks += 1;
                        if forks <= UNREMEMBERED || {
                            seen.try_reserve(1)?;
                            seen.insert(pair)
                        } {
                            later.try_push((a, b))?;
                            pair = (f, g);
                            continue;
                        }
                    }
                    _ => return Ok(false),
                }
            }
            match later.pop() {
                Some(next) => pair = next,
                None => return Ok(true),
            }
        }
    }
}
