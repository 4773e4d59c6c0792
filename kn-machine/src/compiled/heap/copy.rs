//! The minor collection: Cheney's copying, which also cuts out the thunks that have been evaluated.

use super::pile::Pile;
use super::{Header, Heap, Offset, Reachable, Ref, Spaces, WORD};
use crate::error::Result;
use crate::query::Meter;

/// Marks a reference in place of a header as the object's new place.
const FORWARDED: u32 = 2;
/// Objects are copied this many bytes at a time, so a copy may read and write a little too far.
const CHUNK: u32 = 16;
/// The bytes scanned between two looks at the clock.
const STRIDE: u32 = 1 << 18;

/// Most of a deep stack is old. So many roots are tested for that at once, with no branch.
const ROW: usize = 32;

/// A collection in progress.
///
/// Its unchecked accesses rest on what the machine keeps true of the heap: every even word of a live
/// object or root is the offset of an object, and every header has its size in `sizes`.
pub(super) struct Copier<'a> {
    base: *mut u8,
    from: Spaces,
    to: Spaces,
    /// The objects to be moved lie in so many words from `first`.
    first: Offset,
    span: u32,
    sizes: &'a [u32],
}

impl<'a> Copier<'a> {
    /// Moves the young objects, within the heap's region.
    pub fn minor(
        heap: &mut Heap,
        to: Spaces,
        reachable: &mut Reachable<'a>,
        meter: &mut Meter,
    ) -> Result<Spaces> {
        let from = heap.spaces;
        let most = from.old_end as usize + (from.young_end - from.half_start + CHUNK) as usize;
        assert!(most <= size_of_val(&heap.words[..]), "the old space has room for all the young");
        assert!(from.young_end - from.half_start + CHUNK <= to.half_size, "a half is never full");
        let base = heap.words.as_mut_ptr().cast();
        let (first, span) = (from.half_start, (from.young_end - from.half_start) / WORD);
        let sizes = reachable.sizes;
        let mut copier = Copier { base, from, to, first, span, sizes };
        let mut kept = 0;
        let remembered = heap.remembered.as_mut_slice();
        for at in 0..remembered.len() {
            let is_cell = remembered[at] < from.young_start;
            if if is_cell {
                copier.scan_cell(remembered[at])
            } else {
                copier.scan_old(remembered[at])
            } {
                remembered[kept] = remembered[at];
                kept += 1;
            }
        }
        heap.remembered.truncate(kept);
        copier.finish(heap, from.old_end, reachable, meter)
    }

    /// Moves the roots and all that they reach. Old objects from `old_scanned` on are new there.
    fn finish(
        mut self,
        heap: &mut Heap,
        mut old_scanned: Offset,
        reachable: &mut Reachable,
        meter: &mut Meter,
    ) -> Result<Spaces> {
        let roots = [heap.stack.as_mut_slice(), reachable.registers];
        for chunk in roots.into_iter().flat_map(|roots| roots.chunks_mut((STRIDE / WORD) as usize))
        {
            for row in chunk.chunks_mut(ROW) {
                if row.iter().fold(false, |any, &word| any | lies_in(word, self.first, self.span)) {
                    row.iter_mut().for_each(|root| *root = self.evacuate(*root, false));
                }
            }
            meter.poll()?;
        }
        for root in &mut reachable.roots.stack {
            *root = Ref::new(self.evacuate(root.word(), false));
            meter.tick()?;
        }
        let mut young_scanned = self.to.half_start;
        while old_scanned < self.to.old_end || young_scanned < self.to.young_end {
            old_scanned = self.scan_old_space(old_scanned, &mut heap.remembered)?;
            let pause = young_scanned.saturating_add(STRIDE);
            while young_scanned < self.to.young_end.min(pause) {
                self.scan(young_scanned, false);
                young_scanned += WORD;
            }
            meter.poll()?;
        }
        heap.large.sweep(|object| self.follow(object).ok())?;
        reachable.roots.sweep(|object| self.follow(object.word()).ok().map(Ref::new))?;
        Ok(Spaces { tenured_end: self.to.half_start, survivors_end: self.to.young_end, ..self.to })
    }

    /// Scans one stride of the old space from `at`, and gives its end.
    #[inline(always)]
    fn scan_old_space(&mut self, mut at: Offset, remembered: &mut Pile) -> Result<Offset> {
        let pause = at.saturating_add(STRIDE);
        while at < self.to.old_end.min(pause) {
            if self.scan_old(at) {
                remembered.reserve(1)?;
                remembered.push(at);
            }
            at += WORD;
        }
        Ok(at)
    }

    /// Promotes what a word of the old space refers to. Says whether that stayed young, as it does if
    /// it had been moved already.
    #[inline(always)]
    fn scan_old(&mut self, at: Offset) -> bool {
        let word = self.scan(at, true);
        lies_in(word, self.to.half_start, self.to.half_size / WORD)
    }

    /// Moves the value of a static cell, which is no reason to promote it. Says whether it is young.
    fn scan_cell(&mut self, cell: Offset) -> bool {
        let word = self.scan(cell, false);
        lies_in(word, self.to.half_start, self.to.half_size / WORD)
    }

    #[inline(always)]
    fn scan(&mut self, at: Offset, promote: bool) -> u32 {
        // SAFETY: `at` is a word of a static, old or copied object, so it lies in the heap.
        unsafe {
            let slot = self.base.add(at as usize).cast::<u32>();
            let word = self.evacuate(slot.read(), promote);
            slot.write(word);
            word
        }
    }

    /// The new value of `word`, or else the object that has yet to be moved.
    #[inline(always)]
    fn follow(&self, mut word: u32) -> Result<u32, (Offset, Header)> {
        while lies_in(word, self.first, self.span) {
            // SAFETY: `word` is an aligned offset into the part of the young half that is in use.
            let first = unsafe { self.base.add(word as usize).cast::<u32>().read() };
            match first % WORD {
                0 => word = first,
                FORWARDED => return Ok(first - FORWARDED),
                _ => return Err((word, Header(first))),
            }
        }
        Ok(word)
    }

    #[inline(always)]
    fn evacuate(&mut self, word: u32, promote: bool) -> u32 {
        let (object, header) = match self.follow(word) {
            Ok(word) => return word,
            Err(unmoved) => unmoved,
        };
        let bytes = (1 + self.sizes[header.index()]) * WORD;
        let stays_young = (self.from.tenured_end..self.from.young_end).contains(&object);
        let end =
            if stays_young && !promote { &mut self.to.young_end } else { &mut self.to.old_end };
        let copy = *end;
        *end += bytes;
        // SAFETY: each object is copied once, and `minor` has seen that the other half and the old
        // space have room for all that can go there and a chunk more.
        unsafe {
            let (source, target) = (self.base.add(object as usize), self.base.add(copy as usize));
            let mut done = 0;
            loop {
                target.add(done).copy_from(source.add(done), CHUNK as usize);
                done += CHUNK as usize;
                if done >= bytes as usize {
                    break;
                }
            }
            source.cast::<u32>().write(copy + FORWARDED);
        }
        copy
    }
}

/// Whether `word` is a reference into `span` words from `first`. The rotation makes odd words huge.
#[inline(always)]
pub(super) fn lies_in(word: u32, first: Offset, span: u32) -> bool {
    word.wrapping_sub(first).rotate_right(2) < span
}
