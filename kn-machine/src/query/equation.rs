//! What a comparison is asked for, and what it finds.

use super::Difference;
use crate::store::Term;

/// How much a client wants to know of terms that differ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Report {
    /// Only that they do, so any difference settles it.
    #[default]
    Verdict,
    /// The leftmost place.
    Place,
    /// That, and the subterms there.
    Subterms,
}

/// Two terms, and what is asked about them.
#[derive(Clone, Copy)]
pub(crate) struct Equation {
    pub sides: [Term; 2],
    pub report: Report,
}

#[derive(Clone)]
pub(crate) enum Finding {
    Equal,
    /// With as much as the report asks for.
    Different(Option<Box<(Difference, Option<[Term; 2]>)>>),
}
