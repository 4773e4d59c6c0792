//! One line of a trace.

use std::ops::Range;

/// A point that a reduction has reached.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// The whole term. For a [`State`], its substitutions are carried out, up to 1,000 nodes.
    pub term: String,
    /// The steps that took fuel so far.
    pub steps: u64,
    /// The rule that led here.
    pub rule: Option<&'static str>,
    /// The bytes of `term` that the next step contracts.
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
}

impl Step {
    /// `term`, reached after `steps` steps.
    pub fn new(term: String, steps: u64) -> Self {
        Step { term, steps, rule: None, redex: None, state: None }
    }

    /// This step with [`rule`](Self::rule) set.
    pub fn with_rule(self, rule: Option<&'static str>) -> Self {
        Step { rule, ..self }
    }

    /// This step with [`redex`](Self::redex) set.
    pub fn with_redex(self, redex: Option<Range<usize>>) -> Self {
        Step { redex, ..self }
    }
}
