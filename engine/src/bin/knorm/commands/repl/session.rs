//! What lasts from the first entry to the last.

use std::io;
use std::path::PathBuf;
use std::time::Duration;

use clap::ColorChoice;
use knorm::kn_machine::{Cancel, Limits};

use super::loading::{Definition, Provenance};
use super::long::LongResult;
use super::prompt::Prompt;
use super::settings::Settings;
use crate::commands::trace::{Look, Transcript};
use crate::console::say;
use crate::files::Input;
use crate::options::LimitOptions;

pub struct Session {
    pub settings: Settings,
    pub limit_options: LimitOptions,
    pub limits: Limits,
    pub cancel: Cancel,
    pub prompt: Prompt,
    pub transcript: Transcript,
    /// The files of the command line, until they are loaded.
    pub libraries: Vec<Input>,
    /// The text of each entry of the scope. New settings make a new calculus, which reads them again.
    pub definitions: Vec<Definition>,
    /// Where they came from, in order.
    pub history: Vec<Provenance>,
    /// The file of the last `:load`, if it had an error. `:reload` tries it again.
    pub failed_file: Option<PathBuf>,
    /// The steps and the time of the last query.
    pub last_cost: Option<(u64, Duration)>,
    /// The last result, if it was cut.
    pub long_result: Option<LongResult>,
    pub has_failed: bool,
    pub has_ended: bool,
}

impl Session {
    pub fn new(settings: Settings, limit_options: LimitOptions) -> io::Result<Self> {
        let (prompt, cancel) = (Prompt::new()?, Cancel::new());
        if prompt.is_terminal {
            let cancel = cancel.clone();
            ctrlc::set_handler(move || cancel.cancel()).map_err(io::Error::other)?;
        }
        Ok(Session {
            libraries: settings.language.libraries()?,
            transcript: Transcript::new(Look::of(ColorChoice::Auto), settings.calculus),
            settings,
            limits: limit_options.limits().with_cancel(&cancel),
            limit_options,
            cancel,
            prompt,
            definitions: Vec::new(),
            history: Vec::new(),
            failed_file: None,
            last_cost: None,
            long_result: None,
            has_failed: false,
            has_ended: false,
        })
    }

    pub fn set_limit(&mut self, name: &str, text: &str) {
        match self.limit_options.set(name, text) {
            Ok(()) => self.limits = self.limit_options.limits().with_cancel(&self.cancel),
            Err(error) => self.complain(format!(":{name}: {error}, or none")),
        }
    }

    pub fn complain(&mut self, error: impl std::fmt::Display) {
        self.has_failed = true;
        say(&format!("error: {error}\n"));
    }
}
