//! The surface language.
//!
//! ```text
//! declaration = name ["[" flags "]"] [":" term] "=" term           it starts a line, and the rest is indented
//! term        = "λ" binders "." term | "let" name [":" term] "=" term ";" term | binders "→" term | spine ["→" term]
//! spine       = atom {atom | "{" term "}" | "{" name "=" term "}"}
//! atom        = name | "U" | "_" | "(" term ")"
//! ```

use std::process::ExitCode;

use hashbrown::HashMap;

/// A position in [`Program::names`].
pub type Symbol = usize;
/// A position in [`Program::terms`].
pub type Raw = usize;

/// The name of a binder whose variable is not used, and of one that the elaborator has made up.
pub const UNUSED: Symbol = 0;
pub const INVENTED: Symbol = 1;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Passing {
    Explicit,
    Implicit,
    /// The implicit argument with this name.
    Named(Symbol),
}

#[derive(Clone, Copy)]
pub enum Syntax {
    Name(Symbol),
    Universe,
    Hole,
    Apply(Raw, Passing, Raw),
    Lambda(Symbol, Passing, Option<Raw>, Raw),
    Product(Symbol, Passing, Raw, Raw),
    Let(Symbol, Option<Raw>, Raw, Raw),
}

pub struct Declaration {
    pub name: Symbol,
    pub ty: Option<Raw>,
    pub body: Raw,
    /// Whether `[nftime]` asks for its normal form.
    pub normalizes: bool,
}

#[derive(Default)]
pub struct Program<'t> {
    pub names: Vec<&'t str>,
    /// Each with its offset in the text.
    pub terms: Vec<(Syntax, usize)>,
    pub declarations: Vec<Declaration>,
}

#[derive(Debug)]
pub struct Fault {
    pub at: usize,
    pub message: String,
}

/// Parses the file that the command line names, and reports what `check` makes of it.
pub fn run_on_file(check: impl FnOnce(&Program) -> Result<(), Fault>) -> ExitCode {
    let path = std::env::args_os().nth(1).ok_or(std::io::Error::other("give the path of one file"));
    let text = match path.and_then(std::fs::read_to_string) {
        Ok(text) => text,
        Err(error) => {
            eprintln!("cannot read the input: {error}");
            return ExitCode::from(2);
        }
    };
    let Err(Fault { at, message }) = parse(&text).and_then(|program| check(&program)) else {
        return ExitCode::SUCCESS;
    };
    eprintln!("line {}: {message}", text[..at].matches('\n').count() + 1);
    ExitCode::FAILURE
}

pub fn parse(text: &str) -> Result<Program<'_>, Fault> {
    let mut parser = Parser {
        tokens: tokens(text),
        next: 0,
        symbols: HashMap::new(),
        program: Program::default(),
    };
    parser.intern("_");
    parser.intern("?x");
    while parser.next + 1 < parser.tokens.len() {
        parser.expect(BREAK)?;
        let (name, mut normalizes) = (parser.name()?, false);
        if parser.take("[") {
            parser.take("elabtime");
            normalizes = parser.take("nftime");
            parser.expect("]")?;
        }
        let (ty, body) = parser.definition()?;
        parser.program.declarations.push(Declaration { name, ty, body, normalizes });
    }
    Ok(parser.program)
}

/// The token before each declaration, and at the end.
const BREAK: &str = "\n";

/// The tokens, with their offsets.
fn tokens(text: &str) -> Vec<(&str, usize)> {
    let is_in_name = |it: char| it.is_alphanumeric() || it == '\'' || it == '_';
    let (mut tokens, mut at, mut comments) = (Vec::new(), 0, 0);
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        at += match rest.as_bytes() {
            [b' ' | b'\t' | b'\r' | b'\n', ..] => 1,
            [b'{', b'-', ..] => (comments += 1, 2).1,
            [b'-', b'}', ..] if comments > 0 => (comments -= 1, 2).1,
            _ if comments > 0 => first.len_utf8(),
            [b'-', b'-', ..] => rest.find('\n').unwrap_or(rest.len()),
            bytes => {
                if at == 0 || text.as_bytes()[at - 1] == b'\n' {
                    tokens.push((BREAK, at));
                }
                let (token, length) = match bytes {
                    [b'-', b'>', ..] => ("→", 2),
                    [b'\\', ..] => ("λ", 1),
                    _ if is_in_name(first) => {
                        let name = &rest[..rest.find(|it| !is_in_name(it)).unwrap_or(rest.len())];
                        (name, name.len())
                    }
                    _ => (&rest[..first.len_utf8()], first.len_utf8()),
                };
                tokens.push((token, at));
                length
            }
        };
    }
    tokens.push((BREAK, at));
    tokens
}

fn is_binder(token: &str) -> bool {
    token.starts_with(|it: char| it.is_alphabetic() || it == '_')
        && !matches!(token, "λ" | "let" | "U")
}

/// Gives a recursion over terms the stack that it needs.
pub fn deeper<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(512 << 10, 16 << 20, work)
}

struct Parser<'t> {
    tokens: Vec<(&'t str, usize)>,
    next: usize,
    symbols: HashMap<&'t str, Symbol>,
    program: Program<'t>,
}

