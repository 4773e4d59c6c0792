//! The term store: an arena of de Bruijn terms, eight bytes a node.

mod body;
mod builtin;
mod define;
mod definitions;
mod fixpoint;
mod imports;
mod interner;
mod kept;
mod loose;
mod names;
mod owners;
pub(crate) mod release;
mod rewrite;
mod substitute;
mod term;
mod walk;

use std::alloc::System;
use std::mem::MaybeUninit;
use std::sync::atomic::{AtomicU64, Ordering};

pub use define::Deferral;
pub use definitions::{Definitions, Point};
pub(crate) use definitions::{Feature, Revision, Stale};
pub(crate) use fixpoint::Combinator;
use imports::Imports;
pub(crate) use imports::{Meaning, Rules};
pub use interner::Interner;
use kept::Kept;
pub(crate) use loose::Loose;
use loose::LooseTable;
use names::Names;
pub(crate) use substitute::{Closures, Exposed, Substituter};
pub use term::{Constant, Name, Term, View};
pub(crate) use term::{Node, tag};

use crate::error::{Error, Result};

/// Nodes that a store keeps room for when a scope ends.
const SMALL: usize = 1 << 18;

/// The system's allocator grows a large block by moving its pages. The host's may copy it, which takes
/// time and doubles the peak.
type Nodes = allocator_api2::vec::Vec<Node, System>;

/// By tag, what to add to a payload before it is held against the number of nodes. Variables always
/// pass and the rarer kinds never do, so that checking needs no branch that would mispredict.
const HANDICAPS: [i64; 1 << tag::BITS] = {
    let mut handicaps = [i64::MAX / 2; 1 << tag::BITS];
    handicaps[tag::VARIABLE as usize] = i64::MIN;
    handicaps[tag::LAMBDA as usize] = 0;
    handicaps[tag::APPLY as usize] = 0;
    handicaps
};

/// An arena of terms, for one thread.
///
/// Terms are immutable and may share subterms. They are freed together, by [`scope`](Self::scope)
/// or [`clear`](Self::clear). An id that has been freed, or comes from another store, either gives
/// [`Error::InvalidId`] or stands for some other term of this store.
pub struct Store {
    nodes: Nodes,
    /// The nodes of the definitions that this store has unfolded.
    imported: Nodes,
    imports: Imports,
    kept: Kept,
    loose: LooseTable,
    names: Names,
    definitions: Definitions,
    /// Tells a scope whether the store that it ends in is the one that it began in.
    identity: u64,
}

impl Default for Store {
    fn default() -> Self {
        Self::new()
    }
}

impl std::fmt::Debug for Store {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Store").field("nodes", &self.nodes.len()).finish_non_exhaustive()
    }
}

impl Store {
    /// An empty store with definitions of its own.
    pub fn new() -> Self {
        Self::with_definitions(&Definitions::new())
    }

    /// An empty store that shares `definitions`.
    pub fn with_definitions(definitions: &Definitions) -> Self {
        static IDENTITIES: AtomicU64 = AtomicU64::new(0);
        Store {
            nodes: Nodes::new_in(System),
            imported: Nodes::new_in(System),
            imports: Imports::default(),
            kept: Kept::default(),
            loose: LooseTable::default(),
            names: Names::default(),
            definitions: definitions.clone(),
            identity: IDENTITIES.fetch_add(1, Ordering::Relaxed),
        }
    }

    /// The definitions that this store's constants refer to.
    pub fn definitions(&self) -> &Definitions {
        &self.definitions
    }

    /// Interns a name.
    #[inline(always)]
    pub fn name(&mut self, text: &str) -> Result<Name> {
        self.names.intern(text)
    }

    /// The name with this text, if it has been interned.
    #[inline]
    pub fn find_name(&self, text: &str) -> Option<Name> {
        self.names.find(text)
    }

    /// The name at `position` of a series that no text gives, for what a client has not named.
    pub(crate) fn reserved_name(&mut self, position: usize) -> Result<Name> {
        self.names.reserved(position)
    }

    /// The text of a name.
    #[inline]
    pub fn text(&self, name: Name) -> Result<&str> {
        self.names.text(name).ok_or(Error::InvalidId)
    }

    /// How many names are interned, [`Name::ANONYMOUS`] included.
    pub fn name_count(&self) -> usize {
        self.names.len()
    }

    /// The variable with this de Bruijn index, which is at most [`Term::MAX_INDEX`].
    #[inline]
    pub fn variable(&self, index: u32) -> Result<Term> {
        if index > Term::MAX_INDEX {
            return Err(Error::Exhausted);
        }
        Ok(Term::new(tag::VARIABLE, index))
    }

    /// The free variable with this name.
    #[inline]
    pub fn free(&self, name: Name) -> Result<Term> {
        self.check(Term::new(tag::FREE, name.0))
    }

    /// A reference to a definition or an opaque constant.
    #[inline]
    pub fn constant(&self, constant: Constant) -> Term {
        Term::new(tag::CONSTANT, constant.0)
    }

    /// An abstraction. `hint` names its binder in print.
    #[inline(always)]
    pub fn lambda(&mut self, hint: Name, body: Term) -> Result<Term> {
        self.text(hint)?;
        self.check(body)?;
        self.push(tag::LAMBDA, [hint.bits(), body.bits()])
    }

    /// An application.
    #[inline(always)]
    pub fn apply(&mut self, operator: Term, operand: Term) -> Result<Term> {
        self.check(operator)?;
        self.check(operand)?;
        self.push(tag::APPLY, [operator.bits(), operand.bits()])
    }

