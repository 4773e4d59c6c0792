//! `knorm repl`.

mod command;
mod completion;
mod interpreter;
mod loading;
mod long;
mod prompt;
mod session;
mod settings;
mod stale;

use std::io;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, ValueHint};

use self::session::Session;
use self::settings::Settings;
use crate::options::{Evaluation, Language, LimitOptions, Results};

const EXAMPLES: &str = r"Examples:
  knorm repl --prelude
  knorm repl definitions.lam --strategy bv
  knorm repl --calculus staged";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Repl {
    /// Files whose definitions to start with, as with --load
    #[arg(value_name = "FILE", value_hint = ValueHint::FilePath)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    language: Language,
    #[command(flatten)]
    evaluation: Evaluation,
    #[command(flatten)]
    results: Results,
    #[command(flatten)]
    limits: LimitOptions,
}

impl Repl {
    pub fn run(self) -> io::Result<ExitCode> {
        let Repl { files, mut language, evaluation, results, limits } = self;
        language.load.extend(files);
        Session::new(Settings::new(language, evaluation, results)?, limits)?.run()
    }
}
