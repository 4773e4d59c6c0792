//! One input: a file, standard input, or text from the command line.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Cursor, ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use knorm::batch::{Source, SourceFormat};
use knorm::syntax::InputFormat;
use same_file::Handle;

use super::compression::{Bytes, decompress};
use crate::console::{about, say};

#[derive(Clone, Debug)]
pub enum Origin {
    File(PathBuf),
    Stdin,
    Text(String),
}

impl Origin {
    pub fn from_path(path: PathBuf) -> Self {
        if path.as_os_str() == "-" { Origin::Stdin } else { Origin::File(path) }
    }
}

/// The extension of a file, or the one before `.gz` or `.zst`.
pub fn extension(path: &Path) -> Option<&str> {
    let is_packing =
        |last: &OsStr| ["gz", "zst", "zstd"].iter().any(|it| last.eq_ignore_ascii_case(it));
    let path = if is_packing(path.extension()?) { Path::new(path.file_stem()?) } else { path };
    path.extension()?.to_str()
}

pub struct Input {
    pub name: String,
    pub format: SourceFormat,
    pub lines: bool,
    pub first_line: u64,
    /// Its size as it is stored, unless it is a pipe or a terminal.
    pub size: Option<u64>,
    /// Its bytes as they are stored.
    pub(super) bytes: Bytes,
    pub origin: Origin,
    /// All the bytes of a pipe that has been duplicated.
    copy: Option<Arc<[u8]>>,
}

impl Input {
    /// Checks that the input can be read. A file is held open only while it is being read.
    pub fn open(origin: Origin) -> io::Result<Input> {
        let name = match &origin {
            Origin::File(path) => path.display().to_string(),
            Origin::Stdin => "<stdin>".into(),
            Origin::Text(_) => "<text>".into(),
        };
        let size = size(&origin).map_err(about(&name)).inspect_err(|error| {
            if !matches!(error.kind(), ErrorKind::PermissionDenied | ErrorKind::IsADirectory)
                && looks_like_term(&name)
            {
                say("note: that argument is taken as the name of a file; a term goes after -e\n");
            }
        })?;
        let (format, bytes) = (SourceFormat::Text(InputFormat::Lam), read(&origin));
        Ok(Input { name, format, lines: false, first_line: 1, size, bytes, origin, copy: None })
    }

    /// This input, which adds to `count` the stored bytes that are read from it.
    pub fn counted(self, count: &Arc<AtomicU64>) -> Input {
        Input { bytes: Box::new(Counted(self.bytes, count.clone())), ..self }
    }

    /// A second input with the same bytes. Those of a pipe are read into memory for that.
    pub fn duplicate(&mut self) -> io::Result<Input> {
        if self.reread().is_none() {
            let mut bytes = Vec::new();
            self.bytes.read_to_end(&mut bytes).map_err(about(&self.name))?;
            self.copy = Some(bytes.into());
        }
        Ok(self.reopen().expect("it has a copy"))
    }

    /// A second input with the same bytes, unless they can be read only once.
    pub(super) fn reopen(&self) -> Option<Input> {
        Some(self.with_bytes(self.reread()?))
    }

    pub(super) fn with_bytes(&self, bytes: Bytes) -> Input {
        let (name, origin, copy) = (self.name.clone(), self.origin.clone(), self.copy.clone());
        Input { bytes, name, origin, copy, ..*self }
    }

    pub fn into_source(self) -> Source<'static> {
        // Any text but a file's imports from the current folder, or from that of `--stdin-name`.
        Source::new(&self.name, Lazy::new(move || decompress(self.bytes)))
            .with_imports(self.name.into(), super::imports::open)
            .with_format(self.format)
            .with_lines(self.lines)
            .with_first_line(self.first_line)
            .with_live(self.size.is_none())
    }

    /// The bytes, out of any gzip or zstd.
    pub fn into_bytes(self) -> io::Result<Bytes> {
        decompress(self.bytes).map_err(about(&self.name))
    }

    /// The stored bytes from the start, if they can be read without using them up.
    pub(super) fn reread(&self) -> Option<Bytes> {
        if let Some(copy) = &self.copy {
            return Some(Box::new(Cursor::new(copy.clone())));
        }
        (self.size.is_some() && !matches!(self.origin, Origin::Stdin)).then(|| read(&self.origin))
    }

    /// Whether this is the regular file `other`, under any name.
    pub(super) fn is_file(&self, other: &Handle) -> bool {
        let own = match &self.origin {
            Origin::File(path) if self.size.is_some() => Handle::from_path(path),
            Origin::Stdin => Handle::stdin(),
            _ => return false,
        };
        own.is_ok_and(|own| own == *other)
    }
}

fn looks_like_term(name: &str) -> bool {
    let extension = name.rsplit_once('.').map(|(_, last)| last);
    let has_extension =
        extension.is_some_and(|it| it.len() > 2 && it.chars().all(char::is_alphanumeric));
    name.starts_with(['\\', 'λ', '('])
        || !has_extension && !name.contains('/') && name.contains([' ', '(', 'λ', '='])
}

fn size(origin: &Origin) -> io::Result<Option<u64>> {
    let metadata = match origin {
        Origin::Text(text) => return Ok(Some(text.len() as u64)),
        Origin::File(path) => fs::metadata(path)?,
        Origin::Stdin => match Handle::stdin().and_then(|stdin| stdin.as_file().metadata()) {
            Ok(metadata) => metadata,
            Err(_) => return Ok(None),
        },
    };
    if metadata.is_dir() {
        return Err(ErrorKind::IsADirectory.into());
    }
    if let (Origin::File(path), true) = (origin, metadata.is_file()) {
        File::open(path)?;
    }
    Ok(metadata.is_file().then_some(metadata.len()))
}

fn read(origin: &Origin) -> Bytes {
    match origin.clone() {
        Origin::File(path) => Box::new(Lazy::new(move || Ok(Box::new(File::open(path)?)))),
        Origin::Stdin => Box::new(io::stdin()),
        Origin::Text(text) => Box::new(Cursor::new(text)),
    }
}

/// A reader that is made when it is first read.
struct Lazy<F> {
    make: Option<F>,
    bytes: Bytes,
}

impl<F: FnOnce() -> io::Result<Bytes>> Lazy<F> {
    fn new(make: F) -> Self {
        Lazy { make: Some(make), bytes: Box::new(io::empty()) }
    }
}

impl<F: FnOnce() -> io::Result<Bytes>> Read for Lazy<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let Some(make) = self.make.take() {
            self.bytes = make()?;
        }
        self.bytes.read(buffer)
    }
}

struct Counted(Bytes, Arc<AtomicU64>);

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.0.read(buffer)?;
        self.1.fetch_add(length as u64, Ordering::Relaxed);
        Ok(length)
    }
}
