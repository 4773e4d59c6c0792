//! A cache in front of a store's interner. Most names are short, and recur within a few tokens.

use kn_machine::Name;

const SLOTS: usize = u64::BITS as usize;

/// The short names that were interned last. It must be cleared when the store changes.
#[derive(Debug)]
pub(crate) struct Memo {
    slots: [(u64, Name); SLOTS],
    /// A bit for each slot that counts.
    filled: u64,
}

impl Default for Memo {
    fn default() -> Self {
        Memo { slots: [(0, Name::ANONYMOUS); SLOTS], filled: 0 }
    }
}

impl Memo {
    #[inline(always)]
    pub fn get(&self, text: &[u8]) -> Option<Name> {
        let (slot, key) = place(text)?;
        let (known, name) = self.slots[slot];
        (known == key && self.filled >> slot & 1 == 1).then_some(name)
    }

    #[inline]
    pub fn insert(&mut self, text: &[u8], name: Name) {
        if let Some((slot, key)) = place(text) {
            self.slots[slot] = (key, name);
            self.filled |= 1 << slot;
        }
    }

    #[inline]
    pub fn clear(&mut self) {
        self.filled = 0;
    }
}

/// The slot for a short text, and its length and bytes as one word.
#[inline(always)]
fn place(text: &[u8]) -> Option<(usize, u64)> {
    let (hash, key) = match *text {
        [letter] => (letter.into(), 1 << 8 | u64::from(letter)),
        _ if text.len() < size_of::<u64>() => {
            let key = text.iter().fold(text.len() as u64, |key, &byte| key << 8 | u64::from(byte));
            (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 58, key)
        }
        _ => return None,
    };
    Some((hash as usize % SLOTS, key))
}
