//! The names in scope: the development's, and the binders around a term.

use std::collections::HashMap;

use kn_machine::{Constant, Point, Store, Term};

/// The declarations that have been accepted.
#[derive(Default)]
pub struct Globals {
    constants: HashMap<String, Constant>,
    /// In order, each name and the point just before it.
    history: Vec<(String, Point)>,
}

impl Globals {
    pub fn get(&self, name: &str) -> Option<Constant> {
        self.constants.get(name).copied()
    }

    /// Adds a constant of type `ty`, which is opaque unless it has a `body`.
    pub fn add(
        &mut self,
        store: &Store,
        name: &str,
        ty: Term,
        body: Option<Term>,
    ) -> kn_machine::Result<()> {
        let before = store.definitions().point();
        let constant = match body {
            Some(body) => store.define_typed(name, ty, body)?,
            None => store.declare_typed(name, ty)?,
        };
        self.constants.insert(name.into(), constant);
        self.history.push((name.into(), before));
        Ok(())
    }

    /// Takes back `name` and all that came after it, and frees them. Says how many they are.
    pub fn undo(&mut self, store: &Store, name: &str) -> kn_machine::Result<Option<usize>> {
        let Some(first) = self.history.iter().rposition(|entry| entry.0 == name) else {
            return Ok(None);
        };
        store.definitions().roll_back(self.history[first].1)?;
        Ok(Some(self.history.drain(first..).map(|(name, _)| self.constants.remove(&name)).count()))
    }
}

/// The binders around a term, outermost first. A type or a value is a term under the binders before it.
#[derive(Default)]
pub struct Locals<'a> {
    pub names: Vec<&'a str>,
    pub types: Vec<Term>,
    /// The value of each `let`.
    pub values: Vec<Option<Term>>,
    /// The positions of the binders that have each name.
    positions: HashMap<&'a str, Vec<usize>>,
}

impl<'a> Locals<'a> {
    /// The de Bruijn index of the innermost binder of `name`.
    pub fn index(&self, name: &str) -> Option<usize> {
        self.positions.get(name)?.last().map(|position| self.names.len() - 1 - position)
    }

    pub fn push(&mut self, name: &'a str, ty: Term, value: Option<Term>) {
        self.positions.entry(name).or_default().push(self.names.len());
        self.names.push(name);
        self.types.push(ty);
        self.values.push(value);
    }

    pub fn pop(&mut self, count: usize) {
        let kept = self.names.len() - count;
        for name in self.names.drain(kept..) {
            self.positions.entry(name).or_default().pop();
        }
        self.types.truncate(kept);
        self.values.truncate(kept);
    }
}
