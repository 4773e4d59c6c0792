//! Ids, and what they stand for.

use std::fmt;

/// A term of a [`Store`](super::Store), as a 32-bit id.
///
/// `==` compares ids. [`Store::alpha_equal`](super::Store::alpha_equal) compares terms.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term(u32);

/// An interned name of one [`Store`](super::Store): a free variable, or a binder's hint.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Name(pub(crate) u32);

/// A definition or an opaque constant. Later ones compare greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Constant(pub(crate) u32);

/// The outermost layer of a term. The λ-calculus has no other forms, so this is exhaustive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum View {
    /// A de Bruijn index, from 0. An index past its binders is free.
    Variable(u32),
    /// A named free variable.
    Free(Name),
    /// A reference to a definition or an opaque constant.
    Constant(Constant),
    /// An abstraction: its binder's hint, which equality ignores, and its body.
    Lambda(Name, Term),
    /// An application: operator and operand.
    Apply(Term, Term),
}

/// The low bits of a [`Term`]. Leaves live in the id itself and take no node.
pub(crate) mod tag {
    pub const BITS: u32 = 3;
    pub const VARIABLE: u32 = 0;
    pub const FREE: u32 = 1;
    pub const CONSTANT: u32 = 2;
    /// No term has it, so others may mark what they keep in the place of one.
    pub const SPARE: u32 = 3;
    pub const LAMBDA: u32 = 4;
    pub const APPLY: u32 = 5;
    /// Added to `LAMBDA` or `APPLY` for a node of an imported definition.
    pub const IMPORTED: u32 = 2;
    pub const FIRST_IMPORTED: u32 = LAMBDA + IMPORTED;
}

/// An abstraction's hint and body, or an application's operator and operand.
pub(crate) type Node = [u32; 2];

impl Term {
    /// The most nodes, names or constants that ids can tell apart.
    pub(crate) const CAPACITY: usize = 1 << (32 - tag::BITS);

    /// The greatest de Bruijn index.
    pub const MAX_INDEX: u32 = Self::CAPACITY as u32 - 1;

    #[inline(always)]
    pub(crate) const fn new(tag: u32, payload: u32) -> Self {
        debug_assert!(payload <= Self::MAX_INDEX);
        Term(payload << tag::BITS | tag)
    }

    #[inline(always)]
    pub(crate) const fn from_bits(bits: u32) -> Self {
        Term(bits)
    }

    #[inline(always)]
    pub(crate) const fn bits(self) -> u32 {
        self.0
    }

    #[inline(always)]
    pub(crate) const fn tag(self) -> u32 {
        self.0 & ((1 << tag::BITS) - 1)
    }

    #[inline(always)]
    pub(crate) const fn payload(self) -> u32 {
        self.0 >> tag::BITS
    }

    #[inline(always)]
    pub(crate) const fn is_lambda(self) -> bool {
        self.tag() & !tag::IMPORTED == tag::LAMBDA
    }

    /// Whether this is a variable or a constant. Equal leaves have equal ids.
    #[inline(always)]
    pub const fn is_leaf(self) -> bool {
        self.tag() < tag::LAMBDA
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Term({}:{})", self.tag(), self.payload())
    }
}

impl Name {
    /// The empty name, valid in every store: the hint of a binder that has none.
    pub const ANONYMOUS: Name = Name(0);

    /// The first word of an abstraction's node. It reads as a leaf, so that a stale id that takes the
    /// node for an application still finds a finite term.
    #[inline(always)]
    pub(crate) const fn bits(self) -> u32 {
        Term::new(tag::FREE, self.0).bits()
    }

    #[inline(always)]
    pub(crate) const fn from_bits(bits: u32) -> Name {
        Name(Term::from_bits(bits).payload())
    }

    /// A dense number for side tables, below [`Store::name_count`](super::Store::name_count).
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

impl Constant {
    /// How many constants were added before this one. A built-in one, such as a literal, has a number
    /// from 2²⁸ on.
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}
