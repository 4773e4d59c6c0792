//! Items to terms.

mod advice;
mod bindings;
mod blc;
mod builder;
mod grammar;
mod letters;
mod packed;
mod parser;
mod program;
mod scope;
mod ski;

pub(crate) use bindings::Bindings;
pub(crate) use packed::unpack;
pub use parser::{InputFormat, Parser, Statement};
pub use program::{parse_program, parse_term};
pub use scope::Scope;
