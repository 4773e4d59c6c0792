//! Results with the names of definitions in them.

use std::sync::Arc;

use hashbrown::HashMap;
use kn_machine::{Constant, Limits, Meter, Result, Store, Term};

use super::classes::{Class, Classes};
use crate::syntax::Scope;

/// Keeps what it has learnt of the definitions from one result to the next.
#[derive(Default)]
pub(crate) struct Folder {
    classes: Classes,
    /// The definitions in each class. One that is only another's name is in none.
    names: HashMap<Class, Vec<(Constant, Arc<str>)>>,
}

impl Folder {
    /// `term`, with each closed subterm as the latest definition of `scope` that is written the same.
    pub fn fold(
        &mut self,
        store: &mut Store,
        scope: &Scope,
        term: Term,
        meter: &mut Meter,
    ) -> Result<Term> {
        // This is done once for all queries, so it must not decide which of them meets a limit.
        let unlimited = &mut Meter::new(&Limits::NONE);
        for constant in scope.latest_until(|&it| self.classes.has(store.constant(it))) {
            let mut added = Vec::new();
            let term = store.constant(constant);
            self.classes
                .enter(store, term, unlimited, |constant, class| added.push((constant, class)))?;
            for (constant, class) in added {
                if store.unfold(constant)?.is_some_and(|body| !body.is_leaf()) {
                    let name = store.definitions().name(constant)?;
                    self.names.entry(class).or_default().push((constant, name));
                }
            }
        }
        let name_of = |class| {
            let in_scope = |(constant, name): &&(_, Arc<str>)| scope.get(name) == Some(*constant);
            self.names.get(&class)?.iter().filter(in_scope).map(|it| it.0).max()
        };
        Ok(self.classes.replace(store, (term, None), meter, name_of)?.0)
    }
}
