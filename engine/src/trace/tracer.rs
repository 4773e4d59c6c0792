//! Runs each semantics, and turns what it passes through into steps.

use std::ops::ControlFlow;

use kn_machine::{Error, Limits, Machine, Meter, Options, Rule, Store, Term, Transition};

use super::closures::{self, Stepper};
use super::configuration::{Configuration, flatten};
use super::machine::{is_at_redex, rule_name};
use super::notation::Notation;
use super::{State, Step};
use crate::strategy::{Reduction, Strategy};
use crate::syntax::{OutputFormat, Printer, Result};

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
/// Redexes are marked in the formats `Lam` and `DeBruijn`. If `observe` breaks, the trace ends with
/// [`Error::Cancelled`].
pub fn trace(
    store: &mut Store,
    term: Term,
    semantics: Semantics,
    format: OutputFormat,
    limits: &Limits,
    mut observe: impl FnMut(&Step) -> ControlFlow<()>,
) -> Result<()> {
    let (meter, printer) = (Meter::new(limits), Printer::new(format));
    let mut tracer = Tracer { meter, printer, observe: &mut observe };
    store.scope(|store| match semantics {
        Semantics::Strategy(strategy) => tracer.strategy(store, term, strategy),
        Semantics::Machine => tracer.machine(store, term, limits),
        Semantics::Closures => tracer.closures(store, term),
    })
}

struct Tracer<'a> {
    meter: Meter<'a>,
    printer: Printer,
    observe: &'a mut dyn FnMut(&Step) -> ControlFlow<()>,
}

impl Tracer<'_> {
    fn strategy(&mut self, store: &mut Store, term: Term, strategy: Strategy) -> Result<()> {
        let mut reduction = Reduction::start(strategy, store, term, &mut self.meter)?;
        let mut rule = None;
        if reduction.is_finished() {
            // The last term has its definitions unfolded, so it may differ from the first.
            let (first, last) =
                (self.step(store, term, None)?, self.snapshot(store, &mut reduction)?);
            if first != last {
                self.show(&first)?;
                rule = Some("unfold");
            }
        }
        loop {
            let step = self.snapshot(store, &mut reduction)?;
            self.show(&step.with_rule(rule))?;
            if reduction.is_finished() {
                return Ok(());
            }
            (reduction, rule) = (reduction.step(&mut self.meter)?, Some("β"));
        }
    }

    fn snapshot(&mut self, store: &mut Store, reduction: &mut Reduction) -> Result<Step> {
        store.scope(|store| {
            let snapshot = reduction.snapshot(store, &mut self.meter)?;
            self.step(store, snapshot.term, snapshot.redex)
        })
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
        };
        let step = self.flattened(now, is_at_redex(now, store)?, store, scratch)?;
        self.show(&Step { rule: Some(rule_name(now.rule())), state: Some(state), ..step })
    }

    fn closures(&mut self, store: &mut Store, term: Term) -> Result<()> {
        let mut scratch = Store::with_definitions(store.definitions());
        let (mut stepper, mut rule) = (Stepper::new(term)?, None);
        loop {
            let next = stepper.find(store, &mut self.meter)?;
            let is_beta = next.as_ref().is_some_and(|next| next.rule == closures::Rule::Beta);
            let (closure, mark) = Notation::new(&stepper, store).plugged(is_beta.into())?;
            let redex = next.is_some().then_some(mark);
            let state = State { closure, redex, stack: None, level: stepper.level };
            let step = self.flattened(&stepper, is_beta, store, &mut scratch)?;
            self.show(&Step { rule, state: Some(state), ..step })?;

            let Some(next) = next else { return Ok(()) };
            rule = Some(next.rule.name());
            stepper.take(next, &mut self.meter)?;
        }
    }

    /// The term that `configuration` stands for.
    fn flattened(
        &mut self,
        configuration: &impl Configuration,
        is_at_redex: bool,
        store: &Store,
        scratch: &mut Store,
    ) -> Result<Step> {
        scratch.scope(|scratch| {
            let (term, applied) = flatten(configuration, store, scratch, &mut self.meter)?;
            self.step(scratch, term, applied.filter(|_| is_at_redex))
        })
    }

    fn step(&mut self, store: &Store, term: Term, redex: Option<Term>) -> Result<Step> {
        let mut text = Vec::new();
        let redex = self.printer.print_marked(store, term, redex, &mut text, &mut self.meter)?;
        let text = String::from_utf8(text).expect("printers write whole characters");
        Ok(Step::new(text, self.meter.steps()).with_redex(redex))
    }

    fn show(&mut self, step: &Step) -> Result<()> {
        if (self.observe)(step).is_break() {
            return Err(Error::Cancelled.into());
        }
        // An observer may be slow, so the clock is read at every step.
        Ok(self.meter.poll()?)
    }
}
