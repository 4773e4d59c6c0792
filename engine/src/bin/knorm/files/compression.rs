//! Sees through gzip and zstd.

use std::io::{self, Cursor, Read};

use flate2::read::MultiGzDecoder;

pub type Bytes = Box<dyn Read + Send>;

const GZIP: &[u8] = &[0x1f, 0x8b];
const ZSTD: &[u8] = &[0x28, 0xb5, 0x2f, 0xfd];
/// The skippable frame with which `pzstd` starts.
const ZSTD_SKIPPABLE: &[u8] = &[0x50, 0x2a, 0x4d, 0x18];

/// Formats that would otherwise come out as pages of syntax errors.
const UNREAD: [(&[u8], &str); 3] =
    [(b"\xfd7zXZ", "xz"), (b"BZh91AY&", "bzip2"), (b"PK\x03\x04", "zip")];

/// The largest window that `zstd --long` uses.
const ZSTD_WINDOW_LOG: u32 = if usize::BITS < 64 { 30 } else { 31 };

/// `bytes`, decompressed if they start as a compressed stream does, whatever the file is called.
pub fn decompress(mut bytes: Bytes) -> io::Result<Bytes> {
    let magics = || [GZIP, ZSTD, ZSTD_SKIPPABLE].into_iter().chain(UNREAD.map(|(magic, _)| magic));
    // A byte at a time, because a pipe may have no more to give until it has had an answer.
    let mut start = Vec::new();
    while magics().any(|magic| magic.len() > start.len() && magic.starts_with(&start)) {
        if bytes.by_ref().take(1).read_to_end(&mut start)? == 0 {
            return Ok(Box::new(Cursor::new(start)));
        }
    }
    if let Some((_, name)) = UNREAD.iter().find(|(magic, _)| start == *magic) {
        let message = format!("this is a {name} file; unpack it, or use gzip or zstd");
        return Err(io::Error::new(io::ErrorKind::InvalidData, message));
    }
    let whole = Cursor::new(start.clone()).chain(bytes);
    Ok(match &start[..] {
        GZIP => Box::new(MultiGzDecoder::new(whole)),
        ZSTD | ZSTD_SKIPPABLE => {
            let mut decoder = zstd::Decoder::new(whole)?;
            decoder.window_log_max(ZSTD_WINDOW_LOG)?;
            Box::new(decoder)
        }
        _ => Box::new(whole),
    })
}