impl<'t> Parser<'t> {
    fn peek(&self, ahead: usize) -> &'t str {
        self.tokens.get(self.next + ahead).map_or(BREAK, |token| token.0)
    }

    #[inline]
    fn take(&mut self, token: &str) -> bool {
        let is_next = self.peek(0) == token;
        self.next += usize::from(is_next);
        is_next
    }

    fn unexpected(&self, wanted: &str) -> Fault {
        let describe = |it| if it == BREAK { "a new declaration" } else { it };
        let message = format!("expected {}, found {}", describe(wanted), describe(self.peek(0)));
        Fault { at: self.tokens[self.next].1, message }
    }

    fn expect(&mut self, token: &str) -> Result<(), Fault> {
        if self.take(token) { Ok(()) } else { Err(self.unexpected(token)) }
    }

    fn intern(&mut self, name: &'t str) -> Symbol {
        let names = &mut self.program.names;
        *self.symbols.entry(name).or_insert_with(|| (names.len(), names.push(name)).0)
    }

    fn name(&mut self) -> Result<Symbol, Fault> {
        let name = Some(self.peek(0))
            .filter(|it| is_binder(it))
            .ok_or_else(|| self.unexpected("a name"))?;
        self.next += 1;
        Ok(self.intern(name))
    }

    fn add(&mut self, syntax: Syntax) -> Raw {
        self.program.terms.push((syntax, self.tokens[self.next - 1].1));
        self.program.terms.len() - 1
    }

    fn annotation(&mut self) -> Result<Option<Raw>, Fault> {
        self.take(":").then(|| self.term()).transpose()
    }

    fn definition(&mut self) -> Result<(Option<Raw>, Raw), Fault> {
        let ty = self.annotation()?;
        self.expect("=")?;
        Ok((ty, self.term()?))
    }

    fn term(&mut self) -> Result<Raw, Fault> {
        deeper(|| {
            let syntax = if self.take("λ") {
                return self.lambda();
            } else if self.take("let") {
                let (name, (ty, value)) = (self.name()?, self.definition()?);
                self.expect(";")?;
                Syntax::Let(name, ty, value, self.term()?)
            } else if self.peek(0) == "{" || self.peek(0) == "(" && self.starts_binders() {
                return self.product();
            } else {
                let domain = self.spine()?;
                if !self.take("→") {
                    return Ok(domain);
                }
                Syntax::Product(UNUSED, Passing::Explicit, domain, self.term()?)
            };
            Ok(self.add(syntax))
        })
    }

    fn starts_binders(&self) -> bool {
        let names = (1..).take_while(|&ahead| is_binder(self.peek(ahead))).count();
        names > 0 && self.peek(1 + names) == ":"
    }

    /// `(x y : A)`, `{x y : A}` or `{x y}`.
    fn binders(&mut self) -> Result<(Vec<Symbol>, Passing, Option<Raw>), Fault> {
        let (passing, close) =
            if self.take("{") { (Passing::Implicit, "}") } else { (Passing::Explicit, ")") };
        self.next += usize::from(passing == Passing::Explicit);
        let mut names = vec![self.name()?];
        while is_binder(self.peek(0)) {
            names.push(self.name()?);
        }
        let ty = self.annotation()?;
        self.expect(close).map(|()| (names, passing, ty))
    }

    fn product(&mut self) -> Result<Raw, Fault> {
        let (names, passing, ty) = self.binders()?;
        let ty = ty.unwrap_or_else(|| self.add(Syntax::Hole));
        self.take("→");
        let body = self.term()?;
        Ok(names
            .into_iter()
            .rfold(body, |body, name| self.add(Syntax::Product(name, passing, ty, body))))
    }

    fn lambda(&mut self) -> Result<Raw, Fault> {
        let mut binders = Vec::new();
        while binders.is_empty() || !self.take(".") {
            if let Some(passing) = self.named()? {
                binders.push((self.name()?, passing, None));
                self.expect("}")?;
            } else if matches!(self.peek(0), "(" | "{") {
                let (names, passing, ty) = self.binders()?;
                binders.extend(names.into_iter().map(|name| (name, passing, ty)));
            } else {
                binders.push((self.name()?, Passing::Explicit, None));
            }
        }
        let body = self.term()?;
        Ok(binders.into_iter().rfold(body, |body, (name, passing, ty)| {
            self.add(Syntax::Lambda(name, passing, ty, body))
        }))
    }

    /// Takes `{name =`, if that is next.
    fn named(&mut self) -> Result<Option<Passing>, Fault> {
        if self.peek(0) != "{" || self.peek(2) != "=" {
            return Ok(None);
        }
        self.next += 1;
        let name = self.name()?;
        self.expect("=").map(|()| Some(Passing::Named(name)))
    }

    fn spine(&mut self) -> Result<Raw, Fault> {
        let mut spine = self.atom()?.ok_or_else(|| self.unexpected("a term"))?;
        loop {
            let implicit = self.named()?.or_else(|| self.take("{").then_some(Passing::Implicit));
            let operand = match implicit {
                Some(_) => (self.term()?, self.expect("}")?).0,
                None if let Some(atom) = self.atom()? => atom,
                None => return Ok(spine),
            };
            spine = self.add(Syntax::Apply(spine, implicit.unwrap_or(Passing::Explicit), operand));
        }
    }

    fn atom(&mut self) -> Result<Option<Raw>, Fault> {
        let syntax = match self.peek(0) {
            _ if self.take("(") => return Ok(Some((self.term()?, self.expect(")")?).0)),
            _ if self.take("U") => Syntax::Universe,
            _ if self.take("_") => Syntax::Hole,
            token if is_binder(token) => Syntax::Name(self.name()?),
            _ => return Ok(None),
        };
        Ok(Some(self.add(syntax)))
    }
}
