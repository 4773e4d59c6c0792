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
    /// What is told of every query beside its answer.
    pub reports: Reports,
    /// What traces follow, unless it is the strategy.
    pub semantics: Option<Semantics>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Reports {
    pub stats: bool,
    pub profile: bool,
}

impl Settings {
    pub fn new(language: Language, evaluation: Evaluation, results: Results) -> io::Result<Self> {
        let calculus = language.choose(std::iter::empty())?;
        Ok(Settings {
            calculus,
            language,
            evaluation,
            results,
            is_tracing: false,
            reports: Reports::default(),
            semantics: None,
        })
    }

    pub fn dispatch(&self, job: impl Job) -> io::Result<ExitCode> {
        dispatch(self.setup(), self.semantics, job)
    }

    fn setup(&self) -> Setup<'_> {
        let Settings { language, evaluation, results, .. } = self;
        Setup { name: self.calculus, language, evaluation, results }
    }

    /// Fails unless the calculus can be set up this way.
    pub fn check(&self) -> io::Result<()> {
        if self.reports.profile {
            self.setup().check_profile()?;
        }
        self.dispatch(Nothing).map(drop)
    }
}

struct Nothing;

impl Job for Nothing {
    fn run<C: Calculus>(self, _: C) -> io::Result<ExitCode> {
        Ok(ExitCode::SUCCESS)
    }
}
