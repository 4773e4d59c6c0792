//! The untyped λ-calculus, on the machines or by a strategy.

use std::ops::ControlFlow;
use std::sync::{Arc, OnceLock, PoisonError, RwLock};
use std::time::Instant;

use hashbrown::HashSet;
use kn_machine::{Constant, Counted, Limits, Machine, Meter, Options, Store, Term, View};

use super::{Calculus, Failure, FailureKind, Request, remedy};
use crate::definitions::{Folder, inline};
use crate::prelude;
use crate::strategy::Strategy;
use crate::syntax::{
    Dialect, InputFormat, Lexer, Notice, OutputFormat, Parser, Printer, Scope, Statement, quote,
};
use crate::trace::{Semantics, Step, trace};

/// The names that a store may gather before it is emptied, so that memory is flat in the corpus.
const KEPT_NAMES: usize = 1 << 16;

/// More text than a node of a typical result takes.
const BYTES_PER_NODE: usize = 4;

/// The untyped λ-calculus.
///
/// A name whose definition failed is no free variable: every item that uses it fails too.
#[derive(Default)]
pub struct Pure {
    store: Store,
    tools: Tools,
}

/// All but the store, which is lent out one scope at a time.
#[derive(Default)]
struct Tools {
    options: Options<'static>,
    strategy: Option<Strategy>,
    traced: Option<Semantics>,
    output: OutputFormat,
    closed: bool,
    /// It is there if results are folded.
    folder: Option<Box<Folder>>,
    is_translating: bool,
    /// The constants that stand in for failed definitions. While there is none, no lock is taken.
    broken: Arc<OnceLock<RwLock<HashSet<Constant>>>>,
    parser: Option<(InputFormat, Parser)>,
    machine: Machine,
    printer: Printer,
    /// How many names the store held after the first item since it was emptied.
    settled_names: usize,
}

impl Pure {
    /// Normal forms on the default machine, printed as `.lam`.
    pub fn new() -> Self {
        Self::default()
    }

    /// This calculus with the machine's options set. Their limits and profile give way to each request's.
    pub fn with_options(mut self, options: Options<'static>) -> Self {
        self.tools.options = options;
        self
    }

    /// This calculus, reducing terms by `strategy`. A machine still decides the equations.
    pub fn with_strategy(mut self, strategy: Option<Strategy>) -> Self {
        self.tools.strategy = strategy;
        self
    }

    /// This calculus, whose traces follow `semantics` in place of its strategy or normal order.
    pub fn with_traced(mut self, semantics: Option<Semantics>) -> Self {
        self.tools.traced = semantics;
        self
    }

    /// This calculus, printing results in `output`.
    pub fn with_output(mut self, output: OutputFormat) -> Self {
        (self.tools.output, self.tools.printer) = (output, Printer::new(output));
        self
    }

    /// This calculus, in which a free variable is an error or not.
    pub fn with_closed(mut self, closed: bool) -> Self {
        (self.tools.closed, self.tools.parser) = (closed, None);
        self
    }

    /// This calculus, which writes a closed subterm of a result as the latest definition that is written
    /// the same, or not. Only the formats that have names do.
    pub fn with_folding(mut self, folds: bool) -> Self {
        self.tools.folder = folds.then(Box::default);
        self
    }

    /// This calculus, which answers a query with itself, its definitions put in and nothing reduced, or not.
    pub fn with_translation(mut self, translates: bool) -> Self {
        self.tools.is_translating = translates;
        self
    }

    /// Parses `item` and lends it to `work`. Its terms are freed afterwards.
    pub fn inspect<T>(
        &mut self,
        scope: &Scope,
        item: Request,
        work: impl FnOnce(&mut Store, Statement) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        self.read(scope, item, |_, store, statement| work(store, statement))
    }

    #[inline]
    fn read<T>(
        &mut self,
        scope: &Scope,
        item: Request,
        work: impl FnOnce(&mut Tools, &mut Store, Statement) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let Pure { store, tools } = self;
        tools.start_clock(item.limits);
        tools.options.profile = item.profile.cloned();
        let outcome = store.scope(|store| {
            let statement = tools.parse(store, scope, item)?;
            work(tools, store, statement)
        });
        // Definitions bring names of their own, and must not be unfolded anew for every query.
        if tools.settled_names == 0 {
            tools.settled_names = store.name_count();
        } else if store.name_count() > tools.settled_names + KEPT_NAMES {
            store.clear();
            tools.settled_names = 0;
        }
        outcome
    }
}

impl Calculus for Pure {
    type Definition = Constant;

    const DIALECT: &'static Dialect = Dialect::LAM;