    /// `head` applied to each of `operands` in turn.
    pub fn apply_all(&mut self, head: Term, operands: &[Term]) -> Result<Term> {
        operands.iter().try_fold(head, |operator, &operand| self.apply(operator, operand))
    }

    /// The outermost layer of `term`.
    #[inline(always)]
    pub fn view(&self, term: Term) -> Result<View> {
        let node = || {
            let is_own = term.tag() & tag::IMPORTED == 0;
            let nodes = if is_own { &self.nodes } else { &self.imported };
            nodes.get(term.payload() as usize).ok_or(Error::InvalidId)
        };
        // Each form has its own test and its own load, so that a caller's `match` merges with these.
        if term.tag() & !tag::IMPORTED == tag::APPLY {
            node().map(|&[operator, operand]| {
                View::Apply(Term::from_bits(operator), Term::from_bits(operand))
            })
        } else if !term.is_leaf() {
            node().map(|&[hint, body]| View::Lambda(Name::from_bits(hint), Term::from_bits(body)))
        } else if term.tag() == tag::VARIABLE {
            Ok(View::Variable(term.payload()))
        } else if term.tag() == tag::FREE {
            Ok(View::Free(Name(term.payload())))
        } else {
            Ok(View::Constant(Constant(term.payload())))
        }
    }

    /// Runs `work`, then frees at once every term that it made. Names and definitions stay.
    #[inline]
    pub fn scope<T>(&mut self, work: impl FnOnce(&mut Store) -> T) -> T {
        let (identity, start) = (self.identity, self.nodes.len());
        let outcome = work(self);
        if self.identity == identity {
            self.truncate(start);
        }
        outcome
    }

    /// Frees every term and name. Definitions stay.
    pub fn clear(&mut self) {
        *self = Store::with_definitions(&self.definitions);
    }

    /// How many nodes the store holds, definitions aside. Variables and constants take none.
    #[inline]
    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// The bytes that terms, names and unfolded definitions take.
    pub fn bytes(&self) -> usize {
        (self.nodes.len() + self.imported.len()) * size_of::<Node>() + self.names.bytes()
    }

    /// A number that no other store has, nor this one once it is cleared.
    #[inline]
    pub(crate) fn identity(&self) -> u64 {
        self.identity
    }

    /// Only ids that are in range enter a node, which keeps every term finite.
    #[inline(always)]
    pub(crate) fn check(&self, term: Term) -> Result<Term> {
        let is_plain =
            HANDICAPS[term.tag() as usize] + i64::from(term.payload()) < self.nodes.len() as i64;
        if is_plain || self.has_other(term) { Ok(term) } else { Err(Error::InvalidId) }
    }

    /// Whether `term` is a constant, or a name or an imported node that is in range.
    #[inline]
    fn has_other(&self, term: Term) -> bool {
        let index = term.payload() as usize;
        match term.tag() {
            tag::FREE => index < self.names.len(),
            tag::FIRST_IMPORTED.. => index < self.imported.len(),
            tag => tag == tag::CONSTANT,
        }
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, tag: u32, node: Node) -> Result<Term> {
        let index = self.nodes.len();
        if index == self.nodes.capacity() {
            self.grow_and_push(node)?;
        } else {
            self.nodes.push(node);
        }
        Ok(Term::new(tag, index as u32))
    }

    /// Keeps the vector's own way of growing out of every caller's loop.
    #[cold]
    #[inline(never)]
    fn grow_and_push(&mut self, node: Node) -> Result<()> {
        self.grow().map(|()| self.nodes.push(node))
    }

    /// Adds nodes that are to be written through [`words_mut`](Self::words_mut).
    pub(crate) fn push_blanks(&mut self, count: usize) -> Result<()> {
        while self.nodes.capacity() - self.nodes.len() < count {
            self.grow()?;
        }
        self.nodes.resize(self.nodes.len() + count, [0; 2]);
        Ok(())
    }

    /// The room for nodes that is not in use.
    pub(crate) fn spare_nodes(&mut self) -> &mut [MaybeUninit<Node>] {
        self.nodes.spare_capacity_mut()
    }

    /// The nodes, two words each.
    #[inline(always)]
    pub(crate) fn words_mut(&mut self) -> &mut [u32] {
        self.nodes.as_flattened_mut()
    }

    #[cold]
    fn grow(&mut self) -> Result<()> {
        let (room, used) = (self.nodes.capacity(), self.nodes.len());
        if room >= Term::CAPACITY {
            return Err(Error::Exhausted);
        }
        let mut grow_to =
            |room: usize| self.nodes.try_reserve_exact(room.min(Term::CAPACITY) - used);
        let grown = grow_to((2 * room).max(256)).or_else(|_| grow_to(room + 1 + room / 8));
        grown.map_err(|_| Error::Exhausted)
    }

    #[inline]
    pub(crate) fn truncate(&mut self, length: usize) {
        self.nodes.truncate(length);
        self.loose.truncate(length);
        if self.has_too_much_room(length) {
            self.nodes.shrink_to(SMALL.max(length));
            self.loose.shrink_to(SMALL.max(length));
        }
    }

    /// [`truncate`](Self::truncate), with no wait for the system to take the pages back.
    #[cold]
    pub(crate) fn truncate_in_haste(&mut self, length: usize) {
        let mut kept = Nodes::new_in(System);
        if self.has_too_much_room(length) && kept.try_reserve_exact(length).is_ok() {
            kept.extend_from_slice(&self.nodes[..length]);
            release::in_background(std::mem::replace(&mut self.nodes, kept));
        }
        self.truncate(length);
    }

    #[inline(always)]
    fn has_too_much_room(&self, length: usize) -> bool {
        self.nodes.capacity() > 8 * SMALL.max(length)
    }
}
