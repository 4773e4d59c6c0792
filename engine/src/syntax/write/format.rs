//! The ways to write a term.

use std::fmt;
use std::str::FromStr;

use crate::syntax::text::quote;
use crate::syntax::{Error, Result};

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
}

/// An encoding of data. It parses from `nat`, `scott-nat`, `bool` and `list:T`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DataType {
    /// How many lists are around the element.
    pub(super) lists: u8,
    pub(super) element: Element,
    pub(super) eta: bool,
}

impl DataType {
    /// This type, for normal forms that are η-reduced or not. Reduced, `[a]` may be `\c. c a`.
    pub fn with_eta(self, eta: bool) -> Self {
        DataType { eta, ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Element {
    Nat,
    ScottNat,
    Bool,
}

const ELEMENTS: [(&str, Element); 3] =
    [("nat", Element::Nat), ("scott-nat", Element::ScottNat), ("bool", Element::Bool)];

impl FromStr for DataType {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let name = text.trim_start_matches("list:");
        let lists = u8::try_from((text.len() - name.len()) / "list:".len())
            .map_err(|_| Error::format("lists nest at most 255 deep"))?;
        let &(_, element) = ELEMENTS.iter().find(|entry| entry.0 == name).ok_or_else(|| {
            Error::format(format!("{} is not nat, scott-nat, bool or list:T", quote(name)))
        })?;
        Ok(DataType { lists, element, eta: false })
    }
}

impl fmt::Display for DataType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", "list:".repeat(self.lists.into()), ELEMENTS[self.element as usize].0)
    }
}
