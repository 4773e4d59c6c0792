//! The grammar of `.lam`, and of its two variants: textbook letters and de Bruijn indices.
//!
//! The reader keeps its own stack of what is open, so nesting has no limit. Whether a definition is
//! recursive, and so has a binder of its own, is known only after its body. The reader supposes not,
//! notes each one that is, and then reads the item once more.

use kn_machine::{Name, Term};

use super::builder::Builder;
use super::scope::Lookups;
use super::{Bindings, InputFormat, Notice, Scope, Statement, letters};
use crate::syntax::error::TryPush;
use crate::syntax::text::{Memo, is_numeral, quote};
use crate::syntax::{Dialect, Error, Kind, Lexer, Result, Span, Token};

/// How many binders are searched for signs of textbook notation.
const NEARBY_BINDERS: usize = 6;

/// What a parser keeps from one item to the next.
#[derive(Debug, Default)]
pub(super) struct Scratch {
    frames: Vec<Frame>,
    bindings: Bindings,
    names: Memo,
    lookups: Lookups,
    /// For each definition of the item, in order, whether it was seen to mention itself.
    recursive: Vec<bool>,
    pub notice: Option<Notice>,
    has_noticed: bool,
}

/// Something open. `outer` is the application that it is the next operand of.
#[derive(Clone, Copy, Debug)]
enum Frame {
    Group {
        outer: Option<Term>,
        at: u32,
    },
    /// Binders were entered since there were `depth`.
    Lambda {
        outer: Option<Term>,
        depth: u32,
    },
    Let {
        outer: Option<Term>,
    },
    /// The value of the item's definition with this number, whose name is at `at`.
    Value {
        number: u32,
        at: u32,
    },
    /// The rest of a `let`, in the scope of this value.
    Bound {
        value: Term,
    },
}

