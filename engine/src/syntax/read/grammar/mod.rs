//! The grammar of `.lam`, and of its two variants: textbook letters and de Bruijn indices.
//!
//! The reader keeps its own stack of what is open, so nesting has no limit. Whether a definition is
//! recursive, and so has a binder of its own, is known only after its body. The reader supposes not,
//! notes each one that is, and then reads the item once more.

mod binders;
mod definitions;
mod names;
mod shortcut;
mod suspicions;

use std::ops::ControlFlow;

use kn_machine::Term;

pub(super) use shortcut::Stacks;
use suspicions::Notices;

use super::builder::Builder;
use super::scope::Lookups;
use super::{Bindings, InputFormat, Scope, Statement};
use crate::syntax::error::TryPush;
use crate::syntax::text::starts_with_open_or_lambda;
use crate::syntax::{Dialect, Error, Kind, Lexer, Result, Span, Token};

/// What a parser keeps from one item to the next.
#[derive(Debug, Default)]
pub(super) struct Scratch {
    frames: Vec<Frame>,
    bindings: Bindings,
    lookups: Lookups,
    /// For each definition of the item, in order, whether it was seen to mention itself.
    recursive: Vec<bool>,
    pub notices: Notices,
    pub is_in_prelude: Option<fn(&str) -> bool>,
}

/// Something open, which holds a term of its own.
#[derive(Clone, Copy, Debug)]
struct Frame {
    opening: Opening,
    /// The binders around its term. Those entered since are abstractions that the term starts with.
    depth: u32,
}

/// `outer` is the application that it is the next operand of.
#[derive(Clone, Copy, Debug)]
enum Opening {
    /// A side of the item.
    Side,
    Group {
        outer: Option<Term>,
        at: u32,
    },
    /// An abstraction or a `let` that is a last operand without parentheses.
    Last {
        outer: Term,
    },
    /// The value of the item's definition with this number, whose name is at `at`.
    Value {
        number: u32,
        at: u32,
    },
    /// The rest of a `let`, in the scope of this value.
    Bound {
        value: Term,
        is_suspect: bool,
    },
}

pub(super) struct Reader<'a, 'm> {
    builder: Builder<'a, 'm>,
    scope: &'a Scope,
    lexer: Lexer<'a>,
    format: InputFormat,
    scratch: &'a mut Scratch,
    definitions: u32,
    /// How many values of `let`s are being read.
    open_values: u32,
    found_recursion: bool,
    /// Whether the item starts with a `let` that has no `in`.
    is_top_level_let: bool,
    /// The end of the last run of names in which no `lambda` or `fun` proved to be a keyword.
    plain_names_end: usize,
    has_weighed_letters: bool,
}

impl<'a, 'm> Reader<'a, 'm> {
    pub fn new(
        builder: Builder<'a, 'm>,
        scope: &'a Scope,
        text: &'a str,
        format: InputFormat,
        scratch: &'a mut Scratch,
    ) -> Self {
        let lexer = Lexer::new(text, Dialect::LAM);
        Reader {
            builder,
            scope,
            lexer,
            format,
            scratch,
            definitions: 0,
            open_values: 0,
            found_recursion: false,
            is_top_level_let: false,
            plain_names_end: 0,
            has_weighed_letters: false,
        }
    }

    #[inline]
    pub fn item(&mut self, stacks: &mut Stacks) -> Result<Statement> {
        match self.passes(stacks) {
            Err(fault @ Error::Syntax(_)) => self.top_level_let(stacks).unwrap_or(Err(fault)),
            Ok(query) if self.builder.has_loose_index => {
                self.suspect_indices();
                Ok(query)
            }
            outcome => outcome,
        }
    }

    /// Reads the item, and once more if that shows a definition to be recursive.
    #[inline(always)]
    fn passes(&mut self, stacks: &mut Stacks) -> Result<Statement> {
        self.scratch.frames.clear();
        self.scratch.bindings.clear();
        self.scratch.recursive.clear();
        let start = self.lexer;
        loop {
            let (was_known, statement) = (self.found_recursion, self.statement(stacks)?);
            if self.found_recursion == was_known {
                return Ok(statement);
            }
            (self.lexer, self.definitions, self.plain_names_end) = (start, 0, 0);
        }
    }

    #[inline(always)]
    fn statement(&mut self, stacks: &mut Stacks) -> Result<Statement> {
        let (statement, mut last) = if self.is_at_definition() {
            self.top_level_definition(stacks)?
        } else {
            match self.side(stacks)? {
                (left, Token { kind: Kind::Equals, .. }) => {
                    let (right, last) = self.side(stacks)?;
                    (Statement::Equation(left, right), last)
                }
                (term, last) => (Statement::Term(term), last),
            }
        };
        if last.kind == Kind::Semicolon {
            last = self.lexer.next();
        }
        let message = match last.kind {
            Kind::End => return Ok(statement),
            Kind::Close => "this `)` closes nothing",
            Kind::In => "this `in` has no `let`",
            Kind::Define => {
                "a definition is names and `=`, at the start of a line; an equation takes `==`"
            }
            _ => return Err(self.lexer.expected("the end of the item", last).into()),
        };
        Err(Error::syntax(last.span, message))
    }

