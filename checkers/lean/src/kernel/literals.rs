//! The types of numbers and strings. A literal has one only if the library's declarations fit it.

use kn_machine::{Result, Term, Value, Values};

use super::levels::{Level, LevelList};
use super::typing::{CHECK, TRUST};
use super::{Kernel, closed};
use crate::library::{Id, Library, ModuleId};
use crate::syntax::{Content, Expr, Ref};

#[derive(Clone, Copy)]
pub(super) struct Naturals {
    pub ty: Id,
    pub zero: Id,
    pub successor: Id,
}

/// The constants by which a string is a list of characters.
#[derive(Clone, Copy)]
struct Strings {
    ty: Term,
    of_list: Term,
    of_number: Term,
    /// These two have their type of elements.
    nil: Term,
    cons: Term,
}

pub(super) struct Literals {
    pub naturals: Option<Naturals>,
    strings: Option<Strings>,
}

impl Literals {
    pub fn new(library: &Library, module: ModuleId) -> Self {
        Literals { naturals: naturals(library, module), strings: None }
    }
}

/// `Nat`, if it is written `inductive Nat | zero : Nat | succ : Nat → Nat`, under any names for those two.
fn naturals(library: &Library, module: ModuleId) -> Option<Naturals> {
    let ty = library.sole(module, "Nat")?;
    let (&[zero, successor], inductive) = (library.constructors(ty)?, library.inductive(ty)?)
    else {
        return None;
    };
    let source = library.source(library[ty].module);
    let is_nat = |at: Ref| matches!(source.expr(at), Ok(Expr::Constant { name, .. }) if library.named_in(ty, name) == Some(ty));
    let is_step = |at| matches!(source.expr(at), Ok(Expr::Product(it)) if is_nat(it.domain) && is_nat(it.body));
    let is_plain = |id: Id| source.list(library[id].declaration.parameters) == Ok(None);
    let is_constructor =
        |id: Id| matches!(library[id].declaration.content, Content::Constructor(_));
    let fits = (inductive.parameters, inductive.indices, inductive.mutual.len()) == (0, 0, 1)
        && [ty, zero, successor].into_iter().all(is_plain)
        && [zero, successor].into_iter().all(is_constructor)
        && is_nat(library[zero].declaration.ty)
        && is_step(library[successor].declaration.ty);
    fits.then_some(Naturals { ty, zero, successor })
}

impl Kernel<'_> {
    pub(super) fn type_of_numbers(&mut self, values: &mut Values) -> Result<Value> {
        let Some(naturals) = self.literals.naturals else {
            return self
                .reject("it has a number, but `Nat` is not the type of zero and successors", &[]);
        };
        self.instance(values, naturals.ty, LevelList::EMPTY)
    }

    pub(super) fn type_of_text(&mut self, values: &mut Values) -> Result<Value> {
        let strings = self.strings(values)?;
        closed(values, strings.ty)
    }

    /// `String.ofList [Char.ofNat _, …]`.
    pub(super) fn spell_out(&mut self, values: &mut Values, text: &str) -> Result<Term> {
        let (strings, store) = (self.strings(values)?, values.store());
        let list = text.chars().try_rfold(strings.nil, |rest, character| {
            let character =
                store.apply(strings.of_number, store.literal(&u64::from(character).into())?)?;
            store.apply_all(strings.cons, &[character, rest])
        })?;
        store.apply(strings.of_list, list)
    }

    /// Checks, once, that whatever is spelt out has the type `String`.
    fn strings(&mut self, values: &mut Values) -> Result<Strings> {
        if let Some(known) = self.literals.strings {
            return Ok(known);
        }
        let lowest = self.levels.list(&[Level::ZERO]);
        let mut named = |name: &str| {
            let levels = if name.starts_with("List") { lowest } else { LevelList::EMPTY };
            let id = self.earlier(name)?;
            self.instance_term(values.store(), id, levels)
        };
        let (ty, of_list, of_number) =
            (named("String")?, named("String.ofList")?, named("Char.ofNat")?);
        let (character, of_elements) =
            (named("Char")?, [named("List")?, named("List.nil")?, named("List.cons")?]);
        let [list, nil, cons] = of_elements.map(|it| values.store().apply(it, character));
        let strings = Strings { ty, of_list, of_number, nil: nil?, cons: cons? };

        let mut locals = vec![("Nat", self.type_of_numbers(values)?)];
        for local in [("String", ty), ("Char", character), ("Chars", list?)] {
            locals.push((local.0, closed(values, local.1)?));
        }
        let types = ["Chars → String", "Nat → Char", "Chars", "Char → Chars → Chars"];
        for (term, text) in [of_list, of_number, strings.nil, strings.cons].into_iter().zip(types) {
            let (value, expected) = (closed(values, term)?, self.state(values, text, &locals)?);
            let found = self.infer::<CHECK>(values, value)?;
            self.level_of::<TRUST>(values, expected)?;
            self.require_equal(
                values,
                [found, expected],
                "it has a string, but strings are not made of characters",
            )?;
        }
        Ok(*self.literals.strings.insert(strings))
    }
}
