//! What a calculus adds to the tokens of `.lam`.

/// The tokens that a calculus has beyond those of `.lam`.
#[derive(Debug)]
pub struct Dialect {
    /// Punctuation. The first match wins, so `<<` goes before `<`. Comments and `->` win over these.
    pub(crate) symbols: &'static [(&'static str, Role)],
    /// Reserved words. One may end in `?`.
    pub(crate) keywords: &'static [(&'static str, Role)],
    /// Whether `#` straight before a name is part of a token, and no comment.
    pub(crate) hash_names: bool,
}

impl Dialect {
    /// The pure calculus.
    pub const LAM: &'static Dialect = &Dialect { symbols: &[], keywords: &[], hash_names: false };

    pub(crate) fn is_plain(&self) -> bool {
        self.symbols.is_empty() && self.keywords.is_empty() && !self.hash_names
    }
}

/// How a token bears on whether an item is complete.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(dead_code, reason = "only the optional calculi have tokens of their own")]
pub(crate) enum Role {
    /// An item can end with it: `true`.
    Atom,
    /// Something must follow: `+`, `then`.
    Operator,
    /// It needs a `Close` or a `Resume`: `<`, `if`.
    Open,
    /// It ends an `Open`, and an item can end with it: `>`.
    Close,
    /// It ends an `Open`, and something must follow: `else`.
    Resume,
}
