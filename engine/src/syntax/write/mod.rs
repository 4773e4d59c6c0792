//! Terms to text.

mod blc;
mod data;
mod format;
mod layout;
mod namer;
mod notations;
mod output;
mod printer;
mod shared;
mod sharing;
mod shortcut;
mod size;
mod word;

pub use format::{DataType, OutputFormat};
pub(crate) use namer::Namer;
pub use printer::{Printer, print};
