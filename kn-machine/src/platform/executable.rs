//! Pages for machine code, which no thread can both write and execute.

use std::cell::Cell;
use std::ops::Range;
use std::ptr::{NonNull, null_mut};
use std::sync::atomic::{AtomicU64, Ordering};

use dynasmrt::cache_control::{prepare_for_execution, synchronize_icache};
use libc::{MAP_ANON, MAP_FAILED, MAP_PRIVATE, PROT_EXEC, PROT_READ, PROT_WRITE, c_int};

/// Under macOS's hardened runtime any pages can be made executable, but running them kills the process.
/// This flag asks for ones that may run, and so gets a refusal in time.
#[cfg(target_os = "macos")]
const FOR_CODE: c_int = libc::MAP_JIT;
#[cfg(not(target_os = "macos"))]
const FOR_CODE: c_int = 0;

/// Whether `mprotect` is refused for such pages, and each thread chooses which of two rights it has.
const HAS_THREAD_RIGHTS: bool = cfg!(all(target_os = "macos", target_arch = "aarch64"));
/// Whether the processor fetches what was written with no more ado.
const IS_COHERENT: bool = cfg!(target_arch = "x86_64");

/// They are executable, except while they are being written.
pub(crate) struct Executable {
    pages: NonNull<[u8]>,
    /// Differs after each edit, and from that of any other pages.
    edition: u64,
}

// SAFETY: this owns the pages, as a `Box` would.
unsafe impl Send for Executable {}
// SAFETY: likewise.
unsafe impl Sync for Executable {}

/// The pages while they are writable.
pub(crate) struct Edit<'a> {
    pages: &'a mut [u8],
    /// What the instruction cache must forget.
    changed: Vec<Range<usize>>,
}

impl Edit<'_> {
    /// Some bytes to change, if they exist. Changes within the first range that was asked for cost nothing.
    pub fn change(&mut self, range: Range<usize>) -> Option<&mut [u8]> {
        let bytes = self.pages.get_mut(range.clone())?;
        let covers = |first: &Range<usize>| first.start <= range.start && range.end <= first.end;
        if !IS_COHERENT && !self.changed.first().is_some_and(covers) {
            self.changed.try_reserve(1).ok()?;
            self.changed.push(range);
        }
        Some(bytes)
    }
}

impl Executable {
    /// `None` if the system refuses.
    pub fn new(bytes: usize) -> Option<Self> {
        let rights = PROT_READ | PROT_EXEC | if HAS_THREAD_RIGHTS { PROT_WRITE } else { 0 };
        let flags = MAP_PRIVATE | MAP_ANON | FOR_CODE;
        // SAFETY: the system chooses the address, so no memory that is in use changes.
        let start = unsafe { libc::mmap(null_mut(), bytes, rights, flags, -1, 0) };
        let start = NonNull::new(start).filter(|_| start != MAP_FAILED)?;
        Some(Executable { pages: NonNull::slice_from_raw_parts(start.cast(), bytes), edition: 0 })
    }

    /// Lets `write` change the pages, at the same address. `None` if it fails or the system refuses.
    pub fn edit(mut self, write: impl FnOnce(&mut Edit) -> Option<()>) -> Option<Self> {
        static EDITIONS: AtomicU64 = AtomicU64::new(1);
        self.protect(PROT_WRITE)?;
        // SAFETY: the pages are mapped, initialised and writable, and this owns them.
        let mut edit = Edit { pages: unsafe { self.pages.as_mut() }, changed: Vec::new() };
        write(&mut edit)?;
        let Edit { changed, .. } = edit;
        self.protect(PROT_EXEC)?;
        changed.into_iter().for_each(|range| synchronize_icache(&self.code()[range]));
        self.edition = EDITIONS.fetch_add(1, Ordering::Relaxed);
        Some(self)
    }

    pub fn code(&self) -> &[u8] {
        // SAFETY: the pages are mapped, initialised and always readable.
        unsafe { self.pages.as_ref() }
    }

    /// Must come before running the code. A core may have fetched instructions ahead, and only the thread
    /// that it runs can make it drop them, which need not be the one that made the last edit.
    #[inline(always)]
    pub fn prepare(&self) {
        thread_local!(static FETCHED: Cell<u64> = const { Cell::new(0) });
        if !IS_COHERENT && FETCHED.replace(self.edition) != self.edition {
            prepare_for_execution(self.code());
        }
    }

    /// Allows reading, and either `PROT_WRITE` or `PROT_EXEC`.
    fn protect(&mut self, right: c_int) -> Option<()> {
        if HAS_THREAD_RIGHTS {
            #[cfg(all(target_os = "macos", target_arch = "aarch64"))]
            // SAFETY: this thread runs no machine code of anyone's until the edit has ended.
            unsafe {
                libc::pthread_jit_write_protect_np((right == PROT_EXEC).into())
            };
            return Some(());
        }
        let (start, bytes) = (self.pages.as_ptr().cast(), self.pages.len());
        // SAFETY: this owns the pages, and nothing has borrowed them.
        (unsafe { libc::mprotect(start, bytes, PROT_READ | right) } == 0).then_some(())
    }
}

impl Drop for Executable {
    fn drop(&mut self) {
        // After an edit that failed, the thread must be able to run other pages again.
        if HAS_THREAD_RIGHTS {
            self.protect(PROT_EXEC);
        }
        // SAFETY: this owns the pages, and nothing has borrowed them.
        unsafe { libc::munmap(self.pages.as_ptr().cast(), self.pages.len()) };
    }
}
