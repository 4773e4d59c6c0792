//! The type of nested lets, from that of their body.
//!
//! Substituting one value after another would build the type again for each.

use hashbrown::HashMap;
use kn_machine::{Result, Term, View};

use super::Kernel;
use crate::syntax::{Expr, Variable};

/// `(variable : annotation := value) => body`, however it is written.
#[derive(Clone, Copy)]
pub struct Let {
    pub variable: Variable,
    pub annotation: Expr,
    pub value: Expr,
    pub body: Expr,
}

impl Kernel<'_> {
    /// `root` with the value of each of `lets` for its variable, also in the later values.
    pub(super) fn substitute_lets(&mut self, lets: &[Let], root: Term) -> Result<Term> {
        let Kernel { eraser, terms, .. } = self;
        let names = lets.iter().map(|it| eraser.name(terms, it.variable));
        let names = names.collect::<Result<Vec<_>>>()?;
        let body = terms.bind(root, &names)?;
        if body == root {
            return Ok(root);
        } else if let [only] = lets {
            let value = eraser.erase(terms, only.value)?;
            return terms.instantiate(body, &[value]);
        }
        let values: HashMap<_, _> = names.into_iter().zip(lets.iter().map(|it| it.value)).collect();
        let (mut done, mut pending) = (HashMap::<Term, Term>::new(), vec![root]);
        while let Some(&term) = pending.last() {
            terms.tick()?;
            let part = |part| done.get(&part).copied().ok_or(part);
            let replacement = match terms.store.view(term)? {
                View::Free(name) if values.contains_key(&name) => {
                    part(eraser.erase(terms, values[&name])?).map(Ok)
                }
                View::Lambda(hint, body) => part(body).map(|body| terms.lambda(hint, body)),
                View::Apply(f, a) => part(f).and_then(|f| part(a).map(|a| terms.apply(f, a))),
                _ => Ok(Ok(term)),
            };
            match replacement {
                Ok(replacement) => {
                    done.try_reserve(1)?;
                    done.insert(term, replacement?);
                    pending.pop();
                }
                Err(part) => pending.push(part),
            }
        }
        Ok(done[&root])
    }
}
