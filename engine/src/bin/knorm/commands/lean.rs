//! `knorm lean`.

use std::fmt::Write;
use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Instant;

use clap::Args;
use indicatif::HumanCount;
use kn_lean::{Settings, Summary, Target};
use knorm::syntax::escape;

use super::checker::{CheckerOptions, statistics, status, vet_folders};
use crate::console::{misuse, say};
use crate::files::ModuleFiles;

const EXAMPLES: &str =
    "Exit status: 1 if anything was rejected; else 2 if anything was undecided, \
unsupported or unreadable; else 0. The limits apply to each declaration.

Examples:
  knorm lean
  knorm lean --trust-imports --axioms standard --native
  knorm lean Init.Data.List --stats
  lean4export MyProject | knorm lean -";

#[derive(Args)]
#[command(after_help = EXAMPLES, args_override_self = true)]
pub struct Lean {
    /// Modules, .olean files, or exports of lean4export, where - is standard input [default: the Lake project here]
    #[arg(value_name = "TARGET")]
    targets: Vec<PathBuf>,
    /// Look for modules in this folder first
    #[arg(short = 'I', long, value_name = "DIR")]
    include: Vec<PathBuf>,
    /// Check the targets alone, and not what they import
    #[arg(long)]
    trust_imports: bool,
    /// Check this declaration and those whose names continue it, and trust the rest
    #[arg(long, value_name = "NAME")]
    only: Vec<String>,
    /// Reject what rests on other axioms than these; standard is propext, Classical.choice and Quot.sound
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    axioms: Option<Vec<String>>,
    /// Decide the axioms of native_decide by reduction
    #[arg(long)]
    native: bool,
    #[command(flatten)]
    options: CheckerOptions,
}

impl Lean {
    pub fn run(self) -> io::Result<ExitCode> {
        let (start, settings, files) = (Instant::now(), self.settings()?, ModuleFiles::new(None));
        let mut targets =
            self.targets.iter().map(|it| target(it, &files)).collect::<io::Result<Vec<_>>>()?;
        targets.extend(targets.is_empty().then_some(Target::Project));
        let summary = self.options.watch(&self.targets, settings.profile.as_ref(), |report| {
            kn_lean::check(&targets, &files, &settings, report)
        })?;
        if self.options.stats {
            let mut text = statistics(&summary.totals, start.elapsed());
            for (time, name) in &summary.slowest {
                _ = writeln!(text, "{:<10} {:.3} s  {}", "slow", time.as_secs_f64(), escape(name));
            }
            say(&text);
        }
        if !self.options.quiet && summary.totals.modules > 0 {
            say(&describe(&summary));
        }
        Ok(status(summary.totals))
    }

    fn settings(&self) -> io::Result<Settings> {
        let mut settings = Settings::default();
        (settings.include, settings.only) = (self.include.clone(), self.only.clone());
        settings.axioms =
            self.axioms.as_ref().map(|names| names.iter().map(|it| it.trim().into()).collect());
        (settings.trust_imports, settings.native) = (self.trust_imports, self.native);
        (settings.jobs, settings.backend, settings.limits, settings.profile) =
            self.options.settings()?;
        vet_folders(&self.include).map(|()| settings)
    }
}

fn target(path: &Path, files: &ModuleFiles) -> io::Result<Target> {
    let is_file = path.exists() && !path.is_dir();
    let name = path.to_str().map(|it| it.trim_end_matches('/')).filter(|it| !it.contains('/'));
    Ok(match (path.extension().and_then(|it| it.to_str()), name) {
        (_, Some("-")) => Target::Export(files.stdin().into()),
        (Some("olean"), _) => Target::Compiled(path.into()),
        (Some("lean"), _) if is_file => {
            return Err(misuse(format!(
                "{}: this is source: build it, and name its module",
                path.display()
            )));
        }
        (_, Some(name)) if !is_file => Target::Module(name.into()),
        _ => Target::Export(path.into()),
    })
}

fn describe(summary: &Summary) -> String {
    let (Summary { totals, trusted, skipped_as_unsafe, axioms, .. }, count) = (summary, HumanCount);
    let mut text = format!(
        "{} declarations checked, {} trusted, {} skipped as unsafe",
        count(totals.entries),
        count(*trusted),
        count(*skipped_as_unsafe)
    );
    let faults = [
        (totals.rejected, "rejected"),
        (totals.undecided, "undecided"),
        (totals.skipped, "left unchecked because of the above"),
    ];
    for (number, what) in faults.into_iter().filter(|fault| fault.0 > 0) {
        _ = write!(text, "; {} {what}", count(number));
    }
    let axioms = if axioms.is_empty() { "none".into() } else { escape(&axioms.join(", ")) };
    format!("{text}\naxioms beyond the standard three: {axioms}\n")
}
