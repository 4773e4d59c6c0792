//! When to collect, and how large the spaces are.

use super::compact::{BLOCK_BYTES, Marks};
use super::copy::Copier;
use super::{Heap, Ref, Spaces, WORD};
use crate::error::{Error, Result};
use crate::evaluator::Roots;
use crate::query::Query;

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;

/// Both halves of the first nursery fit in a second-level cache. Half this is no faster.
const FIRST_NURSERY: usize = 256 * KIB;
/// The nursery grows to this while much of it survives, and further only beside a deep stack.
/// No benchmark gained from 4 or 8 MiB.
const LARGE_NURSERY: usize = 2 * MIB;
const LARGEST_NURSERY: usize = 128 * MIB;
/// A minor collection is dear if it copies more than this fraction of the nursery. With 8,
/// `church-sub` takes a fifth longer; 24 and 32 gain no more.
const DEAR: usize = 16;
/// The collections that promote at once, before it is tried again whether waiting pays.
/// Without them the young half copies 51 MB on `interpreter`, and with them 11.
const HASTY: u32 = 8;
/// Pages that are not touched cost nothing, whereas outgrowing these takes a major collection.
const FIRST_STATICS: usize = 256 * KIB;
/// The least that the old space grows between major collections, and what it grows if that is at most four
/// times what lives. With the first alone, `scott-fac` takes a fifth longer; with the second, `sieve` does.
const OLD_GROWTH: [usize; 2] = [2 * MIB, 8 * MIB];
/// What 32-bit offsets reach, less the copier's overrun.
const LARGEST_REGION: u64 = (1 << 32) - MIB as u64;
/// The largest region that is kept for the next query.
const KEPT_WORDS: usize = 2 * MIB;

/// What the collector needs from the rest of the machine.
pub(crate) struct Reachable<'a> {
    pub registers: &'a mut [u32],
    pub roots: &'a mut Roots<Ref>,
    /// The number of fields of each header.
    pub sizes: &'a [u32],
}

/// The sizes, in bytes, that set how often collections come.
#[derive(Clone, Copy, Default)]
pub(super) struct Pace {
    /// What may be allocated between minor collections, and what that is to become.
    nursery: usize,
    wanted_nursery: usize,
    /// How large the old space may grow before a major collection.
    old_limit: usize,
    collections: u64,
    /// How many more minor collections promote all that lives, since waiting has let little die.
    hasty: u32,
}

impl Spaces {
    /// Empty spaces, for a region that has room for them.
    fn new(statics: usize, half_size: usize) -> Spaces {
        assert!((statics | half_size).is_multiple_of(BLOCK_BYTES), "offsets are aligned");
        let young_start = statics as u32;
        let old_start = young_start + 2 * half_size as u32;
        Spaces {
            statics_end: 0,
            young_start,
            half_size: half_size as u32,
            old_start,
            half_start: young_start,
            survivors_end: young_start,
            tenured_end: young_start,
            young_end: young_start,
            old_end: old_start,
        }
    }

    fn young_bytes(&self) -> usize {
        (self.young_end - self.half_start) as usize
    }

    fn old_bytes(&self) -> usize {
        (self.old_end - self.old_start) as usize
    }

    fn young_room(&self) -> usize {
        self.half_size as usize - self.young_bytes()
    }
}

impl Heap {
    /// Empties the heap. It will hold so many words of `statics`, and be asked for `words` at a time.
    pub fn reset(&mut self, query: &Query, (words, statics): (usize, usize)) -> Result<()> {
        let memory = query.meter.memory_limit();
        let nursery = FIRST_NURSERY.min(memory / 16) / 16 * 16;
        let half_size =
            (nursery + nursery / 4 + 2 * words * WORD as usize).next_multiple_of(BLOCK_BYTES);
        let old_limit = OLD_GROWTH[0].min(memory / 8);
        let statics = FIRST_STATICS.max((statics * WORD as usize).next_power_of_two());
        self.words.grow((statics + 3 * half_size + old_limit) / WORD as usize, 0)?;
        self.spaces = Spaces::new(statics, half_size);
        self.pace = Pace { nursery, wanted_nursery: nursery, old_limit, ..Pace::default() };
        self.stack.truncate(0);
        self.remembered.truncate(0);
        self.cells.clear();
        self.take_budget();
        self.large = Default::default();
        self.stack.reserve(words)?;
        self.remembered.reserve(words)
    }

    /// Whether it has more than is worth keeping for the next query.
    pub fn is_large(&self) -> bool {
        self.stack.capacity().max(self.words.len()) > KEPT_WORDS || self.large.bytes > KEPT_WORDS
    }

    pub fn collections(&self) -> u64 {
        self.pace.collections
    }

    /// The memory that the heap needs, with room for its objects and its stack to double.
    pub fn bytes(&self) -> usize {
        let survivors = (self.spaces.survivors_end - self.spaces.half_start) as usize;
        let copied = survivors + self.spaces.old_bytes() + self.stack.len() * WORD as usize;
        self.spaces.statics_end as usize + 2 * (self.pace.nursery + copied) + self.large.bytes
    }

