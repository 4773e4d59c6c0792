//! A piece of a file, parsed.

use std::sync::OnceLock;

use kn_machine::{Constant, Error};

use crate::kernel::Source;
use crate::syntax::{Mode, Piece, Reading, Span, Statement, Syntax, parse};

pub struct Chunk {
    pub piece: Piece,
    pub syntax: Syntax,
    /// By symbol, what it means as a global. Admitting fills it in.
    pub constants: Vec<OnceLock<Constant>>,
    reading: Reading,
}

impl Chunk {
    pub fn new(piece: Piece, reading: Reading) -> Self {
        let whole = Span { start: 0, end: piece.text.len() as u32 };
        let mut syntax = parse(&piece.text, whole, Mode::Shared, reading);
        if let Some(last) = syntax.entries.last_mut().filter(|_| piece.is_cut)
            && let Statement::Malformed(_, loss) = &mut last.statement
        {
            last.statement = Statement::TooLarge(std::mem::take(loss));
        }
        Chunk { constants: vec![OnceLock::new(); syntax.symbols.len()], piece, syntax, reading }
    }

    pub fn source(&self) -> Source<'_> {
        Source { text: &self.piece.text, syntax: &self.syntax, constants: &self.constants }
    }

    pub fn text(&self, span: Span) -> &str {
        span.of(&self.piece.text)
    }

    /// The names of the variables that are in scope at the name at `span`, in an entry.
    pub fn locals_at(&self, index: usize, span: Span) -> Vec<&str> {
        let names = self.with_entry_apart(index, |Source { syntax, .. }| {
            let scope =
                syntax.scope(&syntax.entries[0].statement, |it| syntax.span(it) == Some(span));
            scope.into_iter().map(|variable| self.text(syntax.name_of(variable))).collect()
        });
        names.unwrap_or_default()
    }

    /// Runs `work` on an admitted entry alone, parsed again so that each term has its place.
    pub fn with_entry_apart<T>(
        &self,
        index: usize,
        work: impl FnOnce(Source) -> T,
    ) -> Result<T, Error> {
        let entry = &self.syntax.entries[index];
        let syntax = parse(&self.piece.text, entry.span, Mode::Apart, self.reading);
        if let Statement::TooLarge(_) = syntax.entries[0].statement {
            return Err(Error::Memory);
        }
        let mut constants = vec![OnceLock::new(); syntax.symbols.len()];
        for (new, old) in syntax.mentions.iter().zip(self.syntax.mentions_of(entry)) {
            constants[new.0.index()] = self.constants[old.0.index()].clone();
        }
        Ok(work(Source { text: &self.piece.text, syntax: &syntax, constants: &constants }))
    }
}
