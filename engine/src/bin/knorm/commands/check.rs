//! `knorm check`.

use std::fs::{self, File};
use std::io::{self, ErrorKind, IsTerminal, Read, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::{Duration, Instant};

use clap::Args;
use indicatif::{HumanBytes, HumanCount, ProgressBar, ProgressStyle};
use kn_dedukti::{Event, Files, Finding, Kind, Settings, Text, Totals};
use knorm::kn_machine::{Cancel, Profile};
use knorm::syntax::{Decoder, Diagnostic, Span, escape};
use serde_json::json;

use super::profile::say_profile;
use crate::console::{TROUBLE, about, misuse, say};
use crate::interrupt;
use crate::options::{LimitOptions, MachineName};

const EXAMPLES: &str =
    "Exit status: 1 if anything was rejected; else 2 if anything was undecided, \
unsupported or unreadable; else 0. The limits apply to each declaration.

Examples:
  knorm check proofs.dk
  knorm check library/ -I theories/ --stats
  knorm check proofs.dk --machine kn --timeout 60";

/// The bytes read at a time, few enough to be decoded from the cache.
const BLOCK: usize = 1 << 16;

/// How long the terminal must have been still before progress is shown.
const DELAY: Duration = Duration::from_millis(500);

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Check {
    /// Files of Dedukti, in any order; a folder stands for its .dk files
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// Look for modules in this folder too
    #[arg(short = 'I', long, value_name = "DIR")]
    include: Vec<PathBuf>,
    /// Decide equations up to η
    #[arg(long)]
    eta: bool,
    /// Reject a rule whose left side cannot be well typed
    #[arg(long)]
    type_lhs: bool,
    /// Reject a rule that is not left-linear
    #[arg(long = "ll")]
    left_linear: bool,
    /// Accepted for dk's sake: there are no object files
    #[arg(short = 'e')]
    export: bool,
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
}

impl Check {
    pub fn run(self) -> io::Result<ExitCode> {
        let (start, settings, paths) = (Instant::now(), self.settings()?, self.files()?);
        let mut progress = Progress::new(&paths, !self.quiet && io::stderr().is_terminal());
        let switch = Cancel::new();
        if self.profile {
            interrupt::watch(&switch);
        }
        let totals = kn_dedukti::check(&paths, &Disk, &settings, |event| match event {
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
        settings.jobs =
            self.jobs.and_then(|jobs| NonZeroUsize::new(jobs.into())).unwrap_or(settings.jobs);
        settings.backend = self.machine.unwrap_or_default().available()?;
        settings.limits = self.limits.limits();
        settings.profile = self.profile.then(Profile::new);
        match self.include.iter().find(|folder| !folder.is_dir()) {
            Some(folder) => Err(misuse(format!("-I {}: no such folder", folder.display()))),
            None => Ok(settings),
        }
    }

    fn files(&self) -> io::Result<Vec<PathBuf>> {
        let mut files = Vec::new();
        for path in &self.paths {
            if !path.is_dir() {
                files.push(path.clone());
                continue;
            }
            let name = path.display();
            let listing =
                fs::read_dir(path).and_then(|entries| entries.map(|it| Ok(it?.path())).collect());
            let mut inside: Vec<PathBuf> = listing.map_err(about(&name))?;
            inside.retain(|file| file.extension().is_some_and(|it| it == "dk") && !file.is_dir());
            if inside.is_empty() {
                return Err(misuse(format!("{name}: this folder has no .dk file")));
            }
            inside.sort();
            files.extend(inside.iter().map(|file| file.strip_prefix(".").unwrap_or(file).into()));
        }
        Ok(files)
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

fn as_text(Finding { kind, path, place, name, message, details, .. }: &Finding) -> String {
    let (file, message) = (escape(&path.to_string_lossy()), escape(message));
    let Some(place) = place else { return format!("knorm: {file}: {message}\n") };
    let subject = name.as_ref().map(|name| format!(" {}", escape(name))).unwrap_or_default();
    let mut text =
        format!("{file}:{}:{}: {}{subject}: {message}\n", place.line, place.column, kind.as_str());
    let mark = Diagnostic::new(Span::new(place.mark.start, place.mark.end), "");
    text.extend(mark.render("", &place.excerpt, place.line).split_inclusive('\n').skip(1));
    let width = details.iter().map(|(label, _)| label.len()).max().unwrap_or(0);
    text.extend(
        details.iter().map(|(label, term)| format!("  {label:>width$}: {}\n", escape(term))),
    );
    text
}

fn as_json(
    Finding { kind, path, place, name, message, details, .. }: &Finding,
) -> serde_json::Value {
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

struct Disk;

impl Files for Disk {
    fn identify(&self, path: &Path) -> Option<PathBuf> {
        // A link is a module of its own name, so only the folder is resolved.
        let folder = path.parent().filter(|it| *it != Path::new("")).unwrap_or(Path::new("."));
        let path = folder.canonicalize().ok()?.join(path.file_name()?);
        (path.exists() && !path.is_dir()).then_some(path)
    }

    fn open(&self, path: &Path) -> io::Result<Text> {
        let (mut file, mut decoder, mut block) =
            (Some(File::open(path)?), Decoder::new(), Vec::with_capacity(BLOCK));
        let mut read = move || {
            let Some(open) = &mut file else { return Ok(None) };
            block.clear();
            if open.take(BLOCK as u64).read_to_end(&mut block)? < BLOCK {
                file = None;
            }
            let mut text = String::new();
            decoder.decode(&block, file.is_none(), &mut text).map_err(io::Error::other)?;
            Ok(Some(text))
        };
        Ok(Box::new(std::iter::from_fn(move || read().transpose())))
    }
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
