//! Packed bits, combinators, and indices from 1.

use std::io::{BufReader, Read};

use knorm::generate::RandomTerms;
use knorm::kn_machine::{Limits, Machine, Meter, Options, Store};
use knorm::syntax::InputFormat::{Blc, DeBruijn1, Ski};
use knorm::syntax::{OutputFormat, Parser, print};

use crate::support::{fault, read, translate};

fn pack(bits: &str) -> Vec<u8> {
    let byte =
        |bits: &[u8]| (0..8).fold(0, |sum, at| sum * 2 + u8::from(bits.get(at) != Some(&b'0')));
    bits.as_bytes().chunks(8).map(byte).collect()
}

/// The term's bits as text, and the bytes after it, from a reader that gives `piece` at a time.
fn unpack(bytes: &[u8], piece: usize) -> (Result<String, String>, Vec<u8>) {
    let (mut store, mut input) = (Store::new(), BufReader::with_capacity(piece, bytes));
    let meter = &mut Meter::new(&Limits::NONE);
    let term = Parser::new(Blc).parse_packed(&mut store, &mut input, meter).unwrap();
    let mut rest = Vec::new();
    input.read_to_end(&mut rest).unwrap();
    (
        term.and_then(|term| print(&store, term, OutputFormat::Blc)).map_err(|it| it.to_string()),
        rest,
    )
}

#[test]
fn packed_bits_are_the_text_and_end_with_the_term() {
    let mut store = Store::new();
    let terms = (2..200).map(|size| {
        let term = RandomTerms::new(size, 1).unwrap().next_term(&mut store).unwrap();
        print(&store, term, OutputFormat::Blc).unwrap()
    });
    let long_indices = (1..200).map(|ones| format!("01{0}000{0}0", "1".repeat(ones)));
    for bits in terms.chain(long_indices) {
        let bytes = [pack(&bits), b"\xff\0 and the rest".to_vec()].concat();
        for piece in [1, 3, 8, 1000] {
            assert_eq!(unpack(&bytes, piece), (Ok(bits.clone()), b"\xff\0 and the rest".into()));
        }
        let cut = unpack(&pack(&bits)[..bits.len().div_ceil(8) - 1], 5).0;
        assert_eq!(cut, Err("the bits end before the term does".into()));
    }
}

#[test]
fn a_packed_reader_waits_for_no_byte_after_the_term() {
    struct Silent;
    impl Read for Silent {
        fn read(&mut self, _: &mut [u8]) -> std::io::Result<usize> {
            Err(std::io::Error::other("it would wait"))
        }
    }
    let parse = |bits| {
        let bytes = pack(bits);
        let mut input = BufReader::new(bytes.as_slice().chain(Silent));
        Parser::new(Blc).parse_packed(&mut Store::new(), &mut input, &mut Meter::new(&Limits::NONE))
    };
    assert!(parse("00000010").is_ok_and(|term| term.is_ok()));
    assert_eq!(parse("00000000").unwrap_err().to_string(), "it would wait");
}

#[test]
fn combinators_in_every_style() {
    let normal = |text| {
        let mut store = Store::new();
        let term = read(&mut store, Ski, text).unwrap();
        let normal = Machine::new().normalize(&mut store, term, &Options::default()).unwrap();
        print(&store, normal, OutputFormat::DeBruijn).unwrap()
    };
    for (texts, expected) in [
        (&["S", "s", "*i*i*i*ii", "11111000"][..], "λ.λ.λ.2 0 (1 0)"),
        (&["K", "*i*i*ii", "111 00", "`(K K) S"], "λ.λ.1"),
        (&["I", "S K K", "SKK", "``skk", "``s # remark\nkK", "()", "", "*ii"], "λ.0"),
        (&["S K (K I) x", "K (`k x) s I"], "x"),
    ] {
        for text in texts {
            assert_eq!(normal(text), expected, "{text}");
        }
    }
    for (text, message, place) in [
        ("``sk", "this needs two terms after it", "`"),
        ("S (`k)", "this needs two terms after it", "`"),
        ("S (K", "this `(` is never closed", "("),
        ("S K)", "this `)` closes nothing", ")"),
        ("S Kx", "`Kx` is not S, K or I, and is not defined", "Kx"),
        (r"S \x", r"expected S, K, I, `(` or a backquote, found `\`", r"\"),
    ] {
        assert_eq!(fault(text, read(&mut Store::new(), Ski, text)), (message.into(), place));
    }
    let deep = format!("{}{}", "`k".repeat(200_000), "i");
    assert_eq!(translate(Ski, &deep, OutputFormat::Size).unwrap(), "800002");
}

#[test]
fn indices_from_one() {
    assert_eq!(
        translate(DeBruijn1, "λλ2 (2 1) 3", OutputFormat::DeBruijn).unwrap(),
        "λ.λ.1 (1 0) 2"
    );
    let (message, place) = fault("λ 0", read(&mut Store::new(), DeBruijn1, "λ 0"));
    assert!(message.contains("--from debruijn") && place == "0");
}
