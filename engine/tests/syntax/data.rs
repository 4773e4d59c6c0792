//! Normal forms as data.

use knorm::syntax::{DataType, Error, InputFormat, OutputFormat, Result};

use crate::support::translate;

fn decode(text: &str, data_type: &str) -> Result<String> {
    translate(InputFormat::Lam, text, OutputFormat::Data(data_type.parse()?))
}

#[test]
fn each_encoding_is_read() {
    for (text, data_type, expected) in [
        ("0", "nat", "0"),
        ("120", "nat", "120"),
        (r"\t f. t", "bool", "true"),
        (r"\t f. f", "bool", "false"),
        (r"\z s. z", "scott-nat", "0"),
        (r"\z s. s \z s. s \z s. z", "scott-nat", "2"),
        (r"\n c. n", "list:nat", "[]"),
        (r"\c n. n", "list:nat", "[]"),
        (r"\n c. c 2 \n c. c 3 \n c. n", "list:nat", "[2, 3]"),
        (r"\x. x", "nat", "1"),
        (r"\c n. c 2 (c 3 n)", "list:nat", "[2, 3]"),
        (r"\p. p 2 \p. p 3 \t f. f", "list:nat", "[2, 3]"),
        (r"\c n. c (\c n. n) (c (\c n. c 0 n) n)", "list:list:bool", "[[], [false]]"),
        (r"\k. k (\k. k 1 (\t f. t)) 2", "pair(pair(nat,bool),nat)", "((1, true), 2)"),
        (r"\n s. s \n s. s \n s. n", "option:option:option:nat", "some (some none)"),
        (r"\n s. s (f a)", "option:term", "some (f a)"),
        (r"\c n. c (\x. x x) (c a n)", "list:term", r"[\x. x x, a]"),
        (r"\n c. c (\t f. f) \n c. c (\t f. t) \n c. n", "binary", "2"),
        (r"\n c. n", "binary", "0"),
        (r"\c n. c 34 (c 39 (c 27 (c 955 (c 8238 n))))", "string:nat", r#""\"'\u{1b}λ\u{202e}""#),
        (r"\c n. c 1 (c (\s z. s …) (c … …))", "list:nat", "[1, …]"),
        (r"\c n. c (\s z. s …) (c 1 n)", "list:nat", "[…, 1]"),
        (r"\c n. c 97 (c … (c 98 n))", "string:nat", r#""a"…"#),
    ] {
        assert_eq!(decode(text, data_type).as_deref(), Ok(expected), "{text}");
    }
}

#[test]
fn eta_reduced_forms_are_read_on_request() {
    let data_type = "list:nat".parse::<DataType>().unwrap();
    for (text, expected) in [(r"\c. c \s. s", "[1]"), (r"\c. c 2", "[2]")] {
        let read =
            |eta| translate(InputFormat::Lam, text, OutputFormat::Data(data_type.with_eta(eta)));
        assert_eq!((read(true).as_deref(), read(false).is_err()), (Ok(expected), true));
    }
}

#[test]
fn anything_else_is_refused() {
    for (text, data_type, message) in [
        (r"\x. x x", "nat", "the result is not a Church numeral"),
        (r"\s z. s (s s)", "nat", "the result is not a Church numeral"),
        (r"\s z. f z", "nat", "the result is not a Church numeral"),
        ("1", "bool", "the result is not a boolean"),
        (r"\z s. s z", "scott-nat", "the result is not a Scott numeral"),
        (r"\n c. c 2 n", "list:nat", "the result is not a list"),
        (r"\n c. c 2 \n c. c", "list:nat", "the result is not a list"),
        (r"\c n. c (\s z. n) n", "list:nat", "an element is not a Church numeral"),
    ] {
        let Err(Error::Format(found)) = decode(text, data_type) else { panic!("{text}") };
        assert!(found.starts_with(message), "{text}: {found}");
    }
}

#[test]
fn a_misfit_is_shown_with_its_place() {
    let long = format!("it is `{}…{}`", "f (".repeat(11) + "f ", ")".repeat(11));
    for (text, data_type, ending) in [
        (r"\c n. c 1 (c oops n)", "list:nat", "element 2 of the result is `oops`"),
        (r"\c n. c 1 oops", "list:nat", "what follows element 1 of the result is `oops`"),
        (
            r"\k. k 1 \n s. s 2",
            "pair(nat,option:bool)",
            r"the content of the second of the result is `\s z. s (s z)`",
        ),
        (r"\k. k k a", "pair(term,term)", "the first of the result is `_0`"),
        (r"\c n. c 55296 n", "string:nat", "…))))))))))`"),
        (&format!("{}a{}", "f (".repeat(9999), ")".repeat(9999)), "bool", &long),
    ] {
        let Err(Error::Format(found)) = decode(text, data_type) else { panic!("{text}") };
        assert!(found.ends_with(ending), "{found}");
    }
}

#[test]
fn a_binary_numeral_has_any_length() {
    let bits = format!(r"\c n. {}c (\t f. t) n{}", r"c (\t f. f) (".repeat(100), ")".repeat(100));
    assert_eq!(decode(&bits, "binary"), Ok((1u128 << 100).to_string()));
}

#[test]
fn types_read_back() {
    for text in [
        "nat",
        "scott-nat",
        "bool",
        "list:list:bool",
        "list:pair(pair(term,list:nat),option:string:binary)",
    ] {
        assert_eq!(text.parse::<DataType>().unwrap().to_string(), text);
    }
    let (deep, wrong) =
        ("option:".repeat(99_999), ["pair(nat)", "pair(nat,nat", "nat)", "string:bool"]);
    assert!(wrong.iter().chain([&&*deep]).all(|text| text.parse::<DataType>().is_err()));
    for text in ["", "list", "list:", "int", &format!("{}nat", "list:".repeat(256))] {
        assert!(text.parse::<DataType>().is_err(), "{text}");
    }
}
