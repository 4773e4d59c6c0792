//! A piece of a file, parsed.

use std::sync::OnceLock;

use kn_machine::Constant;

use crate::kernel::Source;
use crate::syntax::{Mode, Piece, Span, Syntax, parse};

pub struct Chunk {
    pub piece: Piece,
    pub syntax: Syntax,
    /// By symbol, what it means as a global. Admitting fills it in.
    pub constants: Vec<OnceLock<Constant>>,
}

impl Chunk {
    pub fn new(piece: Piece) -> Self {
        let syntax =
            parse(&piece.text, Span { start: 0, end: piece.text.len() as u32 }, Mode::Shared);
        Chunk { constants: vec![OnceLock::new(); syntax.symbols.len()], piece, syntax }
    }

    pub fn source(&self) -> Source<'_> {
        Source { text: &self.piece.text, syntax: &self.syntax, constants: &self.constants }
    }

    pub fn text(&self, span: Span) -> &str {
        span.of(&self.piece.text)
    }

    /// Runs `work` on an admitted entry alone, parsed again so that each term has its place.
    pub fn with_entry_apart<T>(&self, index: usize, work: impl FnOnce(Source) -> T) -> T {
        let entry = &self.syntax.entries[index];
        let syntax = parse(&self.piece.text, entry.span, Mode::Apart);
        let mut constants = vec![OnceLock::new(); syntax.symbols.len()];
        for (new, old) in syntax.mentions.iter().zip(self.syntax.mentions_of(entry)) {
            constants[new.0.index()] = self.constants[old.0.index()].clone();
        }
        work(Source { text: &self.piece.text, syntax: &syntax, constants: &constants })
    }
}
