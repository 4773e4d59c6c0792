//! Carries out entries, one after another.

use std::collections::BTreeSet;
use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use clap::ValueEnum;
use knorm::batch::{Items, Source, SourceFormat};
use knorm::calculus::{Calculus, Failure, FailureKind, Request};
use knorm::kn_machine::Limits;
use knorm::syntax::{InputFormat, ItemKind, Scope};

use super::command::{self, Command, HELP};
use super::long::LongResult;
use super::prompt::Entry;
use super::session::Session;
use super::settings::Settings;
use crate::calculi::{Job, strategy_names};
use crate::commands::trace::Outcome;
use crate::console::{misuse, rehearse, say, say_layout_notices, say_notices, shows_both_streams};
use crate::files::{Input, Origin};
use crate::options::Language;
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

        let mut desk = Desk { session: self, calculus, scope };
        for library in std::mem::take(&mut desk.session.libraries) {
            desk.load(library)?;
        }
        while desk.take_entry()? {}
        Ok(ExitCode::SUCCESS)
    }
}

/// A session with its calculus set up.
struct Desk<'a, C: Calculus> {
    session: &'a mut Session,
    calculus: C,
    scope: Scope<C::Definition>,
}

impl<C: Calculus> Desk<'_, C> {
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
            Command::Load(path) => {
                let before = session.definitions.len();
                let language = Language { load: vec![path], ..Language::default() };
                match self.load_all(&language) {
                    Ok(()) if self.session.prompt.is_terminal => {
                        say(&format!(
                            "definitions loaded: {}\n",
                            self.session.definitions.len() - before
                        ));
                    }
                    Ok(()) => {}
                    Err(error) => self.session.complain(error),
                }
            }
            Command::Change(settings) => {
                if session.prompt.is_terminal && settings.is_tracing != session.settings.is_tracing
                {
                    say(if settings.is_tracing { "tracing is on\n" } else { "tracing is off\n" });
                }
                session.settings = *settings;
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
        let mut items = Items::new(input.into_source(), C::DIALECT);
        loop {
            let run = items.next_run().unwrap_or_else(|error| {
                self.session.complain(error);
                None
            });
            say_layout_notices(&mut items);
            let Some((text, run)) = run else { return Ok(()) };
            for item in run {
                let text = &text[item.range];
                let outcome = match item.kind {
                    ItemKind::Query if is_traced => {
                        let Desk { session, calculus, scope } = self;
                        let request = Request::new(text, &session.limits);
                        session.transcript.trace(calculus, scope, request)?
                    }
                    ItemKind::Query => self.answer(text)?,
                    ItemKind::Definition => self.define(text),
                };
                if !self.report(outcome, (items.source(), text, item.line))? {
                    return Ok(());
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

    fn answer(&mut self, text: &str) -> Outcome {
        let (Desk { session, calculus, scope }, mut line) = (self, Vec::new());
        session.long_result = None;
        let query = Request::new(text, &session.limits);
        // The query itself will fail as its rehearsal does.
        let _ = rehearse(calculus, scope, query.text, query.format);
        if let Err(failure) =
            status::watch(query.limits, || calculus.answer(scope, query, &mut line, &mut 0))
        {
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
        session.transcript.failure(failure.kind(), &message).map(|()| true)
    }

    fn load_all(&mut self, language: &Language) -> io::Result<()> {
        let Settings { calculus, language: own, .. } = &self.session.settings;
        if let Some((other, path)) = language.named(std::iter::empty()).find(|it| it.0 != *calculus)
            && own.calculus.is_none()
        {
            let name = other.to_possible_value().unwrap_or_default();
            let (path, name) = (path.display(), name.get_name());
            return Err(misuse(format!(
                "{path} is of another calculus; start with --calculus {name}"
            )));
        }
        language.libraries()?.into_iter().try_for_each(|library| self.load(library))
    }

    /// Enters all the definitions of a file, or none.
    fn load(&mut self, input: Input) -> io::Result<()> {
        if matches!(input.origin, Origin::Stdin) {
            return Err(misuse("standard input is the prompt's, and cannot be loaded"));
        }
        let SourceFormat::Text(format) = input.format else { return Ok(()) };
        let name = input.name.clone();
        let (mut trial, mut definitions) = (self.scope.clone(), Vec::new());
        let mut items = Items::new(input.into_source(), C::DIALECT);
        while let Some((text, run)) = items.next_run()? {
            if self.session.cancel.is_cancelled() {
                return Err(misuse(format!("{name} was not loaded: interrupted")));
            }
            let file = items.source().name();
            for item in run.into_iter().filter(|item| item.kind == ItemKind::Definition) {
                let text = &text[item.range];
                let request = Request::new(text, &self.session.limits).with_format(format);
                if let Err(failure) = self.calculus.define(&mut trial, request) {
                    let place = failure.diagnostic().map(|it| it.render(file, text, item.line));
                    say(&place.unwrap_or_else(|| format!("{file}:{}: {failure}\n", item.line)));
                    return Err(misuse(format!("{name} was not loaded")));
                }
                definitions.push((text.into(), format));
            }
        }
        say_layout_notices(&mut items);
        self.scope = trial;
        self.session.definitions.extend(definitions);
        Ok(())
    }

    fn names(&self) -> BTreeSet<String> {
        self.scope.entries().into_iter().map(|(name, _)| name.to_string()).collect()
    }
}
