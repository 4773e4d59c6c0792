//! Targets for whole `knorm` processes.

use std::fs::File;
use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::Bound::{AtLeast, AtMost};
use super::{Effort, Target, in_turns};
use crate::process::{Allowance, Job, Runner};
use crate::report::{duration, median};
use crate::workloads::{
    ARITHMETIC, LIGHT_QUERIES, Series, church_arithmetic, small_terms, source, with_query,
};

const ALLOWANCE: Allowance = Allowance { seconds: 120.0, bytes: 8 << 30 };

pub struct Processes {
    normalize: Job,
    runner: Runner,
    effort: Effort,
}

/// What a job must print for its time to count.
enum Output {
    Exactly(String),
    Lines(usize),
}

struct Figures {
    seconds: f64,
    peak_bytes: f64,
}

impl Processes {
    pub fn new(knorm: &Path, effort: Effort) -> Result<Self> {
        Ok(Processes {
            normalize: Job::new(knorm).arg("normalize"),
            runner: Runner::new()?,
            effort,
        })
    }

    pub fn start_up(&self) -> Result<Target> {
        let file = self.runner.write("light.lam", format!("{ARITHMETIC}{}", LIGHT_QUERIES[2]))?;
        let knorm = (self.normalize.clone().arg(file), Output::Lines(1));
        // A search of the path would count against `true`.
        let nothing = (Job::new(which::which("true").context("no `true`")?), Output::Lines(0));
        let runs = self.effort.runs * self.effort.pick(70, 1);
        let times = self.race(runs, [knorm, nothing])?.map(|it| it.seconds);
        Ok(Target::times("a process on a light term: knorm / true", times, AtMost(4.0)))
    }

    pub fn conversion(&self) -> Result<Vec<Target>> {
        let mut targets = Vec::new();
        for (name, what, nodes, small) in [
            (
                "equations/equal-numerals",
                "numerals of ten million",
                20_000_003,
                "mul 1 2 == mul 2 1",
            ),
            (
                "equations/equal-trees",
                "trees of depth 22",
                (1 << 24) - 1,
                "full 1 == node leaf leaf",
            ),
        ] {
            let (text, nodes) =
                self.effort.pick((source(name)?, nodes), (with_query(name, small)?, 7));
            let compare = self.query("compare.lam", &text, "true")?;
            let both =
                self.query("both.lam", &text.replace(" == ", "\n"), &format!("{nodes}\n{nodes}"))?;
            let [compare, both] = self.race(self.effort.runs, [compare, both])?;
            let times = [compare.seconds, both.seconds];
            targets.push(Target::times(
                format!("{what}: comparing / normalising both"),
                times,
                AtMost(1.0),
            ));
            targets.push(Target {
                what: format!("{what}: peak memory of comparing"),
                figures: duration(compare.seconds),
                value: compare.peak_bytes / f64::from(1 << 20),
                unit: " MB",
                bound: AtMost(64.0),
            });
        }
        Ok(targets)
    }

    pub fn corpus(&self) -> Result<Vec<Target>> {
        let count = self.effort.pick(1_000_000, 100);
        let text = small_terms(count)?;
        let write = |name: &str, text: &str, copies: usize| {
            let path = self.runner.path(name);
            let mut file = File::create(&path)?;
            (0..copies).try_for_each(|_| file.write_all(text.as_bytes()))?;
            // Writing back must not go on during the timed runs.
            file.sync_all().map(|()| path)
        };
        let (usual, tenfold) = (write("usual.lam", &text, 1)?, write("tenfold.lam", &text, 10)?);
        let knorm =
            |file: &Path, jobs: &str| self.normalize.clone().arg(file).args(["--jobs", jobs]);
        let substitute = |file: &Path| Job::subcommand("substitute-lines").map(|it| it.input(file));
        let [one, two, peer, ten] = self.race(
            self.effort.runs,
            [
                (knorm(&usual, "1"), Output::Lines(count)),
                (knorm(&usual, "2"), Output::Lines(count)),
                (substitute(&usual)?, Output::Lines(count)),
                (knorm(&tenfold, "2"), Output::Lines(10 * count)),
            ],
        )?;
        let lines = self.effort.pick(200_000, 100);
        let arithmetic = write("arithmetic.lam", &church_arithmetic(lines), 1)?;
        let on_arithmetic = self.race(
            self.effort.runs,
            [
                (substitute(&arithmetic)?, Output::Lines(lines)),
                (knorm(&arithmetic, "1"), Output::Lines(lines)),
            ],
        )?;
        Ok(vec![
            Target::times(
                "a million small terms: 1 thread / 2",
                [one.seconds, two.seconds],
                AtLeast(1.8),
            ),
            Target::times(
                "a million small terms: lambda_calculus / 1 thread",
                [peer.seconds, one.seconds],
                AtLeast(4.0),
            ),
            Target::times(
                "200,000 lines of arithmetic: lambda_calculus / 1 thread",
                on_arithmetic.map(|it| it.seconds),
                AtLeast(3.8),
            ),
            Target::times(
                "ten million terms / a million: time",
                [ten.seconds, two.seconds],
                AtMost(12.0),
            ),
            Target::peaks(
                "ten million terms / a million: memory",
                [ten.peak_bytes, two.peak_bytes],
                AtMost(1.2),
            ),
        ])
    }

    pub fn scaling(&self) -> Result<Vec<Target>> {
        let mut targets = Vec::new();
        for series in Series::ALL {
            let size = self.effort.pick(series.full_size(), 100);
            let side = |size: u64| {
                let (text, nodes) = series.program(size)?;
                self.query(&format!("{size}.lam"), &text, &nodes.to_string())
            };
            let times = self.race(self.effort.runs, [side(size)?, side(size / 10)?])?;
            let mut what = format!("{}: {size} / {}", series.name(), size / 10);
            let mut log_factor = 1.0;
            if series == Series::Sort {
                log_factor = (size as f64).ln() / (size as f64 / 10.0).ln();
                what += &format!(", over the log factor {log_factor:.2}");
            }
            let target = Target::times(what, times.map(|it| it.seconds), AtMost(12.0));
            targets.push(Target { value: target.value / log_factor, ..target });
        }
        Ok(targets)
    }

    fn query(&self, file: &str, text: &str, answer: &str) -> Result<(Job, Output)> {
        let job = self.normalize.clone().arg(self.runner.write(file, text)?);
        Ok((job.args(["--to", "size", "--jobs", "1"]), Output::Exactly(answer.to_owned())))
    }

    /// The median time and the highest peak of each side.
    fn race<const N: usize>(
        &self,
        runs: u32,
        mut sides: [(Job, Output); N],
    ) -> Result<[Figures; N]> {
        let samples = in_turns(runs, &mut sides, |(job, expected)| {
            let usage = self.runner.run(job, ALLOWANCE)?.with_context(|| job.to_string())?;
            let output = self.runner.output()?;
            let is_right = match expected {
                Output::Exactly(answer) => output.trim_end() == answer,
                Output::Lines(count) => output.lines().count() == *count,
            };
            ensure!(is_right, "{job} gave a wrong answer, which starts: {output:.80}");
            Ok(usage)
        })?;
        Ok(std::array::from_fn(|side| {
            let times: Vec<f64> = samples[side].iter().map(|usage| usage.seconds).collect();
            let peak = samples[side].iter().filter_map(|usage| usage.peak_bytes).max();
            Figures { seconds: median(&times), peak_bytes: peak.map_or(f64::NAN, |it| it as f64) }
        }))
    }
}
