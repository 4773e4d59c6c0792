//! Definitions, at the top level and in a `let`.

use kn_machine::{Name, Term};

use super::{Opening, Reader, Scratch, Stacks};
use crate::syntax::error::TryPush;
use crate::syntax::{Error, Kind, Result, Statement, Token};

impl Reader<'_, '_> {
    /// Reads the definition that the item is, and the token after it.
    #[inline(never)]
    pub(super) fn top_level_definition(
        &mut self,
        stacks: &mut Stacks,
    ) -> Result<(Statement, Token)> {
        let name = self.lexer.take_defined_name();
        let (number, parameters) = (self.begin_definition(name)?, self.lexer);
        let depth = self.scratch.bindings.depth();
        self.parameters()?;
        let (mut body, last) = self.side(stacks)?;
        if self.scratch.bindings.depth() > depth {
            body = self.abstractions(depth + 1, body)?;
            let (first, is_used) = self.scratch.bindings.pop().expect("there is a parameter");
            self.suspect_parameters(name, parameters, is_used);
            body = self.builder.store.lambda(first, body)?;
        }
        let (name, body, is_suspect) = self.end_definition(number, body)?;
        if is_suspect {
            self.suspect_rebinding(name)?;
        }
        Ok((Statement::Definition(name, body), last))
    }

    /// The item that failed as a term, if it is `let name = term` with no `in`.
    #[cold]
    pub(super) fn top_level_let(&mut self, stacks: &mut Stacks) -> Option<Result<Statement>> {
        self.lexer = self.lexer.over(self.lexer.source(), 0);
        self.lexer.lets = 0;
        if self.format.has_indices() || self.lexer.peek().kind != Kind::Let {
            return None;
        }
        self.lexer.defined_name()?;
        (self.is_top_level_let, self.found_recursion) = (true, false);
        (self.definitions, self.open_values, self.plain_names_end) = (0, 0, 0);
        Some(self.passes(stacks)).filter(|outcome| !matches!(outcome, Err(Error::Syntax(_))))
    }

    /// Reads the `name =` or the `in` that follows a `let` or a `;`.
    pub(super) fn local_definition(&mut self) -> Result<()> {
        let token = self.lexer.take_name_after_let();
        match token.kind {
            Kind::In => Ok(()),
            Kind::Name => {
                let number = self.begin_definition(token)?;
                self.open_values += 1;
                self.open(Opening::Value { number, at: token.span.start as u32 })?;
                self.parameters()
            }
            _ => Err(self.lexer.expected("a definition or `in`", token).into()),
        }
    }

    /// Enters the binders between a defined name and its `=`, and takes that.
    fn parameters(&mut self) -> Result<()> {
        loop {
            match self.lexer.next() {
                Token { kind: Kind::Define, .. } => return Ok(()),
                token if self.lexer.is_parameter(token) => self.bind(token)?,
                token => return Err(self.lexer.expected("`=`", token).into()),
            }
        }
    }

    fn begin_definition(&mut self, name: Token) -> Result<u32> {
        let (name, number) = (self.intern(name)?, self.definitions);
        self.definitions += 1;
        let Scratch { bindings, recursive, .. } = self.scratch;
        if recursive.len() == number as usize {
            recursive.try_push(false)?;
        }
        if recursive[number as usize] {
            bindings.push(name)
        } else {
            bindings.push_tentative(name)
        }?;
        Ok(number)
    }

    /// Gives the name, its value, and whether that is recursive where it seems not to be meant.
    pub(super) fn end_definition(
        &mut self,
        number: u32,
        value: Term,
    ) -> Result<(Name, Term, bool)> {
        let (name, is_used) = self.scratch.bindings.pop().expect("a definition has its binder");
        let was_known = std::mem::replace(&mut self.scratch.recursive[number as usize], is_used);
        self.found_recursion |= is_used;
        if !is_used {
            return Ok((name, value, false));
        }
        let is_suspect = was_known && self.is_rebinding(name, value)?;
        Ok((name, self.builder.fixed_point(name, value)?, is_suspect))
    }

    /// `let name = value in body`, where the innermost binder is that name's.
    pub(super) fn end_let(&mut self, value: Term, body: Term, is_suspect: bool) -> Result<Term> {
        self.tick()?;
        let (name, is_used) = self.scratch.bindings.pop().expect("a `let` has its binder");
        if is_suspect && is_used {
            self.suspect_rebinding(name)?;
        }
        let function = self.builder.store.lambda(name, body)?;
        Ok(self.builder.store.apply(function, value)?)
    }
}
