//! The answer to an equation.

use crate::store::Term;

/// Whether two terms are convertible. An undecided equation is an [`Error`](crate::Error).
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub enum Verdict {
    /// They are.
    Equal,
    /// They are not.
    Different(Difference),
}

impl Verdict {
    /// Whether the terms are convertible.
    pub fn is_equal(&self) -> bool {
        matches!(self, Verdict::Equal)
    }
}

/// A place at which two normal forms would differ.
///
/// It is the first from the left, unless finding that takes more than ten million steps or breaks a limit.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Difference {
    /// The way there from the root, cut off after [`Difference::MAX_PATH`] turns.
    pub path: Vec<Turn>,
    /// The length of the whole way.
    pub depth: u64,
    /// The binders on the whole way.
    pub binders: u32,
    /// What the left term has there.
    pub left: Outline,
    /// What the right term has there.
    pub right: Outline,
}

impl Difference {
    /// The most turns that a path records, so that deep comparisons run in constant space.
    pub const MAX_PATH: usize = 1024;
}

/// A difference, with what the two terms have there.
///
/// Both subterms are in weak head normal form, under the [`Difference::binders`] on the way to them.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mismatch {
    /// Where the terms differ.
    pub difference: Difference,
    /// The subterm of the left one.
    pub left: Term,
    /// The subterm of the right one.
    pub right: Term,
}

/// One move down a normal form.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Turn {
    /// Under a binder.
    Body,
    /// Into the operand at this position, from 0, of a variable or constant.
    Operand(u32),
}

/// The top of a weak head normal form.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Outline {
    /// An abstraction.
    Lambda,
    /// A variable or constant applied to operands.
    Neutral {
        /// The head. An index counts [`Difference::binders`] too.
        head: Term,
        /// How many operands it has.
        operands: usize,
    },
}
