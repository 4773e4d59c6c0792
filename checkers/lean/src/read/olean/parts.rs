//! One file of a module, mapped into memory.

use std::fs::File;
use std::path::Path;

use kn_checker::quote;
use memmap2::Mmap;

/// The layout of objects has changed without notice before, so only these releases are read.
const RELEASES: [&str; 1] = ["4.33."];
const ADVICE: &str = "export it with lean4export, and check the export";

/// The magic word, the version of the layout, a flag for GMP's numbers, Lean's version and commit, and the
/// address at which the file is meant to be mapped.
pub const HEADER: usize = 88;
const LAYOUT: [u8; 2] = [2, 1];

pub struct Part {
    pub address: u64,
    map: Mmap,
}

impl Part {
    pub fn open(path: &Path) -> Result<Part, String> {
        let file = File::open(path).map_err(|error| error.to_string())?;
        // SAFETY: Only bytes are read, each after a check of its bounds. A build replaces a file and does
        // not write into it; the manual says that nothing else may do so during a run.
        #[expect(unsafe_code, reason = "a library of gigabytes is read in place")]
        let map = unsafe { Mmap::map(&file) }.map_err(|error| error.to_string())?;
        if !map.is_empty() && !map.starts_with(&b"olean"[..map.len().min(5)]) {
            return Err("this is no .olean file".into());
        }
        let header: &[u8; HEADER] = map.first_chunk().ok_or("it is cut short: build it again")?;
        let release = String::from_utf8_lossy(&header[7..40]);
        let release = release.trim_end_matches('\0');
        if header[5..7] != LAYOUT {
            return Err(format!("its layout, {}.{}, is unknown: {ADVICE}", header[5], header[6]));
        } else if !RELEASES.iter().any(|known| release.starts_with(known)) {
            let known = RELEASES.map(|it| it.trim_end_matches('.')).join(", ");
            let release = quote(release);
            return Err(format!("it is from Lean {release}, and knorm reads {known}: {ADVICE}"));
        }
        let address = u64::from_le_bytes(*header.last_chunk().expect("the header is longer"));
        Ok(Part { address, map })
    }

    #[inline(always)]
    pub fn bytes(&self) -> &[u8] {
        &self.map
    }

    /// Takes its pages out of the process's memory. They are read again when they are touched.
    pub fn release(&self) {
        #[cfg(unix)]
        #[expect(unsafe_code, reason = "memory is to follow the signature, and not the proofs")]
        // SAFETY: The map is shared and read-only, so its bytes stay those of the file.
        let _ = unsafe { self.map.unchecked_advise(memmap2::UncheckedAdvice::DontNeed) };
    }
}
