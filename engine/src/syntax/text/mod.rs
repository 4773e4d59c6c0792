//! Bytes to characters, items and tokens, for every calculus.

mod decoder;
mod diagnostic;
mod dialect;
mod lexer;
mod splitter;

pub use decoder::Decoder;
pub(crate) use diagnostic::quote;
pub use diagnostic::{Diagnostic, Position, Span};
pub use dialect::Dialect;
pub(crate) use dialect::Role;
pub(crate) use lexer::{
    Kind, Lexer, Token, is_numeral, split_ascii_name, starts_with_open_or_lambda,
};
pub use splitter::{Framing, Item, ItemKind, Splitter};

/// The longest item, in bytes of UTF-8.
pub const MAX_ITEM_BYTES: usize = 1 << 30;
