//! Which characters make names and spaces.

use unicode_normalization::char::is_combining_mark;

const IN_NAME: u8 = 1;
/// No name has this byte in it.
const ENDS_NAME: u8 = 2;

static CLASSES: [u8; 256] = {
    let (mut table, mut byte) = ([0; 256], 0u8);
    while byte < 128 {
        table[byte as usize] = match byte {
            b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' | b'_' | b'\'' => IN_NAME,
            b'-' | b'?' | b'!' => 0,
            _ => ENDS_NAME,
        };
        byte += 1;
    }
    table
};

#[inline(always)]
pub(super) fn is_name_byte(byte: u8) -> bool {
    CLASSES[byte as usize] == IN_NAME
}

#[inline(always)]
pub(super) fn ends_name(byte: u8) -> bool {
    CLASSES[byte as usize] == ENDS_NAME
}

/// `λ`, and the five mathematical styles of it.
pub(super) fn is_lambda(c: char) -> bool {
    matches!(c, 'λ' | '𝛌' | '𝜆' | '𝝀' | '𝝺' | '𝞴')
}

/// Characters of no width that editors and web pages leave behind.
pub(super) fn is_invisible(c: char) -> bool {
    matches!(c, '\u{feff}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}')
}

/// Unicode's own line breaks are left out: read as spaces, they would join two queries silently.
pub(super) fn is_space(c: char) -> bool {
    is_invisible(c) || c.is_whitespace() && !matches!(c, '\u{85}' | '\u{2028}' | '\u{2029}')
}

pub(super) fn starts_name(c: char) -> bool {
    if c.is_ascii() { is_name_byte(c as u8) } else { c.is_alphanumeric() && !is_lambda(c) }
}

/// A sign that a name of `.lam` may have after its first character.
pub(crate) fn is_suffix(c: char) -> bool {
    matches!(c, '?' | '!' | '′')
}

/// How many bytes of `rest` belong to the name before it. Only `.lam` `has_signs` in its names.
pub(super) fn rest_of_name(rest: &str, has_signs: bool) -> usize {
    let goes_on = |c| starts_name(c) || is_combining_mark(c) || has_signs && is_suffix(c);
    let is_joint = |at: usize, c| has_signs && c == '-' && rest[at + 1..].starts_with(goes_on);
    let end = rest.char_indices().find(|&(at, c)| !goes_on(c) && !is_joint(at, c));
    end.map_or(rest.len(), |(at, _)| at)
}

/// Whether a name stands for a number where nothing binds it.
#[inline]
pub(crate) fn is_numeral(name: &str) -> bool {
    name.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether this name can stand for `λ`.
#[inline(always)]
pub(crate) fn is_binder_word(name: &[u8]) -> bool {
    matches!(name, b"fun" | b"lambda")
}

/// The name of `.lam` that `text` starts with, and the text after it, if that is plain to see.
#[inline(always)]
pub(crate) fn split_ascii_name(text: &str) -> Option<(&str, &str)> {
    match *text.as_bytes() {
        [first, ..] if !is_name_byte(first) => None,
        [_, second, ..] if ends_name(second) => text.split_at_checked(1),
        _ => {
            let length = text.bytes().position(|byte| !is_name_byte(byte)).unwrap_or(text.len());
            let (name, rest) = text.split_at(length);
            let is_whole = rest.bytes().next().is_none_or(ends_name);
            let may_be_keyword =
                matches!(name, "" | "let" | "in") || is_binder_word(name.as_bytes());
            (is_whole && !may_be_keyword).then_some((name, rest))
        }
    }
}

/// Whether the first token of `text` is plainly a `(` or a lambda, as that of most queries is.
#[inline(always)]
pub(crate) fn starts_with_open_or_lambda(text: &[u8]) -> bool {
    let first = text.first_chunk::<2>().copied().unwrap_or_default();
    (first[0] == b'(') | (first[0] == b'\\') | (first == "λ".as_bytes())
}
