//! Files as people save and type them give the clean file's result.

use knorm::syntax::{Decoder, Notice, OutputFormat};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::support::{answers, seeded};

const CLEAN: &str = "-- café\nk = λα β. α\n\nk naïve b\n(λx. x)\n  y\n";

fn decode(bytes: &[u8], piece: usize) -> (String, Option<Notice>) {
    let (mut decoder, mut text) = (Decoder::new(), String::new());
    bytes.chunks(piece).for_each(|piece| decoder.decode(piece, false, &mut text).unwrap());
    decoder.decode(&[], true, &mut text).unwrap();
    (text, decoder.take_notice())
}

fn encodings(text: &str) -> [Vec<u8>; 3] {
    let utf16 = |bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    [text.into(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)]
}

#[test]
fn every_encoding_and_line_break_gives_the_same_text() {
    for clean in [CLEAN, "λx. x\n", "𝜆x. x\n", "α\nb", "имя b\n", "中文\n", "\n\na", "a", ""]
    {
        for (mark, line_break) in [("", "\n"), ("\u{feff}", "\n"), ("", "\r\n"), ("\u{feff}", "\r")]
        {
            for bytes in encodings(&format!("{mark}{}", clean.replace('\n', line_break))) {
                for piece in [1, 2, 3, 999] {
                    assert_eq!(
                        decode(&bytes, piece),
                        (clean.into(), None),
                        "{bytes:x?} by {piece}"
                    );
                }
            }
        }
    }
}

#[test]
fn windows_1252_is_read_with_a_notice() {
    for (bytes, text) in [(&b"a\r\nna\xefve \x8a"[..], "a\nnaïve Š"), (b"caf\xe9", "café")] {
        for piece in [1, 999] {
            assert_eq!(decode(bytes, piece), (text.into(), Some(Notice::Windows1252)));
        }
    }
}

#[test]
fn a_bad_byte_spoils_only_its_place() {
    assert_eq!(decode(b"\xce\xbb \xff \xce\xbb\xce", 999), ("λ \u{fffd} λ\u{fffd}".into(), None));
}

#[test]
fn a_first_line_is_not_held_back() {
    for line in ["a\n", "ab\n", "λx.x\n", "é b\n"] {
        let mut text = String::new();
        Decoder::new().decode(line.as_bytes(), false, &mut text).unwrap();
        assert_eq!(text, line);
    }
}

#[test]
fn every_way_of_typing_gives_the_same_result() {
    for (plain, typed) in [
        ("  ", "\t"),
        (" ", "\u{a0}"),
        (" ", "\u{3000}"),
        ("λ", "𝜆"),
        ("λ", "\\"),
        (".", " →"),
        ("ï", "i\u{308}"),
        ("\n", " \n\n"),
        ("\n", "\r"),
        ("\n", "\r\n"),
        ("\n", "\n\u{feff}"),
    ] {
        let text = CLEAN.replace(plain, typed);
        assert_eq!(answers(&text, OutputFormat::Lam), ["naïve", "y"], "{text:?}");
    }
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn any_bytes_are_the_same_text_in_any_pieces(
        bytes in vec(select(&b"\0\x03a \r\n\xbb\xbf\xce\xe9\xef\xfe\xff"[..]), 0..12),
        piece in 1..4usize,
    ) {
        prop_assert_eq!(decode(&bytes, piece), decode(&bytes, 999));
    }
}
