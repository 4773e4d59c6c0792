//! One source, as runs of whole items.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};

use super::{Source, SourceFormat, opening};
use crate::syntax::{
    Decoder, Dialect, Item, ItemKind, Lexer, MAX_ITEM_BYTES, Notice, Sign, Splitter, unpack,
};

/// The bytes that are read at a time: about a millisecond of work, and still in the cache after it.
const STRIDE: usize = 1 << 16;

#[derive(Debug)]
pub(super) struct Stream<'a> {
    pub source: Source<'a>,
    /// The import that ended the last run.
    pub import: Option<Import>,
    /// Each with its file or line.
    pub notices: Vec<(String, Notice)>,
    dialect: &'static Dialect,
    decoder: Decoder,
    splitter: Splitter,
    bytes: Vec<u8>,
    /// The text from the start of the first item that has not been handed out.
    text: String,
    /// Whether the text may hold more items as it is.
    has_items: bool,
    /// A fault that waits until the items before it are handed out.
    fault: Option<io::Error>,
    has_begun: bool,
    has_ended: bool,
    is_binary: bool,
    /// How many items the last run had, and so about how many the next will have.
    expected: usize,
}

#[derive(Debug)]
pub(super) struct Import {
    pub path: String,
    pub line: u64,
}

impl<'a> Stream<'a> {
    pub fn new(source: Source<'a>, dialect: &'static Dialect) -> Self {
        Stream {
            splitter: Splitter::new(dialect, source.framing()).with_live(source.is_live),
            source,
            import: None,
            notices: Vec::new(),
            dialect,
            decoder: Decoder::new(),
            bytes: Vec::new(),
            text: String::new(),
            has_items: false,
            fault: None,
            has_begun: false,
            has_ended: false,
            is_binary: false,
            expected: 0,
        }
    }

    /// The next stretch of text, and the items in it: at least one, unless an import comes first.
    pub fn next_run(&mut self) -> io::Result<Option<(String, Vec<Item>)>> {
        let mut items = Vec::with_capacity(self.expected + self.expected / 8);
        while self.has_items || !self.has_ended {
            if !self.has_items {
                let outcome = self.fill();
                (self.has_ended, self.fault) = (!matches!(outcome, Ok(false)), outcome.err());
                if self.has_ended {
                    // A file stays here while its imports are read, and those may nest deeply.
                    (self.source.bytes, self.bytes) = (Box::new(io::empty()), Vec::new());
                }
            }
            self.split(&mut items);
            let done = self.splitter.release();
            if !items.is_empty() || self.import.is_some() {
                self.expected = items.len();
                let mut rest = String::new();
                rest.try_reserve(self.text.len() - done)
                    .map_err(|fault| self.name(fault.into()))?;
                rest.push_str(&self.text[done..]);
                return Ok(Some((std::mem::replace(&mut self.text, rest), items)));
            }
            self.text.drain(..done);
        }
        self.fault.take().map_or(Ok(None), |fault| Err(self.name(fault)))
    }

    /// Whether it is known that [`next_run`](Self::next_run) has nothing more to say.
    pub fn is_spent(&self) -> bool {
        self.has_ended && !self.has_items && self.fault.is_none()
    }

    /// Takes the items that are whole, up to the first import.
    fn split(&mut self, items: &mut Vec<Item>) {
        let (at_end, first_line) = (self.has_ended && self.fault.is_none(), self.source.first_line);
        while let Some(mut item) = self.splitter.next_item(&self.text, at_end) {
            item.line = (item.line - 1).saturating_add(first_line);
            if item.kind == ItemKind::Definition
                && let Some(path) =
                    Lexer::new(&self.text[item.range.clone()], self.dialect).imported_path()
            {
                self.import = Some(Import { path: path.into(), line: item.line });
                break;
            }
            items.push(item);
        }
        self.has_items = self.import.is_some();
        for (line, notice) in self.splitter.take_notices() {
            let line = (line - 1).saturating_add(first_line);
            self.notices.push((format!("{}:{line}", self.source.name), notice));
        }
    }

    /// Adds to the text, and says whether that was the last of it.
    fn fill(&mut self) -> io::Result<bool> {
        if self.text.len() > MAX_ITEM_BYTES {
            return Err(io::Error::new(ErrorKind::InvalidData, "an item is longer than 1 GiB"));
        } else if self.source.format == SourceFormat::Packed {
            return self.unpack().map(|()| true);
        }
        let (length, outcome) = if self.source.is_live {
            self.read_once()
                .map_or_else(|fault| (0, Err(fault)), |length| (length, Ok(length == 0)))
        } else {
            self.bytes.clear();
            self.bytes.try_reserve(STRIDE)?;
            let outcome =
                self.source.bytes.by_ref().take(STRIDE as u64).read_to_end(&mut self.bytes);
            (self.bytes.len(), outcome.map(|length| length < STRIDE))
        };
        (self.decoder.decode(&self.bytes[..length], matches!(outcome, Ok(true)), &mut self.text))
            .map_err(|_| ErrorKind::OutOfMemory)?;
        if !self.has_begun && !self.text.is_empty() {
            let sign = opening::sign(&self.bytes[..length], &self.text, self.source.format);
            (self.has_begun, self.is_binary) = (true, sign == Some(Sign::Binary));
            sign.into_iter().for_each(|sign| self.notice(sign.at("")));
        }
        if let Some(notice) = self.decoder.take_notice().filter(|_| !self.is_binary) {
            self.notice(notice);
        }
        outcome
    }

    fn unpack(&mut self) -> io::Result<()> {
        let mut bytes = BufReader::with_capacity(STRIDE, &mut self.source.bytes);
        self.text = unpack(&mut bytes)?;
        let after = if self.source.is_live { bytes.buffer() } else { bytes.fill_buf()? };
        if !after.trim_ascii().is_empty() {
            self.notice(Sign::BytesLeft.at(""));
        }
        Ok(())
    }

    fn notice(&mut self, notice: Notice) {
        self.notices.push((self.source.name.to_string(), notice));
    }

    fn read_once(&mut self) -> io::Result<usize> {
        if self.bytes.is_empty() {
            self.bytes = vec![0; STRIDE];
        }
        loop {
            match self.source.bytes.read(&mut self.bytes) {
                Err(fault) if fault.kind() == ErrorKind::Interrupted => {}
                outcome => return outcome,
            }
        }
    }

    fn name(&self, fault: io::Error) -> io::Error {
        io::Error::new(fault.kind(), format!("{}: {fault}", self.source.name))
    }
}
