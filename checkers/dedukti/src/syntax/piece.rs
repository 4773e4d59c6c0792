//! A part of a file, and the lines and columns in it.

use std::sync::OnceLock;

use memchr::{memchr_iter, memrchr};

/// The bytes between two positions that are remembered.
const STRIDE: usize = 1 << 10;

/// Whole entries of a file, and where they start in it.
pub struct Piece {
    pub text: String,
    pub start: Position,
    pub is_last: bool,
    /// Of its last entry, which was too long to hold, it has only the start.
    pub is_cut: bool,
    /// The position at each stride, once any is asked for.
    positions: OnceLock<Vec<Position>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: u64,
    /// The characters before it on that line.
    pub indent: u64,
}

impl Position {
    pub fn after(self, text: &str) -> Position {
        let last_line = memrchr(b'\n', text.as_bytes()).map(|at| &text[at + 1..]);
        Position {
            line: self.line + memchr_iter(b'\n', text.as_bytes()).count() as u64,
            indent: last_line.map_or(self.indent, |_| 0)
                + last_line.unwrap_or(text).chars().count() as u64,
        }
    }
}

impl Piece {
    pub fn new(text: String, start: Position, is_last: bool, is_cut: bool) -> Self {
        Piece { text, start, is_last, is_cut, positions: OnceLock::new() }
    }

    pub fn position(&self, offset: usize) -> Position {
        let mark = |stride: usize| self.text.floor_char_boundary(stride * STRIDE);
        let positions = self.positions.get_or_init(|| {
            let mut positions = vec![self.start];
            for stride in 0..self.text.len() / STRIDE {
                positions.push(positions[stride].after(&self.text[mark(stride)..mark(stride + 1)]));
            }
            positions
        });
        positions[offset / STRIDE].after(&self.text[mark(offset / STRIDE)..offset])
    }
}
