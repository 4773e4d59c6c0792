//! Variables and binders, by name and by de Bruijn index.

use kn_machine::{Store, Term, View};

use super::Namer;
use super::layout::{Notation, Shape};
use super::output::Output;
use crate::syntax::text::{is_numeral, quote};
use crate::syntax::{Dialect, Error, Lexer, Result};

#[inline(always)]
fn shape(store: &Store, term: Term) -> Result<Shape<Term>> {
    Ok(match store.view(term)? {
        View::Lambda(_, body) => Shape::Lambda(body),
        View::Apply(operator, operand) => Shape::Apply(operator, operand),
        _ => Shape::Leaf,
    })
}

#[cold]
fn unwritable(name: &str) -> Error {
    Error::format(format!("{} would not read back as the same name", quote(name)))
}

/// The `.lam` notation.
pub(super) struct Named<'a> {
    store: &'a Store,
    pub namer: &'a mut Namer,
    has_free_index: bool,
    /// Whether a free name is spelt as a free index would be.
    has_lookalike: bool,
}

impl<'a> Named<'a> {
    pub fn new(store: &'a Store, namer: &'a mut Namer) -> Self {
        Named { store, namer, has_free_index: false, has_lookalike: false }
    }

    /// Writes a leaf that no binder of the term binds. An index counts from the root.
    #[inline(never)]
    pub fn unbound(&mut self, view: View, out: &mut Output) -> Result<()> {
        match view {
            View::Variable(index) => {
                self.has_free_index = true;
                self.namer.free(&format!("_{index}"), out.bytes)?;
            }
            View::Free(name) => match self.store.text(name)? {
                text if is_numeral(text) => return Err(unwritable(text)),
                text => self.name(text, out)?,
            },
            View::Constant(constant) => {
                self.name(&self.store.definitions().name(constant)?, out)?
            }
            _ => unreachable!("not a leaf"),
        }
        if self.has_free_index && self.has_lookalike {
            return Err(Error::format(
                "free indices are written _0, _1, …, and so is a free name here",
            ));
        }
        Ok(())
    }

    fn name(&mut self, text: &str, out: &mut Output) -> Result<()> {
        self.has_lookalike |=
            text.strip_prefix('_').is_some_and(|n| !n.is_empty() && is_numeral(n));
        if self.namer.free(text, out.bytes)? { Ok(()) } else { Err(unwritable(text)) }
    }
}

impl Notation for Named<'_> {
    type Node = Term;

    #[inline(always)]
    fn shape(&self, term: Term) -> Result<Shape<Term>> {
        shape(self.store, term)
    }

    #[inline(always)]
    fn leaf(&mut self, term: Term, out: &mut Output) -> Result<()> {
        let depth = self.depth();
        match self.store.view(term)? {
            View::Variable(index) if index < depth => {
                self.namer.bound((depth - 1 - index) as usize, out.bytes)
            }
            View::Variable(index) => self.unbound(View::Variable(index - depth), out),
            view => self.unbound(view, out),
        }
    }

    #[inline(always)]
    fn enter(&mut self, term: Term, out: &mut Output) -> Result<()> {
        let View::Lambda(hint, _) = self.store.view(term)? else { unreachable!("not a binder") };
        self.namer.enter(self.store.text(hint)?, out.bytes)
    }

    #[inline(always)]
    fn depth(&self) -> u32 {
        self.namer.depth() as u32
    }

    #[inline(always)]
    fn leave_to(&mut self, depth: u32) {
        self.namer.leave_to(depth as usize);
    }

    fn bytes(&self) -> usize {
        self.namer.bytes()
    }
}

/// Indices from the given number. Free names and constants are written by name.
pub(super) struct DeBruijn<'a>(pub &'a Store, pub u64);

impl Notation for DeBruijn<'_> {
    type Node = Term;

    const BINDERS: [&'static str; 3] = ["λ.", "λ.", ""];

    #[inline(always)]
    fn shape(&self, term: Term) -> Result<Shape<Term>> {
        shape(self.0, term)
    }

    #[inline(always)]
    fn leaf(&mut self, term: Term, out: &mut Output) -> Result<()> {
        let name = |text: &str, out: &mut Output| {
            let reads_back = Lexer::is_name(text, Dialect::LAM) && !is_numeral(text);
            if reads_back { out.put(text) } else { Err(unwritable(text)) }
        };
        match self.0.view(term)? {
            View::Variable(index) => out.number(u64::from(index) + self.1),
            View::Free(free) => name(self.0.text(free)?, out),
            View::Constant(constant) => name(&self.0.definitions().name(constant)?, out),
            _ => unreachable!("not a leaf"),
        }
    }

    fn enter(&mut self, _: Term, _: &mut Output) -> Result<()> {
        Ok(())
    }

    fn depth(&self) -> u32 {
        0
    }

    fn leave_to(&mut self, _: u32) {}

    fn bytes(&self) -> usize {
        0
    }
}
