//! Everything that depends on the operating system: large blocks of memory, and executable pages.

use std::ops::{Deref, DerefMut};

use crate::error::{Error, Result};

/// A block of words that costs nothing until it is touched, where the system allows.
#[derive(Default)]
pub(crate) struct Region(Option<system::Words>);

impl Region {
    pub fn new(words: usize) -> Result<Self> {
        system::Words::new(words).map(|words| Region(Some(words))).ok_or(Error::Exhausted)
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

    const HUGE_PAGE: usize = 2 << 20;

    pub struct Words(MmapMut);

    impl Words {
        pub fn new(count: usize) -> Option<Self> {
            let bytes = count.checked_mul(size_of::<u32>())?;
            if bytes < HUGE_PAGE {
                return MmapMut::map_anon(bytes).ok().map(Words);
            }
            // Linux aligns a whole number of huge pages, and then one fault does the work of 512.
            let pages = MmapMut::map_anon(bytes.checked_next_multiple_of(HUGE_PAGE)?).ok()?;
            #[cfg(target_os = "linux")]
            let _only_advice = pages.advise(memmap2::Advice::HugePage);
            Some(Words(pages))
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

        pub fn get(&self) -> &[u32] {
            &self.0
        }

        pub fn get_mut(&mut self) -> &mut [u32] {
            &mut self.0
        }
    }
}
