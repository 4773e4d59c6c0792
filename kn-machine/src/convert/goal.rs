//! What a comparison is asked for, and what it finds.

use crate::query::{Difference, Verdict};
use crate::store::Term;

/// How much a client wants to know of terms that differ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Goal {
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
    pub goal: Goal,
}

#[derive(Clone)]
pub(crate) enum Finding {
    Equal,
    /// With the subterms, if they are the goal.
    Different(Box<(Difference, Option<[Term; 2]>)>),
}

impl From<Finding> for Verdict {
    #[inline]
    fn from(finding: Finding) -> Verdict {
        match finding {
            Finding::Equal => Verdict::Equal,
            Finding::Different(found) => Verdict::Different(found.0),
        }
    }
}
