//! Passing the binders of a type one by one, without rebuilding the rest of it each time.

use kn_machine::{Result, Term};

use super::{Judged, Kernel, Problem};
use crate::syntax::{Expr, Variable};

/// A type whose outer binders have been passed. The values of their variables, from `base` on in
/// [`Kernel::operands`], are substituted only where a part is needed, and all at once.
///
/// Telescopes nest: each is [finished](Kernel::finish) before the one around it goes on.
#[derive(Clone, Copy)]
pub struct Telescope {
    term: Term,
    base: usize,
}

/// The codomain of a telescope, which waits for its operand.
#[derive(Clone, Copy)]
pub struct Codomain(Telescope);

impl Kernel<'_> {
    #[inline(always)]
    pub(super) fn telescope(&self, ty: Term) -> Telescope {
        Telescope { term: ty, base: self.operands.len() }
    }

    /// The domain and codomain of `ty`. If it is no product, that is a `problem` with the term `at`.
    #[inline(always)]
    pub(super) fn split(
        &mut self,
        ty: Telescope,
        at: Expr,
        problem: fn(Term) -> Problem,
    ) -> Judged<(Term, Codomain)> {
        let product = match self.terms.as_product(ty.term) {
            Some(product) => product,
            None => {
                let mut whole = self.finish(ty)?;
                let mut product = self.conversion.product(&mut self.terms, whole)?;
                if let (None, Some(assumptions)) = (product, &mut self.assumptions) {
                    whole = assumptions.substitute(&mut self.terms, whole)?;
                    product = self.conversion.product(&mut self.terms, whole)?;
                }
                product.map_or_else(|| problem(whole).at(at), Ok)?
            }
        };
        let domain = self.terms.instantiate(product.domain, &self.operands[ty.base..])?;
        Ok((domain, Codomain(Telescope { term: product.codomain, ..ty })))
    }

    /// Most operands are proofs that no type mentions, and those are never erased.
    #[inline(always)]
    pub(super) fn supply(&mut self, Codomain(rest): Codomain, operand: Expr) -> Judged<Telescope> {
        let is_used = self.terms.interner.may_use(rest.term, 0);
        let value = if is_used { self.erase(operand)? } else { self.terms.sorts.kind };
        self.operands.push(value);
        Ok(rest)
    }

    pub(super) fn supply_variable(
        &mut self,
        Codomain(rest): Codomain,
        variable: Variable,
    ) -> Result<Telescope> {
        let name = self.eraser.name(&mut self.terms, variable)?;
        self.operands.push(self.terms.store.free(name)?);
        self.terms.tick().map(|()| rest)
    }

    #[inline(always)]
    pub(super) fn finish(&mut self, ty: Telescope) -> Result<Term> {
        let term = self.terms.instantiate(ty.term, &self.operands[ty.base..])?;
        self.operands.truncate(ty.base);
        Ok(term)
    }
}
