//! What a value is made of.

/// A value of some [`Values`](super::Values), as a 32-bit id.
///
/// Values are built once, so `==` on ids often settles an equation. Later ones compare greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Value(pub(super) u32);

impl Value {
    /// A small number that no other live value has, for a host's own tables.
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// Fills a field that has no value.
    pub(super) const NONE: Value = Value(0);

    #[inline(always)]
    pub(super) fn get(self) -> Option<Value> {
        (self != Value::NONE).then_some(self)
    }
}

/// Says what the words of a [`Node`] are.
///
/// | kind | `left` | `right` | `extra` |
/// |---|---|---|---|
/// | `Apply` | operator | operand | head |
/// | `Lambda` | term | environment | the height of its fixed point |
/// | `Variable` | type | | name |
/// | `Hole` | the call that was solved | its solution | name |
/// | `Number` | position in the table | | |
/// | the others | term | body, rules or deferral | height |
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Apply,
    Lambda,
    Variable,
    Number,
    /// A constant, a free name or a free index that has nothing to unfold to.
    Opaque,
    Hole,
    /// One whose meaning has not been looked up.
    Unresolved,
    Defined,
    /// A definition that only names a fixed point, or a combinator for one.
    Alias,
    Rules,
    Deferred,
    /// A fixed-point combinator. `Y f` is a call that unfolds to `f (Y f)`.
    Combinator,
    /// A part of another machine's value that has been left out.
    Unread,
}

/// Half a cache line. Its first four fields never change, but to resolve a symbol or to solve a hole.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub(crate) struct Node {
    pub left: u32,
    pub right: u32,
    pub extra: u32,
    pub operands: u16,
    pub kind: Kind,
    /// Whether it may hold a variable or a hole.
    pub is_open: bool,
    /// The first application of which it is the later part. That one needs no entry in a table.
    pub parent: Value,
    /// What a step at the head makes of it, or [`STUCK`] with the epoch in which none was possible. For
    /// an abstraction, the variable that it was last opened with.
    pub next: u32,
    /// Its weak head normal form.
    pub forced: Value,
    /// An earlier value that it has been shown equal to.
    pub equal: Value,
}

pub(super) const STUCK: u32 = 1 << 31;

impl Node {
    #[inline(always)]
    pub const fn new(kind: Kind, left: u32, right: u32, is_open: bool) -> Node {
        let (parent, forced, equal) = (Value::NONE, Value::NONE, Value::NONE);
        Node { left, right, extra: 0, operands: 0, kind, is_open, parent, next: 0, forced, equal }
    }
}
