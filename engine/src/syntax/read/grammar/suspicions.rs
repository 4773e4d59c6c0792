//! Signs that a legal item is not what its author meant.
//!
//! A correct file should show none, so each sign is narrow, and most start from a free variable.

use std::collections::VecDeque;

use kn_machine::{Name, Term, View};

use super::Reader;
use crate::syntax::text::is_numeral;
use crate::syntax::{InputFormat, Kind, Lexer, Notice, Result, Sign, Signs, Token};

/// How many tokens or nodes are searched for a name.
const NEARBY: usize = 64;

/// The notices that wait to be taken. Each sign gives one.
#[derive(Debug, Default)]
pub(in crate::syntax::read) struct Notices {
    waiting: VecDeque<Notice>,
    signs: Signs,
    /// Whether an index 0 was seen beside a free one, which shows that the text means it.
    counts_from_zero: bool,
}

impl Notices {
    #[inline]
    pub fn take(&mut self) -> Option<Notice> {
        self.waiting.pop_front()
    }

    #[inline]
    pub(super) fn has_had(&self, sign: Sign) -> bool {
        self.signs.contains(sign)
    }

    pub(super) fn add(&mut self, sign: Sign, subject: &str) {
        if self.signs.insert(sign) {
            self.waiting.push_back(sign.at(subject));
        }
    }

    /// For a name that is neither bound nor defined, wherever it stands.
    pub(super) fn suspect_undefined(
        &mut self,
        name: &str,
        is_in_prelude: Option<fn(&str) -> bool>,
    ) {
        // `00` starts bits that are set apart by spaces, and nobody writes zero so.
        if is_bits(name) || name == "00" {
            self.add(Sign::Bits, name);
        } else if !is_numeral(name) && is_in_prelude.is_some_and(|is_in| is_in(name)) {
            self.add(Sign::InPrelude, name);
        }
    }

    /// For a free variable under `binders`, which the tokens of `after` follow.
    pub(super) fn suspect_word<'a>(
        &mut self,
        word: &str,
        mut after: Lexer,
        binders: impl Iterator<Item = &'a str> + Clone,
    ) {
        let mut next = || after.next().kind;
        let sign = match word {
            "lambda" | "define" | "defun" => match (next(), next()) {
                (Kind::Open, _) | (Kind::Name, Kind::Name | Kind::Open | Kind::Lambda) => {
                    Sign::ForeignWord
                }
                _ => return,
            },
            "import" | "include" if (next(), next()) == (Kind::Name, Kind::End) => {
                Sign::ForeignImport
            }
            _ if word.contains('-') => {
                let is_term = |part| is_numeral(part) || binders.clone().any(|it| it == part);
                if !word.split('-').all(is_term) {
                    return;
                }
                Sign::Hyphen
            }
            _ => return,
        };
        self.add(sign, word);
    }
}

/// A closed term of binary lambda calculus starts with 0 and has four bits or more.
fn is_bits(name: &str) -> bool {
    name.len() >= 4 && name.starts_with('0') && name.bytes().all(|it| matches!(it, b'0' | b'1'))
}

impl Reader<'_, '_> {
    /// For a `λ` and its `binder` that names follow, and no dot.
    #[inline(never)]
    pub(super) fn suspect_missing_dot(&mut self, binder: Token) {
        let mut lexer = self.lexer;
        let (second, source) = (lexer.next(), lexer.source());
        let (binder_name, name) = (lexer.text(binder), &*lexer.name(second));
        let before = source[..binder.span.start].trim_end().trim_end_matches(['\\', 'λ']);
        if is_numeral(binder_name) {
            let is_first = before.trim_start_matches(['(', ' ']).is_empty();
            if is_first && !source.contains(|c: char| c.is_alphabetic() && c != 'λ') {
                self.scratch.notices.add(Sign::Indices, binder_name);
            }
            return;
        }
        if self.scratch.notices.has_had(Sign::MissingDot)
            || self.format != InputFormat::Lam
            || self.is_bound(name)
            || is_numeral(name)
            || self.scope.get(name).is_some()
        {
            return;
        }
        // Whoever writes `\f\x g x` knows the rule.
        let stem = before.trim_end().trim_end_matches(|c: char| c.is_alphanumeric() && c != 'λ');
        if stem.ends_with(['\\', 'λ']) {
            return;
        }
        // `\x f x` is a function of that name, and `\x y x` is K.
        let is_function = matches!((binder_name, name), ("x" | "y" | "z", "f" | "g" | "h"));
        let is_run = lexer.peek().kind == Kind::Name && name.chars().nth(1).is_none();
        if !is_function && (is_run || recurs(name, lexer)) {
            self.scratch.notices.add(Sign::MissingDot, name);
        }
    }

