//! What the lines of `FILE.resume` are made of.

use std::fmt;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, PoisonError};

use xxhash_rust::xxh3::Xxh3;

/// The length and the hash of some bytes. Its text has a fixed width.
#[derive(Clone, Default)]
pub struct Digest {
    hash: Xxh3,
    pub length: u64,
}

impl Digest {
    pub fn add(&mut self, bytes: &[u8]) {
        self.hash.update(bytes);
        self.length += bytes.len() as u64;
    }

    /// Adds all of `bytes`, copies them, and tells how many there were.
    pub fn absorb(&mut self, mut bytes: impl Read, copy: &mut impl Write) -> io::Result<u64> {
        let (before, mut buffer) = (self.length, Vec::with_capacity(1 << 16));
        while bytes.by_ref().take(1 << 16).read_to_end(&mut buffer)? > 0 {
            self.add(&buffer);
            copy.write_all(&buffer)?;
            buffer.clear();
        }
        Ok(self.length - before)
    }

    /// The length in the text of a digest.
    pub fn length_in(text: &str) -> Option<u64> {
        text.split_once(' ')?.0.parse().ok()
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:020} {:032x}", self.length, self.hash.digest128())
    }
}

/// A place in a file that several threads write to.
#[derive(Clone)]
pub struct Place {
    file: Arc<Mutex<File>>,
    offset: u64,
}

impl Place {
    pub fn start_of(file: File) -> Self {
        Place { file: Arc::new(Mutex::new(file)), offset: 0 }
    }

    /// The place that follows `text`, if that stands here.
    pub fn after(&self, text: &str) -> Self {
        Place { file: self.file.clone(), offset: self.offset + text.len() as u64 }
    }

    pub fn write(&self, text: &str) -> io::Result<()> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.offset))?;
        file.write_all(text.as_bytes())
    }
}
