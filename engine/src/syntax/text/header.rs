//! The first tokens of an item, which tell a definition and an import from a query.

use super::{Kind, Lexer, Token, is_numeral};

impl<'a> Lexer<'a> {
    /// Whether `token` is a name that an item can define. Only in `.lam` can digits be one.
    #[inline]
    pub fn is_definable(&self, token: Token) -> bool {
        token.kind == Kind::Name && (self.is_lam() || !is_numeral(self.text(token)))
    }

    /// Whether `token` can stand between a defined name and its `=`. A number cannot, or
    /// `mul 2 3 = 6` would be a definition.
    pub fn is_parameter(&self, token: Token) -> bool {
        token.kind == Kind::Name && self.is_lam() && !is_numeral(self.text(token))
    }

    /// The name that is defined, if `name =` starts here, with any keyword and parameters.
    ///
    /// After a `let`, only what follows the value tells whether the item is a definition.
    pub fn defined_name(mut self) -> Option<Token> {
        let name = self.take_defined_name();
        if !self.is_definable(name) {
            return None;
        }
        let mut sign = self.next();
        while self.is_parameter(sign) && self.is_parameter(name) {
            sign = self.next();
        }
        (sign.kind == Kind::Define).then_some(name)
    }

    /// Whether a definition starts here, whatever follows.
    pub fn is_at_definition(self) -> bool {
        self.peek().kind == Kind::Name && self.defined_name().is_some()
    }

    /// Takes the first token after any `def`, `let` or `let rec`. This `let` waits for no `in`.
    pub fn take_defined_name(&mut self) -> Token {
        let (lets, first) = (self.lets, self.next());
        self.lets = lets;
        match self.bytes(first) {
            b"let" if self.is_lam() => self.take_name_after_let(),
            b"def" if self.is_lam() && self.peek().kind == Kind::Name => self.next(),
            _ => first,
        }
    }

    /// Takes the first token after any `rec`, which says nothing: any definition may be recursive.
    pub fn take_name_after_let(&mut self) -> Token {
        let first = self.next();
        if self.bytes(first) == b"rec" && self.peek().kind == Kind::Name {
            self.next()
        } else {
            first
        }
    }

    /// The path, if all that is left is `import "path"`.
    pub fn imported_path(mut self) -> Option<&'a str> {
        let word = self.next();
        if self.bytes(word) != b"import" {
            return None;
        }
        let (path, mut last) = (self.next(), self.next());
        if last.kind == Kind::Semicolon {
            last = self.next();
        }
        self.text(path).strip_prefix('"')?.strip_suffix('"').filter(|_| last.kind == Kind::End)
    }
}
