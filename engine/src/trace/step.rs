//! One line of a trace.

use std::ops::Range;

/// A point that a reduction has reached.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step<'a> {
    /// The whole term. For a [`State`], its substitutions are carried out, up to 1,000 nodes.
    pub term: &'a str,
    /// The rule that led here.
    pub rule: Option<&'a str>,
    /// The bytes of `term` that the next step contracts, if they are known.
    pub redex: Option<Range<usize>>,
    /// How the term is held, where that is not as a term.
    pub state: Option<State>,
}

/// A state of the KN machine or of the calculus of closures. Long parts are cut short with `…`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct State {
    /// The machine's focus, or the calculus's whole closure.
    pub closure: String,
    /// The bytes of `closure` that the calculus rewrites next.
    pub redex: Option<Range<usize>>,
    /// The machine's stack, from its top. The calculus has none.
    pub stack: Option<Vec<String>>,
    /// The binders around the place where the work goes on.
    pub level: u32,
    /// The β-steps so far.
    pub steps: u64,
}

impl<'a> Step<'a> {
    /// A term, and the rule that led to it.
    pub fn new(term: &'a str, rule: Option<&'a str>) -> Self {
        Step { term, rule, redex: None, state: None }
    }
}
