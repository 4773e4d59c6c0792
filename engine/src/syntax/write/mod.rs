//! Terms to text.

mod blc;
mod data;
mod data_type;
mod encodings;
mod format;
mod layout;
mod mark;
mod misfit;
mod namer;
mod notations;
mod output;
mod printer;
mod shared;
mod sharing;
mod shortcut;
mod size;
mod word;

pub use data_type::DataType;
pub use format::OutputFormat;
pub(crate) use mark::Mark;
pub(crate) use namer::Namer;
pub use printer::{Printer, print};