    fn fork(&self) -> Self {
        let Tools { options, strategy, traced, output, closed, broken, .. } = &self.tools;
        let is_translating = self.tools.is_translating;
        let tools = Tools { broken: broken.clone(), is_translating, ..Tools::default() };
        Pure { store: Store::with_definitions(self.store.definitions()), tools }
            .with_options(options.clone())
            .with_strategy(*strategy)
            .with_traced(*traced)
            .with_output(*output)
            .with_closed(*closed)
            .with_folding(self.tools.folder.is_some())
    }

    fn define(&mut self, scope: &mut Scope, item: Request) -> Result<(), Failure> {
        let defined = self.read(scope, item, |_, store, statement| match statement {
            Statement::Definition(name, body) => Ok(store.define(store.text(name)?, body)?),
            _ => Err(Failure::misplaced(item.text, "expected a definition")),
        });
        let lexer = Lexer::new(item.text, Self::DIALECT);
        match (&defined, lexer.defined_name().map(|name| lexer.name(name))) {
            (&Ok(constant), Some(name)) => scope.define(&name, constant),
            (Err(_), Some(name)) => {
                let constant = self.store.declare(&name)?;
                let broken = self.tools.broken.get_or_init(RwLock::default);
                broken.write().unwrap_or_else(PoisonError::into_inner).insert(constant);
                scope.define(&name, constant);
            }
            (_, None) => {}
        }
        defined.map(drop)
    }

    #[inline]
    fn answer(
        &mut self,
        scope: &Scope,
        query: Request,
        out: &mut Vec<u8>,
        steps: &mut u64,
    ) -> Result<(), Failure> {
        *steps = 0;
        self.read(scope, query, |tools, store, statement| match statement {
            Statement::Term(term) if tools.is_translating => tools.translate(store, &[term], out),
            Statement::Equation(left, right) if tools.is_translating => {
                tools.translate(store, &[left, right], out)
            }
            Statement::Term(term) => (tools.normalize(store, scope, term, out, steps))
                .map_err(|failure| tools.advise(failure, store, term, *steps)),
            Statement::Equation(left, right) => {
                let verdict = tools.machine.is_convertible(store, left, right, &tools.options);
                *steps = tools.machine.stats().steps;
                let verdict = verdict.map_err(|error| tools.locate(error.into(), store))?;
                out.extend_from_slice(if verdict { b"true" } else { b"false" });
                Ok(())
            }
            _ => Err(refuse_definition(query.text)),
        })
    }

    fn trace(
        &mut self,
        scope: &Scope,
        query: Request,
        show: &mut dyn FnMut(Step) -> ControlFlow<()>,
    ) -> Result<(), Failure> {
        self.read(scope, query, |tools, store, statement| match statement {
            Statement::Term(term) => tools.trace(store, term, show),
            _ => Err(Failure::misplaced(
                query.text,
                "expected a term, and no equation or definition",
            )),
        })
    }

    fn refers_to(&mut self, &user: &Constant, &used: &Constant) -> bool {
        let has_it = |_, view, children: &[bool]| {
            Ok::<_, kn_machine::Error>(view == View::Constant(used) || children.contains(&true))
        };
        let body = self.store.unfold(user).ok().flatten();
        body.is_some_and(|body| self.store.fold(body, has_it) == Ok(true))
    }

    fn take_notice(&mut self) -> Option<Notice> {
        self.tools.parser.as_mut()?.1.take_notice()
    }
}

impl Tools {
    /// Parsing, reducing and printing each make a meter, so they share the time as a deadline.
    #[inline]
    fn start_clock(&mut self, limits: &Limits) {
        let own = &mut self.options.limits;
        own.clone_from(limits);
        if let Some(timeout) = own.timeout.take() {
            own.deadline =
                Instant::now().checked_add(timeout).into_iter().chain(own.deadline).min();
        }
    }

    #[inline]
    fn parse(
        &mut self,
        store: &mut Store,
        scope: &Scope,
        item: Request,
    ) -> Result<Statement, Failure> {
        let parser = match &mut self.parser {
            Some((format, parser)) if *format == item.format => parser,
            other => {
                let parser = Parser::new(item.format).with_closed(self.closed);
                &mut other.insert((item.format, parser.with_prelude(prelude::defines))).1
            }
        };
        let statement =
            parser.parse(store, scope, item.text, &mut Meter::new(&self.options.limits))?;
        if let Some(broken) = self.broken.get() {
            refuse_broken(
                store,
                statement,
                &broken.read().unwrap_or_else(PoisonError::into_inner),
            )?;
        }
        Ok(statement)
    }

