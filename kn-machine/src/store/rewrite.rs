//! Shifting and substitution. Both keep shared subterms shared, and reuse what they do not change.

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::{Name, Store, Term, View};
use crate::error::{Error, Result};

impl Store {
    /// `term` as it reads under `by` more binders.
    pub fn shift(&mut self, term: Term, by: u32) -> Result<Term> {
        self.shift_while(term, by, &mut |_| Ok(()))
    }

    fn shift_while(
        &mut self,
        term: Term,
        by: u32,
        proceed: &mut impl FnMut(&Store) -> Result<()>,
    ) -> Result<Term> {
        if by == 0 {
            return self.check(term);
        }
        self.map_variables(term, |store, view, depth| match proceed(store).map(|()| view)? {
            View::Variable(index) if index >= depth => {
                store.variable(index.saturating_add(by)).map(Some)
            }
            _ => Ok(None),
        })
    }

    /// The body of an abstraction with `operand` in place of its bound variable: one β-step.
    ///
    /// [`Machine::instantiate`](crate::Machine::instantiate) does the same under limits.
    pub fn instantiate(&mut self, body: Term, operand: Term) -> Result<Term> {
        self.instantiate_while(body, operand, |_| Ok(()))
    }

    /// [`instantiate`](Self::instantiate), with a chance to stop at each leaf.
    pub(crate) fn instantiate_while(
        &mut self,
        body: Term,
        operand: Term,
        mut proceed: impl FnMut(&Store) -> Result<()>,
    ) -> Result<Term> {
        let mut shifted = HashMap::new();
        self.map_variables(body, |store, view, depth| match proceed(store).map(|()| view)? {
            View::Variable(index) if index > depth => store.variable(index - 1).map(Some),
            View::Variable(index) if index == depth => match shifted.get(&depth) {
                Some(&known) => Ok(Some(known)),
                None => {
                    let moved = store.shift_while(operand, depth, &mut proceed)?;
                    shifted.try_reserve(1)?;
                    shifted.insert(depth, moved);
                    Ok(Some(moved))
                }
            },
            _ => Ok(None),
        })
    }

    /// The abstraction of `body` over the free variable `name`, which also becomes its hint.
    pub fn bind(&mut self, name: Name, body: Term) -> Result<Term> {
        let body = self.map_variables(body, |store, view, depth| match view {
            View::Variable(index) if index >= depth => store.variable(index + 1).map(Some),
            View::Free(free) if free == name => store.variable(depth).map(Some),
            _ => Ok(None),
        })?;
        self.lambda(name, body)
    }

    /// Replaces each leaf for which `replace`, given the number of binders above it, has a term.
    pub(crate) fn map_variables(
        &mut self,
        root: Term,
        replace: impl FnMut(&mut Store, View, u32) -> Result<Option<Term>>,
    ) -> Result<Term> {
        self.map_variables_with(root, replace, Store::build)
    }

    /// A new abstraction or application.
    #[inline]
    pub(crate) fn build(&mut self, node: View) -> Result<Term> {
        match node {
            View::Lambda(hint, body) => self.lambda(hint, body),
            View::Apply(operator, operand) => self.apply(operator, operand),
            _ => unreachable!("leaves take no node"),
        }
    }

    /// [`map_variables`](Self::map_variables), whose changed nodes are made by `build`.
    pub(crate) fn map_variables_with(
        &mut self,
        root: Term,
        mut replace: impl FnMut(&mut Store, View, u32) -> Result<Option<Term>>,
        mut build: impl FnMut(&mut Store, View) -> Result<Term>,
    ) -> Result<Term> {
        let mut known = HashMap::new();
        let mut tasks = SmallVec::<[(Term, u32, bool); 32]>::from_slice(&[(root, 0, false)]);
        let mut terms = SmallVec::<[Term; 32]>::new();
        while let Some((term, depth, children_done)) = tasks.pop() {
            tasks.try_reserve(3).and(terms.try_reserve(1)).map_err(|_| Error::Exhausted)?;
            let view = self.view(term)?;
            if term.is_leaf() {
                terms.push(replace(self, view, depth)?.unwrap_or(term));
            } else if children_done {
                let (node, children) = match (view, &terms[..]) {
                    (View::Lambda(hint, _), &[.., body]) => (View::Lambda(hint, body), 1),
                    (_, &[.., operator, operand]) => (View::Apply(operator, operand), 2),
                    _ => unreachable!("the children are done"),
                };
                let rebuilt = if node == view { term } else { build(self, node)? };
                known.try_reserve(1)?;
                known.insert((term, depth), rebuilt);
                terms.truncate(terms.len() - children);
                terms.push(rebuilt);
            } else if let Some(&rebuilt) = known.get(&(term, depth)) {
                terms.push(rebuilt);
            } else {
                tasks.push((term, depth, true));
                match view {
                    View::Apply(f, a) => tasks.extend([(a, depth, false), (f, depth, false)]),
                    View::Lambda(_, body) => tasks.push((body, depth + 1, false)),
                    _ => {}
                }
            }
        }
        Ok(terms[0])
    }
}
