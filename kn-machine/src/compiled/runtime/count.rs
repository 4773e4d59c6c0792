//! Counts a normal form that is not kept. Its nodes are written as ever, but each batch over the last.

use crate::compiled::backend::Cursor;
use crate::query::Counting;
use crate::store::{Term, tag};

/// The nodes from which on a result is not kept. They stay in the cache.
const KEPT: u32 = 1 << 14;
const SUCCESSOR: u32 = Term::new(tag::VARIABLE, 1).bits();

pub(super) struct Counter {
    counting: Option<Counting>,
    /// The node that holds the root.
    first: u32,
    /// The nodes that have been written over.
    pub dropped: u64,
    /// Whether it has turned out to be no numeral, when it was too late to keep it.
    pub has_failed: bool,
}

impl Counter {
    pub fn new(counting: Option<Counting>, first: u32) -> Counter {
        Counter { counting, first, dropped: 0, has_failed: false }
    }

    /// Whether a part that is repeated needs no term.
    pub fn only_counts(&self) -> bool {
        self.counting == Some(Counting::Nodes)
    }

    /// Makes the nodes blank again, if it is time. The last stays, since the hole is in it. Any hole that
    /// waits is a second word, and those are never read.
    pub fn drop_nodes(&mut self, words: &mut [u32], at: &mut Cursor, lambdas: u64) -> bool {
        let (start, last) = (self.first as usize + 1, at.next_node as usize - 1);
        if self.counting.is_none() || at.next_node - self.first < KEPT {
            return false;
        } else if !self.fits(words, last, lambdas) {
            (self.counting, self.has_failed) = (None, self.dropped > 0);
            return false;
        }
        words.copy_within(2 * last..2 * last + 2, 2 * start);
        if at.hole as usize / 2 == last {
            at.hole -= 2 * (last - start) as u32;
        }
        (self.dropped, at.next_node) = (self.dropped + (last - start) as u64, start as u32 + 1);
        true
    }

    /// Looks at the last batch, once the last leaf has been written.
    pub fn finish(&mut self, words: &[u32], at: &Cursor, lambdas: u64) {
        let ends_in_zero = || words[at.hole as usize - 1] == Term::new(tag::VARIABLE, 0).bits();
        self.has_failed |= self.dropped > 0
            && !(self.only_counts()
                || self.fits(words, at.next_node as usize, lambdas) && ends_in_zero());
    }

    /// Whether the nodes before `end` can be part of what is counted: for a numeral, two abstractions and
    /// then applications of the outer variable.
    fn fits(&self, words: &[u32], end: usize, lambdas: u64) -> bool {
        let (first, is_lambda) =
            (self.first as usize, |word| Term::from_bits(word).tag() == tag::LAMBDA);
        let (start, begins) = match self.dropped {
            0 => (first + 3, is_lambda(words[2 * first]) && is_lambda(words[2 * first + 3])),
            _ => (first + 1, true),
        };
        let nodes = words[2 * start..2 * end].as_chunks().0;
        self.only_counts()
            || begins
                && lambdas == 2
                && nodes.iter().fold(true, |all, &[it, _]| all & (it == SUCCESSOR))
    }
}
