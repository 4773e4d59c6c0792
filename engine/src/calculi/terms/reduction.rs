//! Runs a reduction semantics: decompose, contract, and refocus from where the redex was.

use std::borrow::Cow;
use std::ops::ControlFlow;

use super::tree::Holed;
use super::{Budget, Head, Next, Operator, Result, Stack, Tree, malformed, recurse};
use crate::calculus::{Failure, FailureKind};
use crate::syntax::quote;

/// Where a term's next step is.
pub enum Locus {
    /// The term is the redex.
    Here,
    /// In this part, which is at this level.
    Within(usize, u32),
    /// Where it is in another form of the term, which [`Reduction::restate`] gives. That is no step.
    Restate,
    /// Nowhere: the term is a result.
    Done,
    /// Nowhere, and the term replaces its whole context, by the rule of this name.
    Abort(&'static str),
    /// Nowhere, for this reason, although the term is no result.
    Stuck(Cow<'static, str>),
    /// Nowhere: the term is a variable whose value is needed.
    Variable,
}

/// A deterministic strategy for a notion of reduction.
pub trait Reduction {
    type Op: Operator;

    /// One step of decomposition. A choice of part must stand until that part is done or its facts
    /// change. Levels start at 0, and mean what the strategy likes.
    fn locate(&self, term: &Tree<Self::Op>, level: u32) -> Locus;

    /// The name of the rule for `redex`, and the contractum.
    fn contract(
        &self,
        redex: &Tree<Self::Op>,
        budget: &mut Budget,
    ) -> Result<(&'static str, Tree<Self::Op>)>;

    /// The form of `term` that [`Locus::Restate`] asked for.
    fn restate(
        &self,
        _term: &Tree<Self::Op>,
        _level: u32,
        _: &mut Budget,
    ) -> Result<Tree<Self::Op>> {
        Err(malformed())
    }
}

/// Is shown each term of a reduction, with its redex marked, and the rule that led to it.
pub type Observer<'a, O> =
    &'a mut dyn FnMut(&Tree<O>, Option<&str>, &mut Budget) -> Result<ControlFlow<()>>;

/// The first of `parts` that is `wanted`, at `level`.
pub fn first_part<O: Operator>(
    parts: &[Tree<O>],
    level: u32,
    wanted: impl Fn(&Tree<O>) -> bool,
) -> Option<Locus> {
    parts.iter().position(wanted).map(|index| Locus::Within(index, level))
}

/// Reduces `term` until it is a result, or `observer` breaks.
pub fn reduce<R: Reduction>(
    rules: &R,
    term: Tree<R::Op>,
    budget: &mut Budget,
    mut observer: Option<Observer<R::Op>>,
) -> Result<Tree<R::Op>> {
    let mut zipper = Zipper { context: Stack::default(), focus: term, level: 0 };
    let (mut rule, mut cycles) = (None, Cycles { landmark: None, steps: 0, compared_at: 0 });
    loop {
        let locus = zipper.decompose(rules, budget)?;
        if let Some(observer) = &mut observer {
            let focus = zipper.focus.clone();
            let focus = if matches!(locus, Locus::Here) { focus.marked() } else { focus };
            if observer(&zipper.plug(focus, budget)?, rule, budget)?.is_break() {
                return zipper.plug(zipper.focus.clone(), budget);
            }
        }
        match locus {
            Locus::Here => {
                cycles.check(&zipper, budget)?;
                budget.step()?;
                let (name, contractum) = rules.contract(&zipper.focus, budget)?;
                rule = Some(name);
                zipper.replace(contractum, budget)?;
            }
            Locus::Abort(name) if !zipper.context.is_empty() => {
                budget.step()?;
                rule = Some(name);
                zipper.context.truncate(0);
            }
            Locus::Stuck(reason) => return Err(Failure::new(FailureKind::Stuck, reason)),
            Locus::Variable => {
                let message = format!("the variable {} has no value", quote(zipper.variable()));
                return Err(Failure::new(FailureKind::Stuck, message));
            }
            _ => return Ok(zipper.focus),
        }
    }
}

/// What `term` becomes by one contraction, for each subterm that `is_redex`, from the left.
pub fn reducts<R: Reduction>(
    rules: &R,
    term: &Tree<R::Op>,
    budget: &mut Budget,
    is_redex: impl Fn(&Tree<R::Op>) -> bool,
) -> Result<Vec<Tree<R::Op>>> {
    recurse(term, budget, |&term, done: &[Vec<Tree<R::Op>>], budget| {
        if let Some(part) = term.parts().get(done.len()) {
            return Ok(Next::Call(part));
        }
        let mut all = Vec::new();
        if is_redex(term) {
            all.push(rules.contract(term, budget)?.1);
        }
        for (index, reducts) in done.iter().enumerate() {
            all.extend(reducts.iter().map(|reduct| term.with_part(index, reduct.clone())));
        }
        Ok(Next::Return(all))
    })
}

/// A term, seen from one of its subterms.
struct Zipper<O: Operator> {
    context: Stack<Frame<O>>,
    focus: Tree<O>,
    level: u32,
}

/// A node around the focus. It does not hold the part that it had, which reduction may have dropped.
struct Frame<O: Operator> {
    parent: Holed<O>,
    facts: O::Facts,
    level: u32,
}

impl<O: Operator> Zipper<O> {
    fn decompose(&mut self, rules: &impl Reduction<Op = O>, budget: &mut Budget) -> Result<Locus> {
        loop {
            budget.tick()?;
            match rules.locate(&self.focus, self.level) {
                Locus::Within(hole, inner) => {
                    let ((parent, part), facts) = (self.focus.take_part(hole), self.focus.facts());
                    self.context.push(Frame { parent, facts, level: self.level })?;
                    (self.focus, self.level) = (part, inner);
                }
                Locus::Restate => {
                    self.replace(rules.restate(&self.focus, self.level, budget)?, budget)?;
                }
                Locus::Done if !self.context.is_empty() => drop(self.ascend()),
                locus => return Ok(locus),
            }
        }
    }

    /// Puts `term` at the focus, and goes up as far as that could change a choice of redex.
    fn replace(&mut self, term: Tree<O>, budget: &mut Budget) -> Result<()> {
        self.focus = term;
        while self.ascend().is_some_and(|before| before != self.focus.facts()) {
            budget.tick()?;
        }
        Ok(())
    }

    /// Moves to the parent, and returns the facts that it had before.
    fn ascend(&mut self) -> Option<O::Facts> {
        let Frame { parent, facts, level } = self.context.pop()?;
        (self.focus, self.level) = (parent.fill(self.focus.clone()), level);
        Some(facts)
    }

    fn plug(&self, term: Tree<O>, budget: &mut Budget) -> Result<Tree<O>> {
        self.context
            .iter()
            .rev()
            .try_fold(term, |term, frame| budget.tick().map(|()| frame.parent.clone().fill(term)))
    }

    /// The name of the variable in focus.
    fn variable(&self) -> &str {
        let mut binders = self.context.iter().rev().filter_map(|frame| match &frame.parent.head {
            Head::Bind(name) => Some(&**name),
            _ => None,
        });
        match self.focus.head() {
            Head::Free(name) => name,
            Head::Bound(index) => binders.nth(*index as usize).unwrap_or_default(),
            _ => "",
        }
    }
}

/// Brent's test for a reduction that comes back to a term, at a constant amortised cost a step.
struct Cycles<O: Operator> {
    /// The term after the last power of two of steps, and the depth and fingerprint of its redex.
    landmark: Option<(Tree<O>, (usize, u32))>,
    steps: u64,
    compared_at: u64,
}

impl<O: Operator> Cycles<O> {
    /// Reductions shorter than this pay nothing for the test.
    const FIRST_CHECK: u64 = 1024;

    fn check(&mut self, zipper: &Zipper<O>, budget: &mut Budget) -> Result<()> {
        self.steps += 1;
        let redex = (zipper.context.len(), zipper.focus.fingerprint());
        if self.steps >= Self::FIRST_CHECK && self.steps.is_power_of_two() {
            self.landmark = Some((zipper.plug(zipper.focus.clone(), budget)?, redex));
        } else if let Some((term, known)) = &self.landmark
            && *known == redex
            && self.steps - self.compared_at > redex.0 as u64
        {
            self.compared_at = self.steps;
            if *term == zipper.plug(zipper.focus.clone(), budget)? {
                return Err(kn_machine::Error::Diverges.into());
            }
        }
        Ok(())
    }
}
