//! Binary lambda calculus, the bits as text.

use kn_machine::{Name, Term};

use super::builder::Builder;
use crate::syntax::error::TryPush;
use crate::syntax::{Dialect, Error, Kind, Lexer, Result, Span};

/// A node that waits for a subterm.
#[derive(Clone, Copy, Debug)]
pub(super) enum Unfinished {
    Body,
    Operator,
    Operand(Term),
}

pub(super) fn parse(mut builder: Builder, text: &str, stack: &mut Vec<Unfinished>) -> Result<Term> {
    let (mut bits, mut depth) = (Bits { text, at: 0 }, 0);
    stack.clear();
    loop {
        builder.tick(size_of_val(&stack[..]))?;
        if !bits.take()? {
            let is_application = bits.take()?;
            depth += u32::from(!is_application);
            stack.try_push(if is_application { Unfinished::Operator } else { Unfinished::Body })?;
            continue;
        }
        let (start, mut index) = (bits.at - 1, 0);
        while bits.take()? {
            index += 1;
        }
        let mut term = builder.index(index, depth, Span::new(start, bits.at))?;
        loop {
            term = match stack.pop() {
                Some(Unfinished::Body) => {
                    depth -= 1;
                    builder.store.lambda(Name::ANONYMOUS, term)?
                }
                Some(Unfinished::Operand(operator)) => builder.store.apply(operator, term)?,
                Some(Unfinished::Operator) => break stack.push(Unfinished::Operand(term)),
                None => return bits.finish().map(|()| term),
            };
        }
    }
}

struct Bits<'a> {
    text: &'a str,
    at: usize,
}

impl Bits<'_> {
    #[inline(always)]
    fn take(&mut self) -> Result<bool> {
        if !matches!(self.text.as_bytes().get(self.at), Some(b'0' | b'1')) && !self.find_bit()? {
            let end = Span::new(self.at, self.at);
            return Err(Error::syntax(end, "the bits end before the term does"));
        }
        self.at += 1;
        Ok(self.text.as_bytes()[self.at - 1] == b'1')
    }

    fn finish(&mut self) -> Result<()> {
        if self.at < self.text.len() && self.find_bit()? {
            let rest = Span::new(self.at, self.text.len());
            return Err(Error::syntax(rest, "bits are left over after the term"));
        }
        Ok(())
    }

    /// Moves over spaces and comments to the next bit, if there is one.
    #[cold]
    fn find_bit(&mut self) -> Result<bool> {
        let token = Lexer::new(&self.text[self.at..], Dialect::LAM).next();
        self.at += token.span.start;
        match self.text[self.at..].chars().next() {
            Some('0' | '1') => Ok(true),
            Some(other) if token.kind != Kind::End => Err(Error::syntax(
                Span::new(self.at, self.at + other.len_utf8()),
                format!("expected 0 or 1, found `{}`", other.escape_debug()),
            )),
            _ => Ok(false),
        }
    }
}
