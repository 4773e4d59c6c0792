//! Terms, types and coercions, as one sort of tree.

use crate::calculi::terms::{Head, Tree};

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
