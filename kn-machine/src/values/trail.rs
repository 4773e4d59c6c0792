//! What the heap has learnt about its values, and the taking back of that.
//!
//! Forgetting is always safe. So the trail only says which nodes have learnt something, and not what.

use std::hash::BuildHasher;

use hashbrown::HashSet;

use super::heap::{Heap, widen};
use super::node::{Kind, STUCK, Value};
use crate::error::{Result, TryPush};
use crate::store::Term;

/// A moment to which [`Values::undo`](super::Values::undo) can go back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mark {
    learnt: usize,
    solved: usize,
}

/// An entry of one of the heap's tables.
#[derive(Clone, Copy)]
pub(super) enum Interned {
    Application(Value),
    Closure(Value, u32),
    Number(Value),
    Symbol(Term),
    /// The reserved name of a variable or a hole.
    Name(Term),
}

#[derive(Default)]
pub(super) struct Trail {
    learnt: Vec<Value>,
    solved: Vec<Value>,
    ground: HashSet<Value>,
    pub interned: Vec<Interned>,
    /// Values before this one outlive the current scope. Once a hole is solved, it is past them all,
    /// since anything may then rest on that.
    boundary: u32,
}

impl Trail {
    pub fn bytes(&self) -> usize {
        size_of_val(&self.learnt[..]) + size_of_val(&self.interned[..])
    }
}

/// The heap as a scope found it.
#[derive(Clone, Copy)]
pub(crate) struct Scope {
    mark: Mark,
    nodes: usize,
    envs: usize,
    interned: usize,
    boundary: u32,
    has_holes: bool,
    has_own_terms: bool,
}

impl Heap {
    /// The result of a step at the head of `value`, if it is known.
    #[inline(always)]
    pub(super) fn next(&self, value: Value) -> Option<Value> {
        let next = self[value].next;
        (next.wrapping_sub(1) < STUCK - 1).then_some(Value(next))
    }

    #[inline(always)]
    pub(super) fn is_stuck(&self, call: Value) -> bool {
        self[call].next == STUCK | self.epoch
    }

    #[inline(always)]
    pub fn set_next(&mut self, value: Value, next: Value) -> Result<()> {
        self.learn(value).map(|()| self[value].next = next.0)
    }

    /// A change of epoch makes this void, so it needs no trail.
    pub(super) fn set_stuck(&mut self, call: Value) {
        self[call].next = STUCK | self.epoch;
    }

    #[inline(always)]
    pub fn set_forced(&mut self, value: Value, forced: Value) -> Result<()> {
        self.learn(value).map(|()| self[value].forced = forced)
    }

    #[inline(always)]
    fn learn(&mut self, value: Value) -> Result<()> {
        if value.0 < self.trail.boundary { self.trail.learnt.try_push(value) } else { Ok(()) }
    }

    /// The earliest of the values that `value` has been shown equal to.
    #[inline(always)]
    pub fn representative(&mut self, mut value: Value) -> Result<Value> {
        while let Some(earlier) = self[value].equal.get() {
            let Some(earliest) = self[earlier].equal.get() else { return Ok(earlier) };
            self.link(value, earliest)?;
            value = earliest;
        }
        Ok(value)
    }

    pub fn merge(&mut self, [left, right]: [Value; 2]) -> Result<()> {
        let (left, right) = (self.representative(left)?, self.representative(right)?);
        if left == right { Ok(()) } else { self.link(left.max(right), left.min(right)) }
    }

    /// A link to an earlier value can stay when a scope ends, unless it may rest on a solution.
    #[inline]
    fn link(&mut self, value: Value, earlier: Value) -> Result<()> {
        if self.trail.boundary == u32::MAX {
            self.trail.learnt.try_push(value)?;
        }
        self[value].equal = earlier;
        Ok(())
    }

    /// Whether a solved hole is known to lead to no unsolved one.
    #[inline(always)]
    pub(super) fn is_ground(&self, hole: Value) -> bool {
        self.trail.ground.contains(&hole)
    }

    pub(super) fn note_ground(&mut self, holes: &[Value]) -> Result<()> {
        self.trail.ground.try_reserve(holes.len())?;
        self.trail.ground.extend(holes);
        Ok(())
    }

    /// Solves the hole at the head of `call`.
    pub(super) fn solve(&mut self, call: Value, solution: Value) -> Result<()> {
        let hole = self.head(call);
        self.trail.solved.try_push(hole)?;
        self.trail.boundary = u32::MAX;
        (self[hole].left, self[hole].right) = (call.0, solution.0);
        self.begin_epoch();
        self.set_next(call, solution)
    }