    #[inline]
    fn normalize(
        &mut self,
        store: &mut Store,
        scope: &Scope,
        term: Term,
        out: &mut Vec<u8>,
        steps: &mut u64,
    ) -> Result<(), Failure> {
        let mut meter = Meter::new(&self.options.limits);
        let (mut result, mut size) = if let Some(strategy) = self.strategy {
            let result = strategy.reduce(store, term, &mut meter);
            *steps = meter.steps();
            (result?, None)
        } else {
            let result = match self.output.counting() {
                Some(counting) => self.machine.count(store, term, counting, &self.options),
                None => self.machine.normalize(store, term, &self.options).map(Counted::Normal),
            };
            *steps = self.machine.stats().steps;
            match result? {
                Counted::Normal(normal) => (normal, self.machine.stats().size),
                Counted::Number(count) => {
                    out.extend_from_slice(itoa::Buffer::new().format(count).as_bytes());
                    return Ok(());
                }
            }
        };
        if let Some(folder) = &mut self.folder
            && self.output.has_names()
        {
            (result, size) = (folder.fold(store, scope, result, &mut meter)?, None);
        }
        match (&self.output, size) {
            (OutputFormat::Lam | OutputFormat::DeBruijn | OutputFormat::Blc, Some(size)) => {
                // Untouched room costs nothing, whereas growing copies the text. It is only a guess,
                // so a refusal is no error.
                let room =
                    usize::try_from(size).unwrap_or(usize::MAX).saturating_mul(BYTES_PER_NODE);
                let _ = out.try_reserve(room.min(meter.memory_limit()));
                self.printer.print(store, result, out, &mut meter)?;
            }
            _ => self.printer.print(store, result, out, &mut meter)?,
        }
        Ok(())
    }

    /// Writes a term, or the two sides of an equation.
    fn translate(
        &mut self,
        store: &mut Store,
        sides: &[Term],
        out: &mut Vec<u8>,
    ) -> Result<(), Failure> {
        if sides.len() > 1 && !self.output.has_names() {
            return Err(Failure::new(FailureKind::Format, "this notation has no equations"));
        }
        let meter = &mut Meter::new(&self.options.limits);
        for (&side, separator) in sides.iter().zip(["", " == "]) {
            out.extend_from_slice(separator.as_bytes());
            let side = inline(store, side, meter)?;
            self.printer.print(store, side, out, meter)?;
        }
        Ok(())
    }

    /// Adds what the machine was busy with.
    #[cold]
    fn locate(&self, failure: Failure, store: &Store) -> Failure {
        failure.with_busy(self.machine.busy_with(), store.definitions())
    }

    #[cold]
    fn advise(&mut self, failure: Failure, store: &mut Store, term: Term, steps: u64) -> Failure {
        if self.strategy.is_some() {
            return failure;
        }
        let (failure, Tools { machine, options, output, .. }) = (self.locate(failure, store), self);
        failure.with_remedy(|error| {
            remedy::find(machine, store, term, (options, *output), (error, steps))
        })
    }

    fn trace(
        &mut self,
        store: &mut Store,
        term: Term,
        show: &mut dyn FnMut(Step) -> ControlFlow<()>,
    ) -> Result<(), Failure> {
        let strategy = Semantics::Strategy(self.strategy.unwrap_or(Strategy::NORMAL_ORDER));
        let semantics = self.traced.unwrap_or(strategy);
        // The terms on the way to a result are no data yet.
        let is_data = matches!(self.output, OutputFormat::Data(_));
        let format = if is_data { OutputFormat::Lam } else { self.output };
        Ok(trace(store, term, semantics, format, &self.options.limits, show)?)
    }
}

/// The failure of a query whose `text` is a definition.
#[cold]
fn refuse_definition(text: &str) -> Failure {
    let names = text.split(['=', '≡']).next().unwrap_or_default();
    let advice = if names.trim().contains('\n') {
        "a definition starts in column 0, and has its names on one line"
    } else {
        "to define a name for one term, use `let … in`"
    };
    Failure::misplaced(text, &format!("expected a term or an equation; {advice}"))
}

#[cold]
fn refuse_broken(
    store: &Store,
    statement: Statement,
    broken: &HashSet<Constant>,
) -> Result<(), Failure> {
    let check = |term| {
        store.fold(term, |_, view, _: &[()]| match view {
            View::Constant(constant) if broken.contains(&constant) => {
                let name = store.definitions().name(constant)?;
                let message = format!("the definition of {} has an error", quote(&name));
                Err(Failure::new(FailureKind::Syntax, message))
            }
            _ => Ok(()),
        })
    };
    match statement {
        Statement::Definition(_, term) | Statement::Term(term) => check(term),
        Statement::Equation(left, right) => check(left).and_then(|()| check(right)),
    }
}
