//! A source, as runs of whole items.

use std::io::{self, ErrorKind, Read};

use super::Source;
use crate::syntax::{Decoder, Dialect, Item, MAX_ITEM_BYTES, Notice, Splitter};

/// The bytes that are read at a time: about a millisecond of work, and still in the cache after it.
const STRIDE: usize = 1 << 16;

/// Reads a source as a stream, and cuts it into items without parsing them.
#[derive(Debug)]
pub struct Items<'a> {
    source: Source<'a>,
    decoder: Decoder,
    splitter: Splitter,
    bytes: Vec<u8>,
    /// The text from the start of the first item that has not been handed out.
    text: String,
    /// A fault that waits until the items before it are handed out.
    fault: Option<io::Error>,
    has_ended: bool,
    /// How many items the last run had, and so about how many the next will have.
    expected: usize,
}

impl<'a> Items<'a> {
    /// The items of `source`, in a calculus with these tokens.
    pub fn new(source: Source<'a>, dialect: &'static Dialect) -> Self {
        Items {
            splitter: Splitter::new(dialect, source.framing()),
            source,
            decoder: Decoder::new(),
            bytes: Vec::new(),
            text: String::new(),
            fault: None,
            has_ended: false,
            expected: 0,
        }
    }

    /// The source that is being read.
    pub fn source(&self) -> &Source<'a> {
        &self.source
    }

    /// What the user should be told about the encoding, once.
    pub fn take_notice(&mut self) -> Option<Notice> {
        self.decoder.take_notice()
    }

    /// The next stretch of text, and the items in it: at least one. An error names the source.
    pub fn next_run(&mut self) -> io::Result<Option<(String, Vec<Item>)>> {
        let mut items = Vec::with_capacity(self.expected + self.expected / 8);
        while !self.has_ended {
            let outcome = self.fill();
            let at_end = matches!(outcome, Ok(true));
            (self.has_ended, self.fault) = (at_end || outcome.is_err(), outcome.err());
            while let Some(mut item) = self.splitter.next_item(&self.text, at_end) {
                item.line = (item.line - 1).saturating_add(self.source.first_line);
                items.push(item);
            }
            let done = self.splitter.release();
            if !items.is_empty() {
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
    pub(super) fn is_spent(&self) -> bool {
        self.has_ended && self.fault.is_none()
    }

    /// Adds to the text, and says whether that was the last of it.
    fn fill(&mut self) -> io::Result<bool> {
        if self.text.len() > MAX_ITEM_BYTES {
            return Err(io::Error::new(ErrorKind::InvalidData, "an item is longer than 1 GiB"));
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
        outcome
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
