//! Machine values, as read-back and conversion see them on any machine.

mod roots;
mod streaming;

pub(crate) use roots::{Pending, Roots};
pub(crate) use streaming::{Item, Operand, Streaming};

use std::hash::Hash;

use crate::error::Result;
use crate::query::{Query, Run};
use crate::store::{Name, Term};

/// A variable or constant at the head of an application.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Head {
    /// The variable of the binder at this de Bruijn level, from 1.
    Level(u32),
    /// A free name, a constant, or an index that is free in the query.
    Symbol(Term),
}

impl Head {
    /// The head as a term under `depth` binders.
    #[inline(always)]
    pub fn quote(self, query: &Query, depth: u32) -> Result<Term> {
        match self {
            Head::Level(level) => query.store.variable(depth - level),
            Head::Symbol(symbol) => query.lift(symbol, depth),
        }
    }
}

/// The top of a value. Its parts have been pushed on the [`Roots`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    /// An abstraction, which is its own one part.
    Lambda(Name),
    /// A head with this many operands, the first on top.
    Neutral(Head, usize),
    /// An operator, on top, with this many operands. Evaluation never ends in one.
    Application(usize),
}

impl Shape {
    /// How many values it has pushed.
    #[inline(always)]
    pub fn parts(self) -> usize {
        match self {
            Shape::Lambda(_) => 1,
            Shape::Neutral(_, operands) => operands,
            Shape::Application(operands) => operands + 1,
        }
    }
}

/// What came of [`Evaluator::force`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Forced {
    /// Nothing was reduced.
    Unchanged,
    Evaluated,
    /// The evaluation has begun, and must be [resumed](Evaluator::resume).
    Unfinished,
}

/// What came of [`Evaluator::pair_up`].
pub(crate) enum Paired<V> {
    /// They are the same variable or constant.
    Equal,
    /// They have the same head, and these first operands. Their other operands have been pushed on the
    /// roots in pairs: the last first, and the left one on top.
    Operands([V; 2]),
    /// They need a closer look.
    Unknown,
}

/// A machine that reduces to weak head normal form.
///
/// Any method that takes `&mut self` may collect garbage: afterwards only the values that it
/// returns and those in the [`Roots`] are valid.
pub(crate) trait Evaluator {
    type Value: Copy + Eq + Hash;

    fn roots(&mut self) -> &mut Roots<Self::Value>;

    /// The value of a term of the query.
    fn load(&mut self, query: &mut Query, term: Term) -> Run<Self::Value>;

    /// Reduces `value` to weak head normal form.
    fn evaluate(&mut self, query: &mut Query, value: Self::Value) -> Run<Shape>;

    /// Goes on with an evaluation that paused.
    fn resume(&mut self, query: &mut Query) -> Run<Shape>;

    /// Takes `value` apart as it stands, reducing and unfolding nothing.
    fn expose(&mut self, query: &mut Query, value: Self::Value) -> Run<Shape>;

    /// Whether `value` has been reduced to weak head normal form, and its [`shape`](Self::shape_of) is known.
    fn is_evaluated(&self, value: Self::Value) -> bool;

    /// Whether evaluating `value` would leave the result in it.
    fn is_thunk(&self, value: Self::Value) -> bool;

    /// Takes apart a value that is evaluated. It collects no garbage.
    fn shape_of(&mut self, query: &mut Query, value: Self::Value) -> Result<Shape>;

    /// Evaluates the root at `position`, while the machine tests the condition of a rule. It must not pause.
    fn evaluate_root(&mut self, query: &mut Query, position: usize) -> Run<()>;

    /// The term for a shape under `binders`, with nothing more reduced. Takes its parts off the roots.
    fn take_term(&mut self, query: &mut Query, shape: Shape, binders: u32) -> Run<Term>;

    /// The body of an abstraction, with the variable of `level` for its parameter.
    fn open(&mut self, query: &mut Query, lambda: Self::Value, level: u32) -> Run<Self::Value>;

    /// `value` applied to the variable of `level`.
    fn expand(&mut self, query: &mut Query, value: Self::Value, level: u32) -> Run<Self::Value>;

    /// A short cut: evaluates `value` in place, without collecting garbage, if the machine can.
    fn force(&mut self, _value: &mut Self::Value) -> Forced {
        Forced::Unchanged
    }

    /// A short cut: while both values are one variable applied to one operand, moves to the operands, up
    /// to `most` times. Says how often it has.
    fn follow_chains(&self, _values: &mut [Self::Value; 2], _most: u32) -> u32 {
        0
    }

    /// A short cut: matches two forced values, if they are neutral.
    fn pair_up(&mut self, _values: [Self::Value; 2]) -> Result<Paired<Self::Value>> {
        Ok(Paired::Unknown)
    }

    /// The closed term of the store that `value` was made from, if the machine knows of one.
    fn source(&self, _value: Self::Value) -> Option<Term> {
        None
    }

    /// The key of `value` in a memo table, or `None` if it cannot have been evaluated before.
    fn identity(&self, value: Self::Value) -> Option<Self::Value>;

    /// The memory that the machine holds, roots included.
    fn bytes(&self) -> usize;

    /// Enforces the limits, on behalf of a caller that holds `extra` bytes.
    fn checkpoint(&mut self, query: &mut Query, extra: usize) -> Run<()> {
        query.checkpoint(self.bytes() + extra)
    }
}

/// The level of a binder under `depth` others.
#[inline(always)]
pub(crate) fn next_level(depth: u32) -> Result<u32> {
    if depth < Term::MAX_INDEX { Ok(depth + 1) } else { Err(crate::Error::Exhausted) }
}
