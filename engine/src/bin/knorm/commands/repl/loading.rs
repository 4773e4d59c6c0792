//! Takes the definitions of files, at first and again.

use std::io;
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use knorm::batch::{Items, SourceFormat};
use knorm::calculus::{Calculus, Request};
use knorm::syntax::{InputFormat, ItemKind, Scope};

use super::interpreter::Interpreter;
use super::settings::Settings;
use crate::console::{misuse, say, say_layout_notices};
use crate::files::{Input, Origin};
use crate::options::Language;

/// The text of a definition.
pub type Definition = (String, InputFormat);

/// Where some definitions came from.
#[derive(Clone)]
pub enum Provenance {
    /// A file, or an entry but for the definitions in it that were `rejected`. Either may import others.
    Readable { origin: Origin, name: String, format: SourceFormat, rejected: Vec<String> },
    /// What cannot be read again, such as a pipe.
    Kept(Vec<Definition>),
}

/// Definitions that take effect all together, or not at all.
struct Trial<D> {
    scope: Scope<D>,
    definitions: Vec<Definition>,
}

impl<C: Calculus> Interpreter<'_, C> {
    /// Carries out `:load`.
    pub fn load_file(&mut self, path: PathBuf) {
        let before = self.session.definitions.len();
        let outcome = self.open(&path).and_then(|inputs| {
            self.session.failed_file = Some(path);
            inputs.into_iter().try_for_each(|input| self.load(input))
        });
        match outcome {
            Ok(()) => {
                self.session.failed_file = None;
                self.say_loaded(self.session.definitions.len() - before);
                self.note_stale(before);
            }
            Err(error) => self.session.complain(error),
        }
    }

    /// Carries out `:reload`: makes every definition again, in order, from the files as they are now.
    pub fn reload(&mut self) {
        let mut trial = Trial { scope: Scope::new(), definitions: Vec::new() };
        let history = self.session.history.clone();
        if let Err(error) = history.into_iter().try_for_each(|it| self.read_again(it, &mut trial)) {
            return self.session.complain(format!("{error}; the definitions stay as they were"));
        }
        (self.scope, self.session.definitions) = (trial.scope, trial.definitions);
        match self.session.failed_file.take() {
            Some(path) => self.load_file(path),
            None => self.say_loaded(self.session.definitions.len()),
        }
    }

    /// Enters all the definitions of a file, or none.
    pub fn load(&mut self, input: Input) -> io::Result<()> {
        if matches!(input.origin, Origin::Stdin) {
            self.session.failed_file = None;
            return Err(misuse("standard input is the prompt's, and cannot be loaded"));
        }
        let (origin, name, format) = (input.origin.clone(), input.name.clone(), input.format);
        let readable =
            input.size.map(|_| Provenance::Readable { origin, name, format, rejected: Vec::new() });
        let mut trial = Trial { scope: self.scope.clone(), definitions: Vec::new() };
        self.read(input, &[], &mut trial)?;
        self.scope = trial.scope;
        self.session
            .history
            .push(readable.unwrap_or_else(|| Provenance::Kept(trial.definitions.clone())));
        self.session.definitions.extend(trial.definitions);
        Ok(())
    }

    fn say_loaded(&self, count: usize) {
        if self.session.prompt.is_terminal {
            say(&format!("definitions loaded: {count}\n"));
        }
    }

    fn open(&self, path: &Path) -> io::Result<Vec<Input>> {
        let language = Language { load: vec![path.into()], ..Language::default() };
        let Settings { calculus, language: own, .. } = &self.session.settings;
        if let Some((other, _)) = language.named(std::iter::empty()).find(|it| it.0 != *calculus)
            && own.calculus.is_none()
        {
            let name = other.to_possible_value().unwrap_or_default();
            let (path, name) = (path.display(), name.get_name());
            return Err(misuse(format!(
                "{path} is of another calculus; start with --calculus {name}"
            )));
        }
        language.libraries()
    }

    fn read_again(
        &mut self,
        provenance: Provenance,
        trial: &mut Trial<C::Definition>,
    ) -> io::Result<()> {
        match provenance {
            Provenance::Readable { origin, name, format, rejected } => {
                let mut input = Input::open(origin)?;
                (input.name, input.format) = (name, format);
                self.read(input, &rejected, trial)
            }
            Provenance::Kept(definitions) => {
                definitions.into_iter().try_for_each(|(text, format)| {
                    let request = Request::new(&text, &self.session.limits).with_format(format);
                    self.calculus.define(&mut trial.scope, request).map_err(io::Error::other)?;
                    trial.definitions.push((text, format));
                    Ok(())
                })
            }
        }
    }

    fn read(
        &mut self,
        input: Input,
        skipped: &[String],
        trial: &mut Trial<C::Definition>,
    ) -> io::Result<()> {
        let SourceFormat::Text(format) = input.format else { return Ok(()) };
        let name = input.name.clone();
        let mut items = Items::new(input.into_source(), C::DIALECT);
        while let Some((text, run)) = items.next_run()? {
            if self.session.cancel.is_cancelled() {
                return Err(misuse(format!("{name} was not loaded: interrupted")));
            }
            let file = items.source().name();
            for item in run.into_iter().filter(|item| item.kind == ItemKind::Definition) {
                let text = &text[item.range];
                if skipped.iter().any(|it| it == text) {
                    continue;
                }
                let request = Request::new(text, &self.session.limits).with_format(format);
                if let Err(failure) = self.calculus.define(&mut trial.scope, request) {
                    let place = failure.diagnostic().map(|it| it.render(file, text, item.line));
                    say(&place.unwrap_or_else(|| format!("{file}:{}: {failure}\n", item.line)));
                    return Err(misuse(format!("{name} was not loaded")));
                }
                trial.definitions.push((text.into(), format));
            }
        }
        say_layout_notices(&mut items);
        Ok(())
    }
}
