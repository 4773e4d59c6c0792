//! The heap and the stack of the compiled machines.
//!
//! ```text
//! | statics | young half | young half | old →
//! ```
//!
//! Objects are born in one young half, and a minor collection copies those that live to the other.
//! They stay young for as long as that is cheap, because promotion has a lasting price: an old thunk
//! that is evaluated keeps its value alive, even when it is dead itself, and that value may be a whole
//! stream. A major collection compacts everything in place, and is the only time that the spaces change size.

mod collect;
mod compact;
mod copy;
mod large;
mod pile;
mod verify;

use std::ops::Range;

pub(crate) use collect::Reachable;
use large::LargeNumbers;
use pile::Pile;
pub(crate) use verify::Bounds;

use super::budget::{Budget, SLACK};
use super::words::{Header, Marker, Offset, Ref, WORD, is_ref, number_in, word_for};
use crate::numbers::Natural;
use crate::platform::Region;

/// The bounds of the spaces, and how far each is filled, as byte offsets.
#[derive(Clone, Copy, Default)]
struct Spaces {
    statics_end: u32,
    young_start: u32,
    half_size: u32,
    old_start: u32,
    /// The half in use begins here, with the objects that have survived a collection.
    half_start: u32,
    survivors_end: u32,
    /// The survivors before this are to be promoted.
    tenured_end: u32,
    young_end: u32,
    old_end: u32,
}

#[derive(Default)]
pub(crate) struct Heap {
    words: Region,
    spaces: Spaces,
    /// Whatever allocates, pushes or updates pays here, so room for the budget is room for all that.
    budget: Budget,
    pub stack: Pile,
    /// The static and old words that may refer to young objects.
    remembered: Pile,
    /// The static objects that refer to ones that are not.
    cells: Vec<Offset>,
    large: LargeNumbers,
    pace: collect::Pace,
}

/// The heap as the back ends see it, with no bounds.
#[repr(C)]
#[derive(Clone, Copy)]
pub(crate) struct Raw {
    pub base: *mut u8,
    pub stack_end: *mut u32,
    pub remembered_end: *mut u32,
    pub young_end: Offset,
    pub old_start: Offset,
}

fn words_of(bytes: Range<Offset>) -> Range<usize> {
    (bytes.start / WORD) as usize..(bytes.end / WORD) as usize
}

impl Heap {
    #[inline(always)]
    pub fn budget(&self) -> Budget {
        self.budget
    }

    /// Pays for work that takes no room, and for steps.
    #[inline(always)]
    pub fn spend(&mut self, work: u32, steps: u32) {
        self.budget.spend(work, steps);
    }

    /// Leaves a budget that is spent.
    pub fn take_budget(&mut self) -> Budget {
        std::mem::take(&mut self.budget)
    }

    /// The only way to a budget that is not spent.
    pub fn grant(&mut self, work: usize) {
        assert!(self.has_room(work + SLACK), "a budget comes with its room");
        self.budget = Budget::new(work);
    }

    #[inline(always)]
    pub fn word(&self, at: Ref) -> u32 {
        self.words[at.index()]
    }

    #[inline(always)]
    pub fn set_word(&mut self, at: Ref, word: u32) {
        self.words[at.index()] = word;
    }

    #[inline(always)]
    pub fn level(&self, variable: Ref) -> u32 {
        number_in(self.fields(variable, 1)[0])
    }

    /// The operator and the operand of a neutral application.
    #[inline(always)]
    pub fn pair(&self, neutral: Ref) -> [Ref; 2] {
        let fields = self.fields(neutral, 2);
        [fields[0], fields[1]].map(Ref::new)
    }

    #[inline(always)]
    pub fn fields(&self, object: Ref, count: u32) -> &[u32] {
        let first = object.index() + 1;
        &self.words[first..first + count as usize]
    }

    /// Follows evaluated thunks to an object with a header.
    #[inline(always)]
    pub fn resolve(&self, mut object: Ref) -> (Ref, Header) {
        loop {
            match self.word(object) {
                word if is_ref(word) => object = Ref::new(word),
                header => return (object, Header(header)),
            }
        }
    }

    #[inline(always)]
    pub fn is_static(&self, object: Ref) -> bool {
        object.word() < self.spaces.statics_end
    }

    /// Makes an object, in room that has been made for it.
    #[inline(always)]
    pub fn allocate(
        &mut self,
        header: Header,
        fields: impl ExactSizeIterator<Item: Into<u32>>,
    ) -> Ref {
        let (object, words) = self.allocate_blank(header, fields.len());
        words.iter_mut().zip(fields).for_each(|(word, field)| *word = field.into());
        object
    }

