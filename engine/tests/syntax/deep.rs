//! Terms nested a million deep. Recursion would overflow the stack, and quadratic work never end.

use knorm::kn_machine::Store;
use knorm::syntax::{InputFormat, OutputFormat, parse_term, print};

use crate::support::{read, translate};

const N: usize = 1_000_000;

#[track_caller]
fn assert_prints_as_written(from: InputFormat, to: OutputFormat, text: &str) {
    assert!(translate(from, text, to).unwrap() == text, "{text:.40}");
}

#[test]
fn binders_operands_operators_and_redexes() {
    for text in [
        format!(r"\{}x. x", "x ".repeat(N)),
        format!("{}f x{}", "f (".repeat(N), ")".repeat(N)),
        format!("f{}", " x".repeat(N)),
        format!("{}x{}", r"(\x. ".repeat(N), ") y".repeat(N)),
    ] {
        assert_prints_as_written(InputFormat::Lam, OutputFormat::Lam, &text);
    }
}

#[test]
fn indices_and_bits() {
    let indices = format!("{}λ.{N}{}", "λ.0 (".repeat(N), ")".repeat(N));
    assert_prints_as_written(InputFormat::DeBruijn, OutputFormat::DeBruijn, &indices);
    let bits = format!("{}{}0{}", "0001".repeat(N), "1".repeat(N), "10".repeat(N));
    assert_prints_as_written(InputFormat::Blc, OutputFormat::Blc, &bits);
}

#[test]
fn lets_within_recursive_lets() {
    // Each level is the 12 nodes of the fixed-point combinator, and 7 more.
    let levels = N / 10;
    let text = format!("{}y{}", "let f = f (".repeat(levels), ") in f".repeat(levels));
    let size = translate(InputFormat::Lam, &text, OutputFormat::Size).unwrap();
    assert_eq!(size, (19 * levels + 1).to_string());
}

#[test]
fn binders_that_all_need_new_names() {
    let (mut store, depth) = (Store::new(), N as u32 / 20);
    let (x, mut term) = (store.name("x").unwrap(), parse_term(&mut store, "x x7").unwrap());
    for index in 0..depth {
        term = store.variable(index).and_then(|bound| store.apply(term, bound)).unwrap();
    }
    term = (0..depth).fold(term, |body, _| store.lambda(x, body).unwrap());
    for format in [OutputFormat::Lam, OutputFormat::Shared] {
        let text = print(&store, term, format).unwrap();
        assert!(text.len() < 16 * depth as usize);
        let again = read(&mut store, InputFormat::Lam, &text).unwrap();
        assert!(store.alpha_equal(term, again).unwrap());
    }
}
