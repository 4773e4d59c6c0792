//! Decision trees.

use crate::numbers::Primitive;
use crate::store::{Constant, Term};

/// A place for a value while a call is matched. The call's operands are the first, from the left.
pub(crate) type Slot = u32;

/// A position in [`Tree::nodes`].
pub(crate) type NodeId = u32;

/// Decides which of some rules of one arity is the first to match a call.
///
/// Ways through it may join, but never loop. A node reads only slots that every way to it has filled,
/// and one that fills slots says from where: any from there on are dead.
#[derive(Debug)]
pub(crate) struct Tree {
    pub arity: u32,
    pub nodes: Vec<Node>,
}

impl Tree {
    /// The only [`Node::Stuck`].
    pub const STUCK: NodeId = 0;
    pub const ROOT: NodeId = 1;

    pub fn of(primitive: Primitive) -> Tree {
        Tree { arity: primitive.arity() as u32, nodes: vec![Node::Stuck, Node::Compute(primitive)] }
    }
}

#[derive(Debug)]
pub(crate) enum Node {
    /// Evaluates `slot`. If it fits a case, its operands fill the slots from `first`, from the left. A
    /// positive literal fits the case of the successor.
    Switch {
        slot: Slot,
        first: Slot,
        cases: Box<[Case]>,
        otherwise: NodeId,
    },
    /// Evaluates `slot`. If it is an abstraction, or η holds, a fresh variable fills the slot `first`,
    /// and the value applied to that variable fills the next.
    Open {
        slot: Slot,
        first: Slot,
        then: NodeId,
        otherwise: NodeId,
    },
    Test {
        condition: Condition,
        then: NodeId,
        otherwise: NodeId,
    },
    /// A rule matches, and this is its right side.
    Fire(Instance),
    /// Evaluates the operands, and gives the result if all are numbers. Otherwise the tree is stuck.
    Compute(Primitive),
    /// No rule of this tree matches.
    Stuck,
    /// The query fails with [`Error::Guard`](crate::Error::Guard).
    Violated,
}

/// The cases of a switch are distinct, and sorted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Case {
    pub head: Rigid,
    pub operands: u32,
    pub then: NodeId,
}

impl Case {
    /// Where the sorted `cases` go on for `constant` with so many operands.
    #[inline]
    pub fn find(cases: &[Case], constant: Constant, operands: usize) -> Option<NodeId> {
        let key = (Rigid::Constant(constant), operands);
        let found = cases.binary_search_by_key(&key, |it| (it.head, it.operands as usize));
        found.ok().map(|at| cases[at].then)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Rigid {
    /// The fresh variable in this slot.
    Bound(Slot),
    Constant(Constant),
}

#[derive(Debug)]
pub(crate) enum Condition {
    /// The slot, or else its normal form, has none of the fresh variables in these slots. In the second
    /// case the normal form takes its place.
    Avoids(Slot, Box<[Slot]>),
    /// Two occurrences of a variable are convertible.
    Equal(Binding, Binding),
    /// A variable is convertible to the term of a guard.
    Guard(Binding, Instance),
}

/// The value in `slot`, abstracted over the fresh variables in the slots `over`, the outermost first.
#[derive(Clone, Debug)]
pub(crate) struct Binding {
    pub slot: Slot,
    pub over: Box<[Slot]>,
}

/// A term of the store, and what each of its free indices stands for, from 0. One that it does not use
/// has nothing.
#[derive(Debug)]
pub(crate) struct Instance {
    pub term: Term,
    pub bindings: Box<[Option<Binding>]>,
}
