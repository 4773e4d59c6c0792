//! Where a run's output goes.

use std::io;
use std::time::Duration;

use super::Totals;

/// Takes the output of a run. It is called from any thread, one at a time.
pub trait Sink: Send {
    /// The next answers, as whole lines. While this blocks, the run holds back.
    fn lines(&mut self, lines: &[u8]) -> io::Result<()>;

    /// Whole lines for a person: the place of an error, or a remark on the input.
    fn note(&mut self, text: &str) {
        let _ = text;
    }

    /// Called often during a long run, with what is answered and how many queries have been read.
    fn progress(&mut self, answered: &Totals, read: u64) {
        let _ = (answered, read);
    }

    /// Called before [`progress`](Self::progress), with the time and the steps so far of the query
    /// that has been running longest.
    fn running(&mut self, time: Duration, steps: u64) {
        let _ = (time, steps);
    }
}

impl Sink for Vec<u8> {
    fn lines(&mut self, lines: &[u8]) -> io::Result<()> {
        self.try_reserve(lines.len())?;
        self.extend_from_slice(lines);
        Ok(())
    }
}
