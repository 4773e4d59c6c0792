//! Precedence climbing over a grammar's forms, with the open constructs on a stack of its own.

use num_bigint::BigInt;

use super::precedence::{ANY, APPLICATION, ATOM, BODY, PREFIX};
use super::{Form, Grammar, Piece, Sort, Word};
use crate::calculi::terms::{Budget, Head, Name, Result, Stack, Tree};
use crate::calculus::{Failure, FailureKind};
use crate::syntax::{Kind, Lexer, MAX_ITEM_BYTES, Span, Token, is_numeral, quote};

/// An item whose names are not yet resolved.
pub enum Item<O: Grammar> {
    Definition(Tree<O>),
    Term(Tree<O>),
    Equation([Tree<O>; 2]),
}

pub fn parse<O: Grammar>(text: &str, budget: &mut Budget) -> Result<Item<O>> {
    if text.len() > MAX_ITEM_BYTES {
        return Err(Failure::new(FailureKind::Memory, "the item is longer than 1 GiB"));
    }
    let lexer = Lexer::new(text, O::DIALECT);
    let (frames, parts) = Default::default();
    let mut parser = Parser { lexer, end: 0, frames, parts };
    let item = if lexer.defined_name().is_some() {
        let (name, span) = parser.defined_name()?;
        let value = Tree::bind(&name, parser.term(budget)?);
        Item::Definition(Tree::new(Head::Recursive, [value]).at(span))
    } else {
        let left = parser.term(budget)?;
        match parser.take(Kind::Equals) {
            true => Item::Equation([left, parser.term(budget)?]),
            false => Item::Term(left),
        }
    };
    parser.take(Kind::Semicolon);
    parser.expect(Kind::End, "the end of the item")?;
    Ok(item)
}

struct Parser<'a, O: Grammar> {
    lexer: Lexer<'a>,
    /// Where the last token ended.
    end: usize,
    frames: Stack<Frame<O>>,
    /// The finished parts of the open constructs.
    parts: Stack<Tree<O>>,
}

/// A construct that waits for a part.
struct Frame<O> {
    construct: Construct<O>,
    /// Where its text starts, and where its parts do.
    start: usize,
    base: usize,
    outside: Slot,
}

enum Construct<O> {
    /// A form, and its pieces after the part that is being read.
    Form(Head<O>, &'static [Piece]),
    Group,
    /// The patterns of an abstraction, and then its body.
    Pattern,
    Body,
    /// The value of a `let`, and then what is in its scope.
    Value(Name),
    Scope,
}

/// What may stand at a place.
#[derive(Clone, Copy)]
struct Slot {
    sort: Sort,
    minimum: u8,
    level: u32,
    /// Whether a token must close it, so that `==` there cannot be the item's own.
    is_enclosed: bool,
}

impl Slot {
    const TOP: Slot = Slot { sort: Sort::Term, minimum: ANY, level: 0, is_enclosed: false };

    fn at_least(self, minimum: u8) -> Slot {
        Slot { minimum, ..self }
    }
}

/// A slot, and the operand that has been read into it so far.
type State<O> = (Slot, Option<Tree<O>>);

impl<O: Grammar> Parser<'_, O> {
    fn term(&mut self, budget: &mut Budget) -> Result<Tree<O>> {
        let mut state = (Slot::TOP, None);
        loop {
            budget.tick()?;
            state = match state {
                (slot, None) => self.operand(slot, budget)?,
                (slot, Some(left)) => match self.extension(slot) {
                    Some((head, pieces)) => {
                        let frame = self.frame(left.span().start, slot);
                        self.parts.push(left)?;
                        self.advance(frame, head, pieces)?
                    }
                    None => match self.frames.pop() {
                        Some(frame) => self.resume(frame, left)?,
                        None => return Ok(left),
                    },
                },
            };
        }
    }

    /// Reads an atom, or opens the construct that starts here.
    fn operand(&mut self, slot: Slot, budget: &mut Budget) -> Result<State<O>> {
        let token = self.next();
        let (text, frame) = (self.lexer.text(token), self.frame(token.span.start, slot));
        let text = if token.kind == Kind::Open && self.is_unit() { "()" } else { text };
        if let Some(form) = Self::forms(slot.sort).find(|form| form.starts_with(text)) {
            return match form.is_function() {
                true => self.function_word(frame, form.head.clone()),
                false => self.advance(frame, form.head.clone(), &form.pieces[1..]),
            };
        }
        let atom = match (token.kind, slot.sort) {
            (Kind::Open, _) => {
                let inside = Slot { minimum: ANY, is_enclosed: true, ..slot };
                return self.open(frame, Construct::Group, inside);
            }
            (_, Sort::Type) => O::type_variable(self.name(token))
                .ok_or_else(|| self.lexer.expected(O::TYPES, token))?,
            (Kind::Lambda, _) => {
                return self.open(frame, Construct::Pattern, slot.at_least(PREFIX));
            }
            (Kind::Let, _) => return self.binding(frame),
            (Kind::Name, _) if is_numeral(text) => Tree::integer(Self::numeral(text, budget)?)?,
            (Kind::Extra(_), _) if text == "-" && self.is_numeral_next() => {
                let digits = self.next();
                Tree::integer(-Self::numeral(self.lexer.text(digits), budget)?)?
            }
            (Kind::Name | Kind::HashName, _) => match O::word(self.name(token), slot.level) {
                Word::Atom(atom) => atom,
                Word::Function(head) => return self.function_word(frame, head),
            },
            _ => return Err(self.lexer.expected("a term", token).into()),
        };
        Ok(self.close(frame, atom))
    }

