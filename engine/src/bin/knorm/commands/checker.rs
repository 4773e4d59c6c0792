//! What `knorm check` and `knorm lean` share: options, findings, progress and the status.

use std::fs;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::iter::repeat;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use clap::Args;
use indicatif::{HumanBytes, HumanCount, ProgressBar, ProgressStyle};
use kn_checker::{Event, Finding, Kind, Totals};
use knorm::kn_machine::{Backend, Cancel, Limits, Profile};
use knorm::syntax::{Diagnostic, Span, escape};
use serde_json::json;

use super::profile::say_profile;
use crate::console::{TROUBLE, about, misuse, say};
use crate::interrupt;
use crate::options::{LimitOptions, MachineName};

/// How long the terminal must have been still before progress is shown.
const DELAY: Duration = Duration::from_millis(500);

#[derive(Args)]
pub struct CheckerOptions {
    /// Show neither notes nor progress
    #[arg(short, long)]
    pub quiet: bool,
    /// Threads; 0, the default, is all cores
    #[arg(short, long, value_name = "N")]
    jobs: Option<u16>,
    /// The machine to run on; all give the same verdicts [default: auto]
    #[arg(long)]
    machine: Option<MachineName>,
    /// Write each answer and fault to standard output, as one JSON object a line
    #[arg(long)]
    pub json: bool,
    /// Write totals to standard error
    #[arg(long)]
    pub stats: bool,
    /// Write the steps and allocation of each definition and rule to standard error
    #[arg(long)]
    profile: bool,
    #[command(flatten)]
    limits: LimitOptions,
}

impl CheckerOptions {
    /// The threads, the machine, the limits and the profile of a run.
    pub fn settings(&self) -> io::Result<(NonZeroUsize, Backend, Limits, Option<Profile>)> {
        let cores = || std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN);
        let jobs = self.jobs.and_then(|jobs| NonZeroUsize::new(jobs.into())).unwrap_or_else(cores);
        let backend = self.machine.unwrap_or_default().available()?;
        Ok((jobs, backend, self.limits.limits(), self.profile.then(Profile::new)))
    }

    /// Runs `check` on `files`, and shows what it reports and then its `profile`.
    pub fn watch<T>(
        &self,
        files: &[PathBuf],
        profile: Option<&Profile>,
        check: impl FnOnce(&mut dyn FnMut(Event) -> io::Result<()>) -> io::Result<T>,
    ) -> io::Result<T> {
        let mut progress = Progress::new(files, !self.quiet && io::stderr().is_terminal());
        let switch = Cancel::new();
        if self.profile {
            interrupt::watch(&switch);
        }
        let outcome = check(&mut |event| match event {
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
        profile.into_iter().for_each(say_profile);
        interrupt::obey(&switch);
        outcome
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

/// Refuses a folder of `-I` that is not there, since to go on would hide a slip.
pub fn vet_folders(include: &[PathBuf]) -> io::Result<()> {
    for folder in include {
        let name = format!("-I {}", folder.display());
        match fs::metadata(folder) {
            Ok(metadata) if metadata.is_dir() => {}
            Err(error) if error.kind() != ErrorKind::NotFound => {
                return Err(about(name)(error));
            }
            _ => return Err(misuse(format!("{name}: no such folder"))),
        }
    }
    Ok(())
}

pub fn status(totals: Totals) -> ExitCode {
    match totals {
        Totals { rejected: 1.., .. } => ExitCode::FAILURE,
        Totals { undecided: 0, skipped: 0, .. } => ExitCode::SUCCESS,
        _ => TROUBLE.into(),
    }
}

fn as_text(finding: &Finding) -> String {
    let Finding { kind, path, place, module, name, message, details, context, .. } = finding;
    let (file, message) = (escape(&path.to_string_lossy()), escape(message));
    let subject = name.as_ref().map(|name| format!(" {}", escape(name))).unwrap_or_default();
    let verdict = format!("{}{subject}: {message}\n", kind.as_str());
    let mut text = match (place, module) {
        (Some(place), _) => {
            let mark = Diagnostic::new(Span::new(place.mark.start, place.mark.end), "");
            let excerpt = mark.render("", &place.excerpt, place.line);
            let excerpt: String = excerpt.split_inclusive('\n').skip(1).collect();
            format!("{file}:{}:{}: {verdict}{excerpt}", place.line, place.column)
        }
        (_, Some(module)) if *kind != Kind::Unreadable => format!("{}: {verdict}", escape(module)),
        _ if name.is_some() => format!("{file}: {verdict}"),
        _ => format!("knorm: {file}: {message}\n"),
    };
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
    let Finding { kind, path, place, module, name, message, details, context, .. } = finding;
    let mut object = json!({ "status": kind.as_str(), "file": path.to_string_lossy() });
    object[if *kind == Kind::Answer { "result" } else { "message" }] = json!(message);
    if let Some(place) = place {
        (object["line"], object["column"]) = (json!(place.line), json!(place.column));
    }
    for (label, text) in name
        .iter()
        .map(|name| ("name", name))
        .chain(module.iter().map(|module| ("module", module)))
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

pub fn statistics(totals: &Totals, time: Duration) -> String {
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
        match totals.expected {
            0 => bar.set_position(totals.bytes),
            expected => bar.update(|state| {
                state.set_len(expected);
                state.set_pos(totals.entries);
            }),
        }
        bar.tick();
    }

    fn hide(&mut self) {
        self.still_since = Instant::now();
        if let Some(bar) = self.bar.take() {
            bar.finish_and_clear();
        }
    }
}
