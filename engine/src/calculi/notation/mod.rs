//! Text to trees and back, both from one table of forms for each calculus.

mod form;
mod grammar;
mod layout;
mod parser;
mod printer;
mod resolve;

pub(super) use form::{Form, Piece, Sort, precedence};
pub(super) use grammar::{Grammar, Word, eta_expansion, fixed_point, plain_function, refuse};
pub(super) use layout::{Layout, Token};
pub(super) use parser::{Item, parse};
pub(super) use printer::{excerpt, print};
pub use resolve::Definition;
pub(super) use resolve::resolve;
