//! Reads the statements that the kernel itself makes, such as the type of `Quot.mk`.
//!
//! ```text
//! term ::= (x : term) → term | atom+ → term | atom+
//! atom ::= (term) | Prop | Sort level | number | x | Name | Name.{level,…} | _
//! ```
//!
//! A level is `u`, `v` or 1. `_` is a new variable of whatever type its place wants.

use kn_checker::quote;
use kn_machine::{Result, Value, Values};

use super::Kernel;
use super::levels::Level;
use super::typing::TRUST;
use crate::library::Id;

struct Parser<'t> {
    tokens: &'t [&'t str],
    locals: Vec<(&'t str, Value)>,
}

impl<'t> Parser<'t> {
    fn take(&mut self) -> &'t str {
        self.tokens.split_off_first().expect("the kernel's statements are well formed")
    }
}

impl Kernel<'_> {
    /// The value of `text`, in which the names of `locals` stand for their values.
    pub(super) fn state(
        &mut self,
        values: &mut Values,
        text: &str,
        locals: &[(&str, Value)],
    ) -> Result<Value> {
        let spaced = text.replace('(', " ( ").replace(')', " ) ");
        let tokens = Vec::from_iter(spaced.split_whitespace());
        self.parse_term(values, &mut Parser { tokens: &tokens, locals: locals.into() })
    }

    /// The declaration of `name`, if the subject is that or comes after it. So no name earns its meaning
    /// by something that rests on it.
    pub(super) fn earlier(&mut self, name: &str) -> Result<Id> {
        let latest = self.subject.and_then(|subject| self.library.rank(subject));
        let is_earlier = |&id: &Id| self.library.rank(id).is_some_and(|rank| Some(rank) <= latest);
        match self.library.sole(self.module, name).filter(is_earlier) {
            Some(id) => Ok(id),
            None => self.reject(format!("it needs {} before it", quote(name)), &[]),
        }
    }

    /// Requires that `id` has so many levels, and this type.
    pub(super) fn require_type(
        &mut self,
        values: &mut Values,
        id: Id,
        levels: usize,
        text: &str,
    ) -> Result<()> {
        let levels = self.levels.parameters(levels)?;
        let constant = self.instance(values, id, levels)?;
        let types = [self.infer::<TRUST>(values, constant)?, self.state(values, text, &[])?];
        self.require_equal(
            values,
            types,
            &format!("{} has the wrong type", quote(&self.library[id].name)),
        )
    }

    /// Requires that `name` is an inductive type with one constructor, and that the two have these types.
    pub(super) fn require_inductive(
        &mut self,
        values: &mut Values,
        name: &str,
        levels: usize,
        [ty, built]: [&str; 2],
    ) -> Result<()> {
        let id = self.earlier(name)?;
        let Some(&[constructor]) = self.library.constructors(id) else {
            return self
                .reject(format!("{} is no inductive type with one constructor", quote(name)), &[]);
        };
        self.require_type(values, id, levels, ty)?;
        self.require_type(values, constructor, levels, built)
    }

    fn parse_term(&mut self, values: &mut Values, parser: &mut Parser) -> Result<Value> {
        let (name, domain) = match *parser.tokens {
            ["(", name, ":", ref rest @ ..] => {
                parser.tokens = rest;
                let domain = self.parse_term(values, parser)?;
                parser.take();
                (name, domain)
            }
            _ => ("", self.parse_application(values, parser)?),
        };
        let ["→", rest @ ..] = parser.tokens else { return Ok(domain) };
        let variable = values.variable(Some(domain))?;
        parser.tokens = rest;
        parser.locals.push((name, variable));
        let codomain = self.parse_term(values, parser)?;
        parser.locals.pop();
        let family = values.abstract_over(&[variable], codomain)?;
        self.product(values, domain, family)
    }

    fn parse_application(&mut self, values: &mut Values, parser: &mut Parser) -> Result<Value> {
        let mut call = self.parse_atom(values, parser)?;
        loop {
            let operand = match parser.tokens {
                [] | [")" | "→", ..] => return Ok(call),
                ["_", rest @ ..] => {
                    parser.tokens = rest;
                    let domain = self.next_domain(values, call)?;
                    values.variable(domain)?
                }
                _ => self.parse_atom(values, parser)?,
            };
            call = values.apply(call, operand)?;
        }
    }

    fn parse_atom(&mut self, values: &mut Values, parser: &mut Parser) -> Result<Value> {
        match parser.take() {
            "(" => self.parse_term(values, parser).inspect(|_| _ = parser.take()),
            "Prop" => self.sort(values, Level::ZERO),
            "Sort" => self.parse_level(parser.take()).and_then(|level| self.sort(values, level)),
            token if let Ok(number) = token.parse() => values.number(number),
            token if let Some(local) = parser.locals.iter().rfind(|it| it.0 == token) => {
                Ok(local.1)
            }
            token => {
                let (name, levels) =
                    token.trim_end_matches('}').split_once(".{").unwrap_or((token, ""));
                let levels = levels.split_terminator(',').map(|it| self.parse_level(it));
                let levels = levels.collect::<Result<Vec<_>>>()?;
                let (id, levels) = (self.earlier(name)?, self.levels.list(&levels));
                self.instance(values, id, levels)
            }
        }
    }

    fn parse_level(&mut self, token: &str) -> Result<Level> {
        match token {
            "1" => self.levels.successor(Level::ZERO),
            _ => self.levels.parameter(usize::from(token == "v")),
        }
    }
}
