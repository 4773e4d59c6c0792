//! For tests: checks what the collector and the back ends take for granted.

#![forbid(unsafe_code)]

use std::ops::Range;

use hashbrown::{HashMap, HashSet};

use super::{Header, Heap, Offset, Raw, Reachable, Spaces, WORD, is_ref};

/// Where code may read and write.
pub(crate) struct Bounds<'a> {
    spaces: Spaces,
    stack: Range<usize>,
    remembered: Range<usize>,
    pub sizes: &'a [u32],
}

impl Spaces {
    /// The space in use that has `object`.
    fn around(&self, object: Offset) -> Option<Range<Offset>> {
        let spaces =
            [0..self.statics_end, self.half_start..self.young_end, self.old_start..self.old_end];
        spaces.into_iter().find(|space| space.contains(&object) && object.is_multiple_of(WORD))
    }
}

impl Bounds<'_> {
    pub fn holds(&self, object: Offset, young_end: Offset) -> bool {
        Spaces { young_end, ..self.spaces }.around(object).is_some()
    }

    pub fn has_room(&self, heap: &Raw, words: usize) -> bool {
        let bytes = words * WORD as usize;
        heap.young_end as usize + bytes <= (self.spaces.half_start + self.spaces.half_size) as usize
            && (self.stack.start..self.stack.end - bytes).contains(&heap.stack_end.addr())
            && self.remembered.contains(&heap.remembered_end.addr())
    }
}

impl Heap {
    pub fn bounds<'a>(&self, sizes: &'a [u32]) -> Bounds<'a> {
        Bounds {
            spaces: self.spaces,
            stack: self.stack.addresses(),
            remembered: self.remembered.addresses(),
            sizes,
        }
    }

    /// Finds a reachable word that refers to no whole object, or that a minor collection would miss.
    pub(super) fn verify(&self, reachable: &Reachable) -> Result<(), String> {
        let Spaces { statics_end, half_start, young_end, .. } = self.spaces;
        let is_young = |word: u32| is_ref(word) && (half_start..young_end).contains(&word);
        let remembered: HashSet<u32> = self.remembered.as_slice().iter().copied().collect();
        let roots = [self.stack.as_slice(), reachable.registers, &self.cells];
        let (mut pending, mut owners) = (roots.concat(), HashMap::new());
        pending.extend(reachable.roots.stack.iter().map(|it| it.word()));
        let word = |at: Offset| self.words[(at / WORD) as usize];
        while let Some(object) = pending.pop() {
            if !is_ref(object) || owners.get(&object) == Some(&object) {
                continue;
            }
            let space =
                self.spaces.around(object).ok_or_else(|| format!("{object} is in no space"))?;
            let first = word(object);
            let fields =
                if is_ref(first) { Some(&0) } else { reachable.sizes.get(Header(first).index()) };
            let end =
                object + (1 + fields.ok_or_else(|| format!("{object} has no header"))?) * WORD;
            for at in (object..end).step_by(WORD as usize) {
                if at >= space.end || owners.insert(at, object).is_some() {
                    return Err(format!(
                        "{object} overlaps another object, or the end of its space"
                    ));
                } else if is_young(word(at)) && !is_young(object) && !remembered.contains(&at) {
                    return Err(format!("{at} refers to a young object, and is not remembered"));
                } else if object >= statics_end || word(at) >= statics_end {
                    pending.push(word(at));
                }
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compiled::words::Ref;
    use crate::evaluator::Roots;
    use crate::query::Query;
    use crate::{Options, Store};

    /// The verdict on a heap of an old thunk and a young pair, after `fault`.
    fn verdict(fault: impl FnOnce(&mut Heap, [Ref; 2])) -> Result<(), String> {
        let (mut heap, options, sizes) = (Heap::default(), Options::default(), [1, 0, 0, 0, 2, 0]);
        heap.reset(&Query::new(&mut Store::new(), &options), (64, 0)).unwrap();
        let old = Ref::new(heap.spaces.old_end);
        heap.spaces.old_end += WORD;
        heap.set_word(old, Header::BLACK_HOLE.0);
        let pair = heap.allocate(Header::NEUTRAL, [old, old].into_iter());
        fault(&mut heap, [old, pair]);
        heap.verify(&Reachable {
            registers: &mut [pair.word()],
            roots: &mut Roots::default(),
            sizes: &sizes,
        })
    }

    #[test]
    fn planted_faults_are_found() {
        assert_eq!(verdict(|heap, [old, pair]| heap.update(old, pair)), Ok(()));
        let finds = |text, fault: fn(&mut Heap, [Ref; 2])| {
            assert!(verdict(fault).unwrap_err().contains(text))
        };
        finds("not remembered", |heap, [old, pair]| heap.set_word(old, pair.word()));
        finds("in no space", |heap, [old, pair]| heap.words[pair.index() + 1] = old.word() + WORD);
        finds("overlaps", |heap, [_, pair]| heap.push(pair.word() + WORD));
        finds("no header", |heap, [old, _]| heap.set_word(old, 99));
    }
}
