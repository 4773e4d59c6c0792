//! reFLect's terms and types.
//!
//! No reduction moves a subterm to another level. So a checked term says in each node whether it is
//! active or passive, and only active variables are de Bruijn indices: passive ones keep their names.

use crate::calculi::terms::{Head, Name, Tree};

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
