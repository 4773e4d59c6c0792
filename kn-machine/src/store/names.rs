//! The name interner.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};

use super::{Name, Term};
use crate::error::{Error, Result, TryPush};

/// One for each ASCII character, so that names of one letter never displace each other.
const SLOTS: usize = 128;

/// What a name takes beside its text: its entries here, and the allocator's rounding.
const BYTES_PER_NAME: usize = 48;

/// Every distinct name once.
#[derive(Clone)]
pub(super) struct Names {
    texts: Vec<Box<str>>,
    table: HashTable<Name>,
    hasher: DefaultHashBuilder,
    bytes: usize,
    /// Names that are not in the table.
    reserved: Vec<Name>,
    /// Short names that were asked for lately, each beside its text as one word.
    recent: [(u64, Name); SLOTS],
}

impl Default for Names {
    fn default() -> Self {
        Names {
            texts: vec![Box::default()],
            table: HashTable::new(),
            hasher: DefaultHashBuilder::default(),
            bytes: 0,
            reserved: Vec::new(),
            recent: [(0, Name::ANONYMOUS); SLOTS],
        }
    }
}

impl Names {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.texts.len()
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    #[inline(always)]
    pub fn text(&self, name: Name) -> Option<&str> {
        self.texts.get(name.index()).map(|text| &**text)
    }

    pub fn find(&self, text: &str) -> Option<Name> {
        if text.is_empty() {
            return Some(Name::ANONYMOUS);
        }
        self.table.find(self.hasher.hash_one(text), |&name| self.text(name) == Some(text)).copied()
    }

    #[inline(always)]
    pub fn intern(&mut self, text: &str) -> Result<Name> {
        match pack(text) {
            Some((slot, word)) if self.recent[slot].0 == word => Ok(self.recent[slot].1),
            _ => self.intern_by_table(text),
        }
    }

    pub fn reserved(&mut self, position: usize) -> Result<Name> {
        while self.reserved.len() <= position {
            if self.len() >= Term::CAPACITY {
                return Err(Error::Exhausted);
            }
            self.texts.try_push(format!("?{}", self.reserved.len()).into())?;
            self.reserved.try_push(Name(self.len() as u32 - 1))?;
            self.bytes += BYTES_PER_NAME;
        }
        Ok(self.reserved[position])
    }

    #[inline(never)]
    fn intern_by_table(&mut self, text: &str) -> Result<Name> {
        let name = self.find(text).map_or_else(|| self.insert(text), Ok)?;
        if let Some((slot, word)) = pack(text) {
            self.recent[slot] = (word, name);
        }
        Ok(name)
    }

    #[cold]
    fn insert(&mut self, new: &str) -> Result<Name> {
        if self.len() >= Term::CAPACITY {
            return Err(Error::Exhausted);
        }
        let name = Name(self.len() as u32);
        let Names { texts, table, hasher, bytes, .. } = self;
        table.try_reserve(1, |name| hasher.hash_one(&texts[name.index()]))?;
        let mut text = String::new();
        text.try_reserve_exact(new.len())?;
        texts.try_push((text + new).into())?;
        table.insert_unique(hasher.hash_one(new), name, |name| {
            hasher.hash_one(&texts[name.index()])
        });
        *bytes += new.len() + BYTES_PER_NAME;
        Ok(name)
    }
}

/// The slot for a short text, and its length and bytes as one word.
#[inline(always)]
fn pack(text: &str) -> Option<(usize, u64)> {
    let (hash, word) = match *text.as_bytes() {
        [letter] => (letter.into(), 1 << 8 | u64::from(letter)),
        _ if text.len() < size_of::<u64>() => {
            let word =
                text.bytes().fold(text.len() as u64, |word, byte| word << 8 | u64::from(byte));
            (word.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (u64::BITS - SLOTS.ilog2()), word)
        }
        _ => return None,
    };
    Some((hash as usize % SLOTS, word))
}
