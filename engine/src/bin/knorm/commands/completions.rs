//! `knorm completions`.

use std::io::{self, Write};
use std::process::ExitCode;

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use super::Cli;
use crate::console::misuse;

const EXAMPLES: &str = "Examples:
  knorm completions bash > ~/.local/share/bash-completion/completions/knorm
  knorm completions fish > ~/.config/fish/completions/knorm.fish";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Completions {
    /// The shell [default: that of $SHELL]
    shell: Option<Shell>,
}

impl Completions {
    pub fn run(self) -> io::Result<ExitCode> {
        let shell = (self.shell.or_else(Shell::from_env))
            .ok_or_else(|| misuse("name a shell: bash, elvish, fish, powershell or zsh"))?;
        // The generator panics if it cannot write.
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut Cli::command(), "knorm", &mut script);
        io::stdout().write_all(&script).map(|()| ExitCode::SUCCESS)
    }
}
