//! `knorm check`.

use std::fs;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::iter::repeat;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use clap::Args;
use indicatif::{HumanBytes, HumanCount, ProgressBar, ProgressStyle};
use kn_dedukti::{Event, Finding, Kind, Settings, Totals};
use knorm::kn_machine::{Cancel, Profile};
use knorm::syntax::{Diagnostic, Span, escape};
use serde_json::json;

use super::profile::say_profile;
use crate::console::{TROUBLE, about, misuse, say};
use crate::files::ModuleFiles;
use crate::interrupt;
use crate::options::{LimitOptions, MachineName};

const EXAMPLES: &str =
    "Exit status: 1 if anything was rejected; else 2 if anything was undecided, \
unsupported or unreadable; else 0. The limits apply to each declaration.

Examples:
  knorm check proofs.dk
  knorm check library/ -I theories/ --stats
  translate proofs.v | knorm check - --coc
  knorm check proofs.dk --machine kn --timeout 60";

/// How long the terminal must have been still before progress is shown.
const DELAY: Duration = Duration::from_millis(500);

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
    /// Show neither notes nor progress
    #[arg(short, long)]
    quiet: bool,
    /// Threads; 0, the default, is all cores
    #[arg(short, long, value_name = "N")]
    jobs: Option<u16>,
    /// The machine to run on; all give the same verdicts [default: auto]
    #[arg(long)]
    machine: Option<MachineName>,
    /// Write each answer and fault to standard output, as one JSON object a line
    #[arg(long)]
    json: bool,
    /// Write totals to standard error
    #[arg(long)]
    stats: bool,
    /// Write the steps and allocation of each definition and rule to standard error
    #[arg(long)]
    profile: bool,
    #[command(flatten)]
    limits: LimitOptions,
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
        let mut progress = Progress::new(&paths, !self.quiet && io::stderr().is_terminal());
        let switch = Cancel::new();
        if self.profile {
            interrupt::watch(&switch);
        }
        let totals = kn_dedukti::check(&paths, &files, &settings, |event| match event {
            _ if switch.is_cancelled() => Err(ErrorKind::Interrupted.into()),
            Event::Progress(totals) => {
                progress.show(&totals);
                Ok(())
            }
            Event::Finding(finding) => {
                progress.hide();
                // The status is the verdict, so the run goes on though nobody reads its answers.
                self.report(&finding).or_else(|error| match error.kind() {
                    ErrorKind::BrokenPipe => Ok(()),
                    _ => Err(error),
                })
            }
        });
        progress.hide();
        settings.profile.iter().for_each(say_profile);
        interrupt::obey(&switch);
        let totals = totals?;
        if self.stats {
            say(&statistics(&totals, start.elapsed()));
        } else if totals.skipped > 0 && !self.quiet && !self.json {
            say(&format!(
                "note: entries left unchecked because of the above: {}\n",
                totals.skipped
            ));
        }
        Ok(match totals {
            Totals { rejected: 1.., .. } => ExitCode::FAILURE,
            Totals { undecided: 0, skipped: 0, .. } => ExitCode::SUCCESS,
            _ => TROUBLE.into(),
        })
    }

    fn settings(&self) -> io::Result<Settings> {
        let mut settings = Settings::default();
        settings.include.clone_from(&self.include);
        (settings.eta, settings.type_lhs, settings.left_linear) =
            (self.eta, self.type_lhs, self.left_linear);
        (settings.coc, settings.tight_arrows) = (self.coc, self.tight_arrows);
        settings.jobs =
            self.jobs.and_then(|jobs| NonZeroUsize::new(jobs.into())).unwrap_or(settings.jobs);
        settings.backend = self.machine.unwrap_or_default().available()?;
        settings.limits = self.limits.limits();
        settings.profile = self.profile.then(Profile::new);
        for folder in &self.include {
            let name = format!("-I {}", folder.display());
            match fs::metadata(folder) {
                Ok(metadata) if metadata.is_dir() => {}
                Err(error) if error.kind() != ErrorKind::NotFound => {
                    return Err(about(name)(error));
                }
                _ => return Err(misuse(format!("{name}: no such folder"))),
            }
        }
        Ok(settings)
    }

    fn report(&self, finding: &Finding) -> io::Result<()> {
        match finding.kind {
            Kind::Note if self.quiet => {}
            _ if self.json => writeln!(io::stdout(), "{}", as_json(finding))?,
            Kind::Answer => {
                let line = Vec::from_iter(finding.message.split('\t').map(escape)).join("\t");
                writeln!(io::stdout(), "{line}")?
            }
            _ => say(&as_text(finding)),
        }
        Ok(())
    }
}

