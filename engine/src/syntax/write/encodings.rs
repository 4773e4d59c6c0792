//! Takes apart the normal forms that encode data.

use kn_machine::{Store, Term, View};

/// The free name that stands for what `--depth` has cut off.
pub(super) const ELLIPSIS: &str = "…";

#[derive(Clone, Copy)]
pub(super) struct Encodings<'a> {
    pub store: &'a Store,
    /// Whether the normal form is η-reduced.
    pub eta: bool,
}

/// The encodings of lists. No non-empty list is in two of them.
#[derive(Clone, Copy, PartialEq)]
enum ListEncoding {
    /// `\n c. n` and `\n c. c head tail`.
    Scott,
    /// `\c n. c first (c second n)`.
    Church,
    /// `\c. c only`, which η makes of that.
    Reduced,
    /// `\t f. f` and `\p. p head tail`.
    Pairs,
}

/// The elements of what may be a list.
pub(super) struct Elements<'a> {
    terms: Encodings<'a>,
    encoding: ListEncoding,
    /// What has not been taken, if anything.
    rest: Option<Term>,
}

impl Iterator for Elements<'_> {
    type Item = Term;

    fn next(&mut self) -> Option<Term> {
        let (terms, rest) = (self.terms, self.rest?);
        let (head, tail) = match self.encoding {
            ListEncoding::Scott => terms.cell(0, terms.under_two(rest)?)?,
            ListEncoding::Church => terms.cell(1, rest)?,
            ListEncoding::Pairs => terms.pair(rest)?,
            ListEncoding::Reduced => return terms.operand_of(0, terms.under(self.rest.take()?)?),
        };
        self.rest = Some(tail);
        Some(head)
    }
}

impl Elements<'_> {
    /// What follows the elements so far, unless that is the empty list.
    pub fn remainder(&self) -> Option<Term> {
        let (terms, rest) = (self.terms, self.rest?);
        let end =
            if self.encoding == ListEncoding::Church { Some(rest) } else { terms.under_two(rest) };
        let empty = u32::from(self.encoding == ListEncoding::Scott);
        (end.and_then(|end| terms.index(end)) != Some(empty)).then_some(rest)
    }
}

impl<'a> Encodings<'a> {
    pub fn elements(self, term: Term) -> Elements<'a> {
        let reduced =
            self.under(term).filter(|_| self.eta).and_then(|body| self.operand_of(0, body));
        let (encoding, rest) = match self.under_two(term) {
            _ if reduced.is_some() => (ListEncoding::Reduced, term),
            None => (ListEncoding::Pairs, term),
            Some(body) if self.index(body) == Some(1) || self.cell(0, body).is_some() => {
                (ListEncoding::Scott, term)
            }
            Some(body) => (ListEncoding::Church, body),
        };
        Elements { terms: self, encoding, rest: Some(rest) }
    }

    pub fn boolean(self, term: Term) -> Option<bool> {
        self.index(self.under_two(term)?).filter(|&index| index < 2).map(|index| index == 1)
    }

    /// The `a` and `b` of `\k. k a b`.
    pub fn pair(self, term: Term) -> Option<(Term, Term)> {
        self.cell(0, self.under(term)?)
    }

    /// Nothing for `\n s. n`, and the `a` of `\n s. s a`. A Scott numeral is made of these too.
    pub fn option(self, term: Term) -> Option<Option<Term>> {
        let body = self.under_two(term)?;
        if self.index(body) == Some(1) { Some(None) } else { self.operand_of(0, body).map(Some) }
    }

    pub fn is_cut(self, term: Term) -> bool {
        matches!(self.store.view(term), Ok(View::Free(name)) if self.store.text(name) == Ok(ELLIPSIS))
    }

    pub fn index(self, term: Term) -> Option<u32> {
        let Ok(View::Variable(index)) = self.store.view(term) else { return None };
        Some(index)
    }

    pub fn under(self, term: Term) -> Option<Term> {
        let Ok(View::Lambda(_, body)) = self.store.view(term) else { return None };
        Some(body)
    }

    pub fn under_two(self, term: Term) -> Option<Term> {
        self.under(self.under(term)?)
    }

    /// The `a` of `head a`, where `head` is that index.
    pub fn operand_of(self, head: u32, term: Term) -> Option<Term> {
        let Ok(View::Apply(operator, operand)) = self.store.view(term) else { return None };
        (self.index(operator)? == head).then_some(operand)
    }

    /// The `a` and `b` of `head a b`.
    fn cell(self, head: u32, term: Term) -> Option<(Term, Term)> {
        let Ok(View::Apply(operator, second)) = self.store.view(term) else { return None };
        Some((self.operand_of(head, operator)?, second))
    }
}
