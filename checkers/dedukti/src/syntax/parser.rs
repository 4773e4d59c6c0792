//! The parser's state: its tokens, its scope, and the tables by which equal terms become one.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashMap, HashTable};

use super::lexer::Token;
use super::terms::Frame;
use super::tokens::Tokens;
use super::tree::Binder;
use super::{Expr, Node, Span, Symbol, Syntax, SyntaxError, Variable};

/// About the text for each distinct term, in generated libraries.
const BYTES_PER_TERM: usize = 96;

/// About the bytes that the parser, and then the kernel's tables and stack, take for a term, an
/// operand, a binder or name, and a term that is still open.
const TERM_BYTES: usize = 192;
const OPERAND_BYTES: usize = 64;
const NAME_BYTES: usize = 128;
const FRAME_BYTES: usize = 64;

/// About the bytes of a rule in the signature. Rules that are written alike add no term.
const RULE_BYTES: usize = 512;

/// The text between two looks at the limit on memory.
const STRIDE: u32 = 1 << 12;

pub type Parsed<T> = Result<T, Box<SyntaxError>>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// Equal terms are one, so that each is checked once.
    Shared,
    /// Each term has its own place in the text, for messages.
    Apart,
}

/// How all the text of a run is read.
#[derive(Clone, Copy)]
pub struct Reading {
    /// Names hold no `-`, `=` or `>`.
    pub are_arrows_tight: bool,
    /// The bytes that each entry may take.
    pub memory: Option<usize>,
}

/// Reads the entries in `span`. A malformed one loses nothing past its dot.
pub fn parse(text: &str, span: Span, mode: Mode, reading: Reading) -> Syntax {
    let mut parser = Parser {
        text,
        tokens: Tokens::new(text, span, reading.are_arrows_tight),
        token: Token::End,
        span: Span::default(),
        last_end: 0,
        mode,
        reading,
        earlier_bytes: 0,
        next_look: 0,
        is_too_large: false,
        wildcards: 0,
        rule_count: 0,
        syntax: Syntax::default(),
        hasher: DefaultHashBuilder::default(),
        symbols: HashTable::new(),
        meanings: Vec::new(),
        nodes: HashTable::with_capacity(if mode == Mode::Shared {
            (span.range().len() / BYTES_PER_TERM)
                .min(reading.memory.unwrap_or(usize::MAX) / TERM_BYTES)
        } else {
            0
        }),
        binders: HashMap::new(),
        occurrences: Vec::new(),
        scope: Vec::new(),
        round: 0,
        frames: Vec::new(),
        operands: Vec::new(),
    };
    parser.go_to(span.start);
    while parser.token != Token::End {
        parser.entry();
    }
    parser.syntax
}

pub struct Parser<'a> {
    pub text: &'a str,
    pub tokens: Tokens<'a>,
    pub token: Token,
    pub span: Span,
    /// The end of the token before.
    pub last_end: u32,
    pub mode: Mode,
    pub reading: Reading,
    /// The [`bytes`](Self::bytes) of the entries before this one.
    earlier_bytes: usize,
    /// The place in the text at which to look at the limit on memory.
    next_look: u32,
    /// The entry has broken that limit.
    pub is_too_large: bool,
    /// How many the rule has had.
    pub wildcards: u32,
    /// How many rules have been read.
    pub rule_count: usize,
    pub syntax: Syntax,
    hasher: DefaultHashBuilder,
    symbols: HashTable<(&'a [u8], Symbol)>,
    /// By symbol.
    meanings: Vec<Meaning>,
    /// Each compound term beside its hash.
    nodes: HashTable<(u32, Expr)>,
    binders: HashMap<Binder, Variable>,
    /// By variable, the term that it is.
    occurrences: Vec<Expr>,
    /// The open binders, each with the one that it hides.
    pub scope: Vec<(Symbol, Option<Variable>)>,
    /// Counts the times that [`Syntax::mentions`] began afresh.
    pub round: u32,
    pub frames: Vec<Frame>,
    pub operands: Vec<Expr>,
}

/// What a name stands for at the parser's position.
#[derive(Clone, Copy, Default)]
struct Meaning {
    bound: Option<Variable>,
    global: Option<Expr>,
    /// The last round in which the global was mentioned.
    round: u32,
}

