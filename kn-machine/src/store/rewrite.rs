//! Shifting and substitution. Both keep shared subterms shared, and reuse what they do not change.

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::{Closures, Exposed, Name, Store, Substituter, Term, View, tag};
use crate::error::{Error, Result};

/// The substitution of terms, outermost first, for the innermost indices.
struct Operands<'a>(&'a [Term]);

/// A term, and whether [`Operands`] are to be substituted in it.
type Instance = (Term, bool);

impl Closures for Operands<'_> {
    type Closure = Instance;

    #[inline(always)]
    fn expose(&self, (term, is_pending): Instance) -> Exposed<Instance> {
        if is_pending { Exposed::Pending(term) } else { Exposed::Plain(term) }
    }

    #[inline(always)]
    fn within(&self, (_, is_pending): Instance, term: Term) -> Instance {
        (term, is_pending)
    }

    #[inline(always)]
    fn look_up(&self, (_, is_pending): Instance, index: u32) -> Result<Instance, u32> {
        let operands = if is_pending { self.0 } else { &[] };
        match operands.iter().nth_back(index as usize) {
            Some(&operand) => Ok((operand, false)),
            None => Err(index - operands.len() as u32),
        }
    }
}

impl Store {
    /// `term` as it reads under `by` more binders. Closed subterms cost nothing.
    #[inline]
    pub fn shift(&mut self, term: Term, by: u32) -> Result<Term> {
        match term.tag() {
            tag::VARIABLE => self.variable(term.payload().saturating_add(by)),
            _ => self.substitute_while(term, &[], by, |_| Ok(())),
        }
    }

    /// The body of an abstraction with `operand` in place of its bound variable: one β-step. Closed
    /// subterms cost nothing.
    ///
    /// [`Machine::instantiate`](crate::Machine::instantiate) does the same under limits.
    #[inline]
    pub fn instantiate(&mut self, body: Term, operand: Term) -> Result<Term> {
        self.instantiate_all(body, &[operand])
    }

    /// The body of as many abstractions as there are `operands`, with those in place of their
    /// variables, the first for the outermost. It takes one pass, however many they are.
    #[inline]
    pub fn instantiate_all(&mut self, body: Term, operands: &[Term]) -> Result<Term> {
        self.substitute_while(body, operands, 0, |_| Ok(()))
    }

    /// Instantiates `term` and shifts the result, with a chance to stop at each node.
    #[inline]
    pub(crate) fn substitute_while(
        &mut self,
        term: Term,
        operands: &[Term],
        by: u32,
        mut proceed: impl FnMut(usize) -> Result<()>,
    ) -> Result<Term> {
        if (operands.is_empty() && by == 0) || self.loose(term, || proceed(0))?.bound() == 0 {
            return self.check(term);
        }
        self.substitute_open(term, operands, by, &mut proceed)
    }

    #[inline(never)]
    fn substitute_open(
        &mut self,
        term: Term,
        operands: &[Term],
        by: u32,
        proceed: &mut impl FnMut(usize) -> Result<()>,
    ) -> Result<Term> {
        Substituter::new(&Operands(operands)).term(self, (term, !operands.is_empty()), by, proceed)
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
