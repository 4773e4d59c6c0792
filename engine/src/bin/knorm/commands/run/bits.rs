//! The bits that follow a program in BLC as text, which are the start of its input.

use std::io;

use knorm::calculus::Failure;
use knorm::kn_machine::Convention;
use knorm::syntax::{Dialect, Framing, Splitter};

use crate::console::misuse;

/// The text before the place of a syntax error, and the bits from there on, if nothing else comes.
pub fn rest_of<'a>(text: &'a str, failure: &Failure) -> Option<(&'a str, Vec<bool>)> {
    let (term, rest) = text.split_at_checked(failure.diagnostic()?.span.start)?;
    Some((term, bits_in(rest).filter(|bits| !bits.is_empty())?))
}

/// The bytes that a program must read to get the bits that follow its `term`.
pub fn as_input(term: &str, rest: &[bool], convention: Convention) -> io::Result<Vec<u8>> {
    if convention == Convention::Bits {
        return Ok(rest.iter().copied().map(u8::from).collect());
    }
    // A packed file that is written out as text has padding after its term.
    let (padding, bytes) = rest.as_rchunks::<8>();
    let fills_byte = |term: Vec<bool>| (term.len() + padding.len()).is_multiple_of(8);
    if !padding.is_empty() && !bits_in(term).is_some_and(fills_byte) {
        return Err(misuse(
            "the bits left over after the term make no whole bytes of input; \
             with --io bits each is an element",
        ));
    }
    let byte = |bits: &[bool; 8]| bits.iter().fold(0, |byte, &bit| byte << 1 | u8::from(bit));
    Ok(bytes.iter().map(byte).collect())
}

/// The bits of a text, unless it has more than those, spaces, and comments that end their lines.
fn bits_in(text: &str) -> Option<Vec<bool>> {
    let mut bits = Vec::new();
    for line in text.lines() {
        let rest = line.trim_start_matches(|c: char| c == '0' || c == '1' || c.is_whitespace());
        if !rest.is_empty()
            && Splitter::new(Dialect::LAM, Framing::Records).items(rest).next().is_some()
        {
            return None;
        }
        let digits = line[..line.len() - rest.len()].bytes().filter(u8::is_ascii_digit);
        bits.extend(digits.map(|digit| digit == b'1'));
    }
    Some(bits)
}
