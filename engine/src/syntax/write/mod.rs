//! Terms to text.

mod format;
mod namer;
mod printer;

pub use format::{DataType, OutputFormat};
pub(crate) use namer::Namer;
pub use printer::{Printer, print};
