//! Bytes, as editors save them, to UTF-8 with `\n` line breaks.

use encoding_rs::{CoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::Notice;
use crate::syntax::Result;

/// The most bytes that a guess at the encoding looks at.
const SAMPLE: usize = 64;

/// Decodes a stream. The text is the same wherever the stream is cut into pieces.
///
/// A byte-order mark decides the encoding, and zero bytes at the start show UTF-16 without one.
/// Anything else is UTF-8, unless its first non-ASCII bytes are invalid there: then it is
/// Windows-1252. Other invalid bytes become U+FFFD, which is a syntax error outside a comment.
#[derive(Default)]
pub struct Decoder {
    state: State,
    /// Bytes that wait for the encoding to be known.
    held: Vec<u8>,
    after_return: bool,
    notice: Option<Notice>,
}

#[derive(Default)]
enum State {
    #[default]
    Start,
    /// ASCII so far.
    Ascii,
    Known(encoding_rs::Decoder),
}

impl std::fmt::Debug for Decoder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Decoder").finish_non_exhaustive()
    }
}

impl Decoder {
    /// A decoder at the start of a stream.
    pub fn new() -> Self {
        Self::default()
    }

    /// Appends the text of `bytes` to `out`. `at_end` says that they are the last.
    pub fn decode(&mut self, bytes: &[u8], at_end: bool, out: &mut String) -> Result<()> {
        let start = out.len();
        let mut joined = std::mem::take(&mut self.held);
        if !joined.is_empty() {
            joined.try_reserve(bytes.len())?;
            joined.extend_from_slice(bytes);
        }
        let waiting = self.convert(if joined.is_empty() { bytes } else { &joined }, at_end, out)?;
        self.held = waiting.to_vec();
        self.unify_line_breaks(out, start);
        Ok(())
    }

    /// What the user should be told about the encoding, once.
    pub fn take_notice(&mut self) -> Option<Notice> {
        self.notice.take()
    }

    /// Returns the bytes that it cannot read yet.
    fn convert<'a>(
        &mut self,
        mut bytes: &'a [u8],
        at_end: bool,
        out: &mut String,
    ) -> Result<&'a [u8]> {
        loop {
            let encoding = match &mut self.state {
                State::Start => match opening(bytes, at_end) {
                    Opening::Unclear => return Ok(bytes),
                    Opening::Known(encoding) => encoding,
                    Opening::Bytes => {
                        self.state = State::Ascii;
                        continue;
                    }
                },
                State::Ascii => {
                    let (ascii, rest) = bytes.split_at(Encoding::ascii_valid_up_to(bytes));
                    out.try_reserve(ascii.len())?;
                    out.push_str(str::from_utf8(ascii).unwrap_or_default());
                    bytes = rest;
                    match str::from_utf8(&rest[..rest.len().min(4)]) {
                        Ok("") => return Ok(rest),
                        Err(error) if error.valid_up_to() == 0 => {
                            if error.error_len().is_none() && !at_end {
                                return Ok(rest);
                            }
                            self.notice = Some(Notice::Windows1252);
                            WINDOWS_1252
                        }
                        _ => UTF_8,
                    }
                }
                State::Known(decoder) => loop {
                    let room = decoder.max_utf8_buffer_length(bytes.len()).unwrap_or(usize::MAX);
                    // The decoder touches all spare capacity, so it does not get `out` itself.
                    let mut piece = String::new();
                    piece.try_reserve(room.clamp(16, 1 << 16))?;
                    let (result, read, _) = decoder.decode_to_string(bytes, &mut piece, at_end);
                    out.try_reserve(piece.len())?;
                    out.push_str(&piece);
                    bytes = &bytes[read..];
                    if result == CoderResult::InputEmpty {
                        if at_end {
                            self.state = State::Start;
                        }
                        return Ok(bytes);
                    }
                },
            };
            self.state = State::Known(encoding.new_decoder_with_bom_removal());
        }
    }

    fn unify_line_breaks(&mut self, out: &mut String, start: usize) {
        let new = &out.as_bytes()[start..];
        if new.is_empty() || !self.after_return && memchr::memchr(b'\r', new).is_none() {
            return;
        }
        let new = out.split_off(start);
        for (index, piece) in new.split('\r').enumerate() {
            if index > 0 {
                out.push('\n');
            }
            let follows_return = index > 0 || self.after_return;
            out.push_str(piece.strip_prefix('\n').filter(|_| follows_return).unwrap_or(piece));
        }
        self.after_return = new.ends_with('\r');
    }
}

enum Opening {
    Unclear,
    Known(&'static Encoding),
    /// UTF-8 or Windows-1252.
    Bytes,
}

/// What the start of a stream says of its encoding. It needs no more than a line, so pipes flow.
fn opening(bytes: &[u8], at_end: bool) -> Opening {
    if let Some((encoding, _)) = Encoding::for_bom(bytes) {
        return Opening::Known(encoding);
    }
    // In UTF-16 an ASCII character is a zero byte and another, and `λ` has a 3 for its zero.
    let sample = &bytes[..bytes.len().min(SAMPLE)];
    for (index, pair) in sample.chunks(2).enumerate() {
        // After plain text, a zero byte is a stray one.
        let is_plain = |text: &str| !text.contains(|c: char| c.is_control() && c != '\t');
        let may_be_utf16 = index == 0 || !str::from_utf8(&sample[..index * 2]).is_ok_and(is_plain);
        match *pair {
            [0, 0] => return Opening::Bytes,
            [_, 0] | [0xbb, 3] if may_be_utf16 => {
                return Opening::Known(UTF_16LE);
            }
            [0, _] | [3, 0xbb] if may_be_utf16 => {
                return Opening::Known(UTF_16BE);
            }
            _ if pair.len() == 2 && (pair.contains(&b'\n') || pair.contains(&b'\r')) => {
                return Opening::Bytes;
            }
            [b'\n' | b'\r'] if !may_be_utf16 => return Opening::Bytes,
            _ => {}
        }
    }
    if at_end || sample.len() == SAMPLE { Opening::Bytes } else { Opening::Unclear }
}
