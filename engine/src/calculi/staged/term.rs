//! Staged terms, their levels, and which of them are redexes.

use Head::{Apply, Boolean, If, Integer, Lambda};

use crate::calculi::terms::{Head, Operator, Tree};

/// A term of λU.
pub type Term = Tree<Op>;

/// The constructs of λU. The first three have one part, and the others two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Op {
    /// `<e>`
    Bracket,
    /// `~e`
    Escape,
    /// `!e`
    Run,
    /// `a + b`
    Add,
    /// `a - b`
    Subtract,
    /// `a * b`
    Multiply,
    /// `a = b`
    Equal,
    /// `a <= b`
    AtMost,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Facts {
    /// The exact level: how many brackets the term needs around it.
    pub level: u32,
    /// The level that it would have without its escapes that are in normal form.
    pub live_level: u32,
    /// Whether it is `<e>` with `e` of level 0.
    pub is_code: bool,
    pub is_staged: bool,
    pub is_redex: bool,
    pub has_redex: bool,
}

impl Operator for Op {
    type Facts = Facts;

    fn facts(head: &Head<Op>, parts: &[Term]) -> Facts {
        let inner = |level: fn(Facts) -> u32| {
            parts.iter().map(|part| level(part.facts())).max().unwrap_or(0)
        };
        let outer = |inner: u32, counts_escape| match head {
            Head::Op(Op::Bracket) => inner.saturating_sub(1),
            Head::Op(Op::Escape) if counts_escape => inner + 1,
            _ => inner,
        };
        let level = outer(inner(|facts| facts.level), true);
        let is_redex = match (head, parts) {
            (Apply, [operator, _]) => *operator.head() == Lambda && level == 0,
            (If, [condition, _, _]) => matches!(condition.head(), Boolean(_)) && level == 0,
            (Head::Op(Op::Escape), [code]) => code.is(Op::Bracket),
            (Head::Op(Op::Run), [code]) => code.facts().is_code,
            (Head::Op(_), [a, b]) => matches!((a.head(), b.head()), (Integer(_), Integer(_))),
            _ => false,
        };
        let has_redex = is_redex || parts.iter().any(|part| part.facts().has_redex);
        let is_annotation = matches!(head, Head::Op(Op::Bracket | Op::Escape | Op::Run));
        Facts {
            level,
            live_level: outer(inner(|facts| facts.live_level), has_redex),
            is_code: *head == Head::Op(Op::Bracket) && inner(|facts| facts.level) == 0,
            is_staged: is_annotation || parts.iter().any(|part| part.facts().is_staged),
            is_redex,
            has_redex,
        }
    }
}

/// Whether `term` is a value inside `level` brackets. A variable is none at level 0.
pub(super) fn is_value(term: &Term, level: u32) -> bool {
    match level {
        0 => matches!(term.head(), Integer(_) | Boolean(_) | Lambda) || term.facts().is_code,
        _ => term.facts().level < level,
    }
}
