//! `FILE.resume`: what the output in `FILE` was made from.
//!
//! ```text
//! knorm resume 1
//! version 0.1.0 answers 2
//! options <hash>
//! input <whole|start> <bytes> <hash>      one for each input
//! import <path> <bytes> <hash>            any number, among the next; see `imports`
//! output <bytes> <hash>                   any number; see `checkpoints`
//! ```
//!
//! A file is hashed before the run. A pipe is hashed as it flows, and its line, which has a fixed
//! width, is rewritten before any of the new bytes can be answered.

use std::fmt;
use std::fs::{self, File};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::xxh3_128;

use super::checkpoints::{Checkpoints, Vouched};
use super::compression::Bytes;
use super::digest::{Digest, Place};
use super::{Input, imports};
use crate::console::{about, misuse};

/// How every format of the sidecar starts.
const MAGIC: &str = "knorm resume ";
const FORMAT: u32 = 1;
/// The last number grows when the same query may get another line, as `diverges` for `fuel`.
const VERSION: &str = concat!("version ", env!("CARGO_PKG_VERSION"), " answers 2");

/// Far more than the sidecar of any run.
const MAX_BYTES: u64 = 1 << 30;

/// What a run is made from.
pub struct Sidecar {
    options: u128,
    inputs: Vec<Extent>,
    /// Whether the first input is the prelude, which belongs to the version and not to the user.
    has_prelude: bool,
}

impl Sidecar {
    /// `options` spells every setting that bears on the output.
    pub fn new(options: &str, has_prelude: bool, inputs: &[Input]) -> io::Result<Sidecar> {
        let extent = |input: &Input| {
            let mut extent = Extent::default();
            if let Some(bytes) = input.reread() {
                extent.digest.absorb(bytes, &mut io::sink()).map_err(about(&input.name))?;
                extent.is_whole = true;
            }
            Ok(extent)
        };
        let inputs = inputs.iter().map(extent).collect::<io::Result<_>>()?;
        Ok(Sidecar { options: xxh3_128(options.as_bytes()), inputs, has_prelude })
    }

    pub fn path_for(output: &Path) -> PathBuf {
        let mut name = output.as_os_str().to_owned();
        name.push(".resume");
        name.into()
    }

    /// The text of a sidecar, or of the start of one. Any other file of that name is an error.
    pub fn read(path: &Path) -> io::Result<String> {
        let mut bytes = Vec::new();
        let is_file = fs::metadata(path)?.is_file();
        if is_file {
            File::open(path)?.take(MAX_BYTES).read_to_end(&mut bytes)?;
        }
        if !is_file || !MAGIC.bytes().zip(&bytes).all(|(expected, &byte)| expected == byte) {
            return Err(io::Error::other("this file is not knorm's"));
        }
        Ok(String::from_utf8_lossy(&bytes).into())
    }

    /// Fails unless the run that wrote `earlier` had the same options and inputs. Tells whether it
    /// had the same version of knorm too.
    ///
    /// What it takes of a pipe to know that is kept in `folder`, and will be read again from there.
    pub fn check(
        &mut self,
        earlier: &str,
        inputs: &mut [Input],
        folder: &Path,
    ) -> io::Result<bool> {
        let mut lines = earlier.lines();
        if lines.next() != Some(&format!("{MAGIC}{FORMAT}")) {
            return Err(misuse("its record has a format that this version of knorm does not know"));
        }
        let mut is_same_version = lines.next() == Some(VERSION) && Vouched::is_in(earlier);
        if lines.next() != Some(&format!("options {:032x}", self.options)) {
            return Err(misuse("it was begun with other options"));
        }
        for (number, (input, extent)) in inputs.iter_mut().zip(&mut self.inputs).enumerate() {
            let line = lines.next().unwrap_or_default();
            if number == 0 && self.has_prelude {
                is_same_version &= line == extent.to_string();
            } else if !extent.matches(line, input, folder)? {
                return Err(misuse(format!("{} is not what it was", input.name)));
            }
        }
        Ok(is_same_version)
    }

    /// Writes the record to `file`, and has the pipes among `inputs` keep it up to date.
    pub fn keep(
        self,
        mut file: File,
        inputs: &mut [Input],
        output: Vouched,
    ) -> io::Result<Checkpoints> {
        let head = format!("{MAGIC}{FORMAT}\n{VERSION}\noptions {:032x}\n", self.options);
        let lines = Vec::from_iter(self.inputs.iter().map(|extent| format!("{extent}\n")));
        let [settled, last] = output.lines();
        let settled = imports::lines() + &settled;
        let text = [&head, &lines.concat(), &settled, &last].map(String::as_str).concat();
        // The old record is written over and never emptied, so that a kill cannot lose it.
        file.rewind()?;
        file.write_all(text.as_bytes())?;
        file.set_len(text.len() as u64)?;
        let mut place = Place::start_of(file).after(&head);
        for ((input, extent), line) in inputs.iter_mut().zip(self.inputs).zip(lines) {
            if !extent.is_whole {
                let bytes = std::mem::replace(&mut input.bytes, Box::new(io::empty()));
                let (known, place) = (extent.digest.length, place.clone());
                input.bytes = Box::new(Recorded { bytes, known, extent, place });
            }
            place = place.after(&line);
        }
        let checkpoints = Checkpoints::new(output, place.after(&settled));
        imports::record_in(&checkpoints);
        Ok(checkpoints)
    }
}

/// An input, or as much of it as has been read.
#[derive(Default)]
struct Extent {
    digest: Digest,
    is_whole: bool,
}

impl Extent {
    /// Whether `line` records `input`, of which this is the extent so far.
    fn matches(&mut self, line: &str, input: &mut Input, folder: &Path) -> io::Result<bool> {
        let recorded = line.strip_prefix("input ").and_then(|rest| rest.split_once(' '));
        let Some((extent, digest)) = recorded else { return Ok(false) };
        let Some(length) = Digest::length_in(digest) else { return Ok(false) };
        let is_whole = extent == "whole";
        if !self.is_whole {
            let mut copy = tempfile::tempfile_in(folder)?;
            let start = input.bytes.by_ref().take(length.saturating_add(is_whole.into()));
            self.digest.absorb(start, &mut copy).map_err(about(&input.name))?;
            self.is_whole = is_whole;
            copy.rewind()?;
            let rest = std::mem::replace(&mut input.bytes, Box::new(io::empty()));
            input.bytes = if is_whole { Box::new(copy) } else { Box::new(copy.chain(rest)) };
        }
        // A pipe may come back as a file, of which only the start was read.
        let Some(bytes) = input.reread().filter(|_| !is_whole) else {
            return Ok(line == self.to_string());
        };
        let mut start = Digest::default();
        start.absorb(bytes.take(length), &mut io::sink())?;
        Ok(digest == start.to_string())
    }
}

impl fmt::Display for Extent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "input {} {}", if self.is_whole { "whole" } else { "start" }, self.digest)
    }
}

/// A pipe that keeps its line of the sidecar up to date.
struct Recorded {
    bytes: Bytes,
    /// How many of the bytes to come are in the digest already.
    known: u64,
    extent: Extent,
    place: Place,
}

impl Read for Recorded {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.bytes.read(buffer)?;
        let known = self.known.min(length as u64);
        self.known -= known;
        self.extent.digest.add(&buffer[known as usize..length]);
        self.extent.is_whole |= length == 0 && !buffer.is_empty();
        self.place.write(&self.extent.to_string())?;
        Ok(length)
    }
}
