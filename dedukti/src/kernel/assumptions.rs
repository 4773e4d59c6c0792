//! Equality under the equations that a rule's left side implies.

use hashbrown::{HashMap, HashSet};
use kn_machine::{Name, Result, Term, View};

use super::{Kernel, Terms};

/// It holds for every value of the `depth` indices past the binders of its sides.
#[derive(Clone, Copy)]
pub struct Equation {
    pub depth: u32,
    pub left: Term,
    pub right: Term,
}

#[derive(Default)]
pub struct Assumptions {
    /// For a variable, a number of operands and what it equals wherever it has that many.
    pub solved: HashMap<Name, (usize, Term)>,
    /// In normal form.
    pub unsolved: Vec<Equation>,
    pub contradiction: Option<Equation>,
}

impl Assumptions {
    /// `term` with the solved variables replaced.
    pub fn substitute(&self, terms: &mut Terms, mut term: Term) -> Result<Term> {
        let names: Vec<_> = self.solved.keys().copied().collect();
        // A solution may name variables that were solved after it.
        for _ in &names {
            if !terms.mentions(term, &names)? {
                break;
            }
            term = self.substitute_once(terms, term)?;
        }
        Ok(term)
    }

    fn substitute_once(&self, terms: &mut Terms, root: Term) -> Result<Term> {
        let mut subterms = Vec::new();
        terms.store.fold(root, |term, view, _: &[()]| -> Result<()> {
            subterms.push((term, view));
            Ok(())
        })?;
        // For each subterm its replacement, and the solution that waits for more operands.
        let mut done = HashMap::<Term, (Term, Option<(usize, Term)>)>::new();
        for (term, view) in subterms {
            terms.tick()?;
            let (kept, waiting) = match view {
                View::Free(name) => (term, self.solved.get(&name).copied()),
                View::Lambda(hint, body) => (terms.lambda(hint, done[&body].0)?, None),
                View::Apply(operator, operand) => {
                    let ((operator, waiting), operand) = (done[&operator], done[&operand].0);
                    let waiting =
                        waiting.map(|(n, it)| terms.apply(it, operand).map(|it| (n - 1, it)));
                    (terms.apply(operator, operand)?, waiting.transpose()?)
                }
                _ => (term, None),
            };
            done.insert(
                term,
                if let Some((0, it)) = waiting { (it, None) } else { (kept, waiting) },
            );
        }
        Ok(done[&root].0)
    }
}

impl Kernel<'_> {
    /// Whether the assumptions in force make two terms equal.
    #[inline(never)]
    pub(super) fn is_assumed(&mut self, left: Term, right: Term) -> Result<bool> {
        let Some(assumptions) = self.assumptions.take() else { return Ok(false) };
        let follows = self.follows(&assumptions, left, right);
        self.assumptions = Some(assumptions);
        follows
    }

    fn follows(&mut self, assumptions: &Assumptions, left: Term, right: Term) -> Result<bool> {
        let terms = &mut self.terms;
        let (left, right) =
            (assumptions.substitute(terms, left)?, assumptions.substitute(terms, right)?);
        if self.oracle.are_equal(terms, left, right)? {
            return Ok(true);
        } else if assumptions.unsolved.is_empty() && assumptions.solved.values().all(|it| it.0 == 0)
        {
            return Ok(false);
        }
        let left = self.reduce(assumptions, left, Kernel::normalize)?;
        let right = self.reduce(assumptions, right, Kernel::normalize)?;
        if self.oracle.are_equal(&mut self.terms, left, right)? {
            return Ok(true);
        }
        let (mut pending, mut seen) = (vec![(0, left, right)], HashSet::new());
        while let Some((depth, left, right)) = pending.pop() {
            self.terms.tick()?;
            if left == right
                || !seen.insert((depth, left, right))
                || self.is_among(&assumptions.unsolved, Equation { depth, left, right })?
            {
                continue;
            }
            match (self.terms.store.view(left)?, self.terms.store.view(right)?) {
                (View::Lambda(_, left), View::Lambda(_, right)) => {
                    pending.push((depth + 1, left, right))
                }
                (View::Apply(f, a), View::Apply(g, b)) => {
                    pending.extend([(depth, a, b), (depth, f, g)])
                }
                _ => return Ok(false),
            }
        }
        Ok(true)
    }

    /// Whether `goal` is one of `equations`, either way round, with their outermost binders paired.
    fn is_among(&mut self, equations: &[Equation], goal: Equation) -> Result<bool> {
        for known in equations {
            let depth = known.depth.max(goal.depth);
            let mut sides = |it: &Equation| -> Result<_> {
                Ok((
                    self.terms.shift(it.left, depth - it.depth)?,
                    self.terms.shift(it.right, depth - it.depth)?,
                ))
            };
            let ((a, b), (c, d)) = (sides(known)?, sides(&goal)?);
            let same = |left, right| self.terms.store.alpha_equal(left, right);
            if same(a, c)? && same(b, d)? || same(a, d)? && same(b, c)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Reduction can give a variable the operands that its solution waits for, hence two rounds.
    pub(super) fn reduce(
        &mut self,
        assumptions: &Assumptions,
        term: Term,
        reduce: fn(&mut Self, Term) -> Result<Term>,
    ) -> Result<Term> {
        let term = assumptions.substitute(&mut self.terms, term)?;
        let reduced = reduce(self, term)?;
        let again = assumptions.substitute(&mut self.terms, reduced)?;
        if again == reduced { Ok(reduced) } else { reduce(self, again) }
    }

    pub(super) fn whnf(&mut self, term: Term) -> Result<Term> {
        self.oracle.whnf(&mut self.terms, term)
    }

    pub(super) fn normalize(&mut self, term: Term) -> Result<Term> {
        self.oracle.normalize(&mut self.terms, term)
    }
}
