//! Which terms are redexes, and what else each node knows of its subtree.

use super::matching::{match_pattern, splice_types};
use super::{Op, Term};
use crate::calculi::terms::{Head, Operator};

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Facts {
    pub is_type: bool,
    pub has_type_variable: bool,
    /// Whether it is code with a factor, and with one that is not yet a pure quotation.
    pub has_factor: bool,
    has_impure_factor: bool,
    /// Whether it is a quotation without factors.
    pub is_pure: bool,
    /// Whether it is an abstraction, or an alternation that starts with one.
    is_function: bool,
    pub is_redex: bool,
    pub has_redex: bool,
}

impl Operator for Op {
    type Facts = Facts;

    fn facts(head: &Head<Op>, parts: &[Term]) -> Facts {
        let any = |fact: fn(Facts) -> bool| parts.iter().any(|part| fact(part.facts()));
        let (is_quote, is_splice) = (*head == Head::Op(Op::Quote), *head == Head::Op(Op::Splice));
        let (has_factor, has_impure_factor) = (any(|f| f.has_factor), any(|f| f.has_impure_factor));
        let is_redex = match (head, parts) {
            (Head::Op(Op::Quote), [code]) => {
                has_factor && !has_impure_factor && splice_types(code).is_some()
            }
            (Head::Apply, [operator, operand]) if operator.facts().is_function => {
                match operator.view() {
                    (Head::Lambda, _) => true,
                    (Head::Op(Op::Or), [first, _]) => {
                        *first.head() == Head::Lambda || operand.facts().is_pure
                    }
                    _ => match_pattern(operator, operand).is_some(),
                }
            }
            _ => false,
        };
        let is_abstraction = |head: &Head<Op>| matches!(head, Head::Lambda | Head::Op(Op::Match));
        Facts {
            is_type: matches!(head, Head::Op(Op::TermType | Op::Nat | Op::Arrow | Op::Variable(_))),
            has_type_variable: matches!(head, Head::Op(Op::Variable(_)))
                || any(|f| f.has_type_variable),
            has_factor: is_splice || has_factor && !is_quote,
            has_impure_factor: is_splice && !any(|f| f.is_pure) || has_impure_factor && !is_quote,
            is_pure: is_quote && !has_factor,
            is_function: match (head, parts) {
                (Head::Op(Op::Or), [first, _]) => is_abstraction(first.head()),
                _ => is_abstraction(head),
            },
            is_redex,
            has_redex: is_redex || any(|f| f.has_redex),
        }
    }
}
