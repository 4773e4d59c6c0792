//! What each node knows of its subtree.

use super::eager_downcast::{Ends, ends};
use super::{Op, Term};
use crate::calculi::terms::{Head, Operator};

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Facts {
    pub is_type: bool,
    pub is_coercion: bool,
    pub has_any: bool,
    pub has_cast: bool,
    pub has_fail: bool,
    pub ends: Ends,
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
            has_fail: op == Some(Op::Fail) || any(|facts| facts.has_fail),
            ends: ends(op, parts),
        }
    }
}
