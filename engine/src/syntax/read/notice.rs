//! Remarks on input that is valid, and probably not what its author meant.

use std::fmt;

use crate::syntax::text::quote;

/// A remark for standard error. It changes no result.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Notice {
    /// The input is not UTF-8.
    Windows1252,
    /// This free name is spelt with the letters of the binders around it, as in `λfx.f(fx)`.
    LooksLikeLetters(String),
    /// This name was free in an item, and a later item defines it.
    UsedBeforeDefinition(String),
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Notice::Windows1252 => write!(f, "the input is not UTF-8; it is read as Windows-1252"),
            Notice::LooksLikeLetters(name) => write!(
                f,
                "{} is a free variable; if each letter is a name, as in λfx.f(fx), use --from letters",
                quote(name)
            ),
            Notice::UsedBeforeDefinition(name) => write!(
                f,
                "{} is used before its definition, and is a free variable there",
                quote(name)
            ),
        }
    }
}
