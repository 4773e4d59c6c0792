//! A stack of words that grows only when it is told to, so that compiled code can push unchecked.

use crate::error::Result;
use crate::platform::Region;

#[derive(Default)]
pub(crate) struct Pile {
    words: Region,
    len: usize,
}

impl Pile {
    /// Makes room for `more` words.
    #[inline]
    pub fn reserve(&mut self, more: usize) -> Result<()> {
        if self.len + more > self.words.len() {
            self.words.grow(2 * (self.len + more), self.len)?;
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn push(&mut self, word: u32) {
        self.words[self.len] = word;
        self.len += 1;
    }

    #[inline(always)]
    pub fn pop(&mut self) -> u32 {
        self.len -= 1;
        self.words[self.len]
    }

    #[inline(always)]
    pub(super) fn push_all<const N: usize>(&mut self, words: [u32; N]) {
        self.words[self.len..self.len + N].copy_from_slice(&words);
        self.len += N;
    }

    #[inline(always)]
    pub fn pop_all<const N: usize>(&mut self) -> [u32; N] {
        self.len -= N;
        let words = &self.words[self.len..self.len + N];
        std::array::from_fn(|at| words[at])
    }

    /// The word with `above` others on top of it.
    #[inline(always)]
    pub fn peek(&self, above: usize) -> u32 {
        self.words[self.len - 1 - above]
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn capacity(&self) -> usize {
        self.words.len()
    }

    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    pub fn as_slice(&self) -> &[u32] {
        &self.words[..self.len]
    }

    pub fn as_mut_slice(&mut self) -> &mut [u32] {
        &mut self.words[..self.len]
    }

    pub(super) fn addresses(&self) -> std::ops::Range<usize> {
        let room = self.words.as_ptr_range();
        room.start.addr()..room.end.addr()
    }

    /// Where the next word goes.
    #[inline(always)]
    pub(super) fn end(&mut self) -> *mut u32 {
        self.words.as_mut_ptr().wrapping_add(self.len)
    }

    #[inline(always)]
    pub(super) fn set_end(&mut self, end: *mut u32) {
        self.len = (end.addr() - self.words.as_ptr().addr()) / size_of::<u32>();
    }
}
