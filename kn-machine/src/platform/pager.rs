//! Gets the pages of a large buffer in bulk. Faulting them in one by one can cost as much as filling them.

use std::mem::MaybeUninit;
use std::time::{Duration, Instant};

/// A huge page on most systems.
const BLOCK_BYTES: usize = 2 << 20;

/// About what the small pages of a block take. A huge page takes a tenth of this where the system has
/// one at hand, and several times it where memory must be compacted or had from a hypervisor.
const LONGEST_WAIT: Duration = Duration::from_micros(1500);

/// Follows one buffer as it grows. It changes how long that takes, and nothing else.
#[derive(Default)]
pub(crate) struct Pager {
    has_given_up_huge_pages: bool,
}

enum Advice {
    MakeHuge,
    MakePresent,
}

impl Pager {
    /// Prepares the block that starts among the first `count` items of `spare`, if one does.
    pub fn prepare<T: Default>(&mut self, spare: &mut [MaybeUninit<T>], count: usize) {
        // Other systems take no advice, and WebAssembly has no clock to time it by.
        if !cfg!(target_os = "linux") {
            return;
        }
        let start = spare.as_ptr().align_offset(BLOCK_BYTES);
        let rest = spare.get_mut(start..).filter(|_| start < count);
        let Some(block) = rest.and_then(|rest| rest.get_mut(..BLOCK_BYTES / size_of::<T>())) else {
            return;
        };
        if self.has_given_up_huge_pages {
            advise(block, Advice::MakePresent);
        } else {
            // Only a block with a page in it can be made huge.
            block[0].write(T::default());
            let asked = Instant::now();
            self.has_given_up_huge_pages =
                !advise(block, Advice::MakeHuge) || asked.elapsed() > LONGEST_WAIT;
        }
    }
}

/// Says whether the system has followed the advice.
#[cfg(target_os = "linux")]
fn advise<T>(block: &mut [MaybeUninit<T>], advice: Advice) -> bool {
    // Not every C library has this name. Kernels before 6.1 refuse it.
    const MADV_COLLAPSE: libc::c_int = 25;
    let advice = match advice {
        Advice::MakeHuge => MADV_COLLAPSE,
        Advice::MakePresent => libc::MADV_POPULATE_WRITE,
    };
    // SAFETY: the block is ours, and neither advice changes a byte of it or outlasts the call.
    unsafe { libc::madvise(block.as_mut_ptr().cast(), size_of_val(block), advice) == 0 }
}

#[cfg(not(target_os = "linux"))]
fn advise<T>(_: &mut [MaybeUninit<T>], _: Advice) -> bool {
    false
}
