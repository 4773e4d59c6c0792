//! Text to declarations.
//!
//! ```text
//! declaration = "axiom" name binder* ":" term | ("def" | "theorem") definition | "eval" term
//!             | "undo" name
//! definition  = name binder* [":" term] ":=" term
//! binder      = name | "(" name+ ":" term ")"
//! term        = "fun" binder+ "=>" term | "forall" binder+ "," term | "let" definition "in" term
//!             | atom+ ["->" term]
//! atom        = "Prop" | "Type" | name | numeral | "(" term [":" term] ")"
//! ```
//!
//! `λ`, `Π`, `∀` and `→` are read too, and `--` starts a comment.

use std::iter::from_fn;

use crate::syntax::{Binder, Declaration, Domain, Expr, Form, Result, Role, Token};

/// How deep parentheses, arrows and binders may nest. The machine has no such limit, but this
/// parser and the checker recurse.
pub const MAX_NESTING: usize = 5000;

const ROLES: [(&str, Role); 5] = [
    ("axiom", Role::Axiom),
    ("def", Role::Definition),
    ("theorem", Role::Theorem),
    ("eval", Role::Eval),
    ("undo", Role::Undo),
];

const SPELLINGS: [(&str, &str); 4] = [("λ", "fun"), ("Π", "forall"), ("∀", "forall"), ("→", "->")];

/// Each declaration, beside its first token. A keyword always starts one, so errors do not spread.
pub fn declarations(text: &str) -> impl Iterator<Item = (Token<'_>, Result<Declaration<'_>>)> {
    let lines = text.trim_start_matches('\u{feff}').split("\r\n");
    let lines = lines.flat_map(|lines| lines.split(['\r', '\n']));
    let mut tokens = lines.zip(1..).flat_map(|(line, number)| tokens(line, number)).peekable();
    from_fn(move || {
        let mut own = vec![tokens.next()?];
        own.extend(from_fn(|| tokens.next_if(|token| role(token).is_none())));
        let last = own[own.len() - 1];
        let end = Token { text: "", offset: last.line.trim_end().len(), ..last };
        Some((own[0], Parser { rest: &own, end }.declaration()))
    })
}

fn tokens(line: &str, line_number: usize) -> impl Iterator<Item = Token<'_>> {
    let code = line.split("--").next().unwrap_or(line);
    let mut rest = code;
    from_fn(move || {
        rest = rest.trim_start();
        let length = match rest.chars().next()? {
            first if is_letter(first) => rest.find(|c| !is_letter(c)).unwrap_or(rest.len()),
            _ if ["->", "=>", ":="].iter().any(|sign| rest.starts_with(sign)) => 2,
            first => first.len_utf8(),
        };
        let (offset, text) = (code.len() - rest.len(), &rest[..length]);
        rest = &rest[length..];
        let text = SPELLINGS.iter().find(|entry| entry.0 == text).map_or(text, |entry| entry.1);
        Some(Token { text, line, line_number, offset })
    })
}

fn is_letter(c: char) -> bool {
    (c.is_alphanumeric() || matches!(c, '_' | '\'')) && !matches!(c, 'λ' | 'Π')
}

fn role(token: &Token) -> Option<Role> {
    ROLES.iter().find(|entry| entry.0 == token.text).map(|entry| entry.1)
}

fn is_word(text: &str) -> bool {
    text.starts_with(is_letter) && !matches!(text, "fun" | "forall" | "let" | "in")
}

fn is_name(text: &str) -> bool {
    is_word(text) && !text.starts_with(char::is_numeric) && !matches!(text, "Prop" | "Type")
}

struct Parser<'t, 'a> {
    rest: &'t [Token<'a>],
    end: Token<'a>,
}