    /// Whether the `value` of a recursive definition, whose binder has been left, seems to mean an
    /// earlier definition of its name.
    ///
    /// A function may well take over a name and call itself. It is suspect if that is all it does,
    /// and so is a value that mentions itself outside any function.
    #[cold]
    pub(super) fn is_rebinding(&self, name: Name, value: Term) -> Result<bool> {
        let store = &*self.builder.store;
        if !self.scratch.bindings.binds(name) && self.scope.get(store.text(name)?).is_none() {
            return Ok(false);
        }
        let (mut body, mut binders) = (value, 0);
        while let View::Lambda(_, inner) = store.view(body)? {
            (body, binders) = (inner, binders + 1);
        }
        let mut parts = vec![body];
        for _ in 0..NEARBY {
            match parts.pop().map(|part| store.view(part)).transpose()? {
                Some(View::Variable(index)) if index == binders => return Ok(true),
                Some(View::Apply(operator, _)) if binders > 0 => parts.push(operator),
                Some(View::Apply(operator, operand)) => parts.extend([operand, operator]),
                _ => {}
            }
        }
        Ok(false)
    }

    /// For a definition that [`is_rebinding`](Self::is_rebinding), and may be used.
    #[cold]
    pub(super) fn suspect_rebinding(&mut self, name: Name) -> Result<()> {
        self.scratch.notices.add(Sign::Rebound, self.builder.store.text(name)?);
        Ok(())
    }

    /// For a top-level definition of `name` that has `parameters`.
    pub(super) fn suspect_parameters(
        &mut self,
        name: Token,
        mut parameters: Lexer,
        is_first_used: bool,
    ) {
        const KEYWORDS: [&str; 9] =
            ["const", "var", "val", "fun", "fn", "func", "function", "define", "letrec"];
        let (name, names) = (self.lexer.text(name), parameters);
        let is_defined = |name| self.scope.get(name).is_some();
        let mut others = std::iter::repeat_with(|| parameters.next())
            .map_while(|token| (token.kind == Kind::Name).then(|| names.text(token)));
        if !is_first_used && KEYWORDS.contains(&name) {
            self.scratch.notices.add(Sign::DefinedKeyword, name);
        } else if is_defined(name) && others.all(is_defined) {
            self.scratch.notices.add(Sign::DefinedEquation, name);
        }
    }

    /// For an item that has an index past its binders.
    #[cold]
    pub(super) fn suspect_indices(&mut self) {
        let (notices, text) = (&mut self.scratch.notices, self.lexer.source().trim());
        if is_bits(text) {
            return notices.add(Sign::Bits, text);
        } else if notices.counts_from_zero
            || notices.has_had(Sign::IndicesFromOne)
            || self.format != InputFormat::DeBruijn
        {
            return;
        }
        // The binders at each open bracket, and now.
        let (mut lexer, mut outer, mut depth) = (self.lexer.over(text, 0), Vec::new(), 0);
        loop {
            let token = lexer.next();
            match token.kind {
                Kind::End => return notices.add(Sign::IndicesFromOne, ""),
                Kind::Lambda => depth += 1,
                Kind::Open => outer.push(depth),
                Kind::Close => depth = outer.pop().unwrap_or_default(),
                Kind::Equals => depth = 0,
                _ => match lexer.text(token).parse::<u32>() {
                    Ok(0) => return notices.counts_from_zero = true,
                    Ok(index) if index > depth => return,
                    _ => {}
                },
            }
        }
    }
}

/// Whether `name` comes again before the body that `lexer` is in ends.
fn recurs(name: &str, mut lexer: Lexer) -> bool {
    let mut brackets = 0;
    for _ in 0..NEARBY {
        let token = lexer.next();
        match token.kind {
            Kind::Name if lexer.text(token) == name => return true,
            Kind::Name | Kind::Lambda | Kind::Dot => {}
            Kind::Open => brackets += 1,
            Kind::Close if brackets > 0 => brackets -= 1,
            _ => break,
        }
    }
    false
}
