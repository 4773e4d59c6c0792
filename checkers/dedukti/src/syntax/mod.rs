//! Text to syntax. A [`Splitter`] cuts a file into pieces that any thread can [`parse`].

mod entries;
mod lexer;
mod parser;
mod piece;
mod recovery;
mod rules;
mod scope;
mod splitter;
mod statement;
mod terms;
mod tokens;
mod tree;

pub use parser::{Mode, Reading, parse};
pub use piece::{Piece, Position};
pub use splitter::Splitter;
pub use statement::{Claim, Entry, Form, Loss, Rigidity, Rule, Statement, SyntaxError, Test};
pub use tokens::holds_arrow;
pub use tree::{Expr, Node, Span, Symbol, Syntax, Variable};

/// What to add to a fault at a name that [`holds_arrow`].
pub const TIGHT_ARROW_ADVICE: &str =
    "; a name may hold `-`, `=` and `>`, so put spaces around each arrow, or use --tight-arrows";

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
