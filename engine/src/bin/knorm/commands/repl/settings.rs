//! What the commands of a session can change.

use std::io;
use std::process::ExitCode;

use knorm::calculus::Calculus;
use knorm::trace::Semantics;

use crate::calculi::{Job, Setup};
use crate::commands::trace::dispatch;
use crate::options::{CalculusName, Evaluation, Language, Results};

#[derive(Clone)]
pub struct Settings {
    pub calculus: CalculusName,
    pub language: Language,
    pub evaluation: Evaluation,
    pub results: Results,
    /// Whether every query is traced.
    pub is_tracing: bool,
    /// What traces follow, unless it is the strategy.
    pub semantics: Option<Semantics>,
}

impl Settings {
    pub fn new(language: Language, evaluation: Evaluation, results: Results) -> io::Result<Self> {
        let calculus = language.choose(std::iter::empty())?;
        Ok(Settings { calculus, language, evaluation, results, is_tracing: false, semantics: None })
    }

    pub fn dispatch(&self, job: impl Job) -> io::Result<ExitCode> {
        let Settings { language, evaluation, results, .. } = self;
        dispatch(Setup { name: self.calculus, language, evaluation, results }, self.semantics, job)
    }

    /// Fails unless the calculus can be set up this way.
    pub fn check(&self) -> io::Result<()> {
        self.dispatch(Nothing).map(drop)
    }
}

struct Nothing;

impl Job for Nothing {
    fn run<C: Calculus>(self, _: C) -> io::Result<ExitCode> {
        Ok(ExitCode::SUCCESS)
    }
}
