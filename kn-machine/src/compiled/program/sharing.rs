//! Tables that let equal subterms have one body, or one static object.

use hashbrown::{HashMap, HashTable};

use super::scope::ScopeId;
use crate::compiled::words::{Header, Ref};
use crate::error::{Result, try_extend_to};
use crate::store::{Term, tag};

/// What a subterm was lowered to.
#[derive(Clone, Copy)]
pub(super) enum Lowered {
    Static(Ref),
    /// An object to allocate, whose fields are the variables that the program lists from here on.
    Closure(Header, u32),
}

/// Subterms by their ids. A node gets an entry only when it is met again, so a tree costs a bit a node.
#[derive(Default)]
pub(super) struct ById {
    met: Vec<u64>,
    known: HashMap<(Term, ScopeId), Lowered>,
}

impl ById {
    pub fn bytes(&self) -> usize {
        size_of_val(&self.met[..]) + self.known.allocation_size()
    }

    /// Notes a node, and says whether it, or one that had its id, was noted before.
    #[inline]
    pub fn meet(&mut self, term: Term) -> Result<bool> {
        let number = 2 * term.payload() as usize + usize::from(term.tag() & tag::IMPORTED != 0);
        let (word, bit) = (number / 64, 1 << (number % 64));
        if word >= self.met.len() {
            try_extend_to(&mut self.met, word + 1, 0)?;
        }
        let was_met = self.met[word] & bit != 0;
        self.met[word] |= bit;
        Ok(was_met)
    }

    pub fn get(&self, key: (Term, ScopeId)) -> Option<Lowered> {
        self.known.get(&key).copied()
    }

    pub fn insert(&mut self, key: (Term, ScopeId), lowered: Lowered) -> Result<()> {
        self.known.try_reserve(1)?;
        self.known.insert(key, lowered);
        Ok(())
    }
}

/// Small things by the words that spell them.
#[derive(Default)]
pub(super) struct BySpelling {
    /// Each with the range of its words.
    table: HashTable<([u32; 2], Lowered)>,
    words: Vec<u32>,
}

impl BySpelling {
    pub fn bytes(&self) -> usize {
        self.table.allocation_size() + size_of_val(&self.words[..])
    }

    #[inline]
    pub fn get(&self, key: &[u32]) -> Option<Lowered> {
        let is_it = |&(range, _): &_| spelling(&self.words, range).iter().eq(key);
        self.table.find(hash(key), is_it).map(|entry| entry.1)
    }

    pub fn insert(&mut self, key: &[u32], lowered: Lowered) -> Result<()> {
        let BySpelling { table, words } = self;
        let Ok(end) = u32::try_from(words.len() + key.len()) else { return Ok(()) };
        words.try_reserve(key.len())?;
        words.extend_from_slice(key);
        let rehash = |&(range, _): &_| hash(spelling(words, range));
        table.try_reserve(1, rehash)?;
        table.insert_unique(hash(key), ([end - key.len() as u32, end], lowered), rehash);
        Ok(())
    }
}

/// Most keys have five words: too few for a general hasher to pay.
#[inline]
fn hash(key: &[u32]) -> u64 {
    let mix = |hash: u64, &word: &u32| {
        (hash.rotate_left(26) ^ u64::from(word)).wrapping_mul(0x9E37_79B9_7F4A_7C15)
    };
    let hash = key.iter().fold(0, mix);
    hash ^ hash >> 32
}

fn spelling(words: &[u32], [start, end]: [u32; 2]) -> &[u32] {
    &words[start as usize..end as usize]
}