pub(super) struct Reader<'a, 'm> {
    builder: Builder<'a, 'm>,
    scope: &'a Scope,
    lexer: Lexer<'a>,
    format: InputFormat,
    scratch: &'a mut Scratch,
    definitions: u32,
    found_recursion: bool,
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
        Reader { builder, scope, lexer, format, scratch, definitions: 0, found_recursion: false }
    }

    pub fn item(&mut self) -> Result<Statement> {
        self.scratch.frames.clear();
        self.scratch.bindings.clear();
        self.scratch.names.clear();
        self.scratch.recursive.clear();
        let start = self.lexer;
        let statement = self.statement()?;
        if !self.found_recursion {
            return Ok(statement);
        }
        (self.lexer, self.definitions) = (start, 0);
        self.statement()
    }

    fn statement(&mut self) -> Result<Statement> {
        let mut ahead = self.lexer;
        let first = ahead.next();
        let (statement, mut last) = if self.format != InputFormat::DeBruijn
            && first.kind == Kind::Name
            && ahead.peek().kind == Kind::Define
        {
            self.lexer = ahead;
            let number = self.begin_definition(first)?;
            let (body, last) = self.term()?;
            let (name, body) = self.end_definition(number, body)?;
            (Statement::Definition(name, body), last)
        } else {
            match self.term()? {
                (left, Token { kind: Kind::Equals, .. }) => {
                    let (right, last) = self.term()?;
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
                "a definition is one name and `=`, at the start of a line; an equation takes `==`"
            }
            _ => return Err(self.lexer.expected("the end of the item", last).into()),
        };
        Err(Error::syntax(last.span, message))
    }

    /// Reads a term, and the token after it.
    fn term(&mut self) -> Result<(Term, Token)> {
        let mut outer = None;
        loop {
            self.tick()?;
            let token = self.lexer.next();
            match token.kind {
                Kind::Name => outer = Some(self.operand(outer, token)?),
                Kind::Open => {
                    self.open(Frame::Group { outer: outer.take(), at: token.span.start as u32 })?
                }
                Kind::Lambda => {
                    let depth = self.scratch.bindings.depth();
                    self.open(Frame::Lambda { outer: outer.take(), depth })?;
                    self.binders()?;
                }
                Kind::Let if self.format != InputFormat::DeBruijn => {
                    self.open(Frame::Let { outer: outer.take() })?;
                    self.local_definition()?;
                }
                _ => {
                    let term = outer.ok_or_else(|| self.lexer.expected("a term", token))?;
                    let term = self.close_bodies(term)?;
                    match self.scratch.frames.pop() {
                        Some(frame) => outer = self.close(frame, term, token)?,
                        None => return Ok((term, token)),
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
    fn open(&mut self, frame: Frame) -> Result<()> {
        Ok(self.scratch.frames.try_push(frame)?)
    }

    /// Ends the abstractions and `let`s whose bodies end with `term`.
    #[inline(always)]
    fn close_bodies(&mut self, mut term: Term) -> Result<Term> {
        loop {
            term = match self.scratch.frames.last() {
                Some(&Frame::Lambda { outer, depth }) => {
                    while self.scratch.bindings.depth() > depth {
                        term = self.abstraction(term)?;
                    }
                    self.builder.extend(outer, term)?
                }
                Some(&Frame::Bound { value }) => {
                    let function = self.abstraction(term)?;
                    self.builder.store.apply(function, value)?
                }
                Some(&Frame::Let { outer }) => self.builder.extend(outer, term)?,
                _ => return Ok(term),
            };
            self.scratch.frames.pop();
        }
    }

    /// Ends a group or a value with `token`. Returns the application that goes on, if any.
    #[inline(always)]
    fn close(&mut self, frame: Frame, term: Term, token: Token) -> Result<Option<Term>> {
        let mark = |at: u32| Span::new(at as usize, at as usize + 1);
        match (frame, token.kind) {
            (Frame::Group { outer, .. }, Kind::Close) => self.builder.extend(outer, term).map(Some),
            (Frame::Value { number, .. }, Kind::Semicolon | Kind::In) => {
                let (name, value) = self.end_definition(number, term)?;
                self.scratch.bindings.push(name)?;
                self.open(Frame::Bound { value })?;
                if token.kind == Kind::Semicolon {
                    self.local_definition()?;
                }
                Ok(None)
            }
            (Frame::Group { at, .. }, Kind::End) => {
                Err(Error::syntax(mark(at), "this `(` is never closed"))
            }
            (Frame::Value { at, .. }, Kind::End) => {
                Err(Error::syntax(mark(at), "the `let` of this definition has no `in`"))
            }
            (Frame::Group { .. }, _) => Err(self.lexer.expected("`)`", token).into()),
            _ => Err(self.lexer.expected("`;` or `in`", token).into()),
        }
    }

    #[inline(always)]
    fn abstraction(&mut self, body: Term) -> Result<Term> {
        self.tick()?;
        let (hint, _) = self.scratch.bindings.pop().expect("a frame has its binders");
        Ok(self.builder.store.lambda(hint, body)?)
    }

    /// Enters the binders after a `λ`.
    #[inline(always)]
    fn binders(&mut self) -> Result<()> {
        let before = self.lexer;
        let first = self.lexer.next();
        if self.format == InputFormat::DeBruijn {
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
            let token = self.lexer.next();
            match token.kind {
                Kind::Name => self.bind(token)?,
                Kind::Dot | Kind::Arrow => return Ok(()),
                _ => break,
            }
        }
        // With no dot, the names after the first were the start of the body.
        while self.scratch.bindings.depth() > depth {
            self.scratch.bindings.pop();
        }
        self.lexer = body;
        Ok(())
    }

    #[inline(always)]
    fn bind(&mut self, token: Token) -> Result<()> {
        if self.format == InputFormat::Letters {
            return self.bind_letters(token);
        }
        let name = self.intern(token)?;
        self.bind_name(name)
    }

    #[inline(never)]
    fn bind_letters(&mut self, token: Token) -> Result<()> {
        letters::split(&self.lexer.name(token)).try_for_each(|letter| {
            let name = self.builder.store.name(letter)?;
            self.bind_name(name)
        })
    }

    #[inline(always)]
    fn bind_name(&mut self, name: Name) -> Result<()> {
        self.tick()?;
        Ok(self.scratch.bindings.push(name)?)
    }

    #[inline(always)]
    fn intern(&mut self, token: Token) -> Result<Name> {
        self.scratch.names.get(self.lexer.bytes(token)).map_or_else(|| self.intern_anew(token), Ok)
    }

    #[inline(never)]
    fn intern_anew(&mut self, token: Token) -> Result<Name> {
        let name = self.builder.store.name(&self.lexer.name(token))?;
        self.scratch.names.insert(self.lexer.bytes(token), name);
        Ok(name)
    }

    /// Reads the `name =` or the `in` that follows a `let` or a `;`.
    fn local_definition(&mut self) -> Result<()> {
        let token = self.lexer.next();
        match token.kind {
            Kind::In => Ok(()),
            Kind::Name => {
                let number = self.begin_definition(token)?;
                self.open(Frame::Value { number, at: token.span.start as u32 })
            }
            _ => Err(self.lexer.expected("a definition or `in`", token).into()),
        }
    }

    fn begin_definition(&mut self, name: Token) -> Result<u32> {
        let sign = self.lexer.next();
        if sign.kind != Kind::Define {
            return Err(self.lexer.expected("`=`", sign).into());
        }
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

    fn end_definition(&mut self, number: u32, value: Term) -> Result<(Name, Term)> {
        let (name, is_used) = self.scratch.bindings.pop().expect("a definition has its binder");
        self.scratch.recursive[number as usize] = is_used;
        self.found_recursion |= is_used;
        Ok((name, if is_used { self.builder.fixed_point(name, value)? } else { value }))
    }

    /// `outer` applied to what the name `token` stands for.
    #[inline(always)]
    fn operand(&mut self, outer: Option<Term>, token: Token) -> Result<Term> {
        let operand = if self.format == InputFormat::DeBruijn
            && let Some(index) = decimal(self.lexer.bytes(token))
        {
            self.builder.index(index, self.scratch.bindings.depth(), token.span)?
        } else if self.format == InputFormat::Letters && !self.is_defined_word(token) {
            return self.letters(outer, token);
        } else {
            let name = self.intern(token)?;
            self.meaning(name, token.span)?
        };
        self.builder.extend(outer, operand)
    }

    #[inline(never)]
    fn letters(&mut self, mut outer: Option<Term>, token: Token) -> Result<Term> {
        let (word, span) = (self.lexer.name(token), token.span);
        // A word that NFC has changed is pointed at whole.
        let (mut end, is_as_written) = (span.start, word.len() == span.end - span.start);
        for letter in letters::split(&word) {
            self.tick()?;
            end += letter.len();
            let span = if is_as_written { Span::new(end - letter.len(), end) } else { span };
            let name = self.builder.store.name(letter)?;
            let operand = self.meaning(name, span)?;
            outer = Some(self.builder.extend(outer, operand)?);
        }
        Ok(outer.expect("a word has a letter"))
    }

    /// Among letters, a word such as `SUCC` is one name if it is defined, unless all its letters
    /// are bound.
    #[inline(never)]
    fn is_defined_word(&self, token: Token) -> bool {
        let word = &*self.lexer.name(token);
        let is_bound = |text| {
            self.builder.store.find_name(text).is_some_and(|name| self.scratch.bindings.binds(name))
        };
        is_bound(word) || !letters::split(word).all(is_bound) && self.scope.get(word).is_some()
    }

    #[inline(always)]
    fn meaning(&mut self, name: Name, span: Span) -> Result<Term> {
        match self.scratch.bindings.resolve(name) {
            Some(index) => Ok(self.builder.store.variable(index)?),
            None => self.unbound_name(name, span),
        }
    }

    #[inline(never)]
    fn unbound_name(&mut self, name: Name, span: Span) -> Result<Term> {
        let Scratch { bindings, lookups, notice, has_noticed, .. } = self.scratch;
        let store = &*self.builder.store;
        let text = store.text(name)?;
        if let Some(constant) = lookups.resolve(self.scope, text) {
            return Ok(store.constant(constant));
        } else if let Some(count) = decimal(text.as_bytes()) {
            return self.builder.numeral(count);
        }
        let binders = bindings.names().filter_map(|name| store.text(name).ok());
        if !*has_noticed
            && self.format == InputFormat::Lam
            && letters::would_bind(text, binders.clone().take(NEARBY_BINDERS))
        {
            (*notice, *has_noticed) = (Some(Notice::LooksLikeLetters(text.into())), true);
        }
        if self.builder.closed {
            let advice = self.scope.nearest(text, binders);
            let advice = advice.map(|name| format!("; did you mean {}?", quote(&name)));
            let message = format!("{} is not defined{}", quote(text), advice.unwrap_or_default());
            return Err(Error::syntax(span, message));
        }
        Ok(store.free(name)?)
    }
}

/// The number that a name of digits alone spells, or `usize::MAX` if that is less.
#[inline(always)]
fn decimal(name: &[u8]) -> Option<usize> {
    name.iter().try_fold(0usize, |number, &byte| {
        let digit = char::from(byte).to_digit(10)?;
        Some(number.saturating_mul(10).saturating_add(digit as usize))
    })
}