fn as_text(finding: &Finding) -> String {
    let Finding { kind, path, place, name, message, details, context, .. } = finding;
    let (file, message) = (escape(&path.to_string_lossy()), escape(message));
    let Some(place) = place else { return format!("knorm: {file}: {message}\n") };
    let subject = name.as_ref().map(|name| format!(" {}", escape(name))).unwrap_or_default();
    let mut text =
        format!("{file}:{}:{}: {}{subject}: {message}\n", place.line, place.column, kind.as_str());
    let mark = Diagnostic::new(Span::new(place.mark.start, place.mark.end), "");
    text.extend(mark.render("", &place.excerpt, place.line).split_inclusive('\n').skip(1));
    let heading = if context.is_empty() { "" } else { "context:" };
    let width = details.iter().map(|(label, _)| label.len() + 1).fold(heading.len(), usize::max);
    for (label, term) in details {
        text += &format!("  {:>width$} {}\n", format!("{label}:"), escape(term));
    }
    for ((variable, ty), label) in context.iter().zip([heading].into_iter().chain(repeat(""))) {
        text += &format!("  {label:>width$} {} : {}\n", escape(variable), escape(ty));
    }
    text
}

fn as_json(finding: &Finding) -> serde_json::Value {
    let Finding { kind, path, place, name, message, details, context, .. } = finding;
    let mut object = json!({ "status": kind.as_str(), "file": path.to_string_lossy() });
    object[if *kind == Kind::Answer { "result" } else { "message" }] = json!(message);
    if let Some(place) = place {
        (object["line"], object["column"]) = (json!(place.line), json!(place.column));
    }
    for (label, text) in name
        .iter()
        .map(|name| ("name", name))
        .chain(details.iter().map(|(label, term)| (*label, term)))
    {
        object[label.replace(' ', "_")] = json!(text);
    }
    if !context.is_empty() {
        object["context"] =
            context.iter().map(|(name, ty)| json!({ "name": name, "type": ty })).collect();
    }
    object
}

fn statistics(totals: &Totals, time: Duration) -> String {
    let Totals { modules, entries, rejected, undecided, skipped, steps, bytes, .. } = *totals;
    let counts = [
        ("modules", modules),
        ("entries", entries),
        ("rejected", rejected),
        ("undecided", undecided),
        ("skipped", skipped),
        ("bytes", bytes),
        ("steps", steps),
    ];
    let lines = counts.map(|(label, count)| format!("{label:<10} {}\n", HumanCount(count)));
    format!("{}{:<10} {:.3} s\n", lines.concat(), "time", time.as_secs_f64())
}

struct Progress<'a> {
    /// The files that were named, if somebody is watching.
    files: Option<&'a [PathBuf]>,
    bar: Option<ProgressBar>,
    still_since: Instant,
}

impl<'a> Progress<'a> {
    fn new(files: &'a [PathBuf], is_watched: bool) -> Self {
        Progress { files: is_watched.then_some(files), bar: None, still_since: Instant::now() }
    }

    fn show(&mut self, totals: &Totals) {
        let Some(files) = self.files.filter(|_| self.still_since.elapsed() >= DELAY) else {
            return;
        };
        let bar = self.bar.get_or_insert_with(|| {
            let style = ProgressStyle::with_template("{spinner} {wide_bar} {msg}")
                .expect("the template is well formed");
            ProgressBar::new(
                files.iter().filter_map(|file| file.metadata().ok()).map(|it| it.len()).sum(),
            )
            .with_style(style)
        });
        let (entries, faults) =
            (HumanCount(totals.entries), HumanCount(totals.rejected + totals.undecided));
        bar.set_message(format!(
            "{} read, {entries} entries checked, {faults} failed",
            HumanBytes(totals.bytes)
        ));
        bar.set_position(totals.bytes);
        bar.tick();
    }

    fn hide(&mut self) {
        self.still_since = Instant::now();
        if let Some(bar) = self.bar.take() {
            bar.finish_and_clear();
        }
    }
}
