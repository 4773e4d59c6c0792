//! The grammar of terms, on a stack of its own.
//!
//! ```text
//! term  = spine | spine -> term | x : spine -> term | (x : spine) -> term
//!       | x => term | x : spine => term | (x : spine := spine) => term
//! spine = atom+
//! atom  = Type | x | m.x | (term)        and in a pattern also _ and {term}
//! ```

use super::lexer::Token;
use super::parser::{Parsed, Parser};
use super::{Expr, Node, Span, Variable};

/// What to read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    Term,
    Spine,
    Pattern,
}

/// A term that waits for its next part, and where it starts.
#[derive(Clone, Copy)]
pub struct Frame(Awaiting, u32);

#[derive(Clone, Copy)]
enum Awaiting {
    /// The inside of an atom, in the spine whose first operand is at this index.
    Parenthesis(u32),
    Guard(u32),
    /// The spine after `x :`.
    Annotation(Span),
    /// The spine after `(x : A :=`.
    Value(Variable),
    Codomain(Expr),
    ProductBody(Variable),
    LambdaBody(Variable),
    LetBody(Variable, Expr),
}

impl Parser<'_> {
    pub fn read(&mut self, goal: Goal) -> Parsed<Expr> {
        self.frames.clear();
        self.operands.clear();
        let mut guards = 0usize;
        'term: loop {
            self.tick()?;
            let (mut base, mut start) = (self.operands.len(), self.span.start);
            let is_pattern = |guards| goal == Goal::Pattern && guards == 0;
            if self.token == Token::Name && !self.wants_spine(goal, self.frames.len()) {
                let name = self.advance();
                if self.take(Token::Colon) {
                    self.frames.push(Frame(Awaiting::Annotation(name), start));
                    continue;
                } else if self.take(Token::FatArrow) {
                    let variable = self.variable(name, None);
                    self.open(variable, Awaiting::LambdaBody(variable), start);
                    continue;
                }
                self.push_name(name, is_pattern(guards));
            }
            'spine: loop {
                let awaiting = match self.token {
                    Token::Name | Token::QualifiedName => {
                        self.tick()?;
                        let name = self.advance();
                        self.push_name(name, is_pattern(guards));
                        continue;
                    }
                    Token::Type => {
                        self.tick()?;
                        let start = self.advance().start;
                        let sort = self.compound(Node::Type, start);
                        self.operands.push(sort);
                        continue;
                    }
                    Token::OpenParen => Some(Awaiting::Parenthesis(base as u32)),
                    Token::OpenBrace if is_pattern(guards) => {
                        guards += 1;
                        Some(Awaiting::Guard(base as u32))
                    }
                    _ if self.operands.len() == base => return Err(self.unexpected("a term")),
                    _ => None,
                };
                if let Some(awaiting) = awaiting {
                    self.frames.push(Frame(awaiting, start));
                    self.advance();
                    continue 'term;
                }
                let mut term = self.application(base, start);
                if self.token == Token::Arrow && !self.wants_spine(goal, self.frames.len()) {
                    self.frames.push(Frame(Awaiting::Codomain(term), start));
                    self.advance();
                    continue 'term;
                }
                while let Some(Frame(awaiting, from)) = self.frames.pop() {
                    term = match awaiting {
                        Awaiting::Parenthesis(outer) | Awaiting::Guard(outer) => {
                            if let Awaiting::Guard(_) = awaiting {
                                guards -= 1;
                                term = self.close_guard(term, start)?;
                            } else {
                                self.expect(Token::CloseParen, "`)`")?;
                            }
                            self.operands.push(term);
                            (base, start) = (outer as usize, from);
                            continue 'spine;
                        }
                        Awaiting::Annotation(name) => {
                            let variable = self.variable(name, Some(term));
                            self.after_annotation(goal, variable, from)?;
                            continue 'term;
                        }
                        Awaiting::Value(variable) => {
                            self.expect(Token::CloseParen, "`)`")?;
                            self.expect(Token::FatArrow, "`=>`")?;
                            self.open(variable, Awaiting::LetBody(variable, term), from);
                            continue 'term;
                        }
                        Awaiting::Codomain(domain) => {
                            self.compound(Node::Arrow(domain, term), from)
                        }
                        Awaiting::ProductBody(x) => self.close(Node::Product(x, term), from),
                        Awaiting::LambdaBody(x) => self.close(Node::Lambda(x, term), from),
                        Awaiting::LetBody(x, value) => {
                            let lambda = self.close(Node::Lambda(x, term), from);
                            self.operands.extend([lambda, value]);
                            self.application(self.operands.len() - 2, from)
                        }
                    };
                    start = from;
                }
                return Ok(term);
            }
        }
    }

    /// Whether only a spine may stand inside the first `frames` frames.
    #[inline(always)]
    fn wants_spine(&self, goal: Goal, frames: usize) -> bool {
        match self.frames[..frames].last() {
            Some(Frame(awaiting, _)) => {
                matches!(awaiting, Awaiting::Annotation(_) | Awaiting::Value(_))
            }
            None => goal != Goal::Term,
        }
    }

    #[inline(always)]
    fn push_name(&mut self, name: Span, is_pattern: bool) {
        let atom = if is_pattern && name.of(self.text) == "_" {
            let wildcard = self.wildcard(name);
            self.occurrence(wildcard, name)
        } else {
            self.name(name)
        };
        self.operands.push(atom);
    }

    fn after_annotation(&mut self, goal: Goal, variable: Variable, mut start: u32) -> Parsed<()> {
        // A parenthesis that began a term may belong to the binder.
        if let (Token::CloseParen | Token::Becomes, Some(&Frame(Awaiting::Parenthesis(base), from))) =
            (self.token, self.frames.last())
            && base as usize == self.operands.len()
            && !self.wants_spine(goal, self.frames.len() - 1)
        {
            self.frames.pop();
            start = from;
            if self.take(Token::Becomes) {
                self.frames.push(Frame(Awaiting::Value(variable), start));
                return Ok(());
            }
            self.advance();
        } else if self.take(Token::FatArrow) {
            self.open(variable, Awaiting::LambdaBody(variable), start);
            return Ok(());
        } else if self.token != Token::Arrow {
            return Err(self.unexpected("`->` or `=>`"));
        }
        self.expect(Token::Arrow, "`->`")?;
        self.open(variable, Awaiting::ProductBody(variable), start);
        Ok(())
    }

    fn close_guard(&mut self, term: Expr, start: u32) -> Parsed<Expr> {
        let brace = self.expect(Token::CloseBrace, "`}`")?;
        let matched = self.variable(brace, None);
        Ok(self.compound(Node::Guard(matched, term), start))
    }

    fn open(&mut self, variable: Variable, awaiting: Awaiting, start: u32) {
        self.enter(variable);
        self.frames.push(Frame(awaiting, start));
    }

    fn close(&mut self, binder: Node, start: u32) -> Expr {
        self.leave();
        self.compound(binder, start)
    }
}
