//! Steps and answers on standard output: plain, coloured or as JSON.

use std::io::{self, Stdout, Write};
use std::ops::{ControlFlow, Range};

use anstream::AutoStream;
use clap::ColorChoice;
use clap::builder::styling::{AnsiColor, Style};
use knorm::calculus::{Calculus, Failure, FailureKind, Request};
use knorm::kn_machine::{Cancel, Error, Limits};
use knorm::syntax::Scope;
use knorm::trace::{State, Step};
use serde::Serialize;
use serde_json::json;

use crate::options::CalculusName;
use crate::status;

const REDEX: Style = AnsiColor::Red.on_default().bold().underline();
const RULE: Style = AnsiColor::Cyan.on_default();
const NUMBER: Style = Style::new().dimmed();

/// The bytes of an answer that are written between two looks at the switch.
const STRIDE: usize = 1 << 12;

/// Whether a query was answered, unless the output failed.
pub type Outcome = io::Result<Result<(), Failure>>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Look {
    Plain,
    Coloured,
    Json,
}

impl Look {
    pub fn of(choice: ColorChoice) -> Look {
        let is_coloured = match choice {
            ColorChoice::Auto => AutoStream::choice(&io::stdout()) != anstream::ColorChoice::Never,
            choice => choice == ColorChoice::Always,
        };
        if is_coloured { Look::Coloured } else { Look::Plain }
    }
}

pub struct Transcript {
    out: AutoStream<Stdout>,
    look: Look,
    /// The number of the current query, from 0.
    index: Option<u64>,
    /// The width of the column of rules, for steps that show a term.
    rule_width: usize,
}

impl Transcript {
    pub fn new(look: Look, calculus: CalculusName) -> Self {
        let rule_width = if calculus == CalculusName::Pure { 1 } else { 8 };
        Transcript { out: AutoStream::always(io::stdout()), look, index: None, rule_width }
    }

    /// Sets what follows apart from the query before.
    pub fn begin_query(&mut self) -> io::Result<()> {
        let previous = self.index;
        self.index = Some(previous.map_or(0, |index| index + 1));
        if previous.is_some() && self.look != Look::Json { writeln!(self.out) } else { Ok(()) }
    }

    /// Writes the steps of a term. An equation has none, and gets its answer.
    pub fn trace<C: Calculus>(
        &mut self,
        calculus: &mut C,
        scope: &Scope<C::Definition>,
        query: Request,
    ) -> Outcome {
        let (mut count, mut written) = (0, Ok(()));
        let outcome = calculus.trace(scope, query, &mut |step| {
            written = self.step(count, &step);
            count += 1;
            if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        written?;
        match outcome {
            // If this is no equation either, it fails again in the same way.
            Err(failure) if count == 0 && failure.kind() == FailureKind::Syntax => {
                self.answer(calculus, scope, query)
            }
            outcome => Ok(outcome),
        }
    }

    /// Writes the answer alone.
    fn answer<C: Calculus>(
        &mut self,
        calculus: &mut C,
        scope: &Scope<C::Definition>,
        query: Request,
    ) -> Outcome {
        let mut line = Vec::new();
        let outcome =
            status::watch(query.limits, || calculus.answer(scope, query, &mut line, &mut 0));
        if let Err(failure) = outcome {
            return Ok(Err(failure));
        }
        if self.look == Look::Json {
            let result = String::from_utf8_lossy(&line);
            return self
                .json(&json!({"index": self.index, "status": "ok", "result": result}))
                .map(Ok);
        }
        self.line(&line, query.limits)
    }

    /// Writes a line, which a terminal can take minutes over, unless it is cancelled meanwhile.
    pub fn line(&mut self, line: &[u8], limits: &Limits) -> Outcome {
        for piece in line.chunks(STRIDE) {
            self.out.write_all(piece)?;
            if limits.cancel.as_ref().is_some_and(Cancel::is_cancelled) {
                return writeln!(self.out).map(|()| Err(Error::Cancelled.into()));
            }
        }
        writeln!(self.out).map(Ok)
    }

    /// Whether no query has begun.
    pub fn is_empty(&self) -> bool {
        self.index.is_none()
    }

    pub fn failure(&mut self, kind: FailureKind, message: &str) -> io::Result<()> {
        let status = kind.name();
        match self.look {
            Look::Json => {
                self.json(&json!({"index": self.index, "status": status, "message": message}))
            }
            _ => writeln!(self.out, "error: {status}: {message}"),
        }
    }

    fn step(&mut self, number: u64, step: &Step) -> io::Result<()> {
        if self.look == Look::Json {
            return self.json(&Record::new(self.index, number, step));
        }
        let (body, width) = match &step.state {
            None => (self.mark(step.term, &step.redex), self.rule_width),
            Some(State { closure, redex, stack: None, .. }) => {
                (self.mark(closure, redex), "unfold".len())
            }
            Some(State { closure, stack: Some(stack), level, .. }) => {
                let stack: String = stack.iter().flat_map(|entry| [entry, " : "]).collect();
                let focus = step.redex.as_ref().map(|_| 0..closure.len());
                (
                    format!("({}, {stack}ε, {level})", self.mark(closure, &focus)),
                    "application".len(),
                )
            }
        };
        let rule = step.rule.unwrap_or_default();
        match self.look {
            Look::Coloured => {
                writeln!(
                    self.out,
                    "{NUMBER}{number:>3}{NUMBER:#}  {RULE}{rule:width$}{RULE:#}  {body}"
                )
            }
            _ => writeln!(self.out, "{number:>3}  {rule:width$}  {body}"),
        }
    }

    fn mark(&self, text: &str, redex: &Option<Range<usize>>) -> String {
        let Some([before, redex, after]) = split(text, redex) else { return text.into() };
        match self.look {
            Look::Coloured => format!("{before}{REDEX}{redex}{REDEX:#}{after}"),
            _ => format!("{before}{{{redex}}}{after}"),
        }
    }

    fn json(&mut self, record: &impl Serialize) -> io::Result<()> {
        serde_json::to_writer(&mut self.out, record)?;
        writeln!(self.out)
    }
}

/// The text before `redex`, in it and after it.
fn split<'a>(text: &'a str, redex: &Option<Range<usize>>) -> Option<[&'a str; 3]> {
    let Range { start, end } = redex.clone()?;
    Some([text.get(..start)?, text.get(start..end)?, text.get(end..)?])
}

/// `redex` in characters, which is how most readers of JSON index a string.
fn in_characters(text: &str, redex: &Option<Range<usize>>) -> Option<[usize; 2]> {
    let [before, inside, _] = split(text, redex)?.map(|part| part.chars().count());
    Some([before, before + inside])
}

#[derive(Serialize)]
struct Record<'a> {
    index: Option<u64>,
    step: u64,
    rule: Option<&'a str>,
    term: &'a str,
    redex: Option<[usize; 2]>,
    #[serde(flatten)]
    state: Option<StateRecord<'a>>,
}

#[derive(Serialize)]
struct StateRecord<'a> {
    closure: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    closure_redex: Option<[usize; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stack: Option<&'a [String]>,
    level: u32,
    steps: u64,
}

impl<'a> Record<'a> {
    fn new(index: Option<u64>, number: u64, step: &'a Step) -> Self {
        let state = step.state.as_ref().map(|state| StateRecord {
            closure: &state.closure,
            closure_redex: in_characters(&state.closure, &state.redex),
            stack: state.stack.as_deref(),
            level: state.level,
            steps: state.steps,
        });
        let redex = in_characters(step.term, &step.redex);
        Record { index, step: number, rule: step.rule, term: step.term, redex, state }
    }
}
