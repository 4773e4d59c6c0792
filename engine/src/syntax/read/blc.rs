//! Binary lambda calculus: the tree that its codes spell, and the bits as text.

use kn_machine::{Name, Term};

use super::Statement;
use super::builder::Builder;
use crate::syntax::error::TryPush;
use crate::syntax::{Dialect, Error, Kind, Lexer, Result, Span, Token};

/// A node that waits for a subterm.
#[derive(Clone, Copy, Debug)]
pub(super) enum Unfinished {
    Body,
    Operator,
    Operand(Term),
}

pub(super) enum Code {
    Node { is_application: bool },
    Index(usize),
}

/// Bits in some form.
pub(super) trait Codes {
    /// Takes a node's code.
    fn code(&mut self) -> Result<Code>;

    /// Where in the text the next code starts.
    fn place(&self) -> usize;
}

pub(super) const CUT_OFF: &str = "the bits end before the term does";

/// Reads a term or an equation from text.
#[inline]
pub(super) fn parse(
    mut builder: Builder,
    text: &str,
    stack: &mut Vec<Unfinished>,
) -> Result<Statement> {
    let (mut bits, mut left) = (Bits { text, at: 0 }, None);
    loop {
        let term = term(&mut builder, &mut bits, stack)?;
        if bits.at < text.len() && left.is_none() && bits.take_equals() {
            left = Some(term);
            continue;
        }
        bits.finish()?;
        return Ok(left.map_or(Statement::Term(term), |left| Statement::Equation(left, term)));
    }
}

/// Takes the codes of one term, and no more.
#[inline(always)]
pub(super) fn term(
    builder: &mut Builder,
    bits: &mut impl Codes,
    stack: &mut Vec<Unfinished>,
) -> Result<Term> {
    let mut depth = 0;
    stack.clear();
    loop {
        builder.tick(|| size_of_val(&stack[..]))?;
        let start = bits.place();
        let mut term = match bits.code()? {
            Code::Node { is_application } => {
                depth += u32::from(!is_application);
                stack.try_push(if is_application {
                    Unfinished::Operator
                } else {
                    Unfinished::Body
                })?;
                continue;
            }
            Code::Index(index) => builder.index(index, depth, Span::new(start, bits.place()))?,
        };
        loop {
            builder.tick(|| size_of_val(&stack[..]))?;
            term = match stack.pop() {
                Some(Unfinished::Body) => {
                    depth -= 1;
                    builder.store.lambda(Name::ANONYMOUS, term)?
                }
                Some(Unfinished::Operand(operator)) => builder.store.apply(operator, term)?,
                Some(Unfinished::Operator) => break stack.push(Unfinished::Operand(term)),
                None => return Ok(term),
            };
        }
    }
}

struct Bits<'a> {
    text: &'a str,
    at: usize,
}

impl Codes for Bits<'_> {
    #[inline(always)]
    fn place(&self) -> usize {
        self.at
    }

    /// Where a code is plain and short, it is taken in one go.
    #[inline(always)]
    fn code(&mut self) -> Result<Code> {
        if let Some(&window) = self.text.as_bytes()[self.at..].first_chunk::<8>() {
            if let [b'0', second @ (b'0' | b'1'), ..] = window {
                self.at += 2;
                return Ok(Code::Node { is_application: second == b'1' });
            }
            let others = u64::from_le_bytes(window) ^ u64::from_le_bytes([b'1'; 8]);
            let ones = others.trailing_zeros() as usize / 8;
            if ones > 0 && window.get(ones) == Some(&b'0') {
                self.at += ones + 1;
                return Ok(Code::Index(ones - 1));
            }
        }
        if !self.take()? {
            return Ok(Code::Node { is_application: self.take()? });
        }
        let mut index = 0;
        while self.take()? {
            index += 1;
        }
        Ok(Code::Index(index))
    }
}

impl Bits<'_> {
    #[inline(always)]
    fn take(&mut self) -> Result<bool> {
        if !matches!(self.text.as_bytes().get(self.at), Some(b'0' | b'1')) && !self.find_bit()? {
            let end = Span::new(self.at, self.at);
            return Err(Error::syntax(end, CUT_OFF));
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

    #[cold]
    fn take_equals(&mut self) -> bool {
        let token = self.token();
        if token.kind == Kind::Equals {
            self.at = token.span.end;
        }
        token.kind == Kind::Equals
    }

    fn token(&self) -> Token {
        Lexer::within(Dialect::LAM, 0).over(self.text, self.at).next()
    }

    /// Moves over spaces and comments to the next bit, if there is one.
    #[cold]
    fn find_bit(&mut self) -> Result<bool> {
        // A lexer would read a whole line of bits as one name.
        if let [b' ' | b'\n', b'0' | b'1', ..] = self.text.as_bytes()[self.at..] {
            self.at += 1;
            return Ok(true);
        }
        let token = self.token();
        self.at = token.span.start;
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
