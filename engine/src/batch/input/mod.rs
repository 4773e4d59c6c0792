//! Bytes to queries.

mod items;
mod opening;
mod query;
mod reader;
mod record;
mod remarks;
mod source;
mod stream;

pub use items::Items;
pub use query::{Block, Query};
pub use reader::Reader;
pub(super) use remarks::Remarks;
pub use source::{Source, SourceFormat};
