//! Runs each semantics, and turns what it passes through into steps.

use std::ops::ControlFlow;

use kn_machine::{Error, Limits, Machine, Meter, Options, Rule, Store, Term, Transition};

use super::closures::{self, Stepper};
use super::configuration::flatten;
use super::machine::{is_at_redex, rule_name};
use super::notation::Notation;
use super::{State, Step};
use crate::definitions::{RecursiveNames, inline};
use crate::strategy::{Reduction, Strategy};
use crate::syntax::{Mark, OutputFormat, Printer, Result};

/// Whose steps a trace shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Semantics {
    /// The β-steps of a strategy.
    Strategy(Strategy),
    /// The transitions of the KN machine.
    Machine,
    /// Normal order in the calculus of closures, with the ephemeral expansions that KN shortcuts.
    Closures,
}

/// Shows `observe` the term, and then each step. It leaves no terms in the store.
///
/// Redexes are marked in the formats `Lam`, `DeBruijn` and `DeBruijn1`. A format that has no names gets
/// the definitions put in. `observe` may break, which is no error.
pub fn trace(
    store: &mut Store,
    term: Term,
    semantics: Semantics,
    format: OutputFormat,
    limits: &Limits,
    mut observe: impl FnMut(Step) -> ControlFlow<()>,
) -> Result<()> {
    let (meter, printer) = (Meter::new(limits), Printer::new(format));
    let mut tracer = Tracer { meter, format, printer, observe: &mut observe, is_dismissed: false };
    let outcome = store.scope(|store| match semantics {
        Semantics::Strategy(strategy) => tracer.strategy(store, term, strategy),
        Semantics::Machine => tracer.machine(store, term, limits),
        Semantics::Closures => tracer.closures(store, term),
    });
    if tracer.is_dismissed { Ok(()) } else { outcome }
}

struct Tracer<'a> {
    meter: Meter<'a>,
    format: OutputFormat,
    printer: Printer,
    observe: &'a mut dyn FnMut(Step) -> ControlFlow<()>,
    /// Whether the observer has had enough.
    is_dismissed: bool,
}

impl Tracer<'_> {
    fn strategy(&mut self, store: &mut Store, term: Term, strategy: Strategy) -> Result<()> {
        let mut reduction = Reduction::start(strategy, store, term, &mut self.meter)?;
        let is_named = self.format.has_names();
        let names =
            is_named.then(|| RecursiveNames::of(store, term, &mut self.meter)).transpose()?;
        let mut rule = None;
        loop {
            store.scope(|store| {
                let now = reduction.snapshot(store, &mut self.meter)?;
                let (term, mark) = match (&names, now.redex) {
                    (Some(names), Some(redex)) => {
                        let marked = Some(redex).filter(|_| self.format != OutputFormat::Shared);
                        names.restore(store, now.term, marked, &mut self.meter)?
                    }
                    _ => (now.term, None),
                };
                self.show(store, term, mark, rule, None)
            })?;
            if reduction.is_finished() {
                return Ok(());
            }
            (reduction, rule) = (reduction.step(&mut self.meter)?, Some("β"));
        }
    }

    fn machine(&mut self, store: &mut Store, term: Term, limits: &Limits) -> Result<()> {
        let (mut scratch, mut shown) = (Store::with_definitions(store.definitions()), Ok(()));
        let options = Options::default().with_limits(limits.clone());
        let outcome = Machine::new().trace(store, term, &options, |store, transition| {
            shown = self.transition(store, &mut scratch, transition);
            if shown.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        shown?;
        Ok(outcome.map(drop)?)
    }

    fn transition(&mut self, store: &Store, scratch: &mut Store, now: &Transition) -> Result<()> {
        if now.rule() == Rule::Beta {
            self.meter.step()?;
        }
        let state = State {
            closure: Notation::new(now, store).focus()?,
            redex: None,
            stack: Some(Notation::new(now, store).stack()?),
            level: now.level(),
            steps: self.meter.steps(),
        };
        let is_beta = is_at_redex(now, store)?;
        scratch.scope(|scratch| {
            let (term, applied) = flatten(now, store, scratch, &mut self.meter)?;
            let rule = Some(rule_name(now.rule()));
            self.show(
                scratch,
                term,
                applied.filter(|_| is_beta).map(Mark::Redex),
                rule,
                Some(state),
            )
        })
    }

    fn closures(&mut self, store: &mut Store, term: Term) -> Result<()> {
        let mut scratch = Store::with_definitions(store.definitions());
        let (mut stepper, mut rule) = (Stepper::new(term)?, None);
        loop {
            let next = stepper.find(store, &mut self.meter)?;
            let is_beta = next.as_ref().is_some_and(|next| next.rule == closures::Rule::Beta);
            let (closure, mark) = Notation::new(&stepper, store).plugged(is_beta.into())?;
            let redex = next.is_some().then_some(mark);
            let state = State {
                closure,
                redex,
                stack: None,
                level: stepper.level,
                steps: self.meter.steps(),
            };
            scratch.scope(|scratch| {
                let (term, applied) = flatten(&stepper, store, scratch, &mut self.meter)?;
                self.show(
                    scratch,
                    term,
                    applied.filter(|_| is_beta).map(Mark::Redex),
                    rule,
                    Some(state),
                )
            })?;

            let Some(next) = next else { return Ok(()) };
            rule = Some(next.rule.name());
            stepper.take(next, &mut self.meter)?;
        }
    }

    fn show(
        &mut self,
        store: &mut Store,
        mut term: Term,
        mark: Option<Mark>,
        rule: Option<&str>,
        state: Option<State>,
    ) -> Result<()> {
        if !self.format.has_names() {
            term = inline(store, term, &mut self.meter)?;
        }
        let mut text = Vec::new();
        let redex = self.printer.print_marked(store, term, mark, &mut text, &mut self.meter)?;
        let term = str::from_utf8(&text).expect("printers write whole characters");
        if (self.observe)(Step { term, rule, redex, state }).is_break() {
            self.is_dismissed = true;
            return Err(Error::Cancelled.into());
        }
        // An observer may be slow, so the clock is read at every step.
        Ok(self.meter.poll()?)
    }
}
