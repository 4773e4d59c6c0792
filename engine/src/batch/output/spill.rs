//! Keeps on disk the answers that wait for a slow query, so that the other cores can go on.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use super::Piece;

/// The most that waits on disk. An endless query in an endless stream must not fill it.
const MAX_BYTES: u64 = 1 << 30;

/// A temporary file with no name, made when it is first needed.
#[derive(Debug, Default)]
pub(crate) struct Spill {
    file: Option<File>,
    end: u64,
    pieces: usize,
}

impl Spill {
    /// Moves the lines of `piece` to disk. If they cannot go there, they stay where they are.
    pub fn store(&mut self, piece: &mut Piece) {
        let place = self.end..self.end + piece.lines.len() as u64;
        if place.end <= MAX_BYTES
            && self.file_at(place.start).and_then(|file| file.write_all(&piece.lines)).is_ok()
        {
            (self.end, self.pieces) = (place.end, self.pieces + 1);
            (piece.lines, piece.spilled) = (Vec::new(), Some(place));
        }
    }

    /// Brings the lines of `piece` back.
    pub fn fetch(&mut self, piece: &mut Piece) -> io::Result<()> {
        let Some(place) = piece.spilled.take() else { return Ok(()) };
        let length = (place.end - place.start) as usize;
        piece.lines.try_reserve_exact(length)?;
        piece.lines.resize(length, 0);
        self.file_at(place.start)?.read_exact(&mut piece.lines)?;
        self.pieces -= 1;
        if self.pieces == 0 {
            *self = Spill::default();
        }
        Ok(())
    }

    fn file_at(&mut self, offset: u64) -> io::Result<&mut File> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile()?),
        };
        file.seek(SeekFrom::Start(offset))?;
        Ok(file)
    }
}
