//! Going under a binder, and what a value mentions.

use hashbrown::HashSet;
use smallvec::SmallVec;

use super::node::{Kind, Node};
use super::{Env, Value, Values};
use crate::error::{Error, Result};
use crate::store::Term;

/// Values that a search visits before it starts to remember them: small ones need no table.
const UNREMEMBERED: usize = 32;

type Pending = SmallVec<[Value; 16]>;

impl Values<'_> {
    #[inline]
    pub(crate) fn new_variable(&mut self, ty: Option<Value>) -> Result<Value> {
        self.heap.push(Node::new(Kind::Variable, ty.unwrap_or(Value::NONE).0, 0, true))
    }

    /// A variable that occurs in neither `lambda` nor `other`. It is the same each time if it can be, so
    /// that the work under the binder is found again.
    #[inline]
    pub(crate) fn variable_for(
        &mut self,
        lambda: Value,
        other: Value,
        ty: Option<Value>,
    ) -> Result<Value> {
        if self.heap.kind(lambda) != Kind::Lambda {
            return self.new_variable(ty);
        }
        let ty = if ty.is_some() { ty } else { self.annotation(lambda)? };
        // A value holds only earlier ones.
        match self.heap.next(lambda) {
            Some(known) if known > other && Value(self.heap[known].left).get() == ty => Ok(known),
            _ => {
                let variable = self.new_variable(ty)?;
                self.heap.set_next(lambda, variable).map(|()| variable)
            }
        }
    }

    /// The domain that an abstraction is written with.
    pub(super) fn annotation(&mut self, lambda: Value) -> Result<Option<Value>> {
        let (term, env) = (Term::from_bits(self.heap[lambda].left), Env(self.heap[lambda].right));
        let domain = self.query.store.as_lambda(term)?.and_then(|(_, domain, _)| domain);
        domain.map(|domain| self.build(domain, env)).transpose()
    }

    /// `function` applied to `operand`, with the β-step taken if it is an abstraction.
    #[inline]
    pub(crate) fn open(&mut self, function: Value, operand: Value) -> Result<Value> {
        let Node { kind: Kind::Lambda, left, right, .. } = self.heap[function] else {
            return self.heap.apply(function, operand);
        };
        let (_, _, body) =
            self.query.store.as_lambda(Term::from_bits(left))?.ok_or(Error::InvalidId)?;
        let env = self.heap.envs.bind(Env(right), operand)?;
        self.build(body, env)
    }

    /// A free variable or an unsolved hole of `root` that is `wanted`, and no earlier than `earliest`.
    pub(super) fn find_since(
        &mut self,
        earliest: Value,
        root: Value,
        wanted: &mut dyn FnMut(&Self, Value) -> bool,
    ) -> Result<Option<Value>> {
        let (mut pending, mut solutions) = (Pending::from_slice(&[root]), Pending::new());
        let (mut seen, mut visits) = (HashSet::new(), 0);
        let (mut solved, mut has_holes) = (Pending::new(), earliest != Value::NONE);
        // The variables of a solution are bound by its hole, so solutions come last and only their holes count.
        let mut variables_end = Value(self.heap.nodes.len() as u32);
        loop {
            let Some(value) = pending.pop() else {
                if solutions.is_empty() {
                    self.heap.note_ground(if has_holes { &[] } else { &solved })?;
                    return Ok(None);
                }
                (pending, variables_end) = (std::mem::take(&mut solutions), Value::NONE);
                continue;
            };
            let node = self.heap[value];
            if !node.is_open || value < earliest {
                continue;
            }
            self.tick()?;
            visits += 1;
            match node.kind {
                Kind::Variable if value < variables_end && wanted(self, value) => {
                    return Ok(Some(value));
                }
                Kind::Hole if node.left == 0 && wanted(self, value) => return Ok(Some(value)),
                Kind::Hole if node.left == 0 => has_holes = true,
                Kind::Hole if self.heap.is_ground(value) => {}
                _ if visits > UNREMEMBERED && !seen.insert(value) => {}
                Kind::Apply => pending.extend([node.right, node.left].map(Value)),
                Kind::Hole => {
                    solved.push(value);
                    solutions.push(Value(node.right));
                }
                Kind::Lambda => self.push_contents(value, &mut pending)?,
                _ => {}
            }
        }
    }

    /// Pushes values that mention all that `lambda` does, and at most a new variable besides.
    fn push_contents(&mut self, lambda: Value, pending: &mut Pending) -> Result<()> {
        let (term, env) = (Term::from_bits(self.heap[lambda].left), Env(self.heap[lambda].right));
        let mask = self.query.store.loose(term, || self.query.meter.tick())?.mask();
        match mask.filter(|_| !self.heap.may_hold_names(term)) {
            Some(mask) => pending.extend(self.heap.envs.select(env, mask).flatten()),
            None => {
                let variable = self.new_variable(None)?;
                pending.extend(
                    self.annotation(lambda)?.into_iter().chain([self.open(lambda, variable)?]),
                );
            }
        }
        Ok(())
    }
}
