//! reFLect's terms and types, and which terms are redexes.
//!
//! No reduction moves a subterm to another level. So a checked term says in each node whether it is
//! active or passive, and only active variables are de Bruijn indices: passive ones keep their names.

use super::matching::{match_pattern, splice_types};
use crate::calculi::terms::{Head, Name, Operator, Tree};

/// A term or a type of reFLect.
pub type Term = Tree<Op>;

/// The constructs of reFLect, with their parts in square brackets.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Op {
    /// The type `term`.
    TermType,
    /// The type `nat`.
    Nat,
    /// `[domain, codomain]`: a function type.
    Arrow,
    /// A type variable, spelt with its `'`.
    Variable(Name),
    /// The constant `(+)`.
    Plus,
    /// The constant `(*)`.
    Times,
    /// `[first, second]`: an alternation.
    Or,
    /// `[code]`: an active quotation.
    Quote,
    /// `[clause]`, under one [`Head::Bind`] for each pattern variable: an active `\<<p>>. e`.
    Match,
    /// `[pattern, body]`: what a [`Match`](Self::Match) holds, or a passive abstraction.
    Clause,
    /// `[term, type]`: in a checked term, a free variable.
    Annotated,
    /// `[node, type]`: a passive node. A passive variable is a [`Head::Label`].
    Code,
    /// `[term]`: an antiquotation of an active term.
    Splice,
    /// `[code]`: a passive quotation.
    InnerQuote,
    /// `[code]`: an antiquotation of a passive term.
    Antiquote,
    /// Before inference, `[term]` or `[term, type]`: a use of a definition, whose type variables can be
    /// instantiated.
    #[doc(hidden)]
    Generic,
    /// During inference: a type in the unifier.
    #[doc(hidden)]
    Unknown(u32),
}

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

/// The level of the parts of a node that is at `level`.
pub(super) fn level_inside(node: &Term, level: u32) -> u32 {
    match node.head() {
        Head::Op(Op::Quote | Op::InnerQuote) => level + 1,
        Head::Op(Op::Splice | Op::Antiquote) => level.saturating_sub(1),
        _ => level,
    }
}

/// The names of the pattern variables of a [`Op::Match`] from the outermost, its pattern and its body.
pub(super) fn open_match(function: &Term) -> Option<(Vec<&Name>, &Term, &Term)> {
    let (mut names, mut scope) = (Vec::new(), function.parts().first()?);
    while let (Head::Bind(name), [inner]) = scope.view() {
        names.push(name);
        scope = inner;
    }
    if let [pattern, body] = scope.parts() { Some((names, pattern, body)) } else { None }
}

/// `'a` to `'x`, then `'a1` and so on.
pub(super) fn variable_name(number: usize) -> Name {
    let letter = char::from(b'a' + (number % 24) as u8);
    match number / 24 {
        0 => format!("'{letter}").into(),
        round => format!("'{letter}{round}").into(),
    }
}
