//! Bytes to characters, items and tokens, for every calculus.

mod characters;
mod combinators;
mod decoder;
mod diagnostic;
mod dialect;
mod header;
mod lexer;
mod notice;
mod splitter;

pub(crate) use characters::{
    is_binder_word, is_numeral, is_suffix, split_ascii_name, starts_with_open_or_lambda,
};
pub(crate) use combinators::{Combinators, Symbol};
pub use decoder::Decoder;
pub(crate) use diagnostic::quote;
pub use diagnostic::{Diagnostic, Position, Span, escape};
pub use dialect::Dialect;
pub(crate) use dialect::Role;
pub(crate) use lexer::{Kind, Lexer, Token};
pub use notice::Notice;
pub(crate) use notice::{Sign, Signs};
pub use splitter::{Framing, Item, ItemKind, Splitter};

/// The longest item, in bytes of UTF-8.
pub const MAX_ITEM_BYTES: usize = 1 << 30;
