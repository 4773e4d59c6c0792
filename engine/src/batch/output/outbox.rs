//! Puts answers that come in any order back in the order of their queries.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{Line, Totals};
use crate::calculus::Failure;

/// Past this many waiting bytes, answers that wait for a slow query go to disk.
const SPILL_AT: usize = 4 << 20;

/// Past this many waiting bytes, no query starts but the one that the output waits for.
const FULL_AT: usize = 8 << 20;

/// The answers to consecutive queries.
#[derive(Debug, Default)]
pub(crate) struct Piece {
    /// The number of the first query.
    pub first: u64,
    pub lines: Vec<u8>,
    /// Where the lines are, if they have gone to disk.
    pub spilled: Option<Range<u64>>,
    pub notes: String,
    pub totals: Totals,
}

impl Piece {
    pub fn at(first: u64) -> Self {
        Piece { first, ..Piece::default() }
    }

    /// Takes the answers so far, and leaves a piece that goes on after them.
    pub fn split(&mut self) -> Piece {
        std::mem::replace(self, Piece::at(self.end()))
    }

    /// Adds the next answer. With `adopt` the piece must be empty, and takes the line's own buffer.
    #[inline]
    pub fn push(&mut self, line: &mut Line, adopt: bool) {
        if adopt {
            self.lines = std::mem::take(&mut line.bytes);
        } else {
            self.lines.extend_from_slice(&line.bytes);
        }
        self.totals.count(line.steps, line.failure.as_ref().map(Failure::kind));
    }

    /// The number of the query after the last.
    pub fn end(&self) -> u64 {
        self.first + self.totals.queries
    }

    /// The memory that it holds.
    #[inline]
    pub fn bytes(&self) -> usize {
        size_of::<Piece>() + self.lines.len() + self.notes.len()
    }
}

/// The pieces that wait for their turn.
#[derive(Debug, Default)]
pub(crate) struct Outbox {
    waiting: BTreeMap<u64, Piece>,
    bytes: usize,
    /// The totals of the pieces that have left. Their number of queries is the next to leave.
    pub sent: Totals,
}

impl Outbox {
    pub fn insert(&mut self, piece: Piece) {
        self.bytes += piece.bytes();
        self.waiting.insert(piece.first, piece);
    }

    /// The next piece in order, if it has come.
    pub fn pop(&mut self) -> Option<Piece> {
        let piece = self.waiting.remove(&self.sent.queries)?;
        self.bytes -= piece.bytes();
        self.sent.add(&piece.totals);
        Some(piece)
    }

    /// Whether `piece` would have to wait, behind too much that waits already.
    pub fn is_crowded_by(&self, piece: &Piece) -> bool {
        piece.first != self.sent.queries && self.bytes + piece.bytes() > SPILL_AT
    }

    /// Whether the query with this number may start.
    pub fn has_room_for(&self, query: u64) -> bool {
        query == self.sent.queries || self.bytes < FULL_AT
    }
}