impl Parser<'_> {
    /// Moves to the next token, and gives the span of the one that it leaves.
    #[inline(always)]
    pub fn advance(&mut self) -> Span {
        let left = self.span;
        self.last_end = left.end;
        (self.token, self.span) = self.tokens.next();
        left
    }

    pub fn go_to(&mut self, offset: u32) {
        self.tokens = self.tokens.from(offset);
        self.advance();
    }

    /// Gives the entry that begins here the whole limit on memory.
    pub fn begin_entry(&mut self) {
        self.frames.clear();
        self.operands.clear();
        self.round += 1;
        (self.earlier_bytes, self.is_too_large) = (self.bytes(), false);
        self.next_look = self.span.start.saturating_add(STRIDE);
    }

    /// Enforces the limit on memory. Every loop over tokens calls it.
    #[inline(always)]
    pub fn tick(&mut self) -> Parsed<()> {
        if self.span.start < self.next_look { Ok(()) } else { self.check_memory() }
    }

    pub fn check_memory(&mut self) -> Parsed<()> {
        self.next_look = self.span.start.saturating_add(STRIDE);
        let bytes = self.bytes() - self.earlier_bytes;
        self.is_too_large = self.reading.memory.is_some_and(|limit| bytes > limit);
        if self.is_too_large { Err(error(self.span, "the entry is too large")) } else { Ok(()) }
    }

    fn bytes(&self) -> usize {
        let Syntax { nodes, spines, binders, symbols, .. } = &self.syntax;
        nodes.len() * TERM_BYTES
            + (spines.len() + self.operands.len()) * OPERAND_BYTES
            + (binders.len() + symbols.len()) * NAME_BYTES
            + self.frames.len() * FRAME_BYTES
            + self.rule_count * RULE_BYTES
    }

    #[inline]
    pub fn take(&mut self, token: Token) -> bool {
        let is_there = self.token == token;
        if is_there {
            self.advance();
        }
        is_there
    }

    #[inline]
    pub fn expect(&mut self, token: Token, expected: &str) -> Parsed<Span> {
        if self.token == token { Ok(self.advance()) } else { Err(self.unexpected(expected)) }
    }

    #[cold]
    pub fn unexpected(&self, expected: &str) -> Box<SyntaxError> {
        let found = match self.token {
            Token::Flawed => return error(self.span, self.tokens.flaw.describe()),
            Token::End => {
                let span = Span { start: self.last_end, end: self.last_end };
                return error(span, format!("expected {expected}, found the end of the file"));
            }
            Token::Name | Token::QualifiedName => "a name".into(),
            Token::String => "a string".into(),
            Token::Pragma => "a pragma".into(),
            _ => format!("`{}`", self.span.of(self.text)),
        };
        error(self.span, format!("expected {expected}, found {found}"))
    }

    #[inline(always)]
    pub fn symbol(&mut self, span: Span) -> Symbol {
        let text = &self.text.as_bytes()[span.range()];
        let hash = self.hasher.hash_one(text);
        if let Some(&(_, symbol)) = self.symbols.find(hash, |&(known, _)| known == text) {
            return symbol;
        }
        let symbol = Symbol(self.meanings.len() as u32);
        self.symbols.insert_unique(hash, (text, symbol), |&(text, _)| self.hasher.hash_one(text));
        self.meanings.push(Meaning::default());
        self.syntax.symbols.push(span);
        symbol
    }

    /// The variable or global that the name at `span` stands for.
    #[inline(always)]
    pub fn name(&mut self, span: Span) -> Expr {
        let symbol = self.symbol(span);
        let meaning = &mut self.meanings[symbol.index()];
        if let Some(variable) = meaning.bound {
            return self.occurrence(variable, span);
        }
        if std::mem::replace(&mut meaning.round, self.round) != self.round {
            self.syntax.mentions.push((symbol, span));
        }
        if let (Some(global), Mode::Shared) = (meaning.global, self.mode) {
            return global;
        }
        let global = self.push(Node::Global(symbol), 0, span);
        *self.meanings[symbol.index()].global.insert(global)
    }

    #[inline(always)]
    pub fn occurrence(&mut self, variable: Variable, span: Span) -> Expr {
        match self.mode {
            Mode::Shared => self.occurrences[variable.index()],
            Mode::Apart => self.push(Node::Variable(variable), variable.bit(), span),
        }
    }

    /// A variable that is not yet in scope.
    pub fn variable(&mut self, span: Span, annotation: Option<Expr>) -> Variable {
        let name = self.symbol(span);
        let hidden = self.meanings[name.index()].bound;
        let shadows = hidden.map_or(0, |hidden| self.syntax[hidden].shadows + 1);
        self.add_variable(Binder { name, annotation, shadows }, span)
    }

    /// The variable for a `_` of a pattern. Each counts as hiding the last, so that they print apart.
    pub fn wildcard(&mut self, span: Span) -> Variable {
        let binder = Binder { name: self.symbol(span), annotation: None, shadows: self.wildcards };
        self.wildcards += 1;
        self.add_variable(binder, span)
    }

    fn add_variable(&mut self, binder: Binder, span: Span) -> Variable {
        let new = Variable(self.syntax.binders.len() as u32);
        let variable = if binder.annotation.is_some() {
            *self.binders.entry(binder).or_insert(new)
        } else {
            new
        };
        if variable == new {
            self.syntax.binders.push(binder);
            let occurrence = self.push(Node::Variable(new), new.bit(), span);
            self.occurrences.push(occurrence);
        }
        variable
    }

    pub fn enter(&mut self, variable: Variable) -> Variable {
        let name = self.syntax[variable].name;
        self.scope.push((name, self.meanings[name.index()].bound.replace(variable)));
        variable
    }

    pub fn leave(&mut self) {
        if let Some((name, hidden)) = self.scope.pop() {
            self.meanings[name.index()].bound = hidden;
        }
    }

    pub fn leave_all(&mut self) {
        while !self.scope.is_empty() {
            self.leave();
        }
    }

    /// The term that is `node`, and ends with the last token.
    pub fn compound(&mut self, node: Node, start: u32) -> Expr {
        let hash = self.hasher.hash_one(node) as u32;
        let is_same = |&(known, expr): &_| known == hash && self.syntax[expr] == node;
        if let Some(&(_, expr)) = self.nodes.find(widen(hash), is_same) {
            return expr;
        }
        let bits = |expr: Expr| self.syntax.variables[expr.index()];
        let variables = match node {
            Node::Arrow(domain, codomain) => bits(domain) | bits(codomain),
            Node::Product(variable, body) | Node::Lambda(variable, body) => {
                bits(body) | self.syntax[variable].annotation.map_or(0, bits)
            }
            Node::Guard(variable, term) => variable.bit() | bits(term),
            _ => 0,
        };
        self.insert(hash, node, variables, start)
    }

    /// Takes the operands from `base` on, as the first applied to the others.
    #[inline(always)]
    pub fn application(&mut self, base: usize, start: u32) -> Expr {
        let expr = match self.operands[base..] {
            [alone] => alone,
            _ => self.spine(base, start),
        };
        self.operands.truncate(base);
        expr
    }

    #[inline(always)]
    fn spine(&mut self, base: usize, start: u32) -> Expr {
        let (spine, syntax) = (&self.operands[base..], &mut self.syntax);
        let hash = self.hasher.hash_one(spine) as u32;
        let is_same = |&(known, expr): &(u32, Expr)| {
            known == hash
                && matches!(syntax[expr], Node::Apply(from, to) if syntax.spine(from, to) == spine)
        };
        if let Some(&(_, expr)) = self.nodes.find(widen(hash), is_same) {
            return expr;
        }
        let variables = spine.iter().fold(0, |bits, part| bits | syntax.variables[part.index()]);
        let from = syntax.spines.len() as u32;
        syntax.spines.extend_from_slice(spine);
        self.insert(hash, Node::Apply(from, from + spine.len() as u32), variables, start)
    }

    fn insert(&mut self, hash: u32, node: Node, variables: u32, start: u32) -> Expr {
        let expr = self.push(node, variables, Span { start, end: self.last_end });
        if self.mode == Mode::Shared {
            self.nodes.insert_unique(widen(hash), (hash, expr), |&(hash, _)| widen(hash));
        }
        expr
    }

    fn push(&mut self, node: Node, variables: u32, span: Span) -> Expr {
        self.syntax.nodes.push(node);
        self.syntax.variables.push(variables);
        if self.mode == Mode::Apart {
            self.syntax.spans.push(span);
        }
        Expr(self.syntax.nodes.len() as u32 - 1)
    }
}

/// A table looks at both ends of a hash.
#[inline(always)]
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

#[cold]
pub fn error(span: Span, message: impl Into<String>) -> Box<SyntaxError> {
    Box::new(SyntaxError { span, message: message.into() })
}
