//! Items to terms.

mod bindings;
mod blc;
mod builder;
mod grammar;
mod letters;
mod notice;
mod parser;
mod program;
mod scope;

pub(crate) use bindings::Bindings;
pub use notice::Notice;
pub use parser::{InputFormat, Parser, Statement};
pub use program::{parse_program, parse_term};
pub use scope::Scope;
