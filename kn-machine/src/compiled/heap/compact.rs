//! The major collection: marks what lives, and slides it down in place. It touches no new page.
//!
//! There is a mark for each word, so an object's new place is the number of marks before it.

#![forbid(unsafe_code)]

use std::ops::Range;

use super::copy::lies_in;
use super::{Header, Heap, Offset, Reachable, Ref, Spaces, WORD, is_ref, words_of};
use crate::error::{Result, TryPush, try_extend_to};
use crate::query::Meter;

const BLOCK: usize = u32::BITS as usize;
/// The blocks between two looks at the clock.
const STRIDE: usize = 1 << 14;

#[derive(Clone, Copy, Default)]
struct Block {
    marks: u32,
    /// Where its first marked word goes.
    target: Offset,
}

/// The words that live, from the start of the young space to the end of the old.
pub(super) struct Marks {
    first: Offset,
    span: u32,
    blocks: Vec<Block>,
}

impl Marks {
    pub fn find(heap: &mut Heap, reachable: &mut Reachable, meter: &mut Meter) -> Result<Marks> {
        let (first, span) =
            (heap.spaces.young_start, (heap.spaces.old_end - heap.spaces.young_start) / WORD);
        let mut marks = Marks { first, span, blocks: Vec::new() };
        try_extend_to(&mut marks.blocks, span as usize / BLOCK + 2, Block::default())?;
        let (words, mut pending, sizes) = (&mut heap.words[..], Vec::new(), reachable.sizes);
        for &cell in &heap.cells {
            let at = (cell / WORD) as usize;
            words[at] = marks.trace(words[at], (words, sizes), &mut pending, meter)?;
        }
        for root in [heap.stack.as_mut_slice(), reachable.registers].into_iter().flatten() {
            *root = marks.trace(*root, (words, sizes), &mut pending, meter)?;
        }
        for root in &mut reachable.roots.stack {
            *root = Ref::new(marks.trace(root.word(), (words, sizes), &mut pending, meter)?);
        }
        Ok(marks)
    }

    /// Marks all that `root` reaches, and gives it without the thunks that have been evaluated.
    #[inline(always)]
    fn trace(
        &mut self,
        root: u32,
        (words, sizes): (&mut [u32], &[u32]),
        pending: &mut Vec<(u32, u32)>,
        meter: &mut Meter,
    ) -> Result<u32> {
        let (root, mut next) = self.mark(root, words, sizes);
        while let Some((start, end)) = next.take().or_else(|| pending.pop()) {
            meter.tick()?;
            for at in start as usize..end as usize {
                let fields;
                (words[at], fields) = self.mark(words[at], words, sizes);
                if let Some(earlier) = fields.and_then(|fields| next.replace(fields)) {
                    pending.try_push(earlier)?;
                }
            }
        }
        Ok(root)
    }

    /// Gives the object that `word` leads to, and the positions of its fields if it was not marked before.
    #[inline(always)]
    fn mark(&mut self, mut word: u32, words: &[u32], sizes: &[u32]) -> (u32, Option<(u32, u32)>) {
        while lies_in(word, self.first, self.span) && !self.is_marked(word) {
            let (start, first) = (word / WORD, words[(word / WORD) as usize]);
            if is_ref(first) {
                word = first;
                continue;
            }
            let size = 1 + sizes[Header(first).index()];
            let (mut at, mut left) = (self.position(word), size as usize);
            while left > 0 {
                let count = left.min(BLOCK - at % BLOCK);
                self.blocks[at / BLOCK].marks |= u32::MAX >> (BLOCK - count) << (at % BLOCK);
                (at, left) = (at + count, left - count);
            }
            return (word, Some((start + 1, start + size)));
        }
        (word, None)
    }

    #[inline(always)]
    fn position(&self, object: Offset) -> usize {
        ((object - self.first) / WORD) as usize
    }

    #[inline(always)]
    fn is_marked(&self, object: Offset) -> bool {
        self.blocks[self.position(object) / BLOCK].marks >> (self.position(object) % BLOCK) & 1 == 1
    }

    /// The blocks of the young and of the old space. A half is a whole number of blocks.
    fn blocks_of(&self, from: &Spaces) -> [Range<usize>; 2] {
        [from.half_start..from.young_end, from.old_start..from.old_end].map(|space| {
            self.position(space.start) / BLOCK..self.position(space.end).div_ceil(BLOCK)
        })
    }

