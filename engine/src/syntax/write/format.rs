//! The ways to write a term.

use kn_machine::Counting;

use super::DataType;

/// A way to write a term. Each takes one line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum OutputFormat {
    /// The `.lam` language. Binders keep their names unless they would capture.
    #[default]
    Lam,
    /// De Bruijn indices from 0: `λ.λ.1 (1 0)`.
    DeBruijn,
    /// Binary lambda calculus, the bits as text.
    Blc,
    /// The number of variables, abstractions and applications of the term as a tree.
    Size,
    /// `.lam`, with a `let` for each subterm that is shared in the store.
    Shared,
    /// The data that a normal form encodes.
    Data(DataType),
    /// De Bruijn indices from 1: `λ.λ.2 (2 1)`.
    DeBruijn1,
    /// The number of bits in binary lambda calculus.
    BlcSize,
}

impl OutputFormat {
    /// What it writes, if that is one count.
    #[inline]
    pub(crate) fn counting(&self) -> Option<Counting> {
        match self {
            OutputFormat::Size => Some(Counting::Nodes),
            OutputFormat::Data(ty) if ty.is_numeral() => Some(Counting::Numeral),
            _ => None,
        }
    }

    /// Whether it writes a definition by its name.
    pub(crate) fn has_names(&self) -> bool {
        matches!(self, Self::Lam | Self::DeBruijn | Self::DeBruijn1 | Self::Shared)
    }
}
