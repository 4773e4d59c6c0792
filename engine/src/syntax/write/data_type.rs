//! The encodings of data, and their names.

use std::fmt;
use std::str::FromStr;

use crate::syntax::text::quote;
use crate::syntax::{Error, Result};

/// The most parts of a type, beside the lists around it all.
const MOST_PARTS: usize = 61;

/// An encoding of data. It parses from `nat`, `scott-nat`, `binary`, `bool`, `term`, `list:T`,
/// `option:T`, `string:T` and `pair(A,B)`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct DataType {
    /// How many lists are around the rest.
    lists: u8,
    /// The rest, in prefix order. They have a fixed room, so that a format can be copied.
    parts: [Part; MOST_PARTS],
    length: u8,
    pub(super) eta: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Part {
    Nat,
    ScottNat,
    Binary,
    Bool,
    Term,
    List,
    Option,
    String,
    Pair,
}

const NAMES: [(&str, Part); 9] = [
    ("nat", Part::Nat),
    ("scott-nat", Part::ScottNat),
    ("binary", Part::Binary),
    ("bool", Part::Bool),
    ("term", Part::Term),
    ("list", Part::List),
    ("option", Part::Option),
    ("string", Part::String),
    ("pair", Part::Pair),
];

impl Part {
    /// What comes before each of its parameters, and after the last.
    fn punctuation(self) -> (&'static [&'static str], &'static str) {
        match self {
            Part::List | Part::Option | Part::String => (&[":"], ""),
            Part::Pair => (&["(", ","], ")"),
            _ => (&[], ""),
        }
    }
}

/// A type, or a part of one.
#[derive(Clone, Copy)]
pub(super) struct Type<'a> {
    lists: u8,
    parts: &'a [Part],
}

impl<'a> Type<'a> {
    pub fn head(self) -> Part {
        if self.lists > 0 { Part::List } else { self.parts[0] }
    }

    /// Its first parameter.
    pub fn first(self) -> Type<'a> {
        match self.lists {
            0 => Type { lists: 0, parts: &self.parts[1..] },
            lists => Type { lists: lists - 1, ..self },
        }
    }

    /// The second parameter of a pair.
    pub fn second(self) -> Type<'a> {
        let (mut parts, mut wanted) = (&self.parts[1..], 1);
        while wanted > 0 {
            (parts, wanted) = (&parts[1..], wanted + parts[0].punctuation().0.len() - 1);
        }
        Type { lists: 0, parts }
    }
}

impl DataType {
    /// This type, for normal forms that are η-reduced or not. Reduced, `[a]` may be `\c. c a`.
    pub fn with_eta(self, eta: bool) -> Self {
        DataType { eta, ..self }
    }

    pub(super) fn is_numeral(&self) -> bool {
        self.whole().head() == Part::Nat
    }

    pub(super) fn whole(&self) -> Type<'_> {
        Type { lists: self.lists, parts: &self.parts[..self.length.into()] }
    }

    /// Adds the type that `text` starts with, and gives what follows. It recurs no deeper than there is room.
    fn read<'a>(&mut self, text: &'a str) -> Result<&'a str> {
        let text = text.trim_start();
        let (name, mut rest) =
            text.split_at(text.find([':', '(', ',', ')', ' ']).unwrap_or(text.len()));
        let &(_, part) = NAMES.iter().find(|entry| entry.0 == name).ok_or_else(|| {
            let types =
                "nat, scott-nat, binary, bool, term, list:T, option:T, string:T or pair(A,B)";
            match name {
                "" => Error::format(format!("a type is missing: {types}")),
                _ => Error::format(format!("{} is not {types}", quote(name))),
            }
        })?;
        let at = usize::from(self.length);
        if part == Part::List && at == 0 {
            self.lists = (self.lists.checked_add(1))
                .ok_or_else(|| Error::format("lists nest at most 255 deep"))?;
        } else if at == MOST_PARTS {
            return Err(Error::format(format!("a type has at most {MOST_PARTS} parts")));
        } else {
            (self.parts[at], self.length) = (part, self.length + 1);
        }
        let expect = |rest: &'a str, sign: &str| {
            let form = if part == Part::Pair { "(A,B)" } else { ":T" };
            let missing = || Error::format(format!("a `{sign}` is missing: write {name}{form}"));
            rest.trim_start().strip_prefix(sign).ok_or_else(missing)
        };
        let (openings, closing) = part.punctuation();
        for opening in openings {
            rest = self.read(expect(rest, opening)?)?;
        }
        if part == Part::String
            && !matches!(self.parts[at + 1], Part::Nat | Part::ScottNat | Part::Binary)
        {
            return Err(Error::format("the code points of a string are nat, scott-nat or binary"));
        }
        expect(rest, closing)
    }
}

impl FromStr for DataType {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut data_type =
            DataType { lists: 0, parts: [Part::Nat; MOST_PARTS], length: 0, eta: false };
        match data_type.read(text)? {
            "" => Ok(data_type),
            rest => Err(Error::format(format!("{} follows a whole type", quote(rest)))),
        }
    }
}

impl fmt::Display for Type<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(NAMES[self.head() as usize].0)?;
        let (openings, closing) = self.head().punctuation();
        for (opening, parameter) in openings.iter().zip([Type::first, Type::second]) {
            write!(f, "{opening}{}", parameter(*self))?;
        }
        f.write_str(closing)
    }
}

impl fmt::Display for DataType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.whole().fmt(f)
    }
}

impl fmt::Debug for DataType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DataType").field("type", &self.to_string()).field("eta", &self.eta).finish()
    }
}
