//! Terms, types and coercions, as one sort of tree.

use crate::calculi::terms::{Head, Operator, Tree};

/// A term, a type or a coercion.
pub type Term = Tree<Op>;

/// The constructs of the gradual calculus, with their parts in square brackets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Op {
    /// The type `Int`.
    Int,
    /// The type `Bool`.
    Bool,
    /// The type `Dyn`.
    Dyn,
    /// `[domain, codomain]`: a function type, or a function coercion.
    Arrow,
    /// The coercion `id`.
    Identity,
    /// `[type]`: the coercion `I!`, into `Dyn`.
    Inject,
    /// `[type, label]`: the coercion `I?l`, out of `Dyn`.
    Project,
    /// `[first, second]`: the coercion `c; d`.
    Sequence,
    /// `[label]`: the coercion `Fail l`.
    Fail,
    /// `[operand]`: `inc e`.
    Increment,
    /// `[operand]`: `dec e`.
    Decrement,
    /// `[operand]`: `zero? e`.
    IsZero,
    /// `[term, target, label, source]`: `e as T @l`.
    Cast,
    /// `[coercion, term]`: `<c> e`.
    Coerce,
    /// `[label]`: `blame l`.
    Blame,
    /// In the checker: the type of `blame l`, which stands for whatever type is needed.
    #[doc(hidden)]
    Any,
    /// Before checking, `[value, scope]`: a `let`.
    #[doc(hidden)]
    Let,
    /// Before checking, `[scope]`: a recursive value.
    #[doc(hidden)]
    Fix,
    /// Before checking, `[term, type]`: a term that needs none.
    #[doc(hidden)]
    Checked,
    /// In the machine, `[abstraction, environment]`.
    #[doc(hidden)]
    Closure,
    /// In the machine, `[value, rest]` or `[]`.
    #[doc(hidden)]
    Environment,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Facts {
    pub is_type: bool,
    pub is_coercion: bool,
    pub has_any: bool,
    pub has_cast: bool,
    pub ends: super::eager_downcast::Ends,
}

impl Operator for Op {
    type Facts = Facts;

    fn facts(head: &Head<Op>, parts: &[Term]) -> Facts {
        let op = if let Head::Op(op) = head { Some(*op) } else { None };
        let all = |fact: fn(Facts) -> bool| parts.iter().all(|part| fact(part.facts()));
        let any = |fact: fn(Facts) -> bool| parts.iter().any(|part| fact(part.facts()));
        Facts {
            is_type: matches!(op, Some(Op::Int | Op::Bool | Op::Dyn | Op::Arrow))
                && all(|facts| facts.is_type),
            is_coercion: match op {
                Some(Op::Identity | Op::Inject | Op::Project | Op::Fail) => true,
                Some(Op::Arrow | Op::Sequence) => all(|facts| facts.is_coercion),
                _ => false,
            },
            has_any: op == Some(Op::Any) || any(|facts| facts.has_any),
            has_cast: op == Some(Op::Cast) || any(|facts| facts.has_cast),
            ends: super::eager_downcast::ends(op, parts),
        }
    }
}

pub(super) fn constant(op: Op) -> Term {
    Term::op(op, [])
}

pub(super) fn pair(op: Op, first: &Term, second: &Term) -> Term {
    Term::op(op, [first.clone(), second.clone()])
}

/// The operator at the root of `term`, if it has one, and its parts.
pub(super) fn split(term: &Term) -> (Option<Op>, &[Term]) {
    (if let Head::Op(op) = term.head() { Some(*op) } else { None }, term.parts())
}
