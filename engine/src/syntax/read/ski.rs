//! Combinators, in the four styles that Lazy K mixes: `S K (K I)`, backquotes, Iota and Jot.

use kn_machine::Term;

use super::builder::Builder;
use super::{Scope, Statement};
use crate::syntax::error::TryPush;
use crate::syntax::text::{Combinators, Symbol, quote};
use crate::syntax::{Error, Kind, Result, Span, Token};

/// Something that waits for a term.
#[derive(Clone, Copy)]
enum Frame {
    /// `outer` is the application that it is the next operand of.
    Group {
        outer: Option<Term>,
        at: u32,
    },
    Prefix {
        operator: Option<Term>,
        is_iota: bool,
        at: u32,
    },
}

struct Reader<'a, 'm> {
    builder: Builder<'a, 'm>,
    scope: &'a Scope,
    symbols: Combinators<'a>,
    frames: Vec<Frame>,
    /// Each combinator is built once, and shared.
    s: Term,
    k: Term,
    i: Term,
}

pub(super) fn parse<'a>(
    mut builder: Builder<'a, '_>,
    scope: &'a Scope,
    text: &'a str,
) -> Result<Statement> {
    let store = &mut *builder.store;
    let (x, g, f) = (store.variable(0)?, store.variable(1)?, store.variable(2)?);
    let g_x = store.apply(g, x)?;
    let f_x_g_x = store.apply_all(f, &[x, g_x])?;
    let mut bind = |hints: &[&str], body| {
        hints.iter().rev().try_fold(body, |body, hint| builder.lambda(hint, body))
    };
    let (s, k, i) = (bind(&["f", "g", "x"], f_x_g_x)?, bind(&["x", "y"], g)?, bind(&["x"], x)?);
    let (symbols, frames) = (Combinators::new(text), Vec::new());
    Reader { builder, scope, symbols, frames, s, k, i }.statement()
}

impl Reader<'_, '_> {
    fn statement(&mut self) -> Result<Statement> {
        let (statement, mut last) = match self.side()? {
            (left, Token { kind: Kind::Equals, .. }) => {
                let (right, last) = self.side()?;
                (Statement::Equation(left, right), last)
            }
            (term, last) => (Statement::Term(term), last),
        };
        if last.kind == Kind::Semicolon {
            last = self.symbols.lexer.next();
        }
        match last.kind {
            Kind::End => Ok(statement),
            _ => Err(self.symbols.lexer.expected("the end of the item", last).into()),
        }
    }

    /// Reads a side of the item, and the token after it.
    fn side(&mut self) -> Result<(Term, Token)> {
        let mut outer = None;
        loop {
            self.builder.tick(|| size_of_val(&self.frames[..]))?;
            let (symbol, span) = self.symbols.next();
            let (at, top) = (span.start as u32, self.frames.last().copied());
            let term = match (symbol, top) {
                (Symbol::Combinator(b'i'), Some(Frame::Prefix { is_iota: true, .. })) => {
                    self.iota()?
                }
                (Symbol::Combinator(b'S' | b's'), _) => self.s,
                (Symbol::Combinator(b'K' | b'k'), _) => self.k,
                (Symbol::Combinator(_), _) => self.i,
                (Symbol::Bit(first), _) => self.jot(first)?,
                (Symbol::Other(Kind::Name), _) => self.name(span)?,
                (Symbol::Prefix { is_iota }, _) => {
                    self.frames.try_push(Frame::Prefix { operator: None, is_iota, at })?;
                    continue;
                }
                (Symbol::Other(Kind::Open), _) => {
                    self.frames.try_push(Frame::Group { outer: outer.take(), at })?;
                    continue;
                }
                (Symbol::Other(Kind::Close), Some(Frame::Group { outer: around, .. })) => {
                    self.frames.pop();
                    std::mem::replace(&mut outer, around).unwrap_or(self.i)
                }
                (Symbol::Other(kind), _) => {
                    let token = Token { kind, span };
                    return self.end(outer, top, token).map(|term| (term, token));
                }
            };
            outer = self.deliver(outer, term)?;
        }
    }

    /// Gives `term` to the prefixes that wait for it, or else to the application `outer`.
    fn deliver(&mut self, outer: Option<Term>, mut term: Term) -> Result<Option<Term>> {
        while let Some(Frame::Prefix { operator, .. }) = self.frames.last_mut() {
            let Some(operator) = operator.replace(term) else { return Ok(outer) };
            term = self.builder.store.apply(operator, term)?;
            self.frames.pop();
        }
        self.builder.extend(outer, term).map(Some)
    }

    /// The side, if `token` can end it.
    fn end(&self, term: Option<Term>, top: Option<Frame>, token: Token) -> Result<Term> {
        let fault = |at: u32, text| Error::syntax(Span::new(at as usize, at as usize + 1), text);
        let is_end = matches!(token.kind, Kind::End | Kind::Equals | Kind::Semicolon | Kind::Close);
        match (top.filter(|_| is_end), term) {
            (Some(Frame::Group { at, .. }), _) => Err(fault(at, "this `(` is never closed")),
            (Some(Frame::Prefix { at, .. }), _) => Err(fault(at, "this needs two terms after it")),
            _ if token.kind == Kind::Close => {
                Err(Error::syntax(token.span, "this `)` closes nothing"))
            }
            _ if token.kind == Kind::Define => Err(Error::syntax(
                token.span,
                "combinator text has no definitions; --load takes them from a .lam file",
            )),
            (None, Some(term)) if is_end => Ok(term),
            // To Lazy K, the empty program is the identity.
            (None, None) if token.kind == Kind::End && token.span.start == 0 => Ok(self.i),
            _ => Err(self.symbols.lexer.expected("S, K, I, `(` or a backquote", token).into()),
        }
    }

    /// `\x. x S K`.
    fn iota(&mut self) -> Result<Term> {
        let x = self.builder.store.variable(0)?;
        let body = self.builder.store.apply_all(x, &[self.s, self.k])?;
        self.builder.lambda("x", body)
    }

    /// From `I`, a 0 takes `F` to `F S K`, and a 1 to `S (K F)`.
    fn jot(&mut self, mut bit: bool) -> Result<Term> {
        let mut term = self.i;
        loop {
            self.builder.tick(|| 0)?;
            let store = &mut *self.builder.store;
            term = if bit {
                let constant = store.apply(self.k, term)?;
                store.apply(self.s, constant)?
            } else {
                store.apply_all(term, &[self.s, self.k])?
            };
            let mut after = self.symbols;
            let (Symbol::Bit(next), _) = after.next() else { return Ok(term) };
            (bit, self.symbols) = (next, after);
        }
    }

    /// A definition, or a free variable of one letter: `Kx` may have been meant as two.
    fn name(&mut self, span: Span) -> Result<Term> {
        let word = self.symbols.lexer.name(Token { kind: Kind::Name, span });
        let store = &mut *self.builder.store;
        if let Some(constant) = self.scope.get(&word) {
            return Ok(store.constant(constant));
        }
        let is_letter = word.starts_with(char::is_alphabetic) && word.chars().nth(1).is_none();
        if self.builder.closed || !is_letter {
            let message = format!("{} is not S, K or I, and is not defined", quote(&word));
            return Err(Error::syntax(span, message));
        }
        let name = store.name(&word)?;
        Ok(store.free(name)?)
    }
}
