//! What conversion needs of a machine beside evaluation.

use crate::compiled::Compiled;
use crate::kn::Kn;
use crate::query::{Query, Run};
use crate::readback::read_shape;
use crate::store::Term;
use crate::value::{Evaluator, Shape};

pub(super) trait Host: Evaluator {
    /// The term for a shape under `binders`, with nothing more reduced. Takes its parts off the roots.
    fn take_term(&mut self, query: &mut Query, shape: Shape, binders: u32) -> Run<Term>;
}

impl Host for Kn {
    fn take_term(&mut self, query: &mut Query, shape: Shape, binders: u32) -> Run<Term> {
        let term = self.quote_shape(query, shape, binders)?;
        let stack = &mut self.roots().stack;
        stack.truncate(stack.len() - shape.parts());
        Ok(term)
    }
}

impl Host for Compiled {
    fn take_term(&mut self, query: &mut Query, shape: Shape, binders: u32) -> Run<Term> {
        read_shape(self, query, shape, binders)
    }
}
