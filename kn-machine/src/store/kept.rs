//! Copies of terms that outlive every scope, for a machine that remembers values between queries.
//!
//! Equal terms get one copy, so that an equation is known again however it was built.

use std::ops::Range;

use hashbrown::HashMap;

use super::{Store, Term, View, tag};
use crate::error::{Error, Result};
use crate::query::Meter;

/// The nodes that are kept, some 5 MB with their table.
const CAPACITY: usize = 1 << 17;

#[derive(Default)]
pub(super) struct Kept {
    copies: HashMap<View, Term>,
    /// Where they lie among the imported nodes.
    ranges: Vec<Range<usize>>,
}

impl Kept {
    pub fn is_empty(&self) -> bool {
        self.ranges.is_empty()
    }
}

impl Store {
    pub(super) fn release_kept(&mut self) {
        std::mem::take(&mut self.kept).ranges.into_iter().for_each(|range| self.release(range));
    }

    /// The lasting copies of `terms`. If there is no room, it frees all copies and gives `None`.
    pub(crate) fn keep(
        &mut self,
        terms: [Term; 2],
        meter: &mut Meter,
    ) -> Result<Option<[Term; 2]>> {
        let (mut kept, first) = (std::mem::take(&mut self.kept), self.imported.len());
        let mut nodes = Vec::new();
        let mut copy = |root| {
            self.fold(root, |term, view, children: &[Term]| {
                meter.tick()?;
                let (view, tag, node) = match (view, children) {
                    (View::Lambda(hint, _), &[body]) => {
                        (View::Lambda(hint, body), tag::LAMBDA, [hint.bits(), body.bits()])
                    }
                    (_, &[f, a]) => (View::Apply(f, a), tag::APPLY, [f.bits(), a.bits()]),
                    _ => return Ok(term),
                };
                if kept.copies.len() >= CAPACITY || first + nodes.len() >= Term::CAPACITY {
                    return Err(Error::Exhausted);
                }
                Ok(*kept.copies.entry(view).or_insert_with(|| {
                    nodes.push(node);
                    Term::new(tag + tag::IMPORTED, (first + nodes.len() - 1) as u32)
                }))
            })
        };
        let copies = copy(terms[0]).and_then(|left| Ok([left, copy(terms[1])?]));
        let room = self.imported.try_reserve(nodes.len()).map_err(|_| Error::Exhausted);
        match room.and(copies) {
            Ok(copies) => {
                self.imported.extend_from_slice(&nodes);
                kept.ranges.extend((!nodes.is_empty()).then_some(first..self.imported.len()));
                self.kept = kept;
                Ok(Some(copies))
            }
            Err(error) => {
                self.kept = kept;
                self.release_kept();
                if error == Error::Exhausted { Ok(None) } else { Err(error) }
            }
        }
    }

    /// A count that changes whenever imported or kept nodes are freed.
    pub(crate) fn releases(&self) -> u64 {
        self.imports.releases
    }
}
