//! Sees through gzip and zstd.

use std::io::{self, BufRead, BufReader, Cursor, ErrorKind, Read};

use flate2::bufread::GzDecoder;

pub type Bytes = Box<dyn Read + Send>;

#[derive(Clone, Copy)]
enum Packing {
    Gzip,
    Zstd,
    /// A format that would otherwise come out as pages of syntax errors.
    Unread(&'static str),
}

/// How each kind of stream starts: the least and the greatest value of each byte.
const MAGICS: [(&[u8], &[u8], Packing); 9] = [
    (b"\x1f\x8b", b"\x1f\x8b", Packing::Gzip),
    (b"\x28\xb5\x2f\xfd", b"\x28\xb5\x2f\xfd", Packing::Zstd),
    // The sixteen skippable frames. `pzstd` starts with one.
    (b"\x50\x2a\x4d\x18", b"\x5f\x2a\x4d\x18", Packing::Zstd),
    (b"\xfd7zXZ", b"\xfd7zXZ", Packing::Unread("an xz")),
    (b"BZh11AY&SY", b"BZh91AY&SY", Packing::Unread("a bzip2")),
    (b"BZh1\x17rE8P", b"BZh9\x17rE8P", Packing::Unread("a bzip2")),
    (b"PK\x03\x04", b"PK\x03\x04", Packing::Unread("a zip")),
    (b"\x04\x22\x4d\x18", b"\x04\x22\x4d\x18", Packing::Unread("an lz4")),
    (b"7z\xbc\xaf\x27\x1c", b"7z\xbc\xaf\x27\x1c", Packing::Unread("a 7z")),
];

/// The largest window that `zstd --long` uses.
const ZSTD_WINDOW_LOG: u32 = if usize::BITS < 64 { 30 } else { 31 };

const BUFFER_BYTES: usize = 128 << 10;

/// `bytes`, decompressed if they start as a compressed stream does, whatever the file is called.
pub fn decompress(mut bytes: Bytes) -> io::Result<Bytes> {
    let (start, packing) = sniff(&mut bytes)?;
    let whole: Bytes = match packing {
        // A terminal that has said that its input is over must not be asked again.
        None if candidate(&start).is_some() => return Ok(Box::new(Cursor::new(start))),
        _ => Box::new(Cursor::new(start).chain(bytes)),
    };
    let Some(packing) = packing else { return Ok(whole) };
    let first = Member::open(packing, BufReader::with_capacity(BUFFER_BYTES, whole))?;
    Ok(Box::new(Members { packing, current: Some(first) }))
}

/// Reads as many bytes as it takes to tell how they are packed. It takes one at a time, because a
/// pipe may have no more to give until it has had an answer.
fn sniff(bytes: &mut Bytes) -> io::Result<(Vec<u8>, Option<Packing>)> {
    let mut start = Vec::new();
    while let Some((length, packing)) = candidate(&start) {
        if length == start.len() {
            return Ok((start, Some(packing)));
        }
        if bytes.by_ref().take(1).read_to_end(&mut start)? == 0 {
            break;
        }
    }
    Ok((start, None))
}

/// A format that may start with `start`, and the length of its magic.
fn candidate(start: &[u8]) -> Option<(usize, Packing)> {
    MAGICS.iter().find_map(|&(least, greatest, packing)| {
        let mut ranges = least.iter().zip(greatest).map(|(low, high)| low..=high);
        (start.iter().all(|byte| ranges.next().is_some_and(|range| range.contains(&byte))))
            .then_some((least.len(), packing))
    })
}

/// One of the streams that a file holds, end to end.
enum Member {
    Gzip(Box<GzDecoder<BufReader<Bytes>>>),
    Zstd(zstd::Decoder<'static, BufReader<Bytes>>),
}

impl Member {
    fn open(packing: Packing, bytes: BufReader<Bytes>) -> io::Result<Member> {
        match packing {
            Packing::Gzip => Ok(Member::Gzip(Box::new(GzDecoder::new(bytes)))),
            Packing::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(bytes)?.single_frame();
                decoder.window_log_max(ZSTD_WINDOW_LOG)?;
                Ok(Member::Zstd(decoder))
            }
            Packing::Unread(name) => {
                let message = format!("this is {name} file; unpack it, or use gzip or zstd");
                Err(io::Error::new(ErrorKind::InvalidData, message))
            }
        }
    }

    fn into_rest(self) -> BufReader<Bytes> {
        match self {
            Member::Gzip(decoder) => decoder.into_inner(),
            Member::Zstd(decoder) => decoder.finish(),
        }
    }
}

/// The contents of every member. Zeros may follow each, as tapes and block devices leave them.
struct Members {
    packing: Packing,
    current: Option<Member>,
}

impl Read for Members {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let length = match &mut self.current {
                Some(_) if buffer.is_empty() => return Ok(0),
                Some(Member::Gzip(decoder)) => decoder.read(buffer)?,
                Some(Member::Zstd(decoder)) => decoder.read(buffer)?,
                None => return Ok(0),
            };
            let Some(spent) = self.current.take_if(|_| length == 0) else { return Ok(length) };
            let mut rest = spent.into_rest();
            if skip_zeros(&mut rest)? {
                self.current = Some(Member::open(self.packing, rest)?);
            }
        }
    }
}

/// Tells whether anything follows them.
fn skip_zeros(bytes: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let ahead = match bytes.fill_buf() {
            Err(error) if error.kind() == ErrorKind::Interrupted => continue,
            ahead => ahead?,
        };
        match ahead.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!ahead.is_empty()),
            zeros => bytes.consume(zeros),
        }
    }
}
