//! The part of a term that a trace points out.

use std::ops::Range;

use kn_machine::Term;

use super::layout::{self, Notation, Shape, Task};
use super::output::Output;
use crate::syntax::Result;

#[derive(Clone, Copy)]
pub(crate) enum Mark {
    /// An application, where it first stands.
    Redex(Term),
    /// An application that is written as its operator alone: a leaf, which has no id of its own to mark.
    Name(Term),
}

/// Writes `root`, and returns where `mark` stands.
#[inline(always)]
pub(super) fn write<T: Notation<Node = Term>>(
    mut notation: T,
    root: Term,
    mark: Option<Mark>,
    tasks: &mut Vec<Task<Term>>,
    out: &mut Output,
) -> Result<Option<Range<usize>>> {
    let redex = match mark {
        Some(Mark::Name(name)) => {
            let mut marking = Marking { notation, name, range: None };
            return layout::write(&mut marking, root, None, tasks, out).map(|_| marking.range);
        }
        Some(Mark::Redex(redex)) => Some(redex),
        None => None,
    };
    layout::write(&mut notation, root, redex, tasks, out)
}

struct Marking<T> {
    notation: T,
    name: Term,
    range: Option<Range<usize>>,
}

impl<T: Notation<Node = Term>> Notation for Marking<T> {
    type Node = Term;

    const BINDERS: [&'static str; 3] = T::BINDERS;

    fn shape(&self, term: Term) -> Result<Shape<Term>> {
        if term == self.name { Ok(Shape::Leaf) } else { self.notation.shape(term) }
    }

    fn leaf(&mut self, term: Term, out: &mut Output) -> Result<()> {
        let Shape::Apply(name, _) = self.notation.shape(term)? else {
            return self.notation.leaf(term, out);
        };
        let start = out.bytes.len();
        self.notation.leaf(name, out)?;
        self.range = Some(start..out.bytes.len());
        Ok(())
    }

    fn enter(&mut self, term: Term, out: &mut Output) -> Result<()> {
        self.notation.enter(term, out)
    }

    fn depth(&self) -> u32 {
        self.notation.depth()
    }

    fn leave_to(&mut self, depth: u32) {
        self.notation.leave_to(depth);
    }

    fn bytes(&self) -> usize {
        self.notation.bytes()
    }
}
