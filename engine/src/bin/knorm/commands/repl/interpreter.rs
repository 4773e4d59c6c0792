//! Carries out entries, one after another.

use std::collections::BTreeSet;
use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;
use std::time::Instant;

use knorm::batch::{Items, Source};
use knorm::calculus::{Calculus, Failure, FailureKind, Request};
use knorm::kn_machine::{Limits, Profile};
use knorm::syntax::{InputFormat, ItemKind, Scope, escape};

use super::command::{self, Command, HELP};
use super::loading::Provenance;
use super::long::LongResult;
use super::prompt::Entry;
use super::session::Session;
use super::settings::Settings;
use crate::calculi::{Job, strategy_names};
use crate::commands::profile::say_profile;
use crate::commands::stats::say_query_cost;
use crate::commands::trace::Outcome;
use crate::console::{
    rehearse, say, say_activity, say_layout_notices, say_notices, shows_both_streams,
};
use crate::files::{Input, Origin};
use crate::status;

/// What messages call the text that is typed.
const TYPED: &str = "<repl>";

impl Session {
    pub fn run(mut self) -> io::Result<ExitCode> {
        self.prompt.completion().strategies = strategy_names(self.settings.calculus);
        if self.prompt.is_terminal {
            say(concat!("knorm ", env!("CARGO_PKG_VERSION"), ". Type :help for help.\n"));
        }
        while !self.has_ended {
            self.settings.clone().dispatch(&mut self)?;
        }
        Ok(u8::from(self.has_failed && !self.prompt.is_terminal).into())
    }

    fn announce_changes(&self, old: &Settings) {
        let switches = |it: &Settings| [it.is_tracing, it.reports.stats, it.reports.profile];
        let changes = switches(old).into_iter().zip(switches(&self.settings));
        for ((was_on, is_on), subject) in
            changes.zip(["tracing is", "statistics are", "profiling is"])
        {
            if self.prompt.is_terminal && is_on != was_on {
                say(&format!("{subject} {}\n", if is_on { "on" } else { "off" }));
            }
        }
        // One mostly thinks of asking after a query has been slow.
        if self.settings.reports.stats && !old.reports.stats {
            self.last_cost.into_iter().for_each(say_query_cost);
        }
    }
}

/// Runs until the input ends or the settings change.
impl Job for &mut Session {
    fn run<C: Calculus>(self, mut calculus: C) -> io::Result<ExitCode> {
        let mut scope = Scope::new();
        for (text, format) in &self.definitions {
            let definition = Request::new(text, &Limits::NONE).with_format(*format);
            calculus.define(&mut scope, definition).map_err(io::Error::other)?;
        }
        // These were given the first time.
        while calculus.take_notice().is_some() {}
        scope.take_notices();

        let mut interpreter = Interpreter { session: self, calculus, scope };
        for library in std::mem::take(&mut interpreter.session.libraries) {
            interpreter.load(library)?;
        }
        while interpreter.take_entry()? {}
        Ok(ExitCode::SUCCESS)
    }
}

/// A session with its calculus set up.
pub struct Interpreter<'a, C: Calculus> {
    pub session: &'a mut Session,
    pub calculus: C,
    pub scope: Scope<C::Definition>,
}

