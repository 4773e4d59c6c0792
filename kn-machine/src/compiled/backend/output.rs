//! The place in the store where a normal form is being written.

#![forbid(unsafe_code)]

use crate::compiled::words::Ref;
use crate::store::Term;

pub(crate) struct Cursor {
    /// The word of the store that is to hold the next term, and the binders above it.
    pub hole: u32,
    pub depth: u32,
    pub next_node: u32,
    /// The last branching values that were written, each in the slot of its low bits.
    pub seen: [u32; Cursor::SEEN],
}

impl Cursor {
    pub const SEEN: usize = 1 << 10;

    pub fn new(hole: u32, next_node: u32) -> Cursor {
        Cursor { hole, depth: 0, next_node, seen: [0; Cursor::SEEN] }
    }

    /// Notes `value`, and says whether it, or a dead value in its place, was noted lately.
    #[inline(always)]
    pub fn has_seen(&mut self, value: Ref) -> bool {
        std::mem::replace(&mut self.seen[value.index() % Self::SEEN], value.word()) == value.word()
    }

    pub fn forget(&mut self, value: Ref) {
        self.seen[value.index() % Self::SEEN] = 0;
    }
}

/// The store's nodes, which end in blank ones, and a cursor into them.
pub(crate) struct Output<'a> {
    pub words: &'a mut [u32],
    pub at: &'a mut Cursor,
}

impl<'a> Output<'a> {
    /// The most blank nodes. Operands for that many fit in one charge.
    pub const BATCH: usize = 1 << 12;

    #[inline(always)]
    pub fn new(words: &'a mut [u32], at: &'a mut Cursor) -> Self {
        Output { words, at }
    }

    #[inline(always)]
    pub fn has_room(&self) -> bool {
        2 * (self.at.next_node as usize) < self.words.len()
    }

    /// How many nodes are blank.
    pub fn room(&self) -> usize {
        self.words.len() / 2 - self.at.next_node as usize
    }

    /// Fills the hole with a new node, and moves to its first word.
    #[inline(always)]
    pub fn begin_node(&mut self, tag: u32) {
        self.fill(Term::new(tag, self.at.next_node).bits());
        self.at.hole = 2 * self.at.next_node;
        self.at.next_node += 1;
    }

    /// Fills the hole, and moves to the next word.
    #[inline(always)]
    pub fn fill(&mut self, word: u32) {
        self.words[self.at.hole as usize] = word;
        self.at.hole += 1;
    }
}
