//! Normal forms as the data that they encode.

use kn_machine::{Store, Term, View};

use super::DataType;
use super::format::Element;
use super::output::Output;
use crate::syntax::{Error, Result};

pub(super) fn write(
    store: &Store,
    term: Term,
    data_type: DataType,
    out: &mut Output,
) -> Result<()> {
    Decoding { store, data_type, out }.value(term, data_type.lists)
}

struct Decoding<'a, 'o, 'm> {
    store: &'a Store,
    data_type: DataType,
    out: &'a mut Output<'o, 'm>,
}

/// The encodings of lists. No non-empty list is in two of them.
#[derive(Clone, Copy, PartialEq)]
enum List {
    /// `\n c. n` and `\n c. c head tail`.
    Scott,
    /// `\c n. c first (c second n)`.
    Church,
    /// `\t f. f` and `\p. p head tail`.
    Pairs,
}

impl Decoding<'_, '_, '_> {
    /// Recurses on the type, which is at most 255 lists deep.
    fn value(&mut self, term: Term, lists: u8) -> Result<()> {
        let (is_valid, wanted) = match self.data_type.element {
            _ if lists > 0 => (self.list(term, lists - 1)?, "a list"),
            Element::Nat => (self.church_numeral(term)?, "a Church numeral"),
            Element::ScottNat => (self.scott_numeral(term)?, "a Scott numeral"),
            Element::Bool => (self.boolean(term)?, "a boolean"),
        };
        if is_valid {
            return Ok(());
        }
        let subject = if lists == self.data_type.lists { "the result" } else { "an element" };
        Err(Error::format(format!("{subject} is not {wanted}")))
    }

    fn boolean(&mut self, term: Term) -> Result<bool> {
        match self.under_two(term).and_then(|body| self.index(body)) {
            Some(1) => self.out.put("true").map(|()| true),
            Some(0) => self.out.put("false").map(|()| true),
            _ => Ok(false),
        }
    }

    fn church_numeral(&mut self, term: Term) -> Result<bool> {
        // `\s. s` is 1 up to η, and `pow 1 0` gives it.
        if self.under(term).and_then(|body| self.index(body)) == Some(0) {
            return self.out.number(1).map(|()| true);
        }
        let Some(mut body) = self.under_two(term) else { return Ok(false) };
        let mut count = 0;
        while let Some(rest) = self.operand_of(1, body) {
            self.out.meter.tick()?;
            (body, count) = (rest, count + 1);
        }
        self.out.number(count)?;
        Ok(self.index(body) == Some(0))
    }

    fn scott_numeral(&mut self, mut term: Term) -> Result<bool> {
        let mut count = 0;
        while let Some(rest) = self.under_two(term).and_then(|body| self.operand_of(0, body)) {
            self.out.meter.tick()?;
            (term, count) = (rest, count + 1);
        }
        self.out.number(count)?;
        Ok(self.under_two(term).and_then(|body| self.index(body)) == Some(1))
    }

    fn list(&mut self, term: Term, inner_lists: u8) -> Result<bool> {
        if let Some(only) = self.reduced_body(term).and_then(|body| self.operand_of(0, body)) {
            self.out.put("[")?;
            self.value(only, inner_lists)?;
            return self.out.put("]").map(|()| true);
        }
        let (encoding, mut rest) = match self.under_two(term) {
            None => (List::Pairs, term),
            Some(body) if self.index(body) == Some(1) || self.cell(0, body).is_some() => {
                (List::Scott, term)
            }
            Some(body) => (List::Church, body),
        };
        let mut separator = "";
        self.out.put("[")?;
        while let Some((head, tail)) = match encoding {
            List::Scott => self.under_two(rest).and_then(|body| self.cell(0, body)),
            List::Church => self.cell(1, rest),
            List::Pairs => self.under(rest).and_then(|body| self.cell(0, body)),
        } {
            self.out.tick(|| 0)?;
            self.out.put(separator)?;
            self.value(head, inner_lists)?;
            (rest, separator) = (tail, ", ");
        }
        self.out.put("]")?;
        let end = if encoding == List::Church { Some(rest) } else { self.under_two(rest) };
        Ok(end.and_then(|end| self.index(end)) == Some(u32::from(encoding == List::Scott)))
    }

    fn index(&self, term: Term) -> Option<u32> {
        let Ok(View::Variable(index)) = self.store.view(term) else { return None };
        Some(index)
    }

    fn under(&self, term: Term) -> Option<Term> {
        let Ok(View::Lambda(_, body)) = self.store.view(term) else { return None };
        Some(body)
    }

    /// η takes the second binder from a Church list of length one.
    fn reduced_body(&self, term: Term) -> Option<Term> {
        self.under(term).filter(|_| self.data_type.eta)
    }

    fn under_two(&self, term: Term) -> Option<Term> {
        self.under(self.under(term)?)
    }

    /// The `a` of `head a`, where `head` is that index.
    fn operand_of(&self, head: u32, term: Term) -> Option<Term> {
        let Ok(View::Apply(operator, operand)) = self.store.view(term) else { return None };
        (self.index(operator)? == head).then_some(operand)
    }

    /// The `a` and `b` of `head a b`.
    fn cell(&self, head: u32, term: Term) -> Option<(Term, Term)> {
        let Ok(View::Apply(operator, second)) = self.store.view(term) else { return None };
        Some((self.operand_of(head, operator)?, second))
    }
}
