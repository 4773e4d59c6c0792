//! The Calculus of Constructions as untyped terms.
//!
//! The sorts and `Π` are opaque constants, and `forall (x : A), B` is `Π A (λx. B)`. A function loses
//! its domain: two terms are compared only when they have one type, and so the same domains.

use kn_machine::{Name, Result, Store, Term, View};

const NUMERAL_BINDERS: [&str; 3] = ["N", "s", "z"];

#[derive(Clone, Copy)]
pub struct Encoding {
    pub prop: Term,
    /// `Type`, the type of `Prop`. It has no type itself, so it is part of no other term.
    pub kind: Term,
    pi: Term,
}

/// `forall (hint : domain), codomain`, the codomain under the binder. An arrow has no hint.
#[derive(Clone, Copy)]
pub struct Product {
    pub hint: Name,
    pub domain: Term,
    pub codomain: Term,
}

impl Encoding {
    pub fn new(store: &Store) -> Result<Self> {
        let opaque = |name| store.declare(name).map(|constant| store.constant(constant));
        Ok(Encoding { prop: opaque("Prop")?, kind: opaque("Type")?, pi: opaque("Π")? })
    }

    pub fn product(self, store: &mut Store, product: Product) -> Result<Term> {
        let family = store.lambda(product.hint, product.codomain)?;
        store.apply_all(self.pi, &[product.domain, family])
    }

    /// The parts of `term`, if it is a product as it stands.
    pub fn as_product(self, store: &Store, term: Term) -> Result<Option<Product>> {
        if let View::Apply(operator, family) = store.view(term)?
            && let View::Apply(head, domain) = store.view(operator)?
            && let View::Lambda(hint, codomain) = store.view(family)?
            && head == self.pi
        {
            return Ok(Some(Product { hint, domain, codomain }));
        }
        Ok(None)
    }

    /// `fun N s z => s (… (s z))`, and its type `forall (N : Prop), (N -> N) -> N -> N`.
    pub fn numeral(self, store: &mut Store, count: u32) -> Result<(Term, Term)> {
        let (zero, one, two) = (store.variable(0)?, store.variable(1)?, store.variable(2)?);
        let mut term = (0..count).try_fold(zero, |less, _| store.apply(one, less))?;
        for hint in NUMERAL_BINDERS.into_iter().rev() {
            term = store.name(hint).and_then(|hint| store.lambda(hint, term))?;
        }
        let hint = store.name("N")?;
        let mut arrow = |domain, codomain| {
            self.product(store, Product { hint: Name::ANONYMOUS, domain, codomain })
        };
        let (step, result) = (arrow(zero, one)?, arrow(one, two)?);
        let codomain = arrow(step, result)?;
        Ok((term, self.product(store, Product { hint, domain: self.prop, codomain })?))
    }

    /// The number that `term` is. With the domains gone, only the hints tell 0 from `false`.
    pub fn as_numeral(store: &Store, mut term: Term) -> Result<Option<u64>> {
        for name in NUMERAL_BINDERS {
            match store.view(term)? {
                View::Lambda(hint, body) if store.text(hint)? == name => term = body,
                _ => return Ok(None),
            }
        }
        let mut count = 0;
        while let View::Apply(operator, less) = store.view(term)?
            && store.view(operator)? == View::Variable(1)
        {
            (term, count) = (less, count + 1);
        }
        Ok((store.view(term)? == View::Variable(0)).then_some(count))
    }
}
