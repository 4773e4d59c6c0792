//! Abstract binding trees: immutable, shared, and freed as soon as reduction drops them.

use std::fmt::{self, Debug};
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use hashbrown::HashSet;
use num_bigint::BigInt;
use rustc_hash::FxHasher;
use smallvec::SmallVec;

use super::Result;
use super::budget::{charge, refund};
use crate::calculus::{Failure, FailureKind};
use crate::syntax::Span;

/// The size of the largest integer. It keeps one multiplication short beside any time limit.
const INTEGER_BITS: u64 = 1 << 16;

/// Trees of fewer nodes are compared again sooner than remembered.
const WORTH_REMEMBERING: u32 = 32;

/// The span of the redex that a trace points at. No text is this long.
const MARK: (u32, u32) = (u32::MAX, u32::MAX);

/// The spelling of a variable, a tag or a label.
pub type Name = Arc<str>;

/// The constructs that one calculus adds to those of [`Head`].
pub trait Operator: Clone + Debug + Eq + Hash + Send + Sync + 'static {
    /// What every node knows about its subtree, so that finding a redex searches nothing.
    type Facts: Copy + Eq + Send + Sync;

    fn facts(head: &Head<Self>, parts: &[Tree<Self>]) -> Self::Facts;
}

/// What a node is. Its parts are given in square brackets.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Head<O> {
    /// The variable of an enclosing [`Bind`](Self::Bind), counted outwards from 0.
    Bound(u32),
    /// A variable that nothing binds.
    Free(Name),
    /// `[body]`: the scope of a variable. Its name is a hint, which equality ignores.
    Bind(Name),
    /// `[scope]`, or `[scope, type]` in a typed calculus.
    Lambda,
    /// `[operator, operand]`.
    Apply,
    /// `[scope]`: a defined value, in the scope of its own name. Reading an item eliminates it.
    Recursive,
    /// An integer.
    Integer(BigInt),
    /// `true` or `false`.
    Boolean(bool),
    /// `[condition, consequent, alternative]`.
    If,
    /// A name that is no variable.
    Label(Name),
    /// A construct of one calculus.
    Op(O),
}

/// A term, type or coercion of the calculus whose operators are `O`.
///
/// A clone is a reference. `==` is α-equivalence. Nothing about a tree recurses on the native stack.
pub struct Tree<O: Operator>(Arc<Node<O>>);

struct Node<O: Operator> {
    head: Head<O>,
    parts: SmallVec<[Tree<O>; 3]>,
    facts: O::Facts,
    /// How many enclosing binders the subtree needs.
    loose: u32,
    size: u32,
    hash: u32,
    span: (u32, u32),
}

impl<O: Operator> Tree<O> {
    /// A node with these parts.
    pub fn new(head: Head<O>, parts: impl IntoIterator<Item = Self>) -> Self {
        Self::build(head, parts.into_iter().collect(), (0, 0))
    }

    /// A node of one of the calculus's own constructs.
    pub fn op(op: O, parts: impl IntoIterator<Item = Self>) -> Self {
        Self::new(Head::Op(op), parts)
    }

    /// What the root is.
    pub fn head(&self) -> &Head<O> {
        &self.0.head
    }

    /// The subtrees of the root.
    pub fn parts(&self) -> &[Self] {
        &self.0.parts
    }

    /// The head and the parts, to match on together.
    pub fn view(&self) -> (&Head<O>, &[Self]) {
        (self.head(), self.parts())
    }

    /// The number of nodes, shared ones counted each time, up to `u32::MAX`.
    pub fn size(&self) -> u32 {
        self.0.size
    }

    pub(crate) fn leaf(head: Head<O>) -> Self {
        Self::new(head, [])
    }

    pub(crate) fn bind(name: &Name, body: Self) -> Self {
        Self::new(Head::Bind(name.clone()), [body])
    }

    pub(crate) fn lambda(name: &Name, body: Self) -> Self {
        Self::new(Head::Lambda, [Self::bind(name, body)])
    }

    pub(crate) fn apply(operator: Self, operand: Self) -> Self {
        Self::new(Head::Apply, [operator, operand])
    }

    pub(crate) fn integer(value: BigInt) -> Result<Self> {
        Self::check_integer_bits(value.bits())?;
        Ok(Self::leaf(Head::Integer(value)))
    }

    pub(crate) fn check_integer_bits(bits: u64) -> Result<()> {
        if bits <= INTEGER_BITS {
            return Ok(());
        }
        let message = format!("an integer may have at most {INTEGER_BITS} bits");
        Err(Failure::new(FailureKind::Memory, message))
    }

    /// A node that stands where this one does in the source text.
    pub(crate) fn replaced(&self, head: Head<O>, parts: impl IntoIterator<Item = Self>) -> Self {
        Self::build(head, parts.into_iter().collect(), self.0.span)
    }

    pub(crate) fn with_parts(&self, parts: &[Self]) -> Self {
        self.replaced(self.head().clone(), parts.iter().cloned())
    }

    pub(crate) fn with_part(&self, index: usize, part: Self) -> Self {
        let mut parts = self.0.parts.clone();
        parts[index] = part;
        Self::build(self.head().clone(), parts, self.0.span)
    }

