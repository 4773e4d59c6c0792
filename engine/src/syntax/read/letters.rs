//! Textbook notation, where each letter is a name: `λfx.f(fx)`.

use unicode_normalization::char::is_combining_mark;

/// The names that a word stands for. A letter keeps the digits, primes and accents after it.
pub(super) fn split(mut word: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let starts_name = |c: char| !(c.is_numeric() || c == '\'' || is_combining_mark(c));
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