    /// The construct that the next token starts, if the operand before it is its first part.
    fn extension(&mut self, slot: Slot) -> Option<(Head<O>, &'static [Piece])> {
        let token = self.lexer.peek();
        let text = match token.kind {
            Kind::Arrow => "->",
            Kind::Equals if slot.is_enclosed => "=",
            _ => self.lexer.text(token),
        };
        let Some(form) = Self::forms(slot.sort).find(|form| form.continues_with(text)) else {
            let applies = slot.sort == Sort::Term && slot.minimum <= APPLICATION;
            return (applies && self.is_operand_next())
                .then_some((Head::Apply, &[Piece::Term(PREFIX)]));
        };
        (form.precedence >= slot.minimum || text == ":" && self.is_in_pattern()).then(|| {
            self.next();
            (form.head.clone(), &form.pieces[2..])
        })
    }

    /// Reads `pieces` up to the next part, or to the end of the form.
    fn advance(
        &mut self,
        frame: Frame<O>,
        head: Head<O>,
        mut pieces: &'static [Piece],
    ) -> Result<State<O>> {
        while let [piece, rest @ ..] = pieces {
            pieces = rest;
            let level = frame.outside.level;
            let (sort, minimum, level) = match *piece {
                Piece::Term(minimum) => (Sort::Term, minimum, level),
                Piece::Type(minimum) => (Sort::Type, minimum, level),
                Piece::Quoted(minimum) => (Sort::Term, minimum, level + 1),
                Piece::Unquoted(minimum) if level > 0 => (Sort::Term, minimum, level - 1),
                Piece::Unquoted(_) => {
                    let message = "level error: this escapes from more brackets than enclose it";
                    return Err(Failure::at(FailureKind::Type, self.since(frame.start), message));
                }
                token => {
                    self.token(token)?;
                    continue;
                }
            };
            let is_enclosed = frame.outside.is_enclosed || !rest.is_empty();
            let slot = Slot { sort, minimum, level, is_enclosed };
            return self.open(frame, Construct::Form(head, rest), slot);
        }
        let node = Tree::new(head, self.parts[frame.base..].iter().cloned());
        let node = O::finish(node.at(self.since(frame.start)))?;
        Ok(self.close(frame, node))
    }

    /// Reads a piece that is no subterm.
    fn token(&mut self, piece: Piece) -> Result<()> {
        if piece == Piece::MaybeLabel && self.lexer.text(self.lexer.peek()) != "@" {
            return Ok(());
        }
        if let Piece::Text(text) = piece {
            let (token, text) = (self.next(), text.trim_ascii());
            return match self.lexer.text(token) == text {
                true => Ok(()),
                false => Err(self.lexer.expected(&quote(text), token).into()),
            };
        }
        if piece == Piece::MaybeLabel {
            self.next();
        }
        let label = self.expect(Kind::Name, "a label")?;
        self.parts.push(Tree::leaf(Head::Label(self.name(label))))
    }

    /// Gives `frame` the part that it waited for.
    fn resume(&mut self, mut frame: Frame<O>, part: Tree<O>) -> Result<State<O>> {
        let slot = frame.outside;
        match std::mem::replace(&mut frame.construct, Construct::Group) {
            Construct::Form(head, rest) => {
                self.parts.push(part)?;
                self.advance(frame, head, rest)
            }
            Construct::Group => {
                self.expect(Kind::Close, "`)`")?;
                Ok(self.close(frame, part))
            }
            Construct::Pattern => {
                self.parts.push(part)?;
                if self.take(Kind::Dot) || self.take(Kind::Arrow) {
                    return self.open(frame, Construct::Body, slot.at_least(BODY));
                }
                let next = self.lexer.peek();
                if !self.is_operand_next() || matches!(next.kind, Kind::Lambda | Kind::Let) {
                    return Err(self.lexer.expected("`.`", next).into());
                }
                self.open(frame, Construct::Body, slot)?;
                let inner = self.frame(next.span.start, slot.at_least(ATOM));
                self.open(inner, Construct::Pattern, slot.at_least(PREFIX))
            }
            Construct::Body => {
                let function = O::function(&self.parts[frame.base], part, slot.level)?;
                Ok(self.close(frame, function))
            }
            Construct::Value(name) => {
                let span = self.parts[frame.base].span();
                self.parts.push(Tree::new(Head::Recursive, [Tree::bind(&name, part)]).at(span))?;
                let goes_on = self.take(Kind::Semicolon) && self.lexer.peek().kind != Kind::In;
                if goes_on {
                    self.open(frame, Construct::Scope, slot)?;
                    let inner = self.frame(self.lexer.peek().span.start, slot.at_least(ATOM));
                    return self.binding(inner);
                }
                self.expect(Kind::In, "`;` or `in`")?;
                self.open(frame, Construct::Scope, slot.at_least(BODY))
            }
            Construct::Scope => {
                let (variable, value) = (&self.parts[frame.base], &self.parts[frame.base + 1]);
                let whole = O::local(variable, value.clone(), part, slot.level)?;
                Ok(self.close(frame, whole))
            }
        }
    }

