//! Terms and type errors, for people.

use kn_machine::{Difference, Name, Result, Store, Term, View};

use crate::encoding::{Encoding, Product};

/// Nodes of a term that are shown. This also bounds the printer's recursion.
const SHOWN: usize = 300;

pub struct Explainer<'a> {
    pub store: &'a Store,
    pub encoding: Encoding,
    /// The names of the binders around the terms, outermost first.
    pub context: &'a [&'a str],
}

impl Explainer<'_> {
    pub fn show(&self, term: Term) -> Result<String> {
        let binders = self.context.iter().map(|&name| (name, false)).collect();
        let (store, encoding) = (self.store, self.encoding);
        Ok(Printer { store, encoding, binders, nodes_left: SHOWN }.term(term)?.0)
    }

    /// Shows two types, and the `subterms` that they have where they differ.
    pub fn mismatch(
        &self,
        [expected, found]: [Term; 2],
        place: &Difference,
        subterms: [Term; 2],
    ) -> Result<String> {
        let (expected, found) = (self.show(expected)?, self.show(found)?);
        // A variable that is bound inside the types goes by its de Bruijn index.
        let inner: Vec<_> = (0..place.binders).rev().map(|index| format!("#{index}")).collect();
        let context: Vec<_> =
            self.context.iter().copied().chain(inner.iter().map(String::as_str)).collect();
        let inside = Explainer { context: &context, ..*self };
        let (left, right) = (inside.show(subterms[0])?, inside.show(subterms[1])?);
        let mut text = format!("the types differ\n  expected: {expected}\n  found:    {found}");
        if (&left, &right) != (&expected, &found) {
            let depth = place.depth;
            text +=
                &format!("\n  at depth {depth} of their normal forms: `{left}` is not `{right}`");
        }
        Ok(text)
    }
}

/// How tightly a text holds together, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Binder,
    Application,
    Atom,
}

/// `text`, in parentheses unless it holds together as tightly as `needed`.
fn at_least(needed: Level, (text, level): (String, Level)) -> String {
    if level < needed { format!("({text})") } else { text }
}

struct Printer<'a> {
    store: &'a Store,
    encoding: Encoding,
    /// Each open binder's name, and whether its variable has been printed.
    binders: Vec<(&'a str, bool)>,
    nodes_left: usize,
}

impl<'a> Printer<'a> {
    fn term(&mut self, term: Term) -> Result<(String, Level)> {
        let Some(nodes_left) = self.nodes_left.checked_sub(1) else {
            return Ok(("…".into(), Level::Atom));
        };
        self.nodes_left = nodes_left;
        if let Some(product) = self.encoding.as_product(self.store, term)? {
            return Ok((self.product(product)?, Level::Binder));
        } else if let Some(count) = Encoding::as_numeral(self.store, term)? {
            return Ok((count.to_string(), Level::Atom));
        }
        Ok(match self.store.view(term)? {
            View::Variable(index) => {
                let place = self.binders.len() - 1 - index as usize;
                self.binders[place].1 = true;
                self.name(self.binders[place].0, place + 1)
            }
            View::Constant(constant) => self.name(&self.store.definitions().name(constant)?, 0),
            View::Free(name) => self.name(self.store.text(name)?, 0),
            View::Lambda(hint, body) => {
                let ((name, _), body) = self.under(hint, body)?;
                (format!("fun {name} => {body}"), Level::Binder)
            }
            View::Apply(operator, operand) => {
                let operator = at_least(Level::Application, self.term(operator)?);
                let operand = at_least(Level::Atom, self.term(operand)?);
                (format!("{operator} {operand}"), Level::Application)
            }
        })
    }

    fn product(&mut self, Product { hint, domain, codomain }: Product) -> Result<String> {
        let domain = self.term(domain)?;
        let ((name, is_used), codomain) = self.under(hint, codomain)?;
        let is_cut_off = self.nodes_left == 0;
        Ok(match codomain.strip_prefix("forall ") {
            _ if name.is_empty() || !is_used && !is_cut_off => {
                format!("{} -> {codomain}", at_least(Level::Application, domain))
            }
            Some(rest) => format!("forall ({name} : {}) {rest}", domain.0),
            None => format!("forall ({name} : {}), {codomain}", domain.0),
        })
    }

    fn under(&mut self, hint: Name, body: Term) -> Result<((&'a str, bool), String)> {
        self.binders.push((self.store.text(hint)?, false));
        let (body, _) = self.term(body)?;
        Ok((self.binders.pop().expect("it was just pushed"), body))
    }

    /// `x@2` is the `x` that is hidden by two binders, among those from `first_inner` on.
    fn name(&self, name: &str, first_inner: usize) -> (String, Level) {
        let hiding = self.binders[first_inner..].iter().filter(|binder| binder.0 == name).count();
        (if hiding == 0 { name.into() } else { format!("{name}@{hiding}") }, Level::Atom)
    }
}
