//! What a variable that a left side has twice says of its two types.
//!
//! Matching ignores the domains of abstractions, so `x : A => x` and `x : B => x` match one variable.
//! Two terms that it finds equal have one type only if they cannot be abstractions, or if their
//! domains are equal anyway and their bodies cannot be.

use kn_machine::{Name, Result, Term, View};

use super::Kernel;
use super::assumptions::{Assumptions, Equation};
use crate::syntax::{Expr, Variable};

/// A later occurrence of a variable.
pub struct Repeat {
    pub variable: Variable,
    pub pattern: Expr,
    /// The types of the first occurrence and of this one.
    pub types: [Term; 2],
    /// The same, under the binders around this one.
    pub equation: Equation,
}

impl Kernel<'_> {
    /// Solves `equations`, with those that `repeats` imply. The others stay in `repeats`.
    pub(super) fn solve_with_repeats(
        &mut self,
        equations: &mut Vec<Equation>,
        repeats: &mut Vec<Repeat>,
        variables: &[Name],
    ) -> Result<Assumptions> {
        loop {
            let (mut assumptions, known) =
                (self.solve(equations.clone(), variables)?, equations.len());
            for repeat in std::mem::take(repeats) {
                match self.implied(&mut assumptions, repeat.equation)? {
                    Some(equation) => equations.push(equation),
                    None => repeats.push(repeat),
                }
            }
            if equations.len() == known {
                return Ok(assumptions);
            }
        }
    }

    /// What is sure to hold of the types of two terms that match one variable.
    fn implied(
        &mut self,
        assumptions: &mut Assumptions,
        Equation { mut depth, mut left, mut right }: Equation,
    ) -> Result<Option<Equation>> {
        loop {
            self.terms.tick()?;
            left = self.reduce(assumptions, left, Kernel::whnf)?;
            right = self.reduce(assumptions, right, Kernel::whnf)?;
            if self.is_never_a_product(left)? || self.is_never_a_product(right)? {
                return Ok(Some(Equation { depth, left, right }));
            }
            match (self.terms.as_product(left), self.terms.as_product(right)) {
                (Some(first), Some(second))
                    if self.follows(assumptions, first.domain, second.domain)? =>
                {
                    (depth, left, right) = (depth + 1, first.codomain, second.codomain);
                }
                _ => return Ok(None),
            }
        }
    }

    /// A head that may have rules does not count: a later one can make a product of it.
    pub(super) fn is_never_a_product(&self, ty: Term) -> Result<bool> {
        let head = self.terms.store.spine(ty)?.0;
        Ok(matches!(self.terms.store.view(head)?, View::Constant(_) | View::Variable(_))
            && self.is_static(head)?)
    }
}
