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

/// What a variable equals wherever it has `arity` operands.
#[derive(Clone, Copy)]
pub struct Solution {
    pub arity: usize,
    pub term: Term,
}

/// A term after substitution, and the solution for its head if that waits for more operands.
type Replacement = (Term, Option<Solution>);

#[derive(Default)]
pub struct Assumptions {
    /// A solution may name variables that were solved after it.
    solved: HashMap<Name, Solution>,
    /// The terms that have been substituted in since the last solution.
    replaced: HashMap<Term, Replacement>,
    /// In normal form.
    pub unsolved: Vec<Equation>,
    pub contradiction: Option<Equation>,
}

impl Assumptions {
    /// Whether `solution` applies to more occurrences of `name` than the one it has.
    pub fn is_better(&self, name: Name, solution: Solution) -> bool {
        self.solved.get(&name).is_none_or(|known| solution.arity < known.arity)
    }

    /// Adds a solution, and gives the one that it takes the place of.
    pub fn assume(&mut self, name: Name, solution: Solution) -> Option<Solution> {
        self.replaced = HashMap::new();
        self.solved.insert(name, solution)
    }

    /// `root` with the solved variables replaced, in their solutions too.
    pub fn substitute(&mut self, terms: &mut Terms, root: Term) -> Result<Term> {
        if self.solved.is_empty() {
            return Ok(root);
        }
        let (Assumptions { solved, replaced, .. }, mut pending) = (self, vec![(root, false)]);
        while let Some((term, has_parts)) = pending.pop() {
            terms.tick()?;
            let view = terms.store.view(term)?;
            if has_parts {
                let replacement = rebuild(terms, term, view, solved, replaced)?;
                replaced.insert(term, replacement);
            } else if replaced.try_insert(term, (term, None)).is_ok() {
                // It stands for itself until then, in case a solution leads back to it.
                let parts = match view {
                    View::Free(name) => [solved.get(&name).map(|it| it.term), None],
                    View::Lambda(_, body) => [Some(body), None],
                    View::Apply(operator, operand) => [Some(operator), Some(operand)],
                    View::Variable(_) | View::Constant(_) => continue,
                };
                pending.push((term, true));
                pending.extend(parts.into_iter().flatten().map(|part| (part, false)));
            }
        }
        Ok(replaced[&root].0)
    }
}

/// The replacement of `term`, from those of its parts.
fn rebuild(
    terms: &mut Terms,
    term: Term,
    view: View,
    solved: &HashMap<Name, Solution>,
    replaced: &HashMap<Term, Replacement>,
) -> Result<Replacement> {
    Ok(match view {
        View::Free(name) => match solved.get(&name) {
            Some(&Solution { arity: 0, term }) => replaced[&term],
            known => (term, known.map(|it| Solution { term: replaced[&it.term].0, ..*it })),
        },
        View::Lambda(hint, body) => (terms.lambda(hint, replaced[&body].0)?, None),
        View::Apply(operator, operand) => {
            let ((operator, waiting), operand) = (replaced[&operator], replaced[&operand].0);
            match waiting {
                None => (terms.apply(operator, operand)?, None),
                Some(Solution { arity: 1, term }) => (terms.apply(term, operand)?, None),
                Some(Solution { arity, term }) => {
                    let rest = Solution { arity: arity - 1, term: terms.apply(term, operand)? };
                    (terms.apply(operator, operand)?, Some(rest))
                }
            }
        }
        View::Variable(_) | View::Constant(_) => (term, None),
    })
}

impl Kernel<'_> {
    /// Whether the assumptions in force make two terms equal.
    #[inline(never)]
    pub(super) fn is_assumed(&mut self, left: Term, right: Term) -> Result<bool> {
        let Some(mut assumptions) = self.assumptions.take() else { return Ok(false) };
        let follows = self.follows(&mut assumptions, left, right);
        self.assumptions = Some(assumptions);
        follows
    }

    pub(super) fn follows(
        &mut self,
        assumptions: &mut Assumptions,
        left: Term,
        right: Term,
    ) -> Result<bool> {
        let terms = &mut self.terms;
        let (left, right) =
            (assumptions.substitute(terms, left)?, assumptions.substitute(terms, right)?);
        if self.conversion.are_equal(terms, left, right)? {
            return Ok(true);
        } else if assumptions.unsolved.is_empty()
            && assumptions.solved.values().all(|it| it.arity == 0)
        {
            return Ok(false);
        }
        let left = self.reduce(assumptions, left, Kernel::normalize)?;
        let right = self.reduce(assumptions, right, Kernel::normalize)?;
        if self.conversion.are_equal(&mut self.terms, left, right)? {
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
        assumptions: &mut Assumptions,
        term: Term,
        reduce: fn(&mut Self, Term) -> Result<Term>,
    ) -> Result<Term> {
        let term = assumptions.substitute(&mut self.terms, term)?;
        let reduced = reduce(self, term)?;
        let again = assumptions.substitute(&mut self.terms, reduced)?;
        if again == reduced { Ok(reduced) } else { reduce(self, again) }
    }

    pub(super) fn whnf(&mut self, term: Term) -> Result<Term> {
        self.conversion.whnf(&mut self.terms, term)
    }

    pub(super) fn normalize(&mut self, term: Term) -> Result<Term> {
        self.conversion.normalize(&mut self.terms, term)
    }
}