    #[inline]
    pub fn begin_epoch(&mut self) {
        self.epoch = (self.epoch + 1) % STUCK;
    }

    #[inline]
    pub fn mark(&self) -> Mark {
        Mark { learnt: self.trail.learnt.len(), solved: self.trail.solved.len() }
    }

    /// Unsolves the holes that were solved after `mark`, and forgets what may rest on them.
    #[inline]
    pub fn undo(&mut self, mark: Mark) {
        if self.trail.solved.len() > mark.solved {
            self.forget_since(mark);
        }
    }

    fn forget_since(&mut self, mark: Mark) {
        let Heap { nodes, trail, .. } = self;
        for value in trail.learnt.drain(mark.learnt.min(trail.learnt.len())..) {
            let node = &mut nodes[value.0 as usize];
            (node.next, node.forced, node.equal) = (0, Value::NONE, Value::NONE);
        }
        if trail.solved.len() > mark.solved {
            trail.ground.clear();
        }
        for hole in trail.solved.drain(mark.solved.min(trail.solved.len())..) {
            nodes[hole.0 as usize].left = 0;
        }
        self.begin_epoch();
    }

    #[inline]
    pub fn begin_scope(&mut self) -> Scope {
        let nodes = self.nodes.len();
        let boundary = self.trail.boundary;
        self.trail.boundary = boundary.max(nodes as u32);
        Scope {
            mark: self.mark(),
            nodes,
            envs: self.envs.len(),
            interned: self.trail.interned.len(),
            boundary,
            has_holes: self.has_holes,
            has_own_terms: self.has_own_terms,
        }
    }

    /// Frees every value.
    #[inline]
    pub fn clear(&mut self) {
        let (mark, boundary) = (Mark { learnt: 0, solved: 0 }, 0);
        let (has_holes, has_own_terms) = (false, false);
        let (nodes, envs, interned) = (1, 1, 0);
        self.end_scope(Scope { mark, nodes, envs, interned, boundary, has_holes, has_own_terms });
    }

    pub fn end_scope(&mut self, scope: Scope) {
        self.forget_since(scope.mark);
        // Wiping a table is quicker than looking up most of its entries.
        let is_all = scope.nodes == 1
            && self.applications.capacity().max(self.closures.capacity()) / 64
                < self.trail.interned.len();
        if is_all {
            self.applications.clear();
            self.closures.clear();
        }
        while self.trail.interned.len() > scope.interned
            && let Some(entry) = self.trail.interned.pop()
        {
            if !(is_all && matches!(entry, Interned::Application(_) | Interned::Closure(..))) {
                self.remove(entry);
            }
        }
        if !(self.long_spines.is_empty() && self.blockers.is_empty()) {
            self.long_spines.retain(|value, _| (value.0 as usize) < scope.nodes);
            self.blockers = Default::default();
        }
        self.allocated_before -= self.nodes.len().saturating_sub(scope.nodes) as i64;
        self.nodes.truncate(scope.nodes);
        self.envs.truncate(scope.envs);
        self.cache.clear();
        self.trail.boundary = scope.boundary;
        (self.has_holes, self.has_own_terms) = (scope.has_holes, scope.has_own_terms);
    }

    fn remove(&mut self, entry: Interned) {
        match entry {
            Interned::Application(value) => {
                self.applications.remove(&[self[value].left, self[value].right].map(Value));
            }
            Interned::Closure(value, hash) => {
                _ = self.closures.find_entry(widen(hash), |it| it.0 == value).map(|it| it.remove());
            }
            Interned::Number(value) => {
                let number = self.numbers.pop().expect("numbers go in the order of their entries");
                self.number_bytes -= number.bytes();
                let entry =
                    self.number_values.find_entry(self.hasher.hash_one(&number), |&it| it == value);
                _ = entry.map(|it| it.remove());
            }
            Interned::Symbol(leaf) => _ = self.set_symbol(leaf, Value::NONE),
            Interned::Name(name) => {
                if let Some(value) = self.find_symbol(name) {
                    debug_assert!(matches!(
                        self[value].kind,
                        Kind::Variable | Kind::Hole | Kind::Unread
                    ));
                    self[value].extra = 0;
                }
                self.names -= 1;
                _ = self.set_symbol(name, Value::NONE);
            }
        }
    }
}
