//! What follows from the equations of a left side.
//!
//! Only consequences may be drawn: an equation is taken apart under binders and injective heads, and
//! solved for a variable that stands alone or has distinct bound variables for operands. The rest are
//! kept as they are, and those that cannot hold are dropped.

use hashbrown::{HashMap, HashSet};
use kn_machine::{Name, Result, Term, View};

use super::Kernel;
use super::assumptions::{Assumptions, Equation, Solution};
use crate::syntax::Rigidity;

enum Outcome {
    Parts(Vec<Equation>),
    Solved(Name, Solution),
    Unsolved,
    /// Also a variable against a normal form that holds it, which Dedukti takes for impossible.
    Impossible,
}

/// What reduction and substitution can do to a weak head normal form.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Head {
    Lambda(Term),
    /// A variable of the rule, with its rank.
    Flexible(Name, usize),
    Definable,
    /// A bound variable, or an injective constant.
    Rigid(Term),
}

/// The rule's variables, each with its rank in order of occurrence.
type Unknowns = HashMap<Name, usize>;

impl Kernel<'_> {
    pub(super) fn solve(
        &mut self,
        mut equations: Vec<Equation>,
        variables: &[Name],
    ) -> Result<Assumptions> {
        let unknowns: Unknowns = variables.iter().copied().zip(0..).collect();
        let (mut assumptions, mut stuck) = (Assumptions::default(), Vec::new());
        while let Some(Equation { depth, left, right }) = equations.pop() {
            self.terms.tick()?;
            if left == right {
                continue;
            }
            let left = self.reduce(&mut assumptions, left, Kernel::whnf)?;
            let right = self.reduce(&mut assumptions, right, Kernel::whnf)?;
            let equation = Equation { depth, left, right };
            match self.simplify(equation, &unknowns)? {
                Outcome::Parts(parts) => equations.extend(parts.into_iter().rev()),
                // Each solution lowers an arity, so this ends.
                Outcome::Solved(name, solution) if assumptions.is_better(name, solution) => {
                    if let Some(Solution { arity, term }) = assumptions.assume(name, solution) {
                        stuck.push(self.applied(arity as u32, term, solution.term)?);
                    }
                    equations.splice(..0, stuck.drain(..));
                }
                Outcome::Solved(..) | Outcome::Unsolved => stuck.push(equation),
                Outcome::Impossible => assumptions.contradiction = Some(equation),
            }
        }
        for Equation { depth, left, right } in stuck {
            let left = self.reduce(&mut assumptions, left, Kernel::normalize)?;
            let right = self.reduce(&mut assumptions, right, Kernel::normalize)?;
            assumptions.unsolved.push(Equation { depth, left, right });
        }
        Ok(assumptions)
    }

    fn simplify(&mut self, equation: Equation, unknowns: &Unknowns) -> Result<Outcome> {
        let Equation { depth, left, right } = equation;
        if self.terms.store.alpha_equal(left, right)? {
            return Ok(Outcome::Parts(Vec::new()));
        }
        let (left_head, left_operands) = self.head(left, unknowns)?;
        let (right_head, right_operands) = self.head(right, unknowns)?;
        let under_binder =
            |left, right| Outcome::Parts(vec![Equation { depth: depth + 1, left, right }]);
        let (sorts, is_alone) =
            (self.terms.sorts, [left_operands.is_empty(), right_operands.is_empty()]);
        Ok(match (left_head, right_head, is_alone) {
            _ if [left, right].iter().any(|&it| it == sorts.ty || it == sorts.kind) => {
                Outcome::Impossible
            }
            (Head::Lambda(left), Head::Lambda(right), _) => under_binder(left, right),
            (Head::Lambda(body), ..) if self.settings.eta => {
                under_binder(body, self.expand(right)?)
            }
            (_, Head::Lambda(body), _) if self.settings.eta => {
                under_binder(self.expand(left)?, body)
            }
            (Head::Definable, _, [true, _]) => self.stuck(&[], right, unknowns)?,
            (_, Head::Definable, [_, true]) => self.stuck(&[], left, unknowns)?,
            (Head::Flexible(_, first), Head::Flexible(name, second), [true, true])
                if first < second =>
            {
                Outcome::Solved(name, Solution { arity: 0, term: left })
            }
            (Head::Flexible(name, _), _, [true, _]) => {
                self.assign(name, &[], right, depth, unknowns)?
            }
            (_, Head::Flexible(name, _), [_, true]) => {
                self.assign(name, &[], left, depth, unknowns)?
            }
            (Head::Flexible(name, _), ..) => {
                self.assign(name, &left_operands, right, depth, unknowns)?
            }
            (_, Head::Flexible(name, _), _) => {
                self.assign(name, &right_operands, left, depth, unknowns)?
            }
            (Head::Definable, ..) => self.stuck(&left_operands, right, unknowns)?,
            (_, Head::Definable, _) => self.stuck(&right_operands, left, unknowns)?,
            // Calls of two static heads are never equal, so anything follows from them. Dedukti goes on
            // to their operands, and finds the contradiction in the heads.
            (Head::Rigid(f), Head::Rigid(g), [false, false])
                if left_operands.len() == right_operands.len()
                    && (f == g || self.is_static(f)? && self.is_static(g)?) =>
            {
                let pairs =
                    [(f, g)].into_iter().chain(left_operands.into_iter().zip(right_operands));
                Outcome::Parts(pairs.map(|(left, right)| Equation { depth, left, right }).collect())
            }
            _ => Outcome::Impossible,
        })
    }

    /// Solves `name operands = term`.
    fn assign(
        &mut self,
        name: Name,
        operands: &[Term],
        term: Term,
        depth: u32,
        unknowns: &Unknowns,
    ) -> Result<Outcome> {
        let itself = self.terms.store.free(name)?;
        if operands.is_empty() && self.lasting_leaves(term, unknowns)?.contains(&itself) {
            return Ok(Outcome::Impossible);
        }
        // The bound variables get names, so that the operands can be bound again in their own order.
        let names = (0..depth).map(|_| self.terms.fresh_name()).collect::<Result<Vec<_>>>()?;
        let locals =
            names.iter().map(|&it| self.terms.store.free(it)).collect::<Result<Vec<_>>>()?;
        let mut parameters = Vec::new();
        for &operand in operands {
            let local = match self.terms.store.view(operand)? {
                View::Variable(index) => names.iter().nth_back(index as usize),
                _ => None,
            };
            match local {
                Some(local) if !parameters.contains(local) => parameters.push(*local),
                _ => return self.stuck(operands, term, unknowns),
            }
        }
        for is_normalized in [false, true] {
            let body = if is_normalized { self.normalize(term)? } else { term };
            let body = self.terms.instantiate(body, &locals)?;
            let body = self.terms.bind(body, &parameters)?;
            let solution =
                parameters.iter().try_fold(body, |it, _| self.terms.lambda(Name::ANONYMOUS, it))?;
            if !self.terms.mentions(solution, &[&names[..], &[name]].concat())? {
                return Ok(Outcome::Solved(
                    name,
                    Solution { arity: operands.len(), term: solution },
                ));
            } else if is_normalized
                && operands.is_empty()
                && !self.terms.mentions(solution, &names)?
            {
                return Ok(Outcome::Impossible);
            }
        }
        self.stuck(operands, term, unknowns)
    }

    /// A call with these operands can never equal a term that keeps a bound variable which they lack.
    fn stuck(&mut self, operands: &[Term], term: Term, unknowns: &Unknowns) -> Result<Outcome> {
        for leaf in self.lasting_leaves(term, unknowns)? {
            if let View::Variable(index) = self.terms.store.view(leaf)?
                && !operands.iter().any(|&operand| self.terms.interner.may_use(operand, index))
            {
                return Ok(Outcome::Impossible);
            }
        }
        Ok(Outcome::Unsolved)
    }

    /// The variables from outside `term` that no substitution or reduction can take out of it.
    fn lasting_leaves(&mut self, term: Term, unknowns: &Unknowns) -> Result<Vec<Term>> {
        let (mut leaves, mut pending, mut seen) = (Vec::new(), vec![(term, 0)], HashSet::new());
        while let Some((term, binders)) = pending.pop() {
            self.terms.tick()?;
            if !seen.insert((term, binders)) {
                continue;
            }
            match self.head(term, unknowns)? {
                (Head::Lambda(body), operands) if operands.is_empty() => {
                    pending.push((body, binders + 1))
                }
                (Head::Flexible(name, _), _) => leaves.push(self.terms.store.free(name)?),
                (Head::Rigid(head), operands) => {
                    if let View::Variable(index) = self.terms.store.view(head)?
                        && index >= binders
                    {
                        leaves.push(self.terms.store.variable(index - binders)?);
                    }
                    pending.extend(operands.into_iter().map(|operand| (operand, binders)));
                }
                _ => {}
            }
        }
        Ok(leaves)
    }

    fn head(&self, term: Term, unknowns: &Unknowns) -> Result<(Head, Vec<Term>)> {
        let (head, operands) = self.terms.store.spine(term)?;
        let head = match self.terms.store.view(head)? {
            View::Lambda(_, body) => Head::Lambda(body),
            View::Free(name) => {
                unknowns.get(&name).map_or(Head::Definable, |&rank| Head::Flexible(name, rank))
            }
            View::Constant(it) if self.signature.rigidity(it) == Rigidity::Definable => {
                Head::Definable
            }
            _ => Head::Rigid(head),
        };
        Ok((head, operands))
    }

    /// Whether a rigid head is a bound variable, or a constant of a file that can have no rules.
    pub(super) fn is_static(&self, head: Term) -> Result<bool> {
        Ok(match self.terms.store.view(head)? {
            View::Constant(constant) => {
                head != self.terms.sorts.product
                    && self.signature.rigidity(constant) == Rigidity::Static
            }
            _ => true,
        })
    }

    /// The equation between two closed terms when each is applied to `count` bound variables.
    fn applied(&mut self, count: u32, mut left: Term, mut right: Term) -> Result<Equation> {
        for index in (0..count).rev() {
            let operand = self.terms.store.variable(index)?;
            (left, right) = (self.terms.apply(left, operand)?, self.terms.apply(right, operand)?);
        }
        Ok(Equation { depth: count, left, right })
    }

    /// The body of the η-expansion of `term`.
    fn expand(&mut self, term: Term) -> Result<Term> {
        let operator = self.terms.shift(term, 1)?;
        self.terms.apply(operator, self.terms.store.variable(0)?)
    }
}