    /// The bytes that live in the young and in the old space.
    pub fn live(&self, from: &Spaces) -> [u32; 2] {
        self.blocks_of(from)
            .map(|range| self.blocks[range].iter().map(|it| it.marks.count_ones() * WORD).sum())
    }

    #[inline(always)]
    fn forward(&self, word: u32) -> u32 {
        if !lies_in(word, self.first, self.span) {
            return word;
        }
        let (Block { marks, target }, bit) =
            (self.blocks[self.position(word) / BLOCK], self.position(word) % BLOCK);
        target + (marks & !(u32::MAX << bit)).count_ones() * WORD
    }

    /// Moves the objects to the spaces `to`, which have just their sizes, and lie in the heap's region.
    pub fn compact(
        mut self,
        heap: &mut Heap,
        to: Spaces,
        reachable: &mut Reachable,
        meter: &mut Meter,
    ) -> Result<()> {
        let (from, [young, old]) = (heap.spaces, self.blocks_of(&heap.spaces));
        for (range, mut target) in [(young.clone(), to.half_start), (old.clone(), to.old_start)] {
            for block in &mut self.blocks[range] {
                block.target = target;
                target += block.marks.count_ones() * WORD;
            }
        }
        let survivor = |mut object: Offset| {
            while lies_in(object, self.first, self.span) && !self.is_marked(object) {
                object = Some(heap.words[(object / WORD) as usize]).filter(|&it| is_ref(it))?;
            }
            Some(self.forward(object))
        };
        heap.large.sweep(survivor)?;
        reachable.roots.sweep(|object| survivor(object.word()).map(Ref::new))?;
        reachable
            .roots
            .stack
            .iter_mut()
            .for_each(|root| *root = Ref::new(self.forward(root.word())));
        for root in [heap.stack.as_mut_slice(), reachable.registers].into_iter().flatten() {
            *root = self.forward(*root);
        }

        // Each space slides to its own start, and then moves whole. The old one never moves down.
        heap.remembered.truncate(0);
        self.slide(heap, young, from.half_start, None, meter)?;
        self.slide(heap, old, from.old_start, Some(&to), meter)?;
        let moves = [
            (from.old_start, to.old_start..to.old_end),
            (from.half_start, to.half_start..to.young_end),
        ];
        for (source, target) in moves.into_iter().filter(|(source, target)| *source != target.start)
        {
            let source = words_of(source..source + (target.end - target.start));
            heap.words.copy_within(source, words_of(target).start);
        }
        heap.remembered.reserve(heap.cells.len())?;
        for &cell in &heap.cells {
            let word = &mut heap.words[(cell / WORD) as usize];
            *word = self.forward(*word);
            if lies_in(*word, to.half_start, to.half_size / WORD) {
                heap.remembered.push(cell);
            }
        }
        heap.spaces = to;
        Ok(())
    }

    /// With the spaces `to`, it is the old space, and remembers the words that refer to young objects.
    fn slide(
        &self,
        heap: &mut Heap,
        blocks: Range<usize>,
        start: Offset,
        to: Option<&Spaces>,
        meter: &mut Meter,
    ) -> Result<()> {
        let (young, young_words) = to.map_or((0, 0), |to| (to.half_start, to.half_size / WORD));
        let (words, mut end) = (&mut heap.words[..], (start / WORD) as usize);
        for block in blocks {
            let (mut marks, base) =
                (self.blocks[block].marks, (self.first / WORD) as usize + block * BLOCK);
            while marks != 0 {
                let word = self.forward(words[base + marks.trailing_zeros() as usize]);
                words[end] = word;
                if lies_in(word, young, young_words) {
                    heap.remembered.reserve(1)?;
                    heap.remembered
                        .push(to.map_or(0, |to| to.old_start) + (end as u32 * WORD - start));
                }
                (marks, end) = (marks & (marks - 1), end + 1);
            }
            if block.is_multiple_of(STRIDE) {
                meter.poll()?;
            }
        }
        Ok(())
    }
}

/// A half is a multiple of this, so that no block has words of two spaces.
pub(super) const BLOCK_BYTES: usize = BLOCK * WORD as usize;
