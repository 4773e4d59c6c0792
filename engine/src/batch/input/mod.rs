//! Bytes to queries.

mod items;
mod query;
mod reader;
mod record;
mod source;

pub use items::Items;
pub use query::{Block, Query};
pub use reader::Reader;
pub use source::{Source, SourceFormat};
