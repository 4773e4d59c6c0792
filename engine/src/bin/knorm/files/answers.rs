//! The answers that an earlier run left in its output.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, Take};

use knorm::batch::Sink;

/// Some lines at the start of an output.
#[derive(Clone, Copy, Default)]
pub struct Answers {
    pub count: u64,
    pub failed: u64,
    pub length: u64,
    pub has_syntax_error: bool,
}

impl Answers {
    /// The whole lines among the first `length` bytes of `file`.
    pub fn of(file: &File, length: u64) -> io::Result<Answers> {
        let mut lines = Lines::of(file, length)?;
        while let Some(outcome) = lines.read()? {
            lines.keep(outcome);
        }
        Ok(lines.kept)
    }
}

/// How far `file` goes before its first zero. A crash of the system can leave zeros at the end.
pub fn sound_length(mut file: &File) -> io::Result<u64> {
    file.rewind()?;
    let (mut length, mut buffer) = (0, Vec::with_capacity(1 << 16));
    while file.take(1 << 16).read_to_end(&mut buffer)? > 0 {
        if let Some(zero) = memchr::memchr(0, &buffer) {
            return Ok(length + zero as u64);
        }
        length += buffer.len() as u64;
        buffer.clear();
    }
    Ok(length)
}

#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Result,
    SyntaxError,
    OtherFailure,
}

impl Outcome {
    fn of(line: &[u8]) -> Outcome {
        // An `id` may hold anything, but a quote in the result or message is escaped.
        const STATUS: &[u8] = br#","status":""#;
        let status = line.starts_with(b"{").then(|| memchr::memmem::rfind(line, STATUS)).flatten();
        match status.map(|at| &line[at + STATUS.len()..]).or(line.strip_prefix(b"error: ")) {
            Some(kind) if kind.starts_with(b"syntax") => Outcome::SyntaxError,
            Some(kind) if !kind.starts_with(b"ok\"") => Outcome::OtherFailure,
            _ => Outcome::Result,
        }
    }
}

/// Reads an output line by line.
///
/// As a sink it takes the lines of this version of knorm, and keeps the earlier ones for as long as
/// both have their syntax errors in the same places. What was an error may now be a comment or a
/// definition, which has no line, and then all later lines belong to other queries.
pub struct Lines<'a> {
    bytes: BufReader<Take<&'a File>>,
    line: Vec<u8>,
    pub kept: Answers,
    /// Whether the sink has seen enough, and has stopped its run with an error.
    is_done: bool,
}

impl<'a> Lines<'a> {
    pub fn of(mut file: &'a File, length: u64) -> io::Result<Self> {
        file.rewind()?;
        let bytes = BufReader::new(file.take(length));
        Ok(Lines { bytes, line: Vec::new(), kept: Answers::default(), is_done: false })
    }

    /// Keeps the lines before the first syntax error.
    pub fn keep_until_syntax_error(&mut self) -> io::Result<()> {
        while let Some(outcome) = self.read()?.filter(|&it| it != Outcome::SyntaxError) {
            self.keep(outcome);
        }
        Ok(())
    }

    fn read(&mut self) -> io::Result<Option<Outcome>> {
        self.line.clear();
        self.bytes.read_until(b'\n', &mut self.line)?;
        Ok(self.line.ends_with(b"\n").then(|| Outcome::of(&self.line)))
    }

    fn keep(&mut self, outcome: Outcome) {
        self.kept.count += 1;
        self.kept.failed += u64::from(outcome != Outcome::Result);
        self.kept.length += self.line.len() as u64;
        self.kept.has_syntax_error |= outcome == Outcome::SyntaxError;
    }
}

impl Sink for Lines<'_> {
    fn lines(&mut self, lines: &[u8]) -> io::Result<()> {
        for line in lines.split_inclusive(|&byte| byte == b'\n') {
            let is_error = Outcome::of(line) == Outcome::SyntaxError;
            match self.read()? {
                Some(earlier) if !self.is_done && (earlier == Outcome::SyntaxError) == is_error => {
                    self.keep(earlier);
                }
                _ => {
                    self.is_done = true;
                    return Err(io::ErrorKind::Other.into());
                }
            }
        }
        Ok(())
    }
}
