//! Remarks on input that is probably not what its author meant.

use std::fmt;

use super::quote;

/// A remark for standard error. It changes no result.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Notice {
    /// The input is not UTF-8.
    Windows1252,
    /// This free name is spelt with the letters of the binders around it, as in `λfx.f(fx)`.
    LooksLikeLetters(String),
    /// This name was free in an item, and a later item defines it.
    UsedBeforeDefinition(String),
    /// Any other likely mistake.
    #[doc(hidden)]
    Suspicion(Suspicion),
}

/// A likely mistake. It displays as its cause and its mend.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Suspicion {
    sign: Sign,
    subject: String,
}

/// What gave a mistake away. A run remarks on each once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Sign {
    Letters,
    Indented,
    Directive,
    MissingDot,
    Rebound,
    InPrelude,
    Hyphen,
    ForeignWord,
    ForeignImport,
    DefinedKeyword,
    DefinedEquation,
    SkippedDefinition,
    Indices,
    IndicesFromOne,
    Bits,
    Binary,
    BytesLeft,
    Json,
    JsonArray,
}

impl Sign {
    /// The notice for finding this sign at the text `subject`.
    #[cold]
    pub fn at(self, subject: &str) -> Notice {
        match self {
            Sign::Letters => Notice::LooksLikeLetters(subject.into()),
            sign => Notice::Suspicion(Suspicion { sign, subject: quote(subject) }),
        }
    }
}

/// The signs that have been remarked on.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Signs(u32);

impl Signs {
    #[inline]
    pub fn contains(self, sign: Sign) -> bool {
        self.0 & 1 << sign as u32 != 0
    }

    /// Says whether `sign` is new.
    pub fn insert(&mut self, sign: Sign) -> bool {
        let is_new = !self.contains(sign);
        self.0 |= 1 << sign as u32;
        is_new
    }
}

impl Notice {
    /// Its sign, unless it may be given for each of many files or names.
    pub(crate) fn sign(&self) -> Option<Sign> {
        match self {
            Notice::LooksLikeLetters(_) => Some(Sign::Letters),
            Notice::Suspicion(suspicion) => Some(suspicion.sign),
            Notice::Windows1252 | Notice::UsedBeforeDefinition(_) => None,
        }
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Notice::Windows1252 => write!(f, "the input is not UTF-8; it is read as Windows-1252"),
            Notice::LooksLikeLetters(name) => {
                Suspicion { sign: Sign::Letters, subject: quote(name) }.fmt(f)
            }
            Notice::UsedBeforeDefinition(name) => write!(
                f,
                "{} is used before its definition, and is a free variable there",
                quote(name)
            ),
            Notice::Suspicion(suspicion) => suspicion.fmt(f),
        }
    }
}

impl fmt::Display for Suspicion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.sign.wording().replace("{}", &self.subject))
    }
}

impl Sign {
    /// `{}` stands for the subject.
    fn wording(self) -> &'static str {
        match self {
            Sign::Letters => {
                "{} is a free variable; if each letter is a name, as in λfx.f(fx), use --from letters"
            }
            Sign::Indented => {
                "{} is indented, so it continues the item above; a query starts in column 0"
            }
            Sign::Directive => {
                "{} is a comment here; write `name = term` to define, and `import \"file\"` to include"
            }
            Sign::MissingDot => {
                "{} is a free variable: with no `.` after them, only the first of the names is a \
                 binder; write `\\x y. body` to bind several"
            }
            Sign::Rebound => {
                "this definition of {} is recursive, and does not see the earlier one; to use \
                 that, choose a new name"
            }
            Sign::InPrelude => "{} is a free variable here; --prelude defines it",
            Sign::Hyphen => "{} is one name, and a free variable; for `sub a b`, use --prelude",
            Sign::ForeignWord => {
                "{} is a free variable here; a function is written `\\x. body`, and a definition \
                 `name = term`"
            }
            Sign::ForeignImport => "{} is a free variable here; write `import \"file.lam\"`",
            Sign::DefinedKeyword => {
                "this defines {}, with the next name as a parameter; write `name = term`"
            }
            Sign::DefinedEquation => {
                "this defines {} anew, with the other names as parameters; an equation takes `==`"
            }
            Sign::SkippedDefinition => {
                "{} is ignored: a definition is names and `=`, at the start of a line"
            }
            Sign::Indices => {
                "{} is read as a binder's name; for de Bruijn indices, use --from debruijn"
            }
            Sign::IndicesFromOne => {
                "an index is free, and none is 0; if they count from 1, use --from debruijn1"
            }
            Sign::Bits => "{} is read as a number; for binary lambda calculus, use --from blc",
            Sign::Binary => {
                "this is no text; for binary lambda calculus with eight bits to a byte, use \
                 --from packed"
            }
            Sign::BytesLeft => {
                "the bytes after the first term are ignored; `knorm run` takes them as its input, \
                 and --from blc reads bits as text"
            }
            Sign::Json => {
                "this looks like JSON; for {\"term\": ...} on each line, use --from jsonl"
            }
            Sign::JsonArray => {
                "this looks like a JSON array; --from jsonl takes one {\"term\": ...} a line, as \
                 `jq -c '.[]'` writes them"
            }
        }
    }
}