impl<C: Calculus> Interpreter<'_, C> {
    /// Reads an entry and carries it out. Says whether this calculus is to take the next.
    fn take_entry(&mut self) -> io::Result<bool> {
        say_notices(&mut self.calculus);
        for notice in self.scope.take_notices() {
            say(&format!("note: {notice}\n"));
        }
        if self.session.prompt.is_terminal {
            self.session.prompt.completion().names = self.names();
        }
        let entry = self.session.prompt.read(C::DIALECT)?;
        self.session.cancel.reset();
        match entry {
            Some(Entry::Items(text)) => self.enter(&text, self.session.settings.is_tracing)?,
            Some(Entry::Command(line)) => match Command::parse(&line, &self.session.settings) {
                Ok(command) => return self.obey(command),
                Err(error) => self.session.complain(error),
            },
            None => return self.obey(Command::Quit),
        }
        Ok(true)
    }

    fn obey(&mut self, command: Command) -> io::Result<bool> {
        let session = &mut *self.session;
        match command {
            Command::Help => writeln!(io::stdout(), "{HELP}")?,
            Command::Names => {
                writeln!(io::stdout(), "{}", Vec::from_iter(self.names()).join(" "))?;
            }
            Command::Strategy => {
                let current = session.settings.evaluation.strategy.as_deref().unwrap_or("default");
                writeln!(io::stdout(), "{current}")?;
            }
            Command::Whole(path) => match (&session.long_result, path) {
                (None, _) => session.complain("the last result was not cut"),
                (Some(result), None) => drop(session.transcript.line(&result.0, &session.limits)?),
                (Some(result), Some(path)) => {
                    result.save(&path).unwrap_or_else(|error| session.complain(error));
                }
            },
            Command::Trace(term) => self.enter(term, true)?,
            Command::Report(query, reports) => {
                let usual = std::mem::replace(&mut session.settings.reports, reports);
                self.enter(query, false)?;
                self.session.settings.reports = usual;
            }
            Command::Load(path) => self.load_file(path),
            Command::Reload => self.reload(),
            Command::Show(name) => self.show(name)?,
            Command::Limit(name, "") => {
                writeln!(io::stdout(), "{}", session.limit_options.get(name))?
            }
            Command::Limit(name, text) => session.set_limit(name, text),
            Command::Change(new) => {
                let old = std::mem::replace(&mut session.settings, *new);
                session.announce_changes(&old);
                return Ok(false);
            }
            Command::Quit => {
                session.has_ended = true;
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Enters typed definitions and answers typed queries.
    fn enter(&mut self, text: &str, is_traced: bool) -> io::Result<()> {
        if let Some(name) =
            command::meant_by(text).filter(|_| self.scope.get(text.trim()).is_none())
        {
            say(&format!("note: a command starts with a colon: {name}\n"));
            if self.session.prompt.is_terminal {
                return Ok(());
            }
        }
        let mut input = Input::open(Origin::Text(text.into()))?;
        input.name = TYPED.into();
        let (first, mut rejected) = (self.session.definitions.len(), Vec::new());
        let (origin, name, format) = (input.origin.clone(), input.name.clone(), input.format);
        let is_whole = self.take_items(input, is_traced, &mut rejected)?;
        let Session { definitions, history, .. } = &mut *self.session;
        if definitions.len() > first {
            history.push(match is_whole {
                true => Provenance::Readable { origin, name, format, rejected },
                false => Provenance::Kept(definitions[first..].into()),
            });
            // A name that is typed anew is meant to leave its earlier users alone, but an import is not.
            if definitions[first..].iter().any(|definition| !text.contains(&definition.0)) {
                self.note_stale(first);
            }
        }
        Ok(())
    }

    /// Says whether the entry was read to its end. `rejected` gets the definitions that failed.
    fn take_items(
        &mut self,
        input: Input,
        is_traced: bool,
        rejected: &mut Vec<String>,
    ) -> io::Result<bool> {
        let mut items = Items::new(input.into_source(), C::DIALECT);
        loop {
            let run = items.next_run().map_err(|error| self.session.complain(error));
            say_layout_notices(&mut items);
            let Ok(Some((text, run))) = run else { return Ok(run.is_ok()) };
            for item in run {
                let text = &text[item.range];
                let profile = self.session.settings.reports.profile.then(Profile::new);
                let outcome = match item.kind {
                    ItemKind::Query if is_traced => {
                        let Interpreter { session, calculus, scope } = self;
                        let request = Request::new(text, &session.limits);
                        session.transcript.trace(calculus, scope, request)?
                    }
                    ItemKind::Query => self.answer(text, profile.as_ref())?,
                    ItemKind::Definition => {
                        self.define(text).inspect_err(|_| rejected.push(text.into()))
                    }
                };
                let goes_on = self.report(outcome, (items.source(), text, item.line))?;
                if item.kind == ItemKind::Query && !is_traced {
                    let Session { last_cost, settings, .. } = &*self.session;
                    last_cost
                        .filter(|_| settings.reports.stats)
                        .into_iter()
                        .for_each(say_query_cost);
                    profile.iter().for_each(say_profile);
                }
                if !goes_on {
                    return Ok(false);
                }
            }
        }
    }

    fn define(&mut self, text: &str) -> Result<(), Failure> {
        // A slip of the finger must not cost the name its earlier meaning.
        let mut trial = self.scope.clone();
        self.calculus.define(&mut trial, Request::new(text, &self.session.limits))?;
        self.scope = trial;
        self.session.definitions.push((text.into(), InputFormat::Lam));
        Ok(())
    }

    fn answer(&mut self, text: &str, profile: Option<&Profile>) -> Outcome {
        let (Interpreter { session, calculus, scope }, mut line) = (self, Vec::new());
        session.long_result = None;
        let query = Request::new(text, &session.limits).with_profile(profile);
        // The query itself will fail as its rehearsal does.
        let _ = rehearse(calculus, scope, query.text, query.format);
        let (start, mut steps) = (Instant::now(), 0);
        let outcome =
            status::watch(query.limits, || calculus.answer(scope, query, &mut line, &mut steps));
        session.last_cost = Some((steps, start.elapsed()));
        if let Err(failure) = outcome {
            return Ok(Err(failure));
        }
        if session.prompt.is_terminal && io::stdout().is_terminal() && LongResult::is_long(&line) {
            return session.long_result.insert(LongResult(line)).show_start().map(Ok);
        }
        session.transcript.line(&line, &session.limits)
    }

    /// Reports any failure of the item on this line of a source. Says whether the entry goes on.
    fn report(
        &mut self,
        outcome: Result<(), Failure>,
        (source, text, line): (&Source, &str, u64),
    ) -> io::Result<bool> {
        let (Err(failure), session) = (outcome, &mut *self.session) else { return Ok(true) };
        if failure.kind() == FailureKind::Cancelled {
            // The terminal has echoed ^C, with no line break.
            say("\ninterrupted\n");
            say_activity(&failure);
            session.prompt.discard();
            return Ok(false);
        }
        session.has_failed = true;
        if let Some(diagnostic) = failure.diagnostic() {
            say(&diagnostic.render(source.name(), text, line));
            if shows_both_streams() {
                return Ok(true);
            }
        }
        let message = session.limit_options.word(&failure, &session.limits);
        session.transcript.failure(failure.kind(), &message)?;
        say_activity(&failure);
        Ok(true)
    }

    fn show(&mut self, name: &str) -> io::Result<()> {
        let Some(place) = self.scope.entries().iter().rposition(|entry| *entry.0 == *name) else {
            self.session.complain(format!("`{name}` is not defined; :names lists what is"));
            return Ok(());
        };
        let mut lines = self.session.definitions[place].0.trim().lines();
        lines.try_for_each(|line| writeln!(io::stdout(), "{}", escape(&line.replace('\t', "    "))))
    }

    fn names(&self) -> BTreeSet<String> {
        self.scope.entries().into_iter().map(|(name, _)| name.to_string()).collect()
    }
}
