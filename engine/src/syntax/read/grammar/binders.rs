//! What stands between a `λ` and its body.

use kn_machine::Name;

use super::Reader;
use crate::syntax::text::is_numeral;
use crate::syntax::{Error, Kind, Result, Token};

impl Reader<'_, '_> {
    /// Enters the binders after a `λ`.
    #[inline(always)]
    pub(super) fn binders(&mut self) -> Result<()> {
        let before = self.lexer;
        let first = self.next();
        if self.format.has_indices() {
            match first.kind {
                Kind::Dot => {}
                Kind::Name if !is_numeral(self.lexer.text(first)) => {
                    return Err(Error::syntax(first.span, "de Bruijn binders have no names"));
                }
                _ => self.lexer = before,
            }
            return Ok(self.scratch.bindings.push(Name::ANONYMOUS)?);
        }
        if first.kind != Kind::Name {
            return Err(self.lexer.expected("a name to bind", first).into());
        }
        self.bind(first)?;
        let (body, depth) = (self.lexer, self.scratch.bindings.depth());
        loop {
            let token = self.next();
            match token.kind {
                Kind::Name => self.bind(token)?,
                Kind::Dot | Kind::Arrow => return Ok(()),
                _ => break,
            }
        }
        // With no dot, the names after the first were the start of the body.
        let has_more_names = self.scratch.bindings.depth() > depth;
        while self.scratch.bindings.depth() > depth {
            self.scratch.bindings.pop();
        }
        self.lexer = body;
        if has_more_names {
            self.suspect_missing_dot(first);
        }
        Ok(())
    }

    /// Whether the `fun` or `lambda` just taken is a keyword: nothing binds it, and names and a
    /// `.`, `:` or arrow follow. Anywhere else it is a name like any other.
    #[cold]
    pub(super) fn starts_abstraction(&mut self, word: Token) -> bool {
        if word.span.start < self.plain_names_end
            || self.format.has_indices()
            || self.is_bound(self.lexer.text(word))
        {
            return false;
        }
        let (mut lexer, mut names) = (self.lexer, 0);
        let mut token = lexer.next();
        while token.kind == Kind::Name {
            (token, names) = (lexer.next(), names + 1);
        }
        self.plain_names_end = token.span.start;
        names > 0 && (matches!(token.kind, Kind::Dot | Kind::Arrow) || lexer.bytes(token) == b":")
    }

    /// Enters the binders of an abstraction that [`starts_abstraction`](Self::starts_abstraction).
    pub(super) fn binders_after_word(&mut self) -> Result<()> {
        loop {
            match self.lexer.next() {
                token @ Token { kind: Kind::Name, .. } => self.bind(token)?,
                _ => return Ok(()),
            }
        }
    }

    pub(super) fn is_bound(&self, text: &str) -> bool {
        self.builder.store.find_name(text).is_some_and(|name| self.scratch.bindings.binds(name))
    }
}
