//! Definitions, queries, equations and traces, for any of the calculi.

use std::ops::ControlFlow;

use super::notation::{Definition, Grammar, Item, parse, print, resolve};
use super::terms::{Budget, Observer, Result, Tree};
use crate::calculus::{Calculus, Failure, Request};
use crate::syntax::{Dialect, InputFormat, Lexer, Scope, quote};
use crate::trace::Step;

/// A calculus, with a choice of what to do to its terms.
pub trait Semantics: Clone + Send {
    type Op: Grammar;

    /// Checks a term, or both sides of an equation, and makes them ready to run.
    fn check(&self, _terms: &mut [Tree<Self::Op>], _text: &str, _: &mut Budget) -> Result<()> {
        Ok(())
    }

    /// Checks the value of a definition, and gives what its uses are replaced by.
    fn define(&self, value: Tree<Self::Op>, _text: &str, _: &mut Budget) -> Result<Tree<Self::Op>> {
        Ok(value)
    }

    fn run(
        &self,
        term: Tree<Self::Op>,
        budget: &mut Budget,
        observer: Option<Observer<Self::Op>>,
    ) -> Result<Tree<Self::Op>>;

    /// Whether the sides of an equation are the same as they stand, before they are checked.
    fn is_identical(&self, [left, right]: &[Tree<Self::Op>; 2], _: &mut Budget) -> Result<bool> {
        Ok(left == right)
    }

    /// The one tree that stands for all that an equation does not tell from `term`.
    fn canonical(&self, term: Tree<Self::Op>, _: &mut Budget) -> Result<Tree<Self::Op>> {
        Ok(term)
    }

    /// The tree to print for `term`.
    fn present(&self, term: &Tree<Self::Op>, _: &mut Budget) -> Result<Tree<Self::Op>> {
        Ok(term.clone())
    }
}

/// Reads, runs and prints the terms of one calculus, under the strategy `S`.
#[derive(Clone, Debug, Default)]
pub struct Interpreter<S> {
    semantics: S,
    closed: bool,
}

impl<S: Semantics> Interpreter<S> {
    /// An interpreter that runs terms by `strategy`.
    pub fn new(strategy: S) -> Self {
        Interpreter { semantics: strategy, closed: false }
    }

    /// This interpreter, in which a free variable is an error or not.
    pub fn with_closed(self, closed: bool) -> Self {
        Interpreter { closed, ..self }
    }

    /// Reads and checks a term, which may use the definitions of `scope`.
    pub fn parse(
        &self,
        scope: &Scope<Definition<S::Op>>,
        text: &str,
        budget: &mut Budget,
    ) -> Result<Tree<S::Op>> {
        let Item::Term(term) = parse(text, budget)? else {
            return Err(Failure::misplaced(text, "expected a term"));
        };
        self.prepare(term, scope, text, budget)
    }

    /// The result of a term that [`parse`](Self::parse) gave.
    pub fn run(&self, term: Tree<S::Op>, budget: &mut Budget) -> Result<Tree<S::Op>> {
        self.semantics.run(term, budget, None)
    }

    /// One line of text that reads back as `term`.
    pub fn print(&self, term: &Tree<S::Op>, budget: &mut Budget) -> Result<String> {
        let mut text = Vec::new();
        print(&self.semantics.present(term, budget)?, &mut text, budget)?;
        Ok(String::from_utf8_lossy(&text).into_owned())
    }

    fn resolve<const N: usize>(
        &self,
        mut terms: [Tree<S::Op>; N],
        scope: &Scope<Definition<S::Op>>,
        budget: &mut Budget,
    ) -> Result<[Tree<S::Op>; N]> {
        for term in &mut terms {
            *term = resolve(term, scope, self.closed, budget)?;
        }
        Ok(terms)
    }

    fn prepare(
        &self,
        term: Tree<S::Op>,
        scope: &Scope<Definition<S::Op>>,
        text: &str,
        budget: &mut Budget,
    ) -> Result<Tree<S::Op>> {
        let mut terms = self.resolve([term], scope, budget)?;
        self.semantics.check(&mut terms, text, budget)?;
        let [term] = terms;
        Ok(term)
    }

    fn value(&self, scope: &Scope<Definition<S::Op>>, item: Request) -> Result<Tree<S::Op>> {
        let budget = &mut Budget::new(item.limits);
        let Item::Definition(value) = read(item, budget)? else {
            return Err(Failure::misplaced(item.text, "expected a definition"));
        };
        self.semantics.define(resolve(&value, scope, self.closed, budget)?, item.text, budget)
    }

