//! Results that are only counted.

use crate::store::Term;

/// What [`Machine::count`](crate::Machine::count) counts in a normal form.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Counting {
    /// Its variables, abstractions and applications, as a tree.
    Nodes,
    /// The applications of a Church numeral.
    Numeral,
}

/// The outcome of [`Machine::count`](crate::Machine::count).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Counted {
    /// The count. The normal form has not been kept.
    Number(u64),
    /// The normal form, where keeping it was cheap or could not be helped, or where it is no numeral.
    Normal(Term),
}

/// A result if it has been kept, and its size if it was read as a tree.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Reduced {
    pub term: Option<Term>,
    pub size: Option<u64>,
}

impl From<Term> for Reduced {
    fn from(term: Term) -> Self {
        Reduced { term: Some(term), size: None }
    }
}
