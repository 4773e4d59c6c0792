//! One line of JSON Lines.

use std::borrow::Cow;

use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

use crate::calculus::{Failure, FailureKind};
use crate::syntax::Span;

/// The fields of a line, each as it was written.
#[derive(Deserialize)]
pub(super) struct Record<'a> {
    #[serde(borrow, default, deserialize_with = "verbatim")]
    term: Option<&'a str>,
    #[serde(borrow, default, deserialize_with = "verbatim")]
    pub id: Option<&'a str>,
}

/// Unlike `Option`'s own reader, this keeps a `null`.
fn verbatim<'a, D: Deserializer<'a>>(json: D) -> Result<Option<&'a str>, D::Error> {
    <&RawValue>::deserialize(json).map(|value| Some(value.get()))
}

impl<'a> Record<'a> {
    pub fn parse(line: &'a str) -> Result<Self, Failure> {
        // Files that were joined end to end have byte-order marks between them.
        let object = line.trim_start_matches(['\u{feff}', ' ', '\t']);
        if !object.starts_with('{') {
            return Err(fault(line, object, r#"expected a JSON object: {"term": "..."}"#));
        }
        serde_json::from_str(object).map_err(|error| invalid(line, object, &error))
    }

    /// The text of the term, if this is the record of `line`.
    pub fn term(&self, line: &str) -> Result<Cow<'a, str>, Failure> {
        let term = self.term.ok_or_else(|| fault(line, line, r#"the object has no "term""#))?;
        match term.strip_prefix('"').and_then(|term| term.strip_suffix('"')) {
            Some(plain) if !plain.contains('\\') => Ok(plain.into()),
            Some(_) => serde_json::from_str(term).map_err(|error| invalid(line, term, &error)),
            None => Err(fault(line, term, r#""term" must be a string"#)),
        }
    }

    /// Where the byte at `offset` of the term's text was written in `line`.
    pub fn locate(&self, line: &str, offset: usize) -> usize {
        let term = self.term.unwrap_or(line);
        let (mut at, mut decoded) = (1, 0);
        while decoded < offset && at < term.len() {
            let (written, meant) = match term.as_bytes()[at..] {
                [b'\\', b'u', ..] => (6, escaped_length(term.get(at + 2..at + 6))),
                [b'\\', ..] => (2, 1),
                _ => (1, 1),
            };
            (at, decoded) = (at + written, decoded + meant);
        }
        start_of(line, term) + at
    }
}

/// The bytes of UTF-8 that a `\u` escape stands for. Each half of a surrogate pair has two.
fn escaped_length(digits: Option<&str>) -> usize {
    let unit = digits.and_then(|digits| u32::from_str_radix(digits, 16).ok());
    unit.and_then(char::from_u32).map_or(2, char::len_utf8)
}

fn start_of(line: &str, part: &str) -> usize {
    part.as_ptr().addr() - line.as_ptr().addr()
}

fn fault(line: &str, part: &str, message: &str) -> Failure {
    let start = start_of(line, part);
    Failure::at(FailureKind::Syntax, Span::new(start, start + part.len()), message)
}

fn invalid(line: &str, json: &str, error: &serde_json::Error) -> Failure {
    let (at, message) = (start_of(line, json) + error.column(), error.to_string());
    let message = message.rsplit_once(" at line ").map_or(&*message, |(message, _)| message);
    let span = Span::new(at.saturating_sub(1), at);
    Failure::at(FailureKind::Syntax, span, format!("invalid JSON: {message}"))
}
