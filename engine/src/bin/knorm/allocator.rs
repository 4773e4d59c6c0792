//! The allocator: mimalloc for small blocks, and the system's for the rest.
//!
//! mimalloc grows a large block by copying it, and keeps the old pages for a while, which would take
//! a process far past its `--memory`. The system moves the pages instead, and gives them back at once.

#![allow(unsafe_code, reason = "an allocator is an unsafe trait")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::LazyLock;

use mimalloc::MiMalloc;

/// The largest block that mimalloc gets. Up to here it serves from its smallest pages, of 64 KiB.
const SMALL_BYTES: usize = 8 << 10;

/// Whether `ulimit -v` or `-d` is set. mimalloc reserves up to a gigabyte of addresses at a time,
/// which would count against them, so then it gets nothing.
static IS_CONFINED: LazyLock<bool> = LazyLock::new(is_confined);

#[global_allocator]
static ALLOCATOR: BySize = BySize;

struct BySize;

#[inline]
fn is_small(size: usize) -> bool {
    size <= SMALL_BYTES && !*IS_CONFINED
}

// SAFETY: `is_small` always gives one size the same answer, and a block's size comes back with it.
// So each block is resized and freed by the allocator that made it.
unsafe impl GlobalAlloc for BySize {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are those that both allocators ask for.
        unsafe {
            if is_small(layout.size()) { MiMalloc.alloc(layout) } else { System.alloc(layout) }
        }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: likewise.
        unsafe {
            match is_small(layout.size()) {
                true => MiMalloc.alloc_zeroed(layout),
                false => System.alloc_zeroed(layout),
            }
        }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: likewise.
        unsafe {
            match is_small(layout.size()) {
                true => MiMalloc.dealloc(block, layout),
                false => System.dealloc(block, layout),
            }
        }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: likewise, and they include that `size` and the old alignment make a layout. A new
        // block overlaps no live one, and both hold the bytes that are copied.
        unsafe {
            match (is_small(layout.size()), is_small(size)) {
                (true, true) => MiMalloc.realloc(block, layout, size),
                (false, false) => System.realloc(block, layout, size),
                _ => {
                    let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
                    if !moved.is_null() {
                        moved.copy_from_nonoverlapping(block, layout.size().min(size));
                        self.dealloc(block, layout);
                    }
                    moved
                }
            }
        }
    }
}

#[cfg(target_os = "linux")]
fn is_confined() -> bool {
    [libc::RLIMIT_AS, libc::RLIMIT_DATA].into_iter().any(|resource| {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: the call writes to `limit` and to nothing else.
        unsafe { libc::getrlimit(resource, &mut limit) };
        limit.rlim_cur != libc::RLIM_INFINITY
    })
}

#[cfg(not(target_os = "linux"))]
fn is_confined() -> bool {
    false
}

#[cfg(test)]
mod tests {
    use super::SMALL_BYTES;

    #[test]
    fn a_block_keeps_its_bytes_and_alignment_between_the_allocators() {
        #[derive(Clone, Copy, Debug, PartialEq)]
        #[repr(align(256))]
        struct Aligned(usize);

        let mut items = Vec::new();
        let boundary = SMALL_BYTES / size_of::<Aligned>();
        for length in [1, boundary, boundary + 1, 100 * boundary, boundary + 1, boundary, 2] {
            items.reserve_exact(length.saturating_sub(items.len()));
            items.extend((items.len()..length).map(Aligned));
            items.truncate(length);
            items.shrink_to_fit();
            assert!(items.as_ptr().is_aligned());
            assert!(items.iter().copied().eq((0..length).map(Aligned)));
        }
    }
}
