//! Text to terms and back.
//!
//! ```
//! use knorm::kn_machine::Store;
//! use knorm::syntax::{OutputFormat, parse_term, print};
//!
//! let mut store = Store::new();
//! let term = parse_term(&mut store, r"λf x. f (f x)")?;
//! assert_eq!(print(&store, term, OutputFormat::DeBruijn)?, "λ.λ.1 (1 0)");
//! # Ok::<(), knorm::syntax::Error>(())
//! ```
//!
//! [`parse_term`], [`parse_program`] and [`print()`] do one job in one call. A stream goes through a
//! [`Decoder`], a [`Splitter`], a [`Parser`] and a [`Printer`], which all reuse their buffers.

mod error;
mod read;
mod text;
mod write;

pub(crate) use error::TryPush;
pub use error::{Error, Result};
pub(crate) use read::unpack;
pub use read::{InputFormat, Parser, Scope, Statement, parse_program, parse_term};
pub use text::{
    Decoder, Diagnostic, Dialect, Framing, Item, ItemKind, MAX_ITEM_BYTES, Notice, Position, Span,
    Splitter,
};
// The `knorm` command needs this. It is no part of the API.
#[doc(hidden)]
pub use text::escape;
pub(crate) use text::{Kind, Lexer, Sign, Signs, Token, quote};
pub use write::{DataType, OutputFormat, Printer, print};
pub(crate) use write::{Mark, Namer};
#[allow(unused_imports, reason = "only the optional calculi use these from outside")]
pub(crate) use {
    read::Bindings,
    text::{Role, is_numeral},
};
