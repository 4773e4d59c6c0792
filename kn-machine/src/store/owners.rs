//! Which constant an imported node belongs to.

use std::ops::Range;

use super::{Constant, Store, Term, tag};

/// The first node of each imported term, in ascending order, and whose definition or rule that is.
#[derive(Default)]
pub(super) struct Owners(Vec<(u32, Constant)>);

impl Owners {
    /// Those who had any of `nodes` before have been rolled back.
    pub fn insert(&mut self, nodes: &Range<usize>, constant: Constant) {
        let place = |node: usize| self.0.partition_point(|entry| (entry.0 as usize) < node);
        if !nodes.is_empty() {
            self.0.splice(place(nodes.start)..place(nodes.end), [(nodes.start as u32, constant)]);
        }
    }
}

impl Store {
    /// The constant that `term` is, or whose definition, type or rule it is a node of.
    pub(crate) fn owner(&self, term: Term) -> Option<Constant> {
        let owners = &self.imports.owners.0;
        match term.tag() {
            tag::CONSTANT => Some(Constant(term.payload())),
            tag::FIRST_IMPORTED.. => {
                let earlier = owners.partition_point(|entry| entry.0 <= term.payload());
                Some(owners[..earlier].last()?.1)
            }
            _ => None,
        }
    }
}