    /// The same, with fields that the caller must fill.
    #[inline(always)]
    pub fn allocate_blank(&mut self, header: Header, fields: usize) -> (Ref, &mut [u32]) {
        let Spaces { young_end: object, half_start, half_size, .. } = self.spaces;
        let words = &mut self.words[words_of(object..half_start + half_size)][..=fields];
        self.budget.spend(words.len() as u32, 0);
        self.spaces.young_end += words.len() as u32 * WORD;
        words[0] = header.0;
        (Ref::new(object), &mut words[1..])
    }

    /// Makes the object of a large number, whose field is its position.
    pub fn allocate_large(&mut self, header: Header, number: Natural) -> crate::Result<Ref> {
        let position = self.large.add(self.spaces.young_end, number)?;
        Ok(self.allocate(header, [word_for(position)].into_iter()))
    }

    pub fn large(&self, position: u32) -> &Natural {
        self.large.get(position)
    }

    #[inline(always)]
    pub fn push(&mut self, word: u32) {
        self.push_all([word]);
    }

    #[inline(always)]
    pub fn push_all<const N: usize>(&mut self, words: [u32; N]) {
        self.budget.spend(N as u32, 0);
        self.stack.push_all(words);
    }

    /// Replaces a thunk by a reference to its value.
    #[inline(always)]
    pub fn update(&mut self, thunk: Ref, value: Ref) {
        self.budget.spend(1, 0);
        self.set_word(thunk, value.word());
        if thunk.word() >= self.spaces.old_start {
            self.remembered.push(thunk.word());
        }
    }

    /// Pushes an update frame for a thunk whose fields have been read. If there is one on top
    /// already, the two thunks will have the same value, so tail calls take no stack.
    #[inline(always)]
    pub fn begin(&mut self, thunk: Ref) {
        if Marker(self.stack.peek(0)) == Marker::UPDATE {
            self.update(thunk, Ref::new(self.stack.peek(1)));
        } else {
            self.set_word(thunk, Header::BLACK_HOLE.0);
            self.push_all([thunk.word(), Marker::UPDATE.0]);
        }
    }

    /// Gives a static cell a thunk, for as long as this query needs it.
    pub fn fill_cell(&mut self, cell: Ref, thunk: Ref) -> crate::Result<()> {
        self.cells.try_reserve(1)?;
        self.cells.push(cell.word());
        self.set_word(cell, thunk.word());
        self.budget.spend(1, 0);
        self.remembered.push(cell.word());
        Ok(())
    }

    pub fn has_cells(&self) -> bool {
        !self.cells.is_empty()
    }

    /// Empties the cells that are not `wanted`.
    pub fn retain_cells(&mut self, wanted: impl Fn(Ref) -> bool) {
        for cell in self.cells.extract_if(.., |cell| !wanted(Ref::new(*cell))) {
            self.words[Ref::new(cell).index()] = Header::CELL.0;
        }
    }

    /// The words of the young and the old objects.
    pub fn objects(&self) -> [&[u32]; 2] {
        let Spaces { half_start, young_end, old_start, old_end, .. } = self.spaces;
        [half_start..young_end, old_start..old_end].map(|space| &self.words[words_of(space)])
    }

    /// How many words the static objects take.
    pub fn statics(&self) -> usize {
        (self.spaces.statics_end / WORD) as usize
    }

    pub fn has_room_for_statics(&self, words: usize) -> bool {
        words <= (self.spaces.young_start / WORD) as usize
    }

    /// Copies the words of `statics` that are new.
    pub fn add_statics(&mut self, statics: &[u32]) {
        assert!(self.has_room_for_statics(statics.len()), "room was made for them");
        let old = self.statics();
        self.words[old..statics.len()].copy_from_slice(&statics[old..]);
        self.spaces.statics_end = statics.len() as u32 * WORD;
    }

    /// Lends the heap to a back end.
    #[inline(always)]
    pub fn lend<T>(&mut self, work: impl FnOnce(&mut Raw, &mut Budget) -> T) -> T {
        let mut raw = Raw {
            base: self.words.as_mut_ptr().cast(),
            stack_end: self.stack.end(),
            remembered_end: self.remembered.end(),
            young_end: self.spaces.young_end,
            old_start: self.spaces.old_start,
        };
        let outcome = work(&mut raw, &mut self.budget);
        self.stack.set_end(raw.stack_end);
        self.remembered.set_end(raw.remembered_end);
        self.spaces.young_end = raw.young_end;
        outcome
    }
}
