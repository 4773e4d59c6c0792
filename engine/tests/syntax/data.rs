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
        assert_eq!(decode(text, data_type), Err(Error::Format(message.into())), "{text}");
    }
}

#[test]
fn types_read_back() {
    for text in ["nat", "scott-nat", "bool", "list:list:bool"] {
        assert_eq!(text.parse::<DataType>().unwrap().to_string(), text);
    }
    for text in ["", "list", "list:", "int", &format!("{}nat", "list:".repeat(256))] {
        assert!(text.parse::<DataType>().is_err(), "{text}");
    }
}
