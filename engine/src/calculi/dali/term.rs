//! DALI's terms, and which of them are values, ground values and redexes.

use crate::calculi::terms::{Head, Name, Operator, Tree};

/// A term of DALI.
pub type Term = Tree<Op>;

/// The constructs of DALI, with their parts in square brackets.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Op {
    /// `()`
    Unit,
    /// `[first, second]`: `(a, b)`.
    Pair,
    /// `[pair]`: `fst e`.
    First,
    /// `[pair]`: `snd e`.
    Second,
    /// `[contents]`: `Tag e`.
    Tag(Name),
    /// `[scope]`: `\Tag x. e`.
    Arm(Name),
    /// `[arm, arms]`: `\A x. a | \B y. b`.
    Or,
    /// `[variable]`: `#z`.
    Object,
    /// `[scope]`: `#z => e`.
    Binder,
    /// `[scope]`: `\(#z => x). e`.
    Unbind,
    /// `[operand]`: `isOVar e`.
    IsObject,
    /// `[left, right]`: `a =# b`.
    Same,
    /// In the parser, `[subject, arms]`: `case e of arms`.
    #[doc(hidden)]
    Case,
    /// In the parser, `[pattern, body]`: `p -> e`.
    #[doc(hidden)]
    Clause,
    /// During reduction, `[scope]`: a binder whose variable is written as the `Fresh` of this number.
    #[doc(hidden)]
    Opened(u32),
    /// During reduction: the variable of the `Opened` of this number.
    #[doc(hidden)]
    Fresh(u32),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Facts {
    pub is_value: bool,
    /// Whether it is a value without functions.
    pub is_ground: bool,
    pub is_redex: bool,
    pub has_redex: bool,
    /// Whether it has a redex outside every function.
    pub has_weak_redex: bool,
    /// One more than the highest number of an `Opened` or a `Fresh` in it.
    pub opened: u32,
}

impl Operator for Op {
    type Facts = Facts;

    fn facts(head: &Head<Op>, parts: &[Term]) -> Facts {
        let is_function = matches!(head, Head::Lambda | Head::Op(Op::Arm(_) | Op::Or | Op::Unbind));
        let is_object = *head == Head::Op(Op::Object);
        let is_data = matches!(
            head,
            Head::Integer(_)
                | Head::Bind(_)
                | Head::Op(Op::Unit | Op::Pair | Op::Tag(_) | Op::Binder)
        );
        let facts = || parts.iter().map(Term::facts);
        let has_values = facts().all(|part| part.is_value);
        let is_redex = has_values && contracts(head, parts);
        let own = if let Head::Op(Op::Opened(n) | Op::Fresh(n)) = head { n + 1 } else { 0 };
        // An opened binder has yet to be closed, so a strategy must come to it as to a redex.
        let is_due = is_redex || matches!(head, Head::Op(Op::Opened(_)));
        Facts {
            is_value: is_function || is_object || is_data && has_values,
            is_ground: is_object || is_data && facts().all(|part| part.is_ground),
            is_redex,
            has_redex: is_due || facts().any(|part| part.has_redex),
            has_weak_redex: is_due || !is_function && facts().any(|part| part.has_weak_redex),
            opened: facts().map(|part| part.opened).fold(own, u32::max),
        }
    }
}

/// Whether a node whose parts are values is a redex.
fn contracts(head: &Head<Op>, parts: &[Term]) -> bool {
    match (head, parts) {
        (Head::Apply, [operator, operand]) => match (operator.head(), operand.head()) {
            (Head::Lambda, _) => true,
            (Head::Op(Op::Unbind), Head::Op(Op::Binder)) => operand.facts().is_ground,
            (_, Head::Op(Op::Tag(tag))) => arm_for(operator, tag).is_some(),
            _ => false,
        },
        (Head::Op(Op::First | Op::Second), [pair]) => pair.is(Op::Pair),
        (Head::Op(Op::Same), [left, right]) => left.is(Op::Object) && right.is(Op::Object),
        (Head::Op(Op::IsObject), [_]) => true,
        _ => false,
    }
}

/// The scope that `arms` has for `tag`.
pub(super) fn arm_for<'t>(mut arms: &'t Term, tag: &Name) -> Option<&'t Term> {
    let own = |arm: &'t Term| match arm.view() {
        (Head::Op(Op::Arm(name)), [scope]) if name == tag => Some(scope),
        _ => None,
    };
    while let (Head::Op(Op::Or), [first, rest]) = arms.view() {
        if let Some(scope) = own(first) {
            return Some(scope);
        }
        arms = rest;
    }
    own(arms)
}

/// `Tag ()`.
pub(super) fn nullary(tag: Name) -> Term {
    Term::op(Op::Tag(tag), [Term::op(Op::Unit, [])])
}
