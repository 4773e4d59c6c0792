//! What a machine must offer to run a program whose input is read as it is needed.

use super::Evaluator;
use crate::query::{Query, Run};

/// What a value is applied to.
#[derive(Clone, Copy)]
pub(crate) enum Operand {
    /// The root at this position.
    Root(usize),
    /// The variable of this level.
    Level(u32),
}

/// What comes next in the input. Each has the position of a root: the element, or the empty list.
#[derive(Clone, Copy)]
pub(crate) enum Item {
    Element(usize),
    End(usize),
}

/// The first root is the part of the input that has not been read. Evaluation pauses when it needs that.
pub(crate) trait Streaming: Evaluator {
    /// What the machine has prepared for building lists and applications.
    type Kit;

    /// Pushes the first root.
    fn open_input(&mut self, query: &mut Query) -> Run<Self::Kit>;

    /// Applies the top root to one operand or two, and evaluates nothing.
    fn apply_top(&mut self, query: &mut Query, kit: &Self::Kit, operands: &[Operand]) -> Run<()>;

    /// Whether the evaluation that has paused needs input.
    fn is_waiting(&self) -> bool;

    /// Gives it that. It can then be resumed.
    fn supply(&mut self, kit: &Self::Kit, item: Item) -> Run<()>;

    /// A short cut: `a` and `b`, if this abstraction is known to be `λp. p a b`.
    fn as_pair(&self, _lambda: Self::Value) -> Option<[Self::Value; 2]> {
        None
    }
}