    fn reply(
        &self,
        scope: &Scope<Definition<S::Op>>,
        query: Request,
        out: &mut Vec<u8>,
        budget: &mut Budget,
    ) -> Result<()> {
        match read(query, budget)? {
            Item::Term(term) => {
                let term = self.prepare(term, scope, query.text, budget)?;
                let result = self.run(term, budget)?;
                print(&self.semantics.present(&result, budget)?, out, budget)?;
            }
            Item::Equation(sides) => {
                let mut sides = self.resolve(sides, scope, budget)?;
                // Checking may add what depends on a side's place in the text.
                let is_identical = self.semantics.is_identical(&sides, budget)?;
                self.semantics.check(&mut sides, query.text, budget)?;
                let [left, right] = sides;
                let mut result = |side| self.semantics.canonical(self.run(side, budget)?, budget);
                let holds = is_identical || result(left)? == result(right)?;
                out.extend_from_slice(if holds { b"true" } else { b"false" });
            }
            Item::Definition(_) => {
                let message = "expected a term or an equation; use `let` to define";
                return Err(Failure::misplaced(query.text, message));
            }
        }
        Ok(())
    }
}

impl<S: Semantics> Calculus for Interpreter<S> {
    type Definition = Definition<S::Op>;

    const DIALECT: &'static Dialect = S::Op::DIALECT;

    fn fork(&self) -> Self {
        self.clone()
    }

    fn define(&mut self, scope: &mut Scope<Self::Definition>, item: Request) -> Result<()> {
        let value = self.value(scope, item);
        let lexer = Lexer::new(item.text, Self::DIALECT);
        if let Some(name) = lexer.defined_name() {
            scope.define(&lexer.name(name), Definition(value.as_ref().ok().cloned()));
        }
        value.map(drop)
    }

    fn answer(
        &mut self,
        scope: &Scope<Self::Definition>,
        query: Request,
        out: &mut Vec<u8>,
        steps: &mut u64,
    ) -> Result<()> {
        let mut budget = Budget::new(query.limits);
        let outcome = self.reply(scope, query, out, &mut budget);
        *steps = budget.steps();
        outcome
    }

    fn trace(
        &mut self,
        scope: &Scope<Self::Definition>,
        query: Request,
        show: &mut dyn FnMut(Step) -> ControlFlow<()>,
    ) -> Result<()> {
        let budget = &mut Budget::new(query.limits);
        let Item::Term(term) = read(query, budget)? else {
            return Err(Failure::misplaced(
                query.text,
                "expected a term, and no equation or definition",
            ));
        };
        let term = self.prepare(term, scope, query.text, budget)?;
        let mut observer = |term: &Tree<S::Op>, rule: Option<&str>, budget: &mut Budget| {
            budget.poll()?;
            let mut text = Vec::new();
            let redex = print(&self.semantics.present(term, budget)?, &mut text, budget)?;
            Ok(show(Step { redex, ..Step::new(&String::from_utf8_lossy(&text), rule) }))
        };
        self.semantics.run(term, budget, Some(&mut observer)).map(drop)
    }
}

/// Runs a strategy that is one translation, named `rule`, and no sequence of steps.
pub(super) fn translate<O: Grammar>(
    rule: &str,
    term: Tree<O>,
    budget: &mut Budget,
    mut observer: Option<Observer<O>>,
    translation: impl FnOnce(&Tree<O>, &mut Budget) -> Result<Tree<O>>,
) -> Result<Tree<O>> {
    if let Some(observer) = &mut observer
        && observer(&term, None, budget)?.is_break()
    {
        return Ok(term);
    }
    let result = translation(&term, budget)?;
    observer.map(|observer| observer(&result, Some(rule), budget)).transpose()?;
    Ok(result)
}

/// A name that is none of a calculus's strategies.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{name} is no strategy of this calculus, which has {known}")]
pub struct UnknownStrategy {
    name: String,
    known: String,
}

/// The strategy that `table` has under `name`.
pub(super) fn strategy_named<S>(
    name: &str,
    table: impl Iterator<Item = (&'static str, S)>,
) -> std::result::Result<S, UnknownStrategy> {
    let mut known = Vec::new();
    for (candidate, strategy) in table {
        if candidate.eq_ignore_ascii_case(name) {
            return Ok(strategy);
        }
        known.push(candidate);
    }
    Err(UnknownStrategy { name: quote(name), known: known.join(", ") })
}

fn read<O: Grammar>(item: Request, budget: &mut Budget) -> Result<Item<O>> {
    if item.format != InputFormat::Lam {
        return Err(Failure::misplaced(item.text, "only the pure calculus has this input format"));
    }
    parse(item.text, budget)
}
