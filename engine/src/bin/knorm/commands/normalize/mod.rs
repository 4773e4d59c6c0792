//! `knorm normalize`.

mod fingerprint;
mod progress;

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::{self, ExitCode};
use std::time::{Duration, Instant};

use clap::{Args, ValueHint};
use knorm::batch::{Batch, Sink, Totals};
use knorm::calculus::Calculus;
use knorm::kn_machine::{Cancel, Profile};

use self::fingerprint::fingerprint;
use self::progress::Progress;
use super::profile::say_profile;
use super::{NO_QUERY, stats};
use crate::calculi::{Job, Setup};
use crate::console::{about, fail, misuse, say, shows_both_streams};
use crate::files::{Input, Output, Recipe, guard_imports, guard_output, watch_imports};
use crate::interrupt;
use crate::options::{
    CalculusName, Evaluation, Inputs, Language, LimitOptions, Results, parse_size,
};

const EXAMPLES: &str = r"Exit status: 0 if every query was answered, 1 if some failed, 2 for misuse or an I/O error.

Examples:
  knorm normalize -e '(\f x. f (f x)) g'
  knorm normalize --prelude -e 'mul 6 7' --as nat
  knorm normalize --from letters -e '(λnfx.f(nfx))(λfx.fx)' --to debruijn
  knorm normalize corpus.blc.gz --fuel 5000 --json -o results.jsonl --resume";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Normalize {
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    language: Language,
    #[command(flatten)]
    evaluation: Evaluation,
    #[command(flatten)]
    results: Results,
    /// Write one JSON object a query: index, id, status, result or message, steps
    #[arg(long)]
    json: bool,
    /// The index of the first query, for a run that is part of a larger one
    #[arg(long, value_name = "N", default_value_t = 0, hide_short_help = true)]
    first_index: u64,
    #[command(flatten)]
    limits: LimitOptions,
    #[command(flatten)]
    run: Run,
}

#[derive(Args)]
#[command(next_help_heading = "The whole run")]
struct Run {
    /// How many queries run at once [default: all cores]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(0..=1024))]
    jobs: Option<u16>,
    /// The memory that they may take together [default: half of what is available]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    total_memory: Option<usize>,
    /// Write to this file, and keep a record in FILE.resume
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,
    /// Go on from where an interrupted run with the same input and options stopped
    #[arg(long, requires = "output")]
    resume: bool,
    /// Write totals, rates and peak memory to standard error
    #[arg(long)]
    stats: bool,
    /// Write the steps and allocation of each definition to standard error
    #[arg(long)]
    profile: bool,
    /// Show no progress bar, and no status of a slow query
    #[arg(long)]
    no_progress: bool,
}

impl Normalize {
    pub fn run(self) -> io::Result<ExitCode> {
        let Normalize { language, evaluation, results, .. } = &self;
        let name = language.choose(self.inputs.paths())?;
        let setup = Setup { name, language, evaluation, results };
        if self.run.profile {
            setup.check_profile()?;
        }
        setup.dispatch((&self, name))
    }

    fn batch(&self, skip: u64) -> Batch {
        let mut batch = (Batch::new().with_limits(self.limits.asked()).with_json(self.json))
            .with_jobs(self.run.jobs.map_or(0, usize::from));
        batch.total_memory = self.run.total_memory;
        (batch.first_index, batch.skip) = (self.first_index, skip);
        batch
    }
}

impl Job for (&Normalize, CalculusName) {
    fn run<C: Calculus>(self, calculus: C) -> io::Result<ExitCode> {
        let ((command, name), start) = (self, Instant::now());
        let mut inputs = command.language.libraries()?;
        let libraries = inputs.len();
        inputs.extend(command.inputs.open()?);
        let path = command.run.output.as_deref().filter(|path| path.as_os_str() != "-");
        guard_output(path, &inputs)?;
        if let Some(path) = path {
            guard_imports(path, command.run.resume, &mut inputs[libraries..], C::DIALECT)?;
            watch_imports();
        }
        // The libraries are loaded before the output is touched, and then go into its record.
        let copies = inputs[..libraries].iter_mut().map(Input::duplicate);
        let scope = Language::scope_of(copies.collect::<io::Result<_>>()?, &calculus)?;

        let (mut answered, mut failed) = (0, 0);
        let (mut output, mut destination) = (None, Destination::stdout());
        match path {
            Some(path) => {
                let mut skim = command.batch(0);
                skim.limits.fuel = Some(0);
                let recipe = Recipe {
                    options: fingerprint(command, name, &inputs),
                    has_prelude: command.language.prelude,
                    libraries,
                    is_repeatable: skim.limits.timeout.is_none(),
                    skim: &|sources, sink| {
                        skim.run(&calculus, scope.clone(), sources, sink).map(drop)
                    },
                };
                let output =
                    output.insert(Output::open(path, command.run.resume, &recipe, &mut inputs)?);
                (answered, failed) = (output.earlier.count, output.earlier.failed);
                (destination.name, destination.out) =
                    (path.display().to_string(), Box::new(output));
            }
            None if command.run.resume => return Err(misuse("standard output cannot be resumed")),
            None => {}
        }

        let mut queries = inputs.split_off(libraries);
        if !command.run.no_progress {
            (destination.progress, queries) = Progress::watch(queries, answered, path.is_none());
        }
        let sources = queries.into_iter().map(Input::into_source).collect();
        let mut batch = command.batch(answered);
        batch.is_watched = destination.progress.is_some();
        batch.shows_places = !command.json && path.is_none() && shows_both_streams();
        batch.profile = command.run.profile.then(Profile::new);
        let switch = batch.limits.cancel.insert(Cancel::new()).clone();
        interrupt::watch(&switch);
        let totals = batch.run(&calculus, scope, sources, &mut destination);
        drop(destination);
        batch.profile.iter().for_each(say_profile);
        interrupt::obey(&switch);
        let totals = totals?;
        output.as_mut().map_or(Ok(()), Output::finish)?;

        if answered + totals.queries + totals.failed_definitions == 0 {
            say(NO_QUERY);
        }
        if command.run.stats {
            stats::say_totals(&totals, answered, start.elapsed());
        }
        Ok(u8::from(failed + totals.failed() + totals.failed_definitions > 0).into())
    }
}

/// Answers go to a file or standard output, and the rest to standard error.
pub struct Destination<'a> {
    name: String,
    out: Box<dyn Write + Send + 'a>,
    progress: Option<Progress>,
}

impl Destination<'_> {
    pub fn stdout() -> Self {
        Destination { name: "standard output".into(), out: Box::new(io::stdout()), progress: None }
    }
}

impl Sink for Destination<'_> {
    fn lines(&mut self, lines: &[u8]) -> io::Result<()> {
        if let Some(progress) = &mut self.progress {
            progress.make_way_for_answers();
        }
        if let Err(error) = self.out.write_all(lines) {
            self.progress = None;
            // A returned error would have to wait for a thread that may be blocked on the input.
            process::exit(fail(&about(&self.name)(error)).into());
        }
        Ok(())
    }

    fn note(&mut self, text: &str) {
        if let Some(progress) = &mut self.progress {
            progress.hide();
        }
        say(text);
    }

    fn running(&mut self, time: Duration, steps: u64) {
        if let Some(progress) = &mut self.progress {
            progress.running(time, steps);
        }
    }

    fn progress(&mut self, answered: &Totals, read: u64) {
        if let Some(progress) = &mut self.progress {
            progress.show(answered, read);
        }
    }
}