    #[inline(always)]
    fn is_at_definition(&self) -> bool {
        !starts_with_open_or_lambda(self.lexer.rest().as_bytes())
            && !self.format.has_indices()
            && (self.is_top_level_let || self.lexer.is_at_definition())
    }

    /// Takes a token. Among letters, `in` is two names unless a `let` waits for it.
    #[inline(always)]
    fn next(&mut self) -> Token {
        let mut token = self.lexer.next();
        if token.kind == Kind::In && self.format == InputFormat::Letters && self.open_values == 0 {
            token.kind = Kind::Name;
        }
        token
    }

    /// Reads a side of the item, and the token after it.
    #[inline(never)]
    fn side(&mut self, stacks: &mut Stacks) -> Result<(Term, Token)> {
        if self.format != InputFormat::Lam {
            self.open(Opening::Side)?;
            return self.term(None);
        }
        match self.shortcut(stacks)? {
            ControlFlow::Break(term) => Ok((term, self.lexer.end())),
            ControlFlow::Continue(outer) => self.term(outer),
        }
    }

    /// Reads on from the application `outer` to the end of the side.
    #[inline(never)]
    fn term(&mut self, mut outer: Option<Term>) -> Result<(Term, Token)> {
        loop {
            self.tick()?;
            let token = self.next();
            match token.kind {
                Kind::Name => outer = self.word(outer, token)?,
                Kind::Open => {
                    self.open(Opening::Group { outer: outer.take(), at: token.span.start as u32 })?
                }
                Kind::Lambda => {
                    self.open_last(outer.take())?;
                    self.binders()?;
                }
                Kind::Let if !self.format.has_indices() => {
                    self.open_last(outer.take())?;
                    self.local_definition()?;
                }
                _ => {
                    let term = outer.ok_or_else(|| self.lexer.expected("a term", token))?;
                    match self.close_bodies(term)? {
                        (Opening::Side, term) => return Ok((term, token)),
                        (opening, term) => outer = self.close(opening, term, token)?,
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn tick(&mut self) -> Result<()> {
        self.builder.tick(|| size_of_val(&self.scratch.frames[..]) + self.scratch.bindings.bytes())
    }

    #[inline(always)]
    fn open(&mut self, opening: Opening) -> Result<()> {
        Ok(self.scratch.frames.try_push(Frame { opening, depth: self.scratch.bindings.depth() })?)
    }

    fn open_last(&mut self, outer: Option<Term>) -> Result<()> {
        outer.map_or(Ok(()), |outer| self.open(Opening::Last { outer }))
    }

    /// Ends the abstractions and `let`s whose bodies end with `term`, and takes the frame around them.
    #[inline(always)]
    fn close_bodies(&mut self, mut term: Term) -> Result<(Opening, Term)> {
        loop {
            let frame = self.scratch.frames.pop().expect("a side is open");
            term = self.abstractions(frame.depth, term)?;
            term = match frame.opening {
                Opening::Last { outer } => self.builder.store.apply(outer, term)?,
                Opening::Bound { value, is_suspect } => self.end_let(value, term, is_suspect)?,
                opening => return Ok((opening, term)),
            };
        }
    }

    /// Ends a group or a value with `token`. Returns the application that goes on, if any.
    #[inline(always)]
    fn close(&mut self, opening: Opening, term: Term, token: Token) -> Result<Option<Term>> {
        let mark = |at: u32| Span::new(at as usize, at as usize + 1);
        match (opening, token.kind) {
            (Opening::Group { outer, .. }, Kind::Close) => {
                self.builder.extend(outer, term).map(Some)
            }
            (Opening::Value { number, .. }, Kind::Semicolon | Kind::In) => {
                self.open_values -= 1;
                let (name, value, is_suspect) = self.end_definition(number, term)?;
                self.scratch.bindings.push(name)?;
                self.open(Opening::Bound { value, is_suspect })?;
                if token.kind == Kind::Semicolon {
                    self.local_definition()?;
                }
                Ok(None)
            }
            (Opening::Group { at, .. }, Kind::End) => {
                Err(Error::syntax(mark(at), "this `(` is never closed"))
            }
            (Opening::Value { at, .. }, Kind::End) => {
                Err(Error::syntax(mark(at), "the `let` of this definition has no `in`"))
            }
            (Opening::Group { .. }, _) => Err(self.lexer.expected("`)`", token).into()),
            _ => Err(self.lexer.expected("`;` or `in`", token).into()),
        }
    }

    /// Leaves binders until `depth` are left.
    #[inline(always)]
    fn abstractions(&mut self, depth: u32, mut body: Term) -> Result<Term> {
        for _ in depth..self.scratch.bindings.depth() {
            body = self.abstraction(body)?;
        }
        Ok(body)
    }

    #[inline(always)]
    fn abstraction(&mut self, body: Term) -> Result<Term> {
        self.tick()?;
        let (hint, _) = self.scratch.bindings.pop().expect("a frame has its binders");
        Ok(self.builder.store.lambda(hint, body)?)
    }
}
