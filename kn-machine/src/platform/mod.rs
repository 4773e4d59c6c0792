//! Everything that depends on the operating system: large blocks of memory, and executable pages.

#[cfg(native)]
mod executable;
mod pager;

use std::ops::{Deref, DerefMut};

#[cfg(native)]
pub(crate) use executable::Executable;
pub(crate) use pager::Pager;

use crate::error::{Error, Result};

/// A block of words that costs nothing until it is touched, where the system allows.
#[derive(Default)]
pub(crate) struct Region(system::Words);

impl Region {
    /// Makes the block hold at least `words`, and keeps the first `kept` of them.
    pub fn grow(&mut self, words: usize, kept: usize) -> Result<()> {
        if words > self.len() && self.0.remap(words).is_none() {
            let mut new = Region(system::Words::new(words).ok_or(Error::Exhausted)?);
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
        self.0.get()
    }
}

impl DerefMut for Region {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [u32] {
        self.0.get_mut()
    }
}

#[cfg(unix)]
mod system {
    use std::ptr::NonNull;

    use memmap2::MmapMut;

    /// Private pages, and all of them as words: the machines index these at every step.
    pub struct Words {
        pages: Option<MmapMut>,
        words: NonNull<[u32]>,
    }

    // SAFETY: `words` points into pages that this owns, as a `Box` would.
    unsafe impl Send for Words {}
    // SAFETY: likewise.
    unsafe impl Sync for Words {}

    impl Default for Words {
        fn default() -> Self {
            Words { pages: None, words: NonNull::from(&mut [][..]) }
        }
    }

    impl Words {
        pub fn new(count: usize) -> Option<Self> {
            MmapMut::map_anon(count.checked_mul(size_of::<u32>())?).ok().map(Words::of)
        }

        fn of(mut pages: MmapMut) -> Self {
            /// From this size on, huge pages save more in faults and misses than they waste. Without them
            /// `interpreter` takes a quarter longer, and from 1 MiB on nothing more is gained.
            const HUGE: usize = 6 << 20;
            #[cfg(target_os = "linux")]
            if pages.len() >= HUGE {
                pages.advise(memmap2::Advice::HugePage).ok();
            }
            let (start, count) =
                (NonNull::from(&mut pages[..]).cast(), pages.len() / size_of::<u32>());
            Words { pages: Some(pages), words: NonNull::slice_from_raw_parts(start, count) }
        }

        /// Grows without copying, or touching new pages for the old words.
        #[cfg(target_os = "linux")]
        pub fn remap(&mut self, count: usize) -> Option<()> {
            let anywhere = memmap2::RemapOptions::new().may_move(true);
            // SAFETY: the mapping is anonymous, so no file ends before it does.
            unsafe {
                self.pages.as_mut()?.remap(count.checked_mul(size_of::<u32>())?, anywhere).ok()?
            };
            *self = Words::of(self.pages.take()?);
            Some(())
        }

        #[cfg(not(target_os = "linux"))]
        pub fn remap(&mut self, _: usize) -> Option<()> {
            None
        }

        #[inline(always)]
        pub fn get(&self) -> &[u32] {
            // SAFETY: the pages are mapped, aligned and initialised, and any bits are a `u32`.
            unsafe { self.words.as_ref() }
        }

        #[inline(always)]
        pub fn get_mut(&mut self) -> &mut [u32] {
            // SAFETY: likewise, and they are borrowed exclusively.
            unsafe { self.words.as_mut() }
        }
    }
}

#[cfg(not(unix))]
mod system {
    use std::alloc::{Layout, alloc_zeroed};
    use std::ptr::NonNull;

    #[derive(Default)]
    pub struct Words(Vec<u32>);

    impl Words {
        pub fn new(count: usize) -> Option<Self> {
            let layout = Layout::array::<u32>(count).ok().filter(|_| count > 0)?;
            // SAFETY: the layout is not empty, it is that of the vector, and zeros are words. Allocators
            // take a large zeroed block fresh from the system, and so leave its pages untouched.
            unsafe {
                let start = NonNull::new(alloc_zeroed(layout))?.cast();
                Some(Words(Vec::from_raw_parts(start.as_ptr(), count, count)))
            }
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
