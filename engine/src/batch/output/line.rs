//! The line of output that one query gets.

use std::io::{self, Write};

use kn_machine::{Error, Limits, Profile};

use crate::batch::Query;
use crate::calculus::{Calculus, Failure};

/// Bytes that a buffer keeps between queries.
const KEPT: usize = 1 << 20;

/// The outcome of the last query, in buffers that are reused.
#[derive(Default)]
pub(crate) struct Line {
    /// The line, with its line break.
    pub bytes: Vec<u8>,
    pub steps: u64,
    pub failure: Option<Failure>,
    /// A result on its way into a JSON string.
    unescaped: Vec<u8>,
}

impl Line {
    /// Answers `query`: as a JSON object if it has an `index`, or else as text.
    ///
    /// It runs under `limits`, and a failure names those that were `asked` for.
    #[inline]
    pub fn answer<C: Calculus>(
        &mut self,
        calculus: &mut C,
        query: &Query<C::Definition>,
        [limits, asked]: [&Limits; 2],
        profile: Option<&Profile>,
        index: Option<u64>,
    ) {
        let Line { bytes, steps, unescaped, .. } = self;
        empty(bytes);
        *steps = 0;
        let (mut id, result) = (None, if index.is_some() { &mut *unescaped } else { bytes });
        self.failure = query
            .open(&mut id, limits, |scope, request| {
                calculus.answer(scope, request.with_profile(profile), result, steps)
            })
            .err();
        let written = self.write(index, id, asked);
        empty(&mut self.unescaped);
        if written.is_err() {
            (self.bytes, self.failure) = (Vec::with_capacity(256), Some(Error::Exhausted.into()));
            self.write(index, id, asked)
                .or_else(|_| self.write(index, None, asked))
                .expect("the buffer has room for this message");
        }
    }

    /// Puts the `place` of the failure, which repeats its message, in place of that message.
    pub fn show_place(&mut self, place: &str) {
        if let Some(failure) = &self.failure {
            self.bytes = format!("error: {}: {place}", failure.kind()).into();
        }
    }

    #[inline]
    fn write(&mut self, index: Option<u64>, id: Option<&str>, asked: &Limits) -> io::Result<()> {
        let Line { bytes, steps, failure, unescaped } = self;
        if failure.is_some() {
            empty(bytes);
        }
        let mut out = Fallible(bytes);
        let Some(index) = index else {
            if let Some(failure) = failure {
                write!(out, "error: {}: {}", failure.kind(), failure.under(asked))?;
            }
            return out.write_all(b"\n");
        };
        out.number(r#"{"index":"#, index)?;
        if let Some(id) = id {
            write!(out, r#","id":{id}"#)?;
        }
        if let Some(failure) = failure {
            write!(out, r#","status":"{}","message":"#, failure.kind())?;
            serde_json::to_writer(&mut out, &format_args!("{}", failure.under(asked)))?;
        } else {
            out.write_all(br#","status":"ok","result":"#)?;
            out.0.try_reserve(unescaped.len() + unescaped.len() / 4)?;
            serde_json::to_writer(&mut out, &String::from_utf8_lossy(unescaped))?;
        }
        out.number(r#","steps":"#, *steps)?;
        out.write_all(b"}\n")
    }
}

#[inline]
fn empty(buffer: &mut Vec<u8>) {
    if buffer.capacity() > KEPT {
        *buffer = Vec::new();
    }
    buffer.clear();
}

/// A buffer that reports a refusal of memory, where `Vec` itself would abort the process.
struct Fallible<'a>(&'a mut Vec<u8>);

impl Fallible<'_> {
    fn number(&mut self, label: &str, number: u64) -> io::Result<()> {
        self.write_all(label.as_bytes())?;
        self.write_all(itoa::Buffer::new().format(number).as_bytes())
    }
}

impl Write for Fallible<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_all(bytes).map(|()| bytes.len())
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.try_reserve(bytes.len())?;
        self.0.extend_from_slice(bytes);
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
