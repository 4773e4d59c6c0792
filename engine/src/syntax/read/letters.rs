//! Textbook notation, where each letter is a name: `λfx.f(fx)`.

use unicode_normalization::char::is_combining_mark;

use crate::syntax::text::{Dialect, Kind, Lexer, is_suffix};

/// The names that a word stands for. A letter keeps the digits, primes and accents after it.
pub(super) fn split(mut word: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let starts_name =
            |c: char| !(c.is_numeric() || c == '\'' || is_suffix(c) || is_combining_mark(c));
        let next = word.char_indices().skip(1).find(|&(_, c)| starts_name(c));
        let (first, rest) = word.split_at(next.map_or(word.len(), |(at, _)| at));
        word = rest;
        (!first.is_empty()).then_some(first)
    })
}

/// Whether a free name would be bound, were it and the binders around it read letter by letter.
pub(super) fn would_bind<'a>(name: &str, binders: impl Iterator<Item = &'a str> + Clone) -> bool {
    const LONGEST_RUN: usize = 4;
    let is_run = |binder: &str| {
        let is_new_letter = |(at, c): (usize, char)| c.is_alphabetic() && !binder[..at].contains(c);
        binder.chars().nth(LONGEST_RUN).is_none() && binder.char_indices().all(is_new_letter)
    };
    name.chars().all(|c| binders.clone().any(|binder| is_run(binder) && binder.contains(c)))
}

/// Whether a whole item could be in textbook notation, with binders for the letters of `name`.
///
/// There a word such as `xy` stands between brackets and dots, and not beside another name.
pub(super) fn suit(item: &str, name: &str) -> bool {
    let (mut lexer, mut unbound) = (Lexer::new(item, Dialect::LAM), name.to_owned());
    let (mut is_binding, mut previous) = (false, None);
    loop {
        let token = lexer.next();
        let word = lexer.text(token);
        match token.kind {
            Kind::End => return unbound.is_empty(),
            Kind::Name => {
                let is_long = word.starts_with(char::is_lowercase) && split(word).nth(1).is_some();
                if previous.replace(is_long).is_some_and(|was_long| was_long || is_long) {
                    return false;
                } else if is_binding {
                    unbound.retain(|letter| !word.contains(letter));
                }
            }
            kind => (is_binding, previous) = (kind == Kind::Lambda, None),
        }
    }
}