    /// Makes room to allocate, push and update `words` words, and to hold `statics` words of static objects.
    ///
    /// Says whether that took a major collection. The heap may take `memory` bytes. After an error it is
    /// fit only to be reset.
    pub fn make_room(
        &mut self,
        query: &mut Query,
        mut reachable: Reachable,
        (words, statics): (usize, usize),
        memory: usize,
    ) -> Result<bool> {
        let (bytes, statics) = (words * WORD as usize, statics * WORD as usize);
        let Heap { spaces, pace, .. } = *self;
        let is_full = (spaces.young_end - spaces.survivors_end) as usize >= pace.nursery
            || self.large.fresh_bytes >= LARGE_NURSERY.min(memory / 16).max(pace.nursery)
            || spaces.young_room() < bytes
            || query.options.stress && self.is_cheap_to_collect(&reachable);
        let mut needs_major = statics > spaces.young_start as usize || self.bytes() > memory;
        self.pace.collections += u64::from(is_full || needs_major);
        if query.options.stress && self.is_cheap_to_collect(&reachable) {
            self.verify(&reachable).expect("the heap is whole");
        }
        if is_full && !needs_major {
            needs_major = spaces.old_bytes() > pace.old_limit
                || self.large.bytes - self.large.fresh_bytes > old_limit(self.large.tenured_bytes)
                || pace.wanted_nursery > pace.nursery
                || query.options.stress && pace.collections % 8 == 7;
            if !needs_major {
                self.minor(query, &mut reachable, memory)?;
                needs_major = self.spaces.young_room() < bytes;
            }
        }
        if needs_major {
            self.major(query, &mut reachable, (bytes, statics), memory)?;
        }
        self.stack.reserve(words)?;
        self.remembered.reserve(words)?;
        Ok(needs_major)
    }

    /// Whether so many words can be allocated, as many pushed, and as many thunks updated.
    pub fn has_room(&self, words: usize) -> bool {
        let piles = [&self.stack, &self.remembered];
        self.spaces.young_room() >= words * WORD as usize
            && piles.iter().all(|pile| pile.capacity() >= pile.len() + words)
    }

    /// A word of the stack is quicker to pass over than an entry of a table.
    fn root_count(&self, reachable: &Reachable) -> usize {
        self.stack.len() / 4 + 4 * reachable.roots.len() + self.large.len()
    }

    /// Whether collecting at every chance still takes linear time.
    fn is_cheap_to_collect(&self, reachable: &Reachable) -> bool {
        let allocated = (self.spaces.young_end - self.spaces.survivors_end) as usize;
        4 * self.root_count(reachable) + self.spaces.old_bytes() / 16 < 256 + allocated
    }

    fn minor(&mut self, query: &mut Query, reachable: &mut Reachable, memory: usize) -> Result<()> {
        if self.pace.hasty > 0 {
            self.pace.hasty -= 1;
            self.spaces.tenured_end = self.spaces.young_end;
        }
        let from = self.spaces;
        let other_half = from.young_start + from.old_start - from.half_size - from.half_start;
        let to = Spaces { half_start: other_half, young_end: other_half, ..from };
        self.spaces = Copier::minor(self, to, reachable, &mut query.meter)?;

        // A collection should cost little beside the allocation that led to it.
        let copied = self.spaces.young_bytes() + (self.spaces.old_end - from.old_end) as usize;
        let nursery = self.pace.nursery;
        let is_dear = copied > nursery / DEAR;
        let tenured = (from.tenured_end.min(from.survivors_end) - from.half_start) as usize;
        if is_dear
            && tenured > nursery / DEAR
            && (self.spaces.old_end - from.old_end) as usize > tenured / 4 * 3
        {
            self.pace.hasty = HASTY;
        }
        let most = LARGEST_NURSERY.min(memory / 16);
        if is_dear && 2 * nursery <= LARGE_NURSERY.min(most)
            || self.root_count(reachable) > nursery / 2 && 2 * nursery <= most
        {
            self.pace.wanted_nursery = 2 * nursery;
        } else if is_dear || query.options.stress && self.pace.collections % 8 >= 3 {
            self.spaces.tenured_end = self.spaces.survivors_end;
        }
        Ok(())
    }

    fn major(
        &mut self,
        query: &mut Query,
        reachable: &mut Reachable,
        (bytes, statics): (usize, usize),
        memory: usize,
    ) -> Result<()> {
        let from = self.spaces;
        let nursery = self.pace.wanted_nursery;
        let statics = statics.next_power_of_two().max(from.young_start as usize);
        let marks = Marks::find(self, reachable, &mut query.meter)?;
        let [young, old] = marks.live(&from);
        let half_size = (young as usize).max(nursery + bytes) + nursery + bytes;
        let half_size = half_size.next_multiple_of(BLOCK_BYTES).max(from.half_size as usize);
        let (old_start, live) = (statics as u64 + 2 * half_size as u64, old as usize);
        // Beyond the old objects there is room to promote a whole half.
        let words_for = |old: usize| match old_start + old as u64 + half_size as u64 {
            bytes if bytes <= LARGEST_REGION => Ok((bytes / u64::from(WORD)) as usize),
            _ => Err(Error::Exhausted),
        };
        let mut limit = old_limit(live);
        // The next major collection begins with up to a half more than the limit.
        while let Err(refusal) = words_for(limit + half_size)
            .and_then(|words| self.words.grow(words, (from.old_end / WORD) as usize))
        {
            limit = live + (limit - live) / 2;
            if limit <= live / 8 * 9 + KIB {
                return Err(refusal);
            }
        }
        let to = Spaces { statics_end: from.statics_end, ..Spaces::new(statics, half_size) };
        let (young_end, old_end) = (to.half_start + young, to.old_start + old);
        marks.compact(
            self,
            Spaces { survivors_end: young_end, young_end, old_end, ..to },
            reachable,
            &mut query.meter,
        )?;
        (self.pace.nursery, self.pace.old_limit, self.large.tenured_bytes) =
            (nursery, limit, self.large.bytes);
        // A heap that is nearly full would spend all its time collecting.
        if self.bytes() / 8 * 9 > memory { Err(Error::Memory) } else { Ok(()) }
    }
}

fn old_limit(live: usize) -> usize {
    live.saturating_mul(3).max(live + live.saturating_mul(4).clamp(OLD_GROWTH[0], OLD_GROWTH[1]))
}
