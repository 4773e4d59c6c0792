//! Carries out entries, one after another.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::process::ExitCode;

use clap::{ColorChoice, ValueEnum};
use knorm::batch::{Items, Source, SourceFormat};
use knorm::calculus::{Calculus, Failure, FailureKind, Request};
use knorm::kn_machine::{Cancel, Limits};
use knorm::syntax::{InputFormat, ItemKind, Scope};

use super::command::{Command, HELP};
use super::prompt::{Entry, Prompt};
use super::settings::Settings;
use crate::calculi::{Job, strategy_names};
use crate::commands::trace::{Look, Transcript};
use crate::console::{misuse, say};
use crate::files::{Input, Origin};
use crate::options::Language;

/// What messages call the text that is typed.
const TYPED: &str = "<repl>";

pub struct Session {
    settings: Settings,
    limits: Limits,
    cancel: Cancel,
    prompt: Prompt,
    transcript: Transcript,
    /// The files of the command line, until they are loaded.
    libraries: Vec<Input>,
    /// The text of every definition. New settings make a new calculus, which reads them again.
    definitions: Vec<(String, InputFormat)>,
    has_failed: bool,
    has_ended: bool,
}

impl Session {
    pub fn new(settings: Settings, limits: Limits) -> io::Result<Self> {
        let (prompt, cancel) = (Prompt::new()?, Cancel::new());
        if prompt.is_terminal {
            let cancel = cancel.clone();
            ctrlc::set_handler(move || cancel.cancel()).map_err(io::Error::other)?;
        }
        Ok(Session {
            libraries: settings.language.libraries()?,
            transcript: Transcript::new(Look::of(ColorChoice::Auto), settings.calculus),
            settings,
            limits: limits.with_cancel(&cancel),
            cancel,
            prompt,
            definitions: Vec::new(),
            has_failed: false,
            has_ended: false,
        })
    }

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

    fn complain(&mut self, error: impl std::fmt::Display) {
        self.has_failed = true;
        say(&format!("error: {error}\n"));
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
        drop((calculus.take_notice(), scope.take_notices()));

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
        for notice in self.calculus.take_notice().into_iter().chain(self.scope.take_notices()) {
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
        let mut items = Items::new(Source::new(TYPED, text.as_bytes()), C::DIALECT);
        while let Some((text, run)) = items.next_run()? {
            for item in run {
                let text = &text[item.range];
                let Desk { session, calculus, scope } = self;
                let request = Request::new(text, &session.limits);
                let outcome = match item.kind {
                    ItemKind::Query if is_traced => {
                        session.transcript.trace(calculus, scope, request)?
                    }
                    ItemKind::Query => session.transcript.answer(calculus, scope, request)?,
                    ItemKind::Definition => {
                        // A slip of the finger must not cost the name its earlier meaning.
                        let mut trial = scope.clone();
                        calculus.define(&mut trial, request).map(|()| {
                            *scope = trial;
                            session.definitions.push((text.into(), InputFormat::Lam));
                        })
                    }
                };
                let Err(failure) = outcome else { continue };
                if failure.kind() == FailureKind::Cancelled {
                    // The terminal has echoed ^C, with no line break.
                    say("\ninterrupted\n");
                    self.session.prompt.discard();
                    return Ok(());
                }
                self.report(&failure, text, item.line)?;
            }
        }
        Ok(())
    }

    fn report(&mut self, failure: &Failure, text: &str, line: u64) -> io::Result<()> {
        self.session.has_failed = true;
        if let Some(diagnostic) = failure.diagnostic() {
            say(&diagnostic.render(TYPED, text, line));
            if self.session.prompt.is_terminal {
                return Ok(());
            }
        }
        self.session.transcript.failure(failure)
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
            for item in run.into_iter().filter(|item| item.kind == ItemKind::Definition) {
                let text = &text[item.range];
                let request = Request::new(text, &self.session.limits).with_format(format);
                if let Err(failure) = self.calculus.define(&mut trial, request) {
                    let place = failure.diagnostic().map(|it| it.render(&name, text, item.line));
                    say(&place.unwrap_or_else(|| format!("{name}:{}: {failure}\n", item.line)));
                    return Err(misuse(format!("{name} was not loaded")));
                }
                definitions.push((text.into(), format));
            }
        }
        if let Some(notice) = items.take_notice() {
            say(&format!("note: {name}: {notice}\n"));
        }
        self.scope = trial;
        self.session.definitions.extend(definitions);
        Ok(())
    }

    fn names(&self) -> BTreeSet<String> {
        self.scope.entries().into_iter().map(|(name, _)| name.to_string()).collect()
    }
}
