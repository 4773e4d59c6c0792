//! Rewrite rules, from the terms that a client writes to the decision trees that machines run.

#![forbid(unsafe_code)]

mod clause;
mod compile;
mod forest;
mod reuse;
mod tree;

pub(crate) use clause::Clause;
pub(crate) use forest::Forest;
pub(crate) use tree::{Binding, Case, Condition, Instance, Node, NodeId, Rigid, Slot, Tree};

use crate::store::Term;

#[cfg(all(doctest, has_manual))]
#[doc = include_str!("../../../docs/rules.md")]
mod manual {}

/// A rewrite rule, for [`Store::add_rule`](crate::Store::add_rule).
///
/// The free de Bruijn indices of its terms are its variables, numbered alike in all of them. The left
/// side is a constant that has no definition, applied to patterns. A pattern is one of these:
///
/// | pattern | matches |
/// |---|---|
/// | a constant or a bound variable, applied to patterns | that head with as many operands, which match |
/// | an abstraction of a pattern | an abstraction; with η, anything whose expansion matches |
/// | a variable, applied to distinct bound variables | a term that needs no other bound variable of the pattern |
///
/// The occurrences of one variable must match convertible terms. A wildcard is a variable that occurs
/// once, applied to all the bound variables around it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rewrite {
    left: Term,
    right: Term,
    guards: Vec<(u32, Term)>,
    insists: bool,
}

impl Rewrite {
    /// The rule `left ⟶ right`.
    pub fn new(left: Term, right: Term) -> Self {
        Rewrite { left, right, guards: Vec::new(), insists: false }
    }

    /// This rule, for the calls in which `variable` matches something convertible to `term`.
    pub fn with_guard(mut self, variable: u32, term: Term) -> Self {
        self.guards.push((variable, term));
        self
    }

    /// This rule, for which it is an [`Error::Guard`](crate::Error::Guard) if a call fails only a guard.
    pub fn with_strict_guards(self) -> Self {
        Rewrite { insists: true, ..self }
    }

    pub(crate) fn guards(&self) -> impl Iterator<Item = Term> {
        self.guards.iter().map(|&(_, term)| term)
    }

    pub(crate) fn right(&self) -> Term {
        self.right
    }
}