impl<'a> Parser<'_, 'a> {
    fn declaration(mut self) -> Result<Declaration<'a>> {
        let Some(role) = role(&self.peek()) else {
            return self.expected("`axiom`, `def`, `theorem`, `eval` or `undo`");
        };
        let keyword = self.next();
        let (name, body) = match role {
            Role::Definition | Role::Theorem => self.definition(0)?,
            Role::Axiom => (self.name()?, self.bound(Form::Forall, ":", 0)?),
            Role::Eval => (keyword, self.term(0)?),
            Role::Undo => self.name().map(|name| (name, Expr::new(name, Form::Word)))?,
        };
        if !self.rest.is_empty() {
            return self.expected("the end of the declaration");
        }
        Ok(Declaration { role, name, body })
    }

    fn definition(&mut self, depth: usize) -> Result<(Token<'a>, Expr<'a>)> {
        let (name, binders) = (self.name()?, self.binders(depth)?);
        let depth = depth + binders.len();
        let annotation = self.annotation(depth)?;
        self.take(":=")?;
        Ok((name, enclose(Form::Fun, binders, annotate(self.term(depth)?, annotation))))
    }

    fn term(&mut self, depth: usize) -> Result<Expr<'a>> {
        let (at, depth) = (self.peek(), depth + 1);
        if depth > MAX_NESTING {
            return at.wrong(format!("terms may nest at most {MAX_NESTING} deep"));
        } else if self.eat("fun") {
            return Ok(Expr { at, ..self.bound(Form::Fun, "=>", depth)? });
        } else if self.eat("forall") {
            return Ok(Expr { at, ..self.bound(Form::Forall, ",", depth)? });
        } else if self.eat("let") {
            let (name, value) = self.definition(depth)?;
            self.take("in")?;
            return Ok(Expr::new(at, Form::Let(name.text, value, self.term(depth)?)));
        }
        let (head, mut operands) = (self.atom(depth)?, Vec::new());
        while is_word(self.peek().text) || self.peek().text == "(" {
            operands.push(self.atom(depth)?);
        }
        let left =
            if operands.is_empty() { head } else { Expr::new(at, Form::Apply(head, operands)) };
        if !self.eat("->") {
            return Ok(left);
        }
        let binder = Binder { name: Token { text: "", ..at }, domain: Domain::Given(left) };
        Ok(Expr::new(at, Form::Forall(binder, self.term(depth)?)))
    }

    fn atom(&mut self, depth: usize) -> Result<Expr<'a>> {
        if is_word(self.peek().text) {
            return Ok(Expr::new(self.next(), Form::Word));
        } else if !self.eat("(") {
            return self.expected("a term");
        }
        let inner = annotate(self.term(depth)?, self.annotation(depth)?);
        self.take(")")?;
        Ok(inner)
    }

    /// Binders, a separator and a body.
    fn bound(&mut self, form: Binding<'a>, separator: &str, depth: usize) -> Result<Expr<'a>> {
        let binders = self.binders(depth)?;
        self.take(separator)?;
        let body = self.term(depth + binders.len())?;
        Ok(enclose(form, binders, body))
    }

    fn binders(&mut self, depth: usize) -> Result<Vec<Binder<'a>>> {
        let mut binders = Vec::new();
        loop {
            if is_name(self.peek().text) {
                binders.push(Binder { name: self.next(), domain: Domain::Omitted });
            } else if self.eat("(") {
                let first = binders.len();
                while binders.len() == first || !self.eat(":") {
                    binders.push(Binder { name: self.name()?, domain: Domain::Same });
                }
                binders[first].domain = Domain::Given(self.term(depth + first)?);
                self.take(")")?;
            } else {
                return Ok(binders);
            }
        }
    }

    fn annotation(&mut self, depth: usize) -> Result<Option<Expr<'a>>> {
        self.eat(":").then(|| self.term(depth)).transpose()
    }

    fn name(&mut self) -> Result<Token<'a>> {
        if is_name(self.peek().text) { Ok(self.next()) } else { self.expected("a name") }
    }

    fn take(&mut self, text: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { self.expected(&format!("`{text}`")) }
    }

    fn eat(&mut self, text: &str) -> bool {
        (self.peek().text == text).then(|| self.next()).is_some()
    }

    fn peek(&self) -> Token<'a> {
        *self.rest.first().unwrap_or(&self.end)
    }

    fn next(&mut self) -> Token<'a> {
        *self.rest.split_off_first().unwrap_or(&self.end)
    }

    fn expected<T>(&self, wanted: &str) -> Result<T> {
        self.peek().wrong(match self.peek().text {
            "" => format!("expected {wanted}, found the end of the declaration"),
            text => format!("expected {wanted}, found `{}`", text.escape_debug()),
        })
    }
}

/// `Form::Fun` or `Form::Forall`.
type Binding<'a> = fn(Binder<'a>, Expr<'a>) -> Form<'a>;

fn enclose<'a>(form: Binding<'a>, binders: Vec<Binder<'a>>, body: Expr<'a>) -> Expr<'a> {
    binders.into_iter().rfold(body, |body, binder| Expr::new(binder.name, form(binder, body)))
}

fn annotate<'a>(term: Expr<'a>, annotation: Option<Expr<'a>>) -> Expr<'a> {
    match annotation {
        Some(annotation) => Expr::new(term.at, Form::Annotated(term, annotation)),
        None => term,
    }
}
