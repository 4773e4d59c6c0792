//! `FILE.resume`: what the output in `FILE` was made from.
//!
//! ```text
//! knorm resume 1
//! version 0.1.0
//! options <hash>
//! input <whole|start> <bytes> <hash>      one for each input
//! ```
//!
//! A file is hashed before the run. A pipe is hashed as it flows, and its line, which has a fixed
//! width, is rewritten before any of the new bytes can be answered.

use std::fmt;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use xxhash_rust::xxh3::{Xxh3, xxh3_128};

use super::Input;
use super::compression::Bytes;
use crate::console::{about, misuse};

/// How every version of the sidecar starts.
pub const MAGIC: &str = "knorm resume ";
const FORMAT: u32 = 1;

/// What a run is made from.
pub struct Sidecar {
    options: u128,
    inputs: Vec<Digest>,
}

impl Sidecar {
    /// `options` spells every setting that bears on the output.
    pub fn new(options: &str, inputs: &[Input]) -> io::Result<Sidecar> {
        let formats: Vec<_> = inputs.iter().map(|input| (input.format, input.lines)).collect();
        let digest = |input: &Input| {
            let mut digest = Digest::default();
            if let Some(bytes) = input.reread() {
                digest.absorb(bytes, &mut io::sink()).map_err(about(&input.name))?;
                digest.is_whole = true;
            }
            Ok(digest)
        };
        Ok(Sidecar {
            options: xxh3_128(format!("{options} {formats:?}").as_bytes()),
            inputs: inputs.iter().map(digest).collect::<io::Result<_>>()?,
        })
    }

    /// Fails unless the run that wrote `earlier` had the same options and inputs.
    ///
    /// What it takes of a pipe to know that is kept in `folder`, and will be read again from there.
    pub fn check(&mut self, earlier: &str, inputs: &mut [Input], folder: &Path) -> io::Result<()> {
        let (head, mut lines) = (self.head(), earlier.lines());
        let reasons = ["another version of knorm", "another version of knorm", "other options"];
        for (line, reason) in head.lines().zip(reasons) {
            if lines.next() != Some(line) {
                return Err(misuse(format!("it was begun with {reason}")));
            }
        }
        for (input, digest) in inputs.iter_mut().zip(&mut self.inputs) {
            let line = lines.next().unwrap_or_default();
            let differs = |input: &Input| misuse(format!("{} is not what it was", input.name));
            if !digest.is_whole {
                let (is_whole, length) = Digest::extent(line).ok_or_else(|| differs(input))?;
                let mut copy = tempfile::tempfile_in(folder)?;
                let start = input.bytes.by_ref().take(length.saturating_add(is_whole.into()));
                digest.absorb(start, &mut copy).map_err(about(&input.name))?;
                digest.is_whole = is_whole;
                copy.rewind()?;
                let rest = std::mem::replace(&mut input.bytes, Box::new(io::empty()));
                input.bytes = if is_whole { Box::new(copy) } else { Box::new(copy.chain(rest)) };
            }
            // A pipe may come back as a file, of which only the start was read.
            if line != digest.to_string() && !starts_as(input, line)? {
                return Err(differs(input));
            }
        }
        Ok(())
    }

    /// Writes the record to `file`, and has the pipes among `inputs` keep it up to date.
    pub fn keep(self, mut file: File, inputs: &mut [Input]) -> io::Result<()> {
        let mut text = self.head();
        let mut places = Vec::new();
        for digest in &self.inputs {
            places.push(text.len() as u64);
            text += &format!("{digest}\n");
        }
        // The old record has the same length if there is one to keep, so a kill cannot lose it.
        file.rewind()?;
        file.write_all(text.as_bytes())?;
        file.set_len(text.len() as u64)?;
        let file = Arc::new(Mutex::new(file));
        for ((input, digest), place) in inputs.iter_mut().zip(self.inputs).zip(places) {
            if !digest.is_whole {
                let bytes = std::mem::replace(&mut input.bytes, Box::new(io::empty()));
                let (known, file) = (digest.length, file.clone());
                input.bytes = Box::new(Recorded { bytes, known, digest, file, place });
            }
        }
        Ok(())
    }

    fn head(&self) -> String {
        let version = env!("CARGO_PKG_VERSION");
        format!("{MAGIC}{FORMAT}\nversion {version}\noptions {:032x}\n", self.options)
    }
}

/// Whether `line` records the start of a pipe, and `input` is a file that starts so.
fn starts_as(input: &Input, line: &str) -> io::Result<bool> {
    let (Some(bytes), Some((false, length))) = (input.reread(), Digest::extent(line)) else {
        return Ok(false);
    };
    let mut start = Digest::default();
    start.absorb(bytes.take(length), &mut io::sink())?;
    Ok(line == start.to_string())
}

/// An input, or as much of it as has been read.
#[derive(Default)]
struct Digest {
    hash: Xxh3,
    length: u64,
    is_whole: bool,
}

impl Digest {
    fn add(&mut self, bytes: &[u8]) {
        self.hash.update(bytes);
        self.length += bytes.len() as u64;
    }

    fn absorb(&mut self, mut bytes: impl Read, copy: &mut impl Write) -> io::Result<()> {
        let mut buffer = Vec::with_capacity(1 << 16);
        while bytes.by_ref().take(1 << 16).read_to_end(&mut buffer)? > 0 {
            self.add(&buffer);
            copy.write_all(&buffer)?;
            buffer.clear();
        }
        Ok(())
    }

    /// Whether a line records a whole input, and how many bytes.
    fn extent(line: &str) -> Option<(bool, u64)> {
        let mut words = line.split(' ').skip(1);
        Some((words.next()? == "whole", words.next()?.parse().ok()?))
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let extent = if self.is_whole { "whole" } else { "start" };
        write!(f, "input {extent} {:020} {:032x}", self.length, self.hash.digest128())
    }
}

/// A pipe that keeps its line of the sidecar up to date.
struct Recorded {
    bytes: Bytes,
    /// How many of the bytes to come are in the digest already.
    known: u64,
    digest: Digest,
    file: Arc<Mutex<File>>,
    place: u64,
}

impl Read for Recorded {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.bytes.read(buffer)?;
        let known = self.known.min(length as u64);
        self.known -= known;
        self.digest.add(&buffer[known as usize..length]);
        self.digest.is_whole |= length == 0 && !buffer.is_empty();
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.place))?;
        file.write_all(self.digest.to_string().as_bytes())?;
        Ok(length)
    }
}
