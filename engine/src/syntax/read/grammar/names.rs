//! What a name binds, or stands for.

use kn_machine::{Name, Term};

use super::{Reader, Scratch};
use crate::syntax::read::letters;
use crate::syntax::text::{is_binder_word, quote};
use crate::syntax::{Error, InputFormat, Result, Sign, Span, Token};

/// How many binders are searched for signs of textbook notation.
const NEARBY_BINDERS: usize = 6;

impl Reader<'_, '_> {
    #[inline(always)]
    pub(super) fn bind(&mut self, token: Token) -> Result<()> {
        if self.format == InputFormat::Letters {
            return self.bind_letters(token);
        }
        let name = self.intern(token)?;
        self.bind_name(name)
    }

    #[inline(never)]
    fn bind_letters(&mut self, token: Token) -> Result<()> {
        self.refuse_hyphen(token)?;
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
    pub(super) fn intern(&mut self, token: Token) -> Result<Name> {
        Ok(self.builder.store.name(&self.lexer.name(token))?)
    }

    /// `outer` applied to what the name `token` stands for, or nothing if that starts an abstraction.
    #[inline(always)]
    pub(super) fn word(&mut self, outer: Option<Term>, token: Token) -> Result<Option<Term>> {
        let operand = if self.format.has_indices()
            && let Some(number) = decimal(self.lexer.bytes(token))
        {
            let first = usize::from(self.format == InputFormat::DeBruijn1);
            let Some(index) = number.checked_sub(first) else { return Err(zero(token.span)) };
            self.builder.index(index, self.scratch.bindings.depth(), token.span)?
        } else if is_binder_word(self.lexer.bytes(token)) && self.starts_abstraction(token) {
            self.open_last(outer)?;
            return self.binders_after_word().map(|()| None);
        } else if self.format == InputFormat::Letters && !self.is_defined_word(token) {
            return self.letters(outer, token).map(Some);
        } else {
            let name = self.intern(token)?;
            self.meaning(name, token.span)?
        };
        self.builder.extend(outer, operand).map(Some)
    }

    #[inline(never)]
    fn letters(&mut self, mut outer: Option<Term>, token: Token) -> Result<Term> {
        self.refuse_hyphen(token)?;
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

    fn refuse_hyphen(&self, word: Token) -> Result<()> {
        self.lexer.text(word).find('-').map_or(Ok(()), |at| {
            let span = Span::new(word.span.start + at, word.span.start + at + 1);
            Err(Error::syntax(span, "among letters, only a defined name can have a `-`"))
        })
    }

    /// Among letters, a word such as `SUCC` is one name if it is defined, unless all its letters
    /// are bound.
    #[inline(never)]
    fn is_defined_word(&self, token: Token) -> bool {
        let word = &*self.lexer.name(token);
        let is_bound = |text| self.is_bound(text);
        is_bound(word) || !letters::split(word).all(is_bound) && self.scope.get(word).is_some()
    }

    #[inline(always)]
    fn meaning(&mut self, name: Name, span: Span) -> Result<Term> {
        match self.scratch.bindings.resolve(name) {
            Some(index) => Ok(self.builder.store.variable(index)?),
            None => self.unbound_name(name, span, std::iter::empty()),
        }
    }

    /// A definition, a numeral or a free variable. `inner` are binders beside those of the bindings.
    #[inline(never)]
    pub(super) fn unbound_name(
        &mut self,
        name: Name,
        span: Span,
        inner: impl Iterator<Item = Name> + Clone,
    ) -> Result<Term> {
        let Scratch { bindings, lookups, notices, is_in_prelude, .. } = self.scratch;
        let store = &*self.builder.store;
        let text = store.text(name)?;
        let missed = || notices.suspect_undefined(text, *is_in_prelude);
        if let Some(constant) = lookups.resolve(self.scope, text, missed) {
            return Ok(store.constant(constant));
        } else if let Some(count) = decimal(text.as_bytes()) {
            return self.builder.numeral(count);
        }
        let binders = inner.chain(bindings.names()).filter_map(|name| store.text(name).ok());
        let nearby = binders.clone().take(NEARBY_BINDERS);
        if text.len() > 1 {
            notices.suspect_word(
                text,
                self.lexer.over(self.lexer.source(), span.end),
                nearby.clone(),
            );
        }
        if !(notices.has_had(Sign::Letters) || self.has_weighed_letters)
            && self.format == InputFormat::Lam
            && letters::would_bind(text, nearby)
        {
            self.has_weighed_letters = true;
            if letters::suit(self.lexer.source(), text) {
                notices.add(Sign::Letters, text);
            }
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

#[cold]
fn zero(span: Span) -> Error {
    Error::syntax(span, "these indices count from 1; to count from 0, use --from debruijn")
}

/// The number that a name of digits alone spells, or `usize::MAX` if that is less.
#[inline(always)]
fn decimal(name: &[u8]) -> Option<usize> {
    name.iter().try_fold(0usize, |number, &byte| {
        let digit = char::from(byte).to_digit(10)?;
        Some(number.saturating_mul(10).saturating_add(digit as usize))
    })
}
