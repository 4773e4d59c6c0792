//! Moving terms between the store and the graph. Shared subterms stay shared.

use hashbrown::HashMap;
use kn_machine::{Meter, Result, Store, Term, View};

use super::arena::Id;
use super::graph::{Form, Graph};
use crate::syntax::TryPush;

impl Graph {
    /// Copies `root` in, with the definitions that it reaches.
    pub fn import(&mut self, store: &mut Store, root: Term, meter: &mut Meter) -> Result<Id> {
        let mut known = HashMap::<Term, Id>::new();
        let mut tasks = vec![root];
        while let Some(&term) = tasks.last() {
            self.charge(known.allocation_size() + size_of_val(&tasks[..]), meter)?;
            let copy = |child: Term| known.get(&child).copied().ok_or(child);
            let form = match store.view(term)? {
                View::Variable(index) => Ok(Form::Variable(index)),
                View::Free(_) => Ok(Form::Atom(term)),
                View::Constant(constant) => match store.unfold(constant)? {
                    Some(body) => copy(body).map(|body| Form::Defined(term, self.unfold(body))),
                    None => Ok(Form::Atom(term)),
                },
                View::Lambda(hint, body) => copy(body).map(|body| Form::Lambda(hint, body)),
                View::Apply(f, a) => copy(f).and_then(|f| Ok(Form::Apply(f, copy(a)?))),
            };
            match form {
                Ok(form) => {
                    known.try_reserve(1)?;
                    known.insert(term, self.add(form)?);
                    tasks.pop();
                }
                Err(missing) => tasks.try_push(missing)?,
            }
        }
        Ok(known[&root])
    }
}

/// Copies nodes out, each at most once, and carries out their deferred substitutions.
pub(super) struct Export<'a, 'm> {
    graph: &'a mut Graph,
    pub store: &'a mut Store,
    meter: &'a mut Meter<'m>,
    /// Whether definitions come out as their names.
    folded: bool,
    known: Vec<Option<Term>>,
    store_bytes_before: usize,
}

impl<'a, 'm> Export<'a, 'm> {
    pub fn new(
        graph: &'a mut Graph,
        store: &'a mut Store,
        meter: &'a mut Meter<'m>,
        folded: bool,
    ) -> Self {
        let store_bytes_before = store.bytes();
        Export { graph, store, meter, folded, known: Vec::new(), store_bytes_before }
    }

    pub fn term(&mut self, root: Id) -> Result<Term> {
        // Each node that is wanted, beside the node that it has been expanded to.
        let mut tasks = vec![(root, root)];
        loop {
            let (last, nodes) = (tasks.len() - 1, self.graph.nodes.len());
            let (wanted, id) = tasks[last];
            self.known.try_reserve(nodes - self.known.len())?;
            self.known.resize(nodes, None);
            let held = size_of_val(&self.known[..]) + size_of_val(&tasks[..]);
            self.graph.charge(held + self.store.bytes() - self.store_bytes_before, self.meter)?;

            let copy = |child: Id| self.known[child as usize].ok_or(child);
            let outcome = match self.graph.nodes[id].form {
                _ if copy(id).is_ok() => copy(id).map(Ok),
                Form::Variable(index) => Ok(self.store.variable(index)),
                Form::Atom(term) => Ok(Ok(term)),
                Form::Defined(name, _) if self.folded => Ok(Ok(name)),
                Form::Defined(_, body) => copy(body).map(Ok),
                Form::Lambda(hint, body) => copy(body).map(|body| self.store.lambda(hint, body)),
                Form::Apply(f, a) => copy(f).and_then(|f| Ok(self.store.apply(f, copy(a)?))),
                Form::Deferred(body, operand) => {
                    tasks[last].1 = self.graph.substitute(body, operand, self.meter)?;
                    continue;
                }
            };
            match outcome {
                Ok(term) if last == 0 => return term,
                Ok(term) => {
                    self.known[wanted as usize] = Some(term?);
                    tasks.pop();
                }
                Err(missing) => tasks.try_push((missing, missing))?,
            }
        }
    }
}
