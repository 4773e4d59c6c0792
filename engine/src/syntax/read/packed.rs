//! Binary lambda calculus with eight bits to a byte, the highest first.

use std::io::{self, BufRead, ErrorKind};

use kn_machine::Term;

use super::blc::{self, CUT_OFF, Code, Codes};
use super::builder::Builder;
use crate::syntax::{Error, MAX_ITEM_BYTES, Result, Span};

pub(super) fn parse(mut builder: Builder, input: &mut dyn BufRead) -> io::Result<Result<Term>> {
    let mut bytes = Bytes { input, loaded: 0, fault: None };
    let mut bits = Bits { window: 0, count: 0, bytes: &mut bytes };
    let term = blc::term(&mut builder, &mut bits, &mut Vec::new());
    bits.finish().map(|()| term)
}

/// The bits of the term that `input` starts with, as text. If they are cut off, so is the text.
pub(crate) fn unpack(input: &mut dyn BufRead) -> io::Result<String> {
    let mut bytes = Bytes { input, loaded: 0, fault: None };
    let mut bits = Bits { window: 0, count: 0, bytes: &mut bytes };
    let (mut text, mut missing) = (String::new(), 1u64);
    while missing > 0 && text.len() <= MAX_ITEM_BYTES {
        let (ones, last) = match bits.code() {
            Ok(Code::Node { is_application: false }) => (0, "00"),
            Ok(Code::Node { is_application: true }) => (0, "01"),
            Ok(Code::Index(index)) => (index + 1, "0"),
            // Half a code stands for the one that was cut off.
            Err(_) => {
                text.push('0');
                break;
            }
        };
        missing = missing + u64::from(last == "01") - u64::from(ones > 0);
        text.try_reserve(ones + last.len() + 1)?;
        text.extend(std::iter::repeat_n('1', ones));
        text.push_str(last);
    }
    bits.finish().map(|()| text)
}

struct Bits<'a, 'i> {
    /// The next `count` bits from the top down, and then zeros.
    window: u64,
    count: u32,
    bytes: &'a mut Bytes<'i>,
}

impl Codes for Bits<'_, '_> {
    #[inline(always)]
    fn code(&mut self) -> Result<Code> {
        let mut earlier = 0;
        loop {
            let ones = self.window.leading_ones();
            if ones == 0 && earlier == 0 {
                if self.count >= 2 {
                    let is_application = self.window >> 62 == 1;
                    self.skip(2);
                    return Ok(Code::Node { is_application });
                }
            } else if ones < self.count {
                self.skip(ones + 1);
                return Ok(Code::Index(earlier + ones as usize - 1));
            } else {
                self.skip(ones);
                earlier += ones as usize;
                if earlier > Term::MAX_INDEX as usize + 1 {
                    return Ok(Code::Index(earlier - 1));
                }
            }
            // The code is unfinished, so the term does need another byte.
            let (more, count) = self.bytes.load();
            if count == 0 {
                return Err(Error::syntax(Span::default(), CUT_OFF));
            }
            (self.window, self.count) = (self.window | more >> self.count, self.count + count);
        }
    }

    #[inline(always)]
    fn place(&self) -> usize {
        0
    }
}

impl Bits<'_, '_> {
    #[inline(always)]
    fn skip(&mut self, bits: u32) {
        (self.window, self.count) = (self.window << bits, self.count - bits);
    }

    /// Consumes the bytes from which a bit was taken.
    #[inline(always)]
    fn finish(self) -> io::Result<()> {
        self.bytes.input.consume(self.bytes.loaded - self.count as usize / 8);
        self.bytes.fault.take().map_or(Ok(()), Err)
    }
}

struct Bytes<'i> {
    input: &'i mut dyn BufRead,
    /// How many bytes at the front of the input went into the window.
    loaded: usize,
    fault: Option<io::Error>,
}

impl Bytes<'_> {
    /// The next bits, from the top down, and their number. They leave room for one more.
    #[inline(never)]
    fn load(&mut self) -> (u64, u32) {
        self.input.consume(std::mem::take(&mut self.loaded));
        let mut word = [0; 8];
        loop {
            match self.input.fill_buf() {
                Ok(bytes) => {
                    match bytes.first_chunk() {
                        Some(chunk) => word = *chunk,
                        None => word[..bytes.len()].copy_from_slice(bytes),
                    }
                    self.loaded = bytes.len().min(7);
                }
                Err(fault) if fault.kind() == ErrorKind::Interrupted => continue,
                Err(fault) => self.fault = Some(fault),
            }
            return (u64::from_be_bytes(word) & !0xff, 8 * self.loaded as u32);
        }
    }
}
