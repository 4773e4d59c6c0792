//! The allocator: mimalloc for small blocks, and the system's for the rest.
//!
//! mimalloc grows a large block by copying it, and keeps the old pages for a while, which would take
//! a process far past its `--memory`. The system moves the pages instead, and gives them back at once.

#![allow(unsafe_code, reason = "an allocator is an unsafe trait")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicU8, AtomicU32, Ordering::Relaxed};

use mimalloc::MiMalloc;

/// The largest block that mimalloc gets. Up to here it serves from its smallest pages, of 64 KiB.
const SMALL_BYTES: usize = 8 << 10;

/// How many small blocks the system still serves. mimalloc touches new pages for each size of block,
/// which cost a run of one small query 83 page faults beside its own 164.
static WARM_UP: AtomicU32 = AtomicU32::new(10_000);

/// What [`has_address_limit`] has said, or `UNKNOWN`. It is no lock, since a lock may allocate.
static IS_CONFINED: AtomicU8 = AtomicU8::new(UNKNOWN);
const UNKNOWN: u8 = 2;

#[global_allocator]
static ALLOCATOR: Split = Split;

struct Split;

#[inline]
fn is_small(layout: Layout) -> bool {
    layout.size().max(layout.align()) <= SMALL_BYTES
}

#[inline]
fn is_for_mimalloc(layout: Layout) -> bool {
    is_small(layout)
        && WARM_UP.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(1)).is_err()
        && !is_confined()
}

/// Whether `ulimit -v` or `-d` is set. mimalloc reserves up to a gigabyte of addresses at a time,
/// which would count against them, so then it gets nothing.
#[inline]
fn is_confined() -> bool {
    match IS_CONFINED.load(Relaxed) {
        UNKNOWN => {
            let is_confined = has_address_limit();
            IS_CONFINED.store(is_confined.into(), Relaxed);
            is_confined
        }
        known => known != 0,
    }
}

#[inline]
fn is_from_mimalloc(block: *mut u8, layout: Layout) -> bool {
    // SAFETY: the call takes any address, and only looks it up. From mimalloc 3 on it knows every page;
    // version 2 overlooks some, so the crate's feature `v2` must stay off.
    is_small(layout) && unsafe { libmimalloc_sys::mi_is_in_heap_region(block.cast()) }
}

// SAFETY: each block is resized and freed by the allocator that made it.
unsafe impl GlobalAlloc for Split {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are those that both allocators ask for.
        unsafe {
            match is_for_mimalloc(layout) {
                true => MiMalloc.alloc(layout),
                false => System.alloc(layout),
            }
        }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: likewise.
        unsafe {
            match is_for_mimalloc(layout) {
                true => MiMalloc.alloc_zeroed(layout),
                false => System.alloc_zeroed(layout),
            }
        }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: likewise.
        unsafe {
            match is_from_mimalloc(block, layout) {
                true => MiMalloc.dealloc(block, layout),
                false => System.dealloc(block, layout),
            }
        }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: likewise, and they include that `size` and the old alignment make a layout. A new
        // block overlaps no live one, and is the longer of the two.
        unsafe {
            if !is_from_mimalloc(block, layout) {
                return System.realloc(block, layout, size);
            }
            if size <= SMALL_BYTES {
                return MiMalloc.realloc(block, layout, size);
            }
            let moved = System.alloc(Layout::from_size_align_unchecked(size, layout.align()));
            if !moved.is_null() {
                moved.copy_from_nonoverlapping(block, layout.size());
                MiMalloc.dealloc(block, layout);
            }
            moved
        }
    }
}

#[cfg(target_os = "linux")]
fn has_address_limit() -> bool {
    [libc::RLIMIT_AS, libc::RLIMIT_DATA].into_iter().any(|resource| {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: the call writes to `limit` and to nothing else.
        unsafe { libc::getrlimit(resource, &mut limit) };
        limit.rlim_cur != libc::RLIM_INFINITY
    })
}

#[cfg(not(target_os = "linux"))]
fn has_address_limit() -> bool {
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_keeps_its_bytes_and_alignment_between_the_allocators() {
        #[derive(Clone, Copy, Debug, PartialEq)]
        #[repr(align(256))]
        struct Aligned(usize);

        WARM_UP.store(0, Relaxed);
        let mut items = vec![Aligned(0)];
        let is_mimallocs = is_from_mimalloc(items.as_mut_ptr().cast(), Layout::new::<Aligned>());
        assert_eq!(is_mimallocs, !is_confined());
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
