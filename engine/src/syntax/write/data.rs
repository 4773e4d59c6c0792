//! Normal forms as the data that they encode.

use kn_machine::{Store, Term, View};
use num_bigint::BigUint;

use super::Printer;
use super::data_type::{DataType, Part, Type};
use super::encodings::{ELLIPSIS, Encodings};
use super::misfit::{Place, misfit};
use super::output::Output;
use crate::syntax::error::TryPush;
use crate::syntax::{Error, Result};

pub(super) fn write(
    store: &Store,
    term: Term,
    data_type: &DataType,
    out: &mut Output,
) -> Result<()> {
    let terms = Encodings { store, eta: data_type.eta };
    Decoding { terms, out, path: Vec::new(), printer: None }.value(term, data_type.whole())
}

struct Decoding<'a, 'o, 'm> {
    terms: Encodings<'a>,
    out: &'a mut Output<'o, 'm>,
    /// The way from the result to the part at hand.
    path: Vec<Place>,
    printer: Option<Box<Printer>>,
}

/// A number, unless some of it has been cut off.
enum Number {
    Small(u64),
    Large(BigUint),
    Cut,
}

impl Decoding<'_, '_, '_> {
    /// Recurses on the type, which is only so deep.
    fn value(&mut self, term: Term, ty: Type) -> Result<()> {
        self.out.tick(|| 0)?;
        match ty.head() {
            _ if self.terms.is_cut(term) => self.out.put(ELLIPSIS),
            Part::Nat | Part::ScottNat | Part::Binary => match self.number(term, ty.head())? {
                Number::Small(number) => self.out.number(number),
                Number::Large(number) => self.out.put(&number.to_string()),
                Number::Cut => self.out.put(ELLIPSIS),
            },
            Part::Bool => {
                let truth = self.boolean(term)?;
                self.out.put(if truth { "true" } else { "false" })
            }
            Part::Term => self.term(term),
            Part::List => self.list(term, ty.first()),
            Part::String => self.string(term, ty.first().head()),
            Part::Option => self.option(term, ty.first()),
            Part::Pair => {
                let parts = self.terms.pair(term).ok_or_else(|| self.misfit(term, "a pair"))?;
                self.out.put("(")?;
                self.at(Place::First, |this| this.value(parts.0, ty.first()))?;
                self.out.put(", ")?;
                self.at(Place::Second, |this| this.value(parts.1, ty.second()))?;
                self.out.put(")")
            }
        }
    }

    fn at<T>(&mut self, place: Place, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.path.push(place);
        let outcome = work(self);
        self.path.pop();
        outcome
    }

    fn misfit(&self, term: Term, wanted: &str) -> Error {
        misfit(self.terms.store, term, &self.path, wanted)
    }

    fn boolean(&self, term: Term) -> Result<bool> {
        self.terms.boolean(term).ok_or_else(|| self.misfit(term, "a boolean"))
    }

    fn number(&mut self, term: Term, encoding: Part) -> Result<Number> {
        match encoding {
            _ if self.terms.is_cut(term) => Ok(Number::Cut),
            Part::Nat => self.church_numeral(term),
            Part::ScottNat => self.scott_numeral(term),
            _ => self.binary_numeral(term),
        }
    }

    fn church_numeral(&mut self, term: Term) -> Result<Number> {
        let terms = self.terms;
        // `\s. s` is 1 up to η, and `pow 1 0` gives it.
        if terms.under(term).and_then(|body| terms.index(body)) == Some(0) {
            return Ok(Number::Small(1));
        }
        let (mut body, mut count) = (terms.under_two(term), 0);
        while let Some(rest) = body.and_then(|body| terms.operand_of(1, body)) {
            self.out.meter.tick()?;
            (body, count) = (Some(rest), count + 1);
        }
        match body {
            Some(end) if terms.index(end) == Some(0) => Ok(Number::Small(count)),
            Some(end) if terms.is_cut(end) => Ok(Number::Cut),
            _ => Err(self.misfit(term, "a Church numeral")),
        }
    }

    fn scott_numeral(&mut self, term: Term) -> Result<Number> {
        let (mut rest, mut count) = (term, 0);
        loop {
            self.out.meter.tick()?;
            match self.terms.option(rest) {
                Some(Some(less)) => (rest, count) = (less, count + 1),
                Some(None) => return Ok(Number::Small(count)),
                None if self.terms.is_cut(rest) => return Ok(Number::Cut),
                None => return Err(self.misfit(term, "a Scott numeral")),
            }
        }
    }

    fn binary_numeral(&mut self, term: Term) -> Result<Number> {
        let (mut bits, mut has_gap) = (Vec::new(), false);
        let is_whole = self.each_element(term, "a binary numeral", |this, bit| {
            has_gap |= this.terms.is_cut(bit);
            Ok(bits.try_push(u8::from(!has_gap && this.boolean(bit)?))?)
        })?;
        if has_gap || !is_whole {
            return Ok(Number::Cut);
        }
        let number = BigUint::from_radix_le(&bits, 2).unwrap_or_default();
        Ok(u64::try_from(&number).map_or(Number::Large(number), Number::Small))
    }

    /// Visits the elements of a list, and says whether its end is there.
    fn each_element(
        &mut self,
        list: Term,
        wanted: &str,
        mut visit: impl FnMut(&mut Self, Term) -> Result<()>,
    ) -> Result<bool> {
        let (mut elements, mut count) = (self.terms.elements(list), 0);
        for element in &mut elements {
            self.out.meter.tick()?;
            count += 1;
            self.at(Place::Element(count), |this| visit(this, element))?;
        }
        match elements.remainder() {
            None => Ok(true),
            Some(rest) if self.terms.is_cut(rest) => Ok(false),
            Some(_) if count == 0 => Err(self.misfit(list, wanted)),
            Some(rest) => self.at(Place::Rest(count), |this| Err(this.misfit(rest, wanted))),
        }
    }

    fn list(&mut self, list: Term, element_type: Type) -> Result<()> {
        self.out.put("[")?;
        // Where the last element that shows anything ends.
        let start = self.out.bytes.len();
        let mut shown = start;
        let is_whole = self.each_element(list, "a list", |this, element| {
            this.out.put(if this.out.bytes.len() == start { "" } else { ", " })?;
            let before = this.out.bytes.len();
            this.value(element, element_type)?;
            if this.out.bytes[before..] != *ELLIPSIS.as_bytes() {
                shown = this.out.bytes.len();
            }
            Ok(())
        })?;
        if !is_whole {
            self.out.bytes.truncate(shown);
            self.out.put(if shown == start { "" } else { ", " })?;
            self.out.put(ELLIPSIS)?;
        }
        self.out.put("]")
    }

    fn string(&mut self, list: Term, encoding: Part) -> Result<()> {
        self.out.put("\"")?;
        let mut has_gap = false;
        let is_whole = self.each_element(list, "a string", |this, element| {
            let character = match this.number(element, encoding)? {
                Number::Small(number) => u32::try_from(number).ok().and_then(char::from_u32),
                Number::Large(_) => None,
                Number::Cut => {
                    has_gap = true;
                    return Ok(());
                }
            };
            this.out.tick(|| 0)?;
            match character.ok_or_else(|| this.misfit(element, "a code point"))? {
                _ if has_gap => Ok(()),
                '\'' => this.out.put("'"),
                other => other
                    .escape_debug()
                    .try_for_each(|it| this.out.put(it.encode_utf8(&mut [0; 4]))),
            }
        })?;
        self.out.put("\"")?;
        self.out.put(if is_whole && !has_gap { "" } else { ELLIPSIS })
    }

    fn option(&mut self, term: Term, content_type: Type) -> Result<()> {
        let content = self.terms.option(term).ok_or_else(|| self.misfit(term, "an option"))?;
        let Some(content) = content else { return self.out.put("none") };
        let is_compound = match content_type.head() {
            Part::Option => matches!(self.terms.option(content), Some(Some(_))),
            part => part == Part::Term && !content.is_leaf(),
        };
        self.out.put(if is_compound { "some (" } else { "some " })?;
        self.at(Place::Some, |this| this.value(content, content_type))?;
        self.out.put(if is_compound { ")" } else { "" })
    }

    fn term(&mut self, term: Term) -> Result<()> {
        if !self.path.is_empty() && !self.is_closed(term)? {
            return Err(self.misfit(term, "a term of its own, apart from the data around it"));
        }
        let Output { bytes, meter, .. } = self.out;
        self.printer.get_or_insert_default().print(self.terms.store, term, bytes, meter)
    }

    fn is_closed(&mut self, term: Term) -> Result<bool> {
        let binders_needed = |_, view, children: &[u32]| -> Result<u32> {
            self.out.meter.tick()?;
            let most = children.iter().copied().max().unwrap_or(0);
            Ok(match view {
                View::Variable(index) => index + 1,
                View::Lambda(..) => most.saturating_sub(1),
                _ => most,
            })
        };
        Ok(self.terms.store.fold(term, binders_needed)? == 0)
    }
}