    /// This node, read from `span`.
    pub(crate) fn at(self, span: Span) -> Self {
        self.with_span((span.start as u32, span.end as u32))
    }

    pub(crate) fn span(&self) -> Span {
        Span::new(self.0.span.0 as usize, self.0.span.1 as usize)
    }

    /// This node, for the printer to point at.
    pub(crate) fn marked(self) -> Self {
        self.with_span(MARK)
    }

    pub(crate) fn is_marked(&self) -> bool {
        self.0.span == MARK
    }

    pub(crate) fn is(&self, op: O) -> bool {
        *self.head() == Head::Op(op)
    }

    pub(crate) fn facts(&self) -> O::Facts {
        self.0.facts
    }

    pub(crate) fn loose(&self) -> u32 {
        self.0.loose
    }

    /// The same for α-equivalent trees, on every run.
    pub(crate) fn fingerprint(&self) -> u32 {
        self.0.hash
    }

    /// Tells this node from every other that is alive.
    pub(crate) fn address(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }

    /// The address of a node that a walk may meet again.
    pub(crate) fn shared_address(&self) -> Option<usize> {
        (Arc::strong_count(&self.0) > 1).then(|| self.address())
    }

    /// This node without its part at `index`, and that part.
    pub(crate) fn take_part(&self, index: usize) -> (Holed<O>, Self) {
        let mut parts = self.0.parts.clone();
        let part = parts.remove(index);
        (Holed { head: self.head().clone(), parts, index, span: self.0.span }, part)
    }

    fn with_span(mut self, span: (u32, u32)) -> Self {
        let Some(node) = Arc::get_mut(&mut self.0) else {
            return Self::build(self.head().clone(), self.0.parts.clone(), span);
        };
        node.span = span;
        self
    }

    fn build(head: Head<O>, parts: SmallVec<[Self; 3]>, span: (u32, u32)) -> Self {
        let (mut hasher, mut loose, mut size) = (FxHasher::default(), 0, 1u32);
        for part in &parts {
            hasher.write_u32(part.0.hash);
            (loose, size) = (loose.max(part.0.loose), size.saturating_add(part.0.size));
        }
        match &head {
            Head::Bind(_) => loose = loose.saturating_sub(1),
            Head::Bound(index) => {
                loose = index.saturating_add(1);
                head.hash(&mut hasher);
            }
            _ => head.hash(&mut hasher),
        }
        let (facts, hash) = (O::facts(&head, &parts), hasher.finish() as u32);
        let node = Node { head, parts, facts, loose, size, hash, span };
        charge(node.bytes());
        Tree(Arc::new(node))
    }
}

/// A node that lacks one of its parts.
#[derive(Clone)]
pub(crate) struct Holed<O: Operator> {
    pub head: Head<O>,
    parts: SmallVec<[Tree<O>; 3]>,
    index: usize,
    span: (u32, u32),
}

impl<O: Operator> Holed<O> {
    pub fn fill(mut self, part: Tree<O>) -> Tree<O> {
        self.parts.insert(self.index, part);
        Tree::build(self.head, self.parts, self.span)
    }
}

impl<O: Operator> Node<O> {
    fn bytes(&self) -> usize {
        let digits = if let Head::Integer(value) = &self.head { value.bits() / 8 } else { 0 };
        size_of::<Self>() + 2 * size_of::<usize>() + digits as usize
    }
}

impl<O: Operator> Drop for Node<O> {
    fn drop(&mut self) {
        refund(self.bytes());
        while let Some(Tree(part)) = self.parts.pop() {
            if let Some(mut orphan) = Arc::into_inner(part) {
                self.parts.append(&mut orphan.parts);
            }
        }
    }
}

impl<O: Operator> Clone for Tree<O> {
    fn clone(&self) -> Self {
        Tree(self.0.clone())
    }
}

impl<O: Operator> PartialEq for Tree<O> {
    fn eq(&self, other: &Self) -> bool {
        let mut pairs = SmallVec::<[_; 8]>::from_elem((self, other), 1);
        let mut seen = HashSet::new();
        while let Some((left, right)) = pairs.pop() {
            let addresses = (left.address(), right.address());
            let is_shared = Arc::strong_count(&left.0) > 1 && left.size() > WORTH_REMEMBERING;
            if addresses.0 == addresses.1 || is_shared && !seen.insert(addresses) {
                continue;
            }
            let is_same_head = match (left.head(), right.head()) {
                (Head::Bind(_), Head::Bind(_)) => true,
                (left, right) => left == right,
            };
            let shape = |tree: &Self| (tree.0.hash, tree.parts().len());
            if !is_same_head || shape(left) != shape(right) {
                return false;
            }
            pairs.extend(left.parts().iter().zip(right.parts()));
        }
        true
    }
}

impl<O: Operator> Eq for Tree<O> {}

impl<O: Operator> Debug for Tree<O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut tree = f.debug_struct("Tree");
        tree.field("head", self.head()).field("size", &self.size()).finish_non_exhaustive()
    }
}
