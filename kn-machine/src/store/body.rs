//! Terms that depend on no store, and the copying between them and stores.

use std::collections::BTreeMap;
use std::ops::Range;

use hashbrown::HashMap;

use super::term::{Node, tag};
use super::{Constant, Name, Store, Term, View};
use crate::error::{Error, Result, TryPush};
use crate::query::Meter;

/// A term whose ids count its own nodes and names.
pub(super) struct Body {
    root: Term,
    nodes: Box<[Node]>,
    names: Box<[Box<str>]>,
    /// How many binders it needs around it, and how many constants the list must have.
    pub binders: u32,
    pub constants: usize,
}

/// The tag of a leaf that counts the members of a recursive group, which have no ids yet.
const MEMBER: u32 = tag::SPARE;

pub(super) fn member(position: u32) -> Term {
    Term::new(MEMBER, position)
}

impl Body {
    /// `λa f. f`.
    pub fn annotation() -> Body {
        let inner = [Name(0).bits(), Term::new(tag::VARIABLE, 0).bits()];
        let outer = [Name(0).bits(), Term::new(tag::LAMBDA, 0).bits()];
        let (root, nodes) = (Term::new(tag::LAMBDA, 1), [inner, outer].into());
        Body { root, nodes, names: ["".into()].into(), binders: 0, constants: 0 }
    }
}

/// The nodes copied between two looks at the limits.
const STRIDE: usize = 1 << 14;

/// The holes that are tried before a body goes at the end.
const HOLES_TRIED: usize = 16;

/// The unused ranges of a store's imported nodes, from start to end. Bodies never move, since clients
/// hold ids into them. A node's children always lie before it, so even a stale id finds a finite term.
#[derive(Default)]
pub(super) struct Holes(BTreeMap<usize, usize>);

impl Holes {
    fn take(&mut self, length: usize) -> Option<usize> {
        let mut holes = self.0.iter().take(HOLES_TRIED);
        let (&start, &end) = holes.find(|&(start, end)| end - start >= length)?;
        self.0.remove(&start);
        if start + length < end {
            self.0.insert(start + length, end);
        }
        Some(start)
    }

    /// Adds `range`, joined to its neighbours, unless that reaches `top`. Gives the new top.
    fn give(&mut self, range: Range<usize>, top: usize) -> usize {
        let before =
            self.0.range(..range.start).next_back().filter(|&(_, &end)| end == range.start);
        let start = before.map_or(range.start, |(&start, _)| start);
        let end = self.0.remove(&range.end).unwrap_or(range.end);
        if end == top {
            self.0.remove(&start);
            return start;
        }
        self.0.insert(start, end);
        top
    }
}

impl Store {
    /// A copy of `root`, with the variable or [`member`] that `alias` has in place of a subterm.
    pub(super) fn export(&self, root: Term, alias: impl Fn(Term) -> Option<Term>) -> Result<Body> {
        let (mut nodes, mut names, mut numbers) = (Vec::new(), Vec::new(), HashMap::new());
        let mut constants = 0;
        let mut number = |name: Name| -> Result<u32> {
            if let Some(&number) = numbers.get(&name) {
                return Ok(number);
            }
            names.try_push(self.text(name)?.into())?;
            numbers.try_reserve(1)?;
            Ok(*numbers.entry(name).or_insert(names.len() as u32 - 1))
        };
        let mut push = |tag: u32, node: Node| {
            nodes.try_push(node).map(|()| Term::new(tag, nodes.len() as u32 - 1))
        };
        // Beside each copy, the number of binders that it needs around it.
        let (root, binders) = self.fold(root, |term, view, children: &[(Term, u32)]| {
            if let Some(leaf) = alias(term) {
                return Ok((leaf, if leaf.tag() == MEMBER { 0 } else { leaf.payload() + 1 }));
            }
            Ok(match (view, children) {
                (View::Variable(index), _) => (term, index + 1),
                (View::Free(name), _) => (Term::new(tag::FREE, number(name)?), 0),
                (View::Constant(constant), _) => {
                    constants = constants.max(constant.needs());
                    (term, 0)
                }
                (View::Lambda(hint, _), &[(body, needs)]) => (
                    push(tag::LAMBDA, [Name(number(hint)?).bits(), body.bits()])?,
                    needs.saturating_sub(1),
                ),
                (View::Apply(..), &[(operator, left), (operand, right)]) => {
                    (push(tag::APPLY, [operator.bits(), operand.bits()])?, left.max(right))
                }
                _ => return Err(Error::InvalidId),
            })
        })?;
        Ok(Body { root, nodes: nodes.into(), names: names.into(), binders, constants })
    }

    /// Copies `body` in, whose group starts at `group`. Gives the nodes that it takes too.
    pub(super) fn import(
        &mut self,
        body: &Body,
        group: Constant,
        meter: &mut Meter,
    ) -> Result<(Term, Range<usize>)> {
        let names = body.names.iter().map(|text| meter.tick().and_then(|()| self.name(text)));
        let names = names.collect::<Result<Vec<_>>>()?;
        let (length, top) = (body.nodes.len(), self.imported.len());
        let start = self.imports.holes.take(length).unwrap_or(top);
        if start + length > Term::CAPACITY {
            return Err(Error::Exhausted);
        }
        self.imported
            .try_reserve((start + length).saturating_sub(top))
            .map_err(|_| Error::Exhausted)?;
        if start < top && length > 0 {
            self.loose.forget_imported(start..start + length, top);
        }
        let relocate = |bits: u32| {
            let term = Term::from_bits(bits);
            match term.tag() {
                tag::FREE => Term::new(tag::FREE, names[term.payload() as usize].0),
                MEMBER => Term::new(tag::CONSTANT, group.0 + term.payload()),
                tag::LAMBDA | tag::APPLY => {
                    Term::new(term.tag() + tag::IMPORTED, start as u32 + term.payload())
                }
                _ => term,
            }
        };
        for (at, nodes) in (start..).step_by(STRIDE).zip(body.nodes.chunks(STRIDE)) {
            if at > start {
                let taken = start..self.imported.len().min(start + length);
                meter.poll().inspect_err(|_| self.release(taken))?;
            }
            self.imported.resize(self.imported.len().max(at + nodes.len()), [0; 2]);
            for (copy, node) in self.imported[at..].iter_mut().zip(nodes) {
                *copy = node.map(|word| relocate(word).bits());
            }
        }
        Ok((relocate(body.root.bits()), start..start + length))
    }

    /// Frees imported nodes.
    pub(super) fn release(&mut self, nodes: Range<usize>) {
        if !nodes.is_empty() {
            self.imports.releases += 1;
            let top = self.imports.holes.give(nodes.clone(), self.imported.len());
            self.imported.truncate(top);
            if self.imported.capacity() / 4 >= top {
                self.imported.shrink_to(2 * top);
            }
            self.imported[nodes.start.min(top)..nodes.end.min(top)].fill([0; 2]);
            self.loose.forget_imported(nodes, top);
        }
    }
}
