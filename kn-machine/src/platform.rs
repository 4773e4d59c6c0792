//! Everything that depends on the operating system: large blocks of memory, and executable pages.

use std::ops::{Deref, DerefMut};

use crate::error::{Error, Result};

const HUGE_PAGE: usize = 2 << 20;

/// Asks for huge pages, where one fault does the work of 512, for as much of `block` as they fit.
pub(crate) fn advise_huge_pages<T>(block: &[T]) {
    let start = block.as_ptr().cast::<u8>();
    let skipped = start.align_offset(HUGE_PAGE);
    let bytes = size_of_val(block).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if bytes > 0 {
        #[cfg(target_os = "linux")]
        // SAFETY: these pages lie within `block`, and this advice changes nothing that is in them.
        unsafe {
            libc::madvise(start.add(skipped).cast_mut().cast(), bytes, libc::MADV_HUGEPAGE);
        }
    }
}

/// A block of words that costs nothing until it is touched, where the system allows.
#[derive(Default)]
pub(crate) struct Region(Option<system::Words>);

impl Region {
    pub fn new(words: usize) -> Result<Self> {
        system::Words::new(words).map(|words| Region(Some(words))).ok_or(Error::Exhausted)
    }

    /// Makes the block hold at least `words`, and keeps the first `kept` of them.
    pub fn grow(&mut self, words: usize, kept: usize) -> Result<()> {
        if words > self.len() && self.0.as_mut().and_then(|old| old.remap(words)).is_none() {
            let mut new = Region::new(words)?;
            new[..kept].copy_from_slice(&self[..kept]);
            *self = new;
        }
        Ok(())
    }
}

impl Deref for Region {
    type Target = [u32];

    #[inline(always)]
    fn deref(&self) -> &[u32] {
        self.0.as_ref().map_or(&[], system::Words::get)
    }
}

impl DerefMut for Region {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [u32] {
        self.0.as_mut().map_or(&mut [], system::Words::get_mut)
    }
}

/// Machine code, in pages that are executable and no longer writable.
#[cfg(native)]
pub(crate) struct Executable(memmap2::Mmap);

#[cfg(native)]
impl Executable {
    /// `None` if the system refuses.
    pub fn new(code: &[u8]) -> Option<Self> {
        let mut pages = memmap2::MmapMut::map_anon(code.len()).ok()?;
        pages.copy_from_slice(code);
        pages.make_exec().ok().map(Executable)
    }

    pub fn code(&self) -> &[u8] {
        &self.0
    }
}

#[cfg(unix)]
mod system {
    use memmap2::MmapMut;

    use super::HUGE_PAGE;

    /// Linux aligns a mapping to huge pages if it is a whole number of them.
    fn bytes(words: usize) -> Option<usize> {
        let bytes = words.checked_mul(size_of::<u32>())?;
        if bytes < HUGE_PAGE { Some(bytes) } else { bytes.checked_next_multiple_of(HUGE_PAGE) }
    }

    pub struct Words(MmapMut);

    impl Words {
        pub fn new(count: usize) -> Option<Self> {
            let pages = MmapMut::map_anon(bytes(count)?).ok()?;
            super::advise_huge_pages(&pages[..]);
            Some(Words(pages))
        }

        /// Grows without copying, or touching new pages for the old words.
        #[cfg(target_os = "linux")]
        pub fn remap(&mut self, count: usize) -> Option<()> {
            let anywhere = memmap2::RemapOptions::new().may_move(true);
            // SAFETY: the mapping is anonymous, so no file ends before it does.
            unsafe { self.0.remap(bytes(count)?, anywhere).ok()? };
            super::advise_huge_pages(&self.0[..]);
            Some(())
        }

        #[cfg(not(target_os = "linux"))]
        pub fn remap(&mut self, _: usize) -> Option<()> {
            None
        }

        #[inline(always)]
        pub fn get(&self) -> &[u32] {
            // SAFETY: the mapping is page-aligned and initialised, and any bits are a `u32`.
            unsafe { std::slice::from_raw_parts(self.0.as_ptr().cast(), self.0.len() / 4) }
        }

        #[inline(always)]
        pub fn get_mut(&mut self) -> &mut [u32] {
            // SAFETY: as for `get`; the mapping is private, and borrowed exclusively.
            unsafe { std::slice::from_raw_parts_mut(self.0.as_mut_ptr().cast(), self.0.len() / 4) }
        }
    }
}

#[cfg(not(unix))]
mod system {
    pub struct Words(Vec<u32>);

    impl Words {
        pub fn new(count: usize) -> Option<Self> {
            let mut words = Vec::new();
            words.try_reserve_exact(count).ok()?;
            words.resize(count, 0);
            Some(Words(words))
        }

        pub fn remap(&mut self, _: usize) -> Option<()> {
            None
        }

        pub fn get(&self) -> &[u32] {
            &self.0
        }

        pub fn get_mut(&mut self) -> &mut [u32] {
            &mut self.0
        }
    }
}
