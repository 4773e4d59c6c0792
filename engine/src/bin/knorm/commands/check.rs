//! `knorm check`.

use std::io;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use clap::Args;
use kn_dedukti::Settings;

use super::checker::{CheckerOptions, statistics, status, vet_folders};
use crate::console::{misuse, say};
use crate::files::ModuleFiles;

const EXAMPLES: &str =
    "Exit status: 1 if anything was rejected; else 2 if anything was undecided, \
unsupported or unreadable; else 0. The limits apply to each declaration.

Examples:
  knorm check proofs.dk
  knorm check library/ -I theories/ --stats
  translate proofs.v | knorm check - --coc
  knorm check proofs.dk --machine kn --timeout 60";

#[derive(Args)]
#[command(after_help = EXAMPLES, args_override_self = true)]
pub struct Check {
    /// Files of Dedukti, in any order; a folder stands for its .dk files, and - for standard input
    #[arg(value_name = "PATH", required_unless_present = "stdin")]
    paths: Vec<PathBuf>,
    /// Check standard input too, as the module of this name
    #[arg(long, value_name = "MODULE")]
    stdin: Option<String>,
    /// Look for modules in this folder too
    #[arg(short = 'I', long, value_name = "DIR")]
    include: Vec<PathBuf>,
    /// Decide equations up to η
    #[arg(long)]
    eta: bool,
    /// Let variables range over kinds, as in the Calculus of Constructions
    #[arg(long)]
    coc: bool,
    /// Keep -, = and > out of names, as Dedukti 2.7 does, so that A->B is a product
    #[arg(long)]
    tight_arrows: bool,
    /// Reject a rule whose left side cannot be well typed
    #[arg(long)]
    type_lhs: bool,
    /// Reject a rule that is not left-linear
    #[arg(long = "ll")]
    left_linear: bool,
    #[command(flatten)]
    options: CheckerOptions,
    #[command(flatten)]
    dk: DkFlags,
}

/// The flags of `dk check` that have no counterpart here.
#[derive(Args)]
#[command(next_help_heading = "Flags of dk check that do nothing here")]
struct DkFlags {
    /// There are no object files
    #[arg(short = 'e')]
    export: bool,
    /// A fault shows where the normal forms differ anyway
    #[arg(long)]
    errors_in_snf: bool,
    /// There is no colour
    #[arg(long)]
    no_color: bool,
    /// Variables of one name are told apart anyway
    #[arg(long)]
    db: bool,
    /// A rule's equations are always solved as far as they go
    #[arg(long, value_name = "LEVEL", allow_negative_numbers = true)]
    sr_check: Option<i64>,
    /// There is no log
    #[arg(short, long, value_name = "FLAGS")]
    debug: Option<String>,
    /// Likewise; --stats gives totals
    #[arg(short, long)]
    verbose: bool,
    #[arg(long, alias = "cc", hide = true)]
    confluence: Option<String>,
    #[arg(long, hide = true)]
    explicit_import: bool,
    #[arg(long, hide = true)]
    standard: bool,
    #[arg(long, hide = true)]
    beautify: bool,
}

impl DkFlags {
    /// Refuses those that ask for a stricter verdict or for other output, since to ignore one would mislead.
    fn vet(&self) -> io::Result<()> {
        const IMPORTS: &str = "any qualified name imports its module";
        let (flag, reason) = match self {
            DkFlags { confluence: Some(_), .. } => (
                "--confluence (--cc)",
                "knorm runs no other program, and takes confluence on trust",
            ),
            DkFlags { explicit_import: true, .. } => ("--explicit-import", IMPORTS),
            DkFlags { standard: true, .. } => ("--standard", IMPORTS),
            DkFlags { beautify: true, .. } => ("--beautify", "knorm does not format files"),
            _ => return Ok(()),
        };
        Err(misuse(format!("{flag} is not supported: {reason}")))
    }
}

impl Check {
    pub fn run(self) -> io::Result<ExitCode> {
        self.dk.vet()?;
        let files = ModuleFiles::new(self.stdin.as_deref());
        let (start, settings) = (Instant::now(), self.settings()?);
        let stdin = self.stdin.as_ref().map(|_| PathBuf::from("-"));
        let paths = files.named_by(self.paths.iter().chain(&stdin))?;
        let totals = self.options.watch(&paths, settings.profile.as_ref(), |report| {
            kn_dedukti::check(&paths, &files, &settings, report)
        })?;
        let CheckerOptions { stats, quiet, json, .. } = self.options;
        if stats {
            say(&statistics(&totals, start.elapsed()));
        } else if totals.skipped > 0 && !quiet && !json {
            say(&format!(
                "note: entries left unchecked because of the above: {}\n",
                totals.skipped
            ));
        }
        Ok(status(totals))
    }

    fn settings(&self) -> io::Result<Settings> {
        let mut settings = Settings::default();
        settings.include.clone_from(&self.include);
        (settings.eta, settings.type_lhs, settings.left_linear) =
            (self.eta, self.type_lhs, self.left_linear);
        (settings.coc, settings.tight_arrows) = (self.coc, self.tight_arrows);
        (settings.jobs, settings.backend, settings.limits, settings.profile) =
            self.options.settings()?;
        vet_folders(&self.include).map(|()| settings)
    }
}
