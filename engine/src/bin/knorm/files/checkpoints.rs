//! The end of `FILE.resume`: hashes of ever longer starts of the output.
//!
//! ```text
//! output <bytes> <hash>
//! ```
//!
//! The last line follows the output. The others stay, so that an output which has lost its end, as
//! after a crash of the system, can still be recognised.

use std::io::{self, Read};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::digest::{Digest, Place};

/// A line stays once the output has grown by this much, or for this long. That bounds the work that
/// is done again, while a terabyte or a month takes 16 MB of lines.
const SPACING: (u64, Duration) = (4 << 20, Duration::from_secs(10));

const LABEL: &str = "output ";

/// The start of an output that its record vouches for.
#[derive(Default)]
pub struct Vouched {
    pub digest: Digest,
    /// The lines of the record that do so.
    lines: String,
}

impl Vouched {
    /// Whether `record` says anything of the output. The first release wrote none that does.
    pub fn is_in(record: &str) -> bool {
        record.lines().any(|line| line.starts_with(LABEL))
    }

    /// Follows `record` as far as `output` reaches. `None` if they differ on the way.
    pub fn check(record: &str, mut output: impl Read) -> io::Result<Option<Vouched>> {
        let mut vouched = Vouched::default();
        for line in record.lines().filter_map(|line| line.strip_prefix(LABEL)) {
            let mut longer = vouched.digest.clone();
            let Some(more) = Digest::length_in(line).and_then(|it| it.checked_sub(longer.length))
            else {
                break;
            };
            if longer.absorb(output.by_ref().take(more), &mut io::sink())? < more {
                break;
            }
            if line != longer.to_string() {
                return Ok(None);
            }
            if more > 0 {
                vouched.lines += &format!("{LABEL}{line}\n");
            }
            vouched.digest = longer;
        }
        Ok(Some(vouched))
    }

    /// All of `output`, on trust.
    pub fn trust(output: impl Read) -> io::Result<Vouched> {
        let mut digest = Digest::default();
        digest.absorb(output, &mut io::sink())?;
        Ok(Vouched { lines: line(&digest), digest })
    }

    /// The lines for a new record. The last is the one to follow the output.
    pub fn lines(&self) -> [String; 2] {
        [self.lines.clone(), line(&self.digest)]
    }
}

fn line(digest: &Digest) -> String {
    format!("{LABEL}{digest}\n")
}

/// Keeps the end of the record up to date. Clones are handles on the same.
#[derive(Clone)]
pub struct Checkpoints(Arc<Mutex<End>>);

struct End {
    digest: Digest,
    last_line: Place,
    /// The length of the output and the time, when a line last came to stay.
    settled: (u64, Instant),
}

impl Checkpoints {
    pub fn new(vouched: Vouched, last_line: Place) -> Self {
        let settled = (vouched.digest.length, Instant::now());
        Checkpoints(Arc::new(Mutex::new(End { digest: vouched.digest, last_line, settled })))
    }

    /// Records whole lines that the output now holds.
    pub fn add(&self, lines: &[u8]) -> io::Result<()> {
        let end = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        end.digest.add(lines);
        let line = line(&end.digest);
        end.last_line.write(&line)?;
        if end.digest.length - end.settled.0 >= SPACING.0 || end.settled.1.elapsed() >= SPACING.1 {
            end.last_line = end.last_line.after(&line);
            end.settled = (end.digest.length, Instant::now());
        }
        Ok(())
    }

    /// Puts a line of another kind before the last.
    pub fn insert(&self, other: &str) -> io::Result<()> {
        let end = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        end.last_line.write(&[other, &line(&end.digest)].concat())?;
        end.last_line = end.last_line.after(other);
        Ok(())
    }
}
