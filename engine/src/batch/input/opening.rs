//! What the first bytes of a source say about its notation.

use super::SourceFormat;
use crate::syntax::Sign;

/// The characters that are looked at.
const SAMPLE: usize = 64;

/// A sign that a source is not in `format`, if it starts with `bytes`, which decode to `text`.
pub(super) fn sign(bytes: &[u8], text: &str, format: SourceFormat) -> Option<Sign> {
    let count =
        |is_counted: fn(&char) -> bool| text.chars().take(SAMPLE).filter(is_counted).count();
    // Ctrl-Z ends files from DOS, and an escape may colour a comment.
    let controls = count(|c| c.is_control() && !c.is_whitespace() && !matches!(c, '\x1a' | '\x1b'));
    // A zero byte made it UTF-16, and then it proved to have little ASCII.
    let is_false_utf16 = bytes.iter().take(SAMPLE).any(|&byte| byte == 0)
        && !matches!(bytes, [0xff, 0xfe, ..] | [0xfe, 0xff, ..])
        && !text.starts_with(['#', '-', '/'])
        && count(|c| c.is_ascii() || *c == 'λ') * 2 < count(|_| true);
    if controls * 16 > count(|_| true) || is_false_utf16 {
        return Some(Sign::Binary);
    }
    let mut marks = text.chars().filter(|c| !c.is_whitespace());
    match (marks.next()?, marks.next()) {
        ('[', Some('{' | '"' | ']') | None) => Some(Sign::JsonArray),
        ('{', Some('"')) if format != SourceFormat::JsonLines => Some(Sign::Json),
        _ => None,
    }
}