    /// Opens `name = value`, in a `let`.
    fn binding(&mut self, frame: Frame<O>) -> Result<State<O>> {
        let (name, span) = self.defined_name()?;
        if let Word::Atom(variable) = O::word(name.clone(), frame.outside.level) {
            self.parts.push(variable.at(span))?;
        }
        let slot = Slot { minimum: ANY, is_enclosed: true, ..frame.outside };
        self.open(frame, Construct::Value(name), slot)
    }

    /// Reads `name =`.
    fn defined_name(&mut self) -> Result<(Name, Span)> {
        let token = self.next();
        let name = self.name(token);
        let is_variable = matches!(O::word(name.clone(), 0), Word::Atom(_)) && !is_numeral(&name);
        if token.kind != Kind::Name || !is_variable {
            return Err(self.lexer.expected("a variable to define", token).into());
        }
        self.expect(Kind::Define, "`=`")?;
        Ok((name, token.span))
    }

    /// A word like `inc` takes the operand after it, unless it is an operand itself.
    fn function_word(&mut self, frame: Frame<O>, head: Head<O>) -> Result<State<O>> {
        let is_operator = frame.outside.minimum <= APPLICATION || self.is_in_pattern();
        if is_operator && self.is_operand_next() {
            return self.advance(frame, head, &[Piece::Term(ATOM)]);
        }
        Ok(self.close(frame, O::unapplied(head)))
    }

    fn frame(&self, start: usize, outside: Slot) -> Frame<O> {
        Frame { construct: Construct::Group, start, base: self.parts.len(), outside }
    }

    fn open(&mut self, frame: Frame<O>, construct: Construct<O>, slot: Slot) -> Result<State<O>> {
        self.frames.push(Frame { construct, ..frame })?;
        Ok((slot, None))
    }

    fn close(&mut self, frame: Frame<O>, node: Tree<O>) -> State<O> {
        self.parts.truncate(frame.base);
        (frame.outside, Some(node.at(self.since(frame.start))))
    }

    fn forms(sort: Sort) -> impl Iterator<Item = &'static Form<O>> {
        O::FORMS.iter().filter(move |form| form.sort == sort)
    }

    fn numeral(digits: &str, budget: &mut Budget) -> Result<BigInt> {
        // Conversion is quadratic, so refuse by the length first: a digit is over three bits.
        let digits = digits.trim_start_matches('0');
        Tree::<O>::check_integer_bits(3 * digits.len() as u64)?;
        if digits.len() > 20 {
            budget.poll()?;
        }
        Ok(digits.parse().unwrap_or_default())
    }

    /// After `(`, takes `)` if the grammar has `()`.
    fn is_unit(&mut self) -> bool {
        Self::forms(Sort::Term).any(|form| form.starts_with("()")) && self.take(Kind::Close)
    }

    fn is_in_pattern(&self) -> bool {
        self.frames.last().is_some_and(|frame| matches!(frame.construct, Construct::Pattern))
    }

    fn is_numeral_next(&self) -> bool {
        let token = self.lexer.peek();
        token.kind == Kind::Name && is_numeral(self.lexer.text(token))
    }

    fn is_operand_next(&self) -> bool {
        let token = self.lexer.peek();
        matches!(token.kind, Kind::Name | Kind::HashName | Kind::Open | Kind::Lambda | Kind::Let)
            || Self::forms(Sort::Term).any(|form| form.starts_with(self.lexer.text(token)))
    }

    fn since(&self, start: usize) -> Span {
        Span::new(start, self.end)
    }

    fn name(&self, token: Token) -> Name {
        self.lexer.name(token).into()
    }

    fn next(&mut self) -> Token {
        let token = self.lexer.next();
        self.end = token.span.end;
        token
    }

    fn take(&mut self, kind: Kind) -> bool {
        self.lexer.peek().kind == kind && self.next().kind == kind
    }

    fn expect(&mut self, kind: Kind, wanted: &str) -> Result<Token> {
        let token = self.next();
        if token.kind == kind { Ok(token) } else { Err(self.lexer.expected(wanted, token).into()) }
    }
}
