//! Types as terms of the machine. Each is built once, so equal ids mean equal terms.
//!
//! A variable of the context is a free name, and de Bruijn indices never pass their binders, so a
//! term means the same at any depth.

use kn_machine::{Constant, Error, Interner, Limits, Meter, Name, Result, Store, Term, View};

use super::{Hints, Sorts};

/// The nodes to make room for at once, for each term of the text. Most pieces of real libraries need more.
const NODES_PER_TERM: usize = 3;

pub struct Terms<'a> {
    pub store: Store,
    pub interner: Interner,
    pub sorts: Sorts,
    pub meter: Meter<'a>,
    limits: &'a Limits,
    hints: Hints,
    names: usize,
}

/// `x : domain -> codomain`, where `x` is index 0 of the codomain.
#[derive(Clone, Copy)]
pub struct Product {
    pub domain: Term,
    pub hint: Name,
    pub codomain: Term,
}

impl<'a> Terms<'a> {
    /// `size` is the number of terms in the text.
    pub fn new(store: Store, sorts: Sorts, limits: &'a Limits, hints: Hints, size: usize) -> Self {
        Terms {
            store,
            interner: Interner::with_capacity(NODES_PER_TERM * size),
            sorts,
            meter: Meter::new(limits),
            limits,
            hints,
            names: 0,
        }
    }

    pub fn begin(&mut self) {
        self.meter = Meter::new(self.limits);
    }

    /// Enforces the limits on time and memory. Every loop calls it.
    #[inline(always)]
    pub fn tick(&mut self) -> Result<()> {
        self.meter.check_memory(self.interner.bytes())?;
        self.meter.tick()
    }

    pub fn hint(&mut self, text: &str) -> Result<Name> {
        if self.hints == Hints::Kept { self.store.name(text) } else { Ok(Name::ANONYMOUS) }
    }

    /// A name that no other term has. No file can spell it.
    pub fn fresh_name(&mut self) -> Result<Name> {
        self.names += 1;
        self.store.name(&format!("#{}", self.names))
    }

    pub fn type_of(&mut self, constant: Constant) -> Result<Term> {
        let ty = self.store.type_of(constant)?.ok_or(Error::InvalidId)?;
        self.intern(ty)
    }

    #[inline]
    pub fn intern(&mut self, term: Term) -> Result<Term> {
        self.interner.intern(&mut self.store, term)
    }

    #[inline]
    pub fn apply(&mut self, operator: Term, operand: Term) -> Result<Term> {
        self.interner.apply(&mut self.store, operator, operand)
    }

    #[inline]
    pub fn lambda(&mut self, hint: Name, body: Term) -> Result<Term> {
        self.interner.lambda(&mut self.store, hint, body)
    }

    pub fn product(&mut self, Product { domain, hint, codomain }: Product) -> Result<Term> {
        let (head, family) =
            (self.apply(self.sorts.product, domain)?, self.lambda(hint, codomain)?);
        self.apply(head, family)
    }

    /// The parts of `term`, if it is a product as it stands.
    #[inline]
    pub fn as_product(&self, term: Term) -> Option<Product> {
        let Ok(View::Apply(head, family)) = self.store.view(term) else { return None };
        match (self.store.view(head), self.store.view(family)) {
            (Ok(View::Apply(product, domain)), Ok(View::Lambda(hint, codomain)))
                if product == self.sorts.product =>
            {
                Some(Product { domain, hint, codomain })
            }
            _ => None,
        }
    }

    #[inline]
    pub fn instantiate(&mut self, body: Term, operands: &[Term]) -> Result<Term> {
        self.interner.instantiate(&mut self.store, body, operands, &mut self.meter)
    }

    pub fn bind(&mut self, term: Term, names: &[Name]) -> Result<Term> {
        self.interner.bind(&mut self.store, term, names, &mut self.meter)
    }

    /// Whether the closed `term` has one of `names` free.
    pub fn mentions(&mut self, term: Term, names: &[Name]) -> Result<bool> {
        Ok(self.bind(term, names)? != term)
    }

    pub fn shift(&mut self, term: Term, by: u32) -> Result<Term> {
        let shifted = self.store.shift(term, by)?;
        self.intern(shifted)
    }
}
