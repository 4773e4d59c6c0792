//! Text to syntax. A [`Splitter`] cuts a file into pieces that any thread can [`parse`].

mod entries;
mod lexer;
mod parser;
mod rules;
mod splitter;
mod statement;
mod terms;
mod tree;

pub use parser::{Mode, parse};
pub use splitter::{Piece, Splitter};
pub use statement::{Claim, Entry, Form, Rigidity, Rule, Statement, SyntaxError, Test};
pub use tree::{Expr, Node, Span, Symbol, Syntax, Variable};

/// The module and the name in a name as it is written. A module's quotes are no part of its name.
pub fn split_name(text: &str) -> (Option<&str>, &str) {
    let parts = match text.strip_prefix("{|") {
        Some(quoted) => quoted
            .split_once("|}")
            .and_then(|(module, rest)| Some((module, rest.strip_prefix('.')?))),
        None => text.split_once('.'),
    };
    parts.map_or((None, text), |(module, name)| (Some(module), name))
}
