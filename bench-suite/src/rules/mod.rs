//! Races programs written with rules against their Scott encodings, and against GHC on data types.
//!
//! Each is timed by its own clock, from the start of evaluation to the whole result.

mod theory;

use std::fs;
use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use knorm::kn_machine::{Backend, Limits, Machine, Options, Store, Term};
use knorm::syntax::{Scope, Statement, parse_program};

use self::theory::Theory;
use crate::peers::{Ghc, Peer};
use crate::process::{Allowance, Job, Runner};
use crate::report::{duration, median, table};
use crate::targets::Effort;

const HASKELL: &str = include_str!("Programs.hs");
const RUNNING: Allowance = Allowance { seconds: 120.0, bytes: 8 << 30 };

/// A program in three forms. Its rules have `Main`, which takes a Church numeral, and `Encode`, which
/// turns the result into that of the program of the same name in `corpora/programs`.
struct Program {
    name: &'static str,
    rules: &'static str,
    /// What to apply to the numeral, after the definitions of the Scott program.
    scott: &'static str,
    /// The numeral as two factors: in full, and for a smoke test.
    sizes: [[u32; 2]; 2],
}

const PROGRAMS: [Program; 3] = [
    Program {
        name: "ackermann",
        rules: include_str!("ackermann.rules"),
        scott: r"\n. ack (scott 3) (scott n)",
        sizes: [[1, 9], [1, 3]],
    },
    Program {
        name: "queens",
        rules: include_str!("queens.rules"),
        scott: r"\n. count (scott n)",
        sizes: [[1, 9], [1, 5]],
    },
    Program {
        name: "sort",
        rules: include_str!("sort.rules"),
        scott: r"\n. all (units (words n))",
        sizes: [[100, 300], [5, 7]],
    },
];

/// Runs every program on `backend`, and on `ghc` if it is given and installed. Gives a table.
pub fn race(backend: Backend, ghc: Option<&Ghc>, effort: Effort) -> Result<String> {
    let runner = Runner::new()?;
    let ghc = ghc.filter(|ghc| ghc.probe().inspect_err(|why| eprintln!("note: {why}")).is_ok());
    let haskell = ghc.map(|ghc| anyhow::Ok(ghc.compile(HASKELL, &runner)??)).transpose()?;
    let options = Options::default().with_backend(backend).with_limits(Limits::NONE);
    let header = ["program", "rules", "Scott", "rules ÷ Scott", "ghc", "rules ÷ ghc"];
    let mut rows = vec![header.map(str::to_owned).to_vec()];
    for program in &PROGRAMS {
        let factors = program.sizes[usize::from(effort.smoke)];
        let context = || format!("cannot race {}", program.name);
        let ([rules, scott], checksum) =
            program.on_knorm(factors, &options, effort.runs).with_context(context)?;
        let on_ghc = |executable: &Path| {
            let job = Job::new(executable).arg(program.name);
            on_ghc(&runner, job.arg((factors[0] * factors[1]).to_string()), checksum, effort.runs)
        };
        let ghc = haskell.as_deref().map(on_ghc).transpose().with_context(context)?;
        let mut row = vec![program.name.to_owned(), duration(rules)];
        for rival in [Some(scott), ghc] {
            let cells = rival.map(|it| [duration(it), format!("{:.2}", rules / it)]);
            row.extend(cells.unwrap_or(["-", "-"].map(str::to_owned)));
        }
        rows.push(row);
    }
    Ok(table(&rows))
}

impl Program {
    /// The times with rules and with Scott data, and the checksum of the result, which must be the same.
    fn on_knorm(&self, [a, b]: [u32; 2], options: &Options, runs: u32) -> Result<([f64; 2], u64)> {
        let (mut theory, numeral) = (Theory::new(self.rules)?, format!(r"(\s. {a} ({b} s))"));
        let with_rules = theory.read(&format!("Main {numeral}"), &mut Vec::new())?;
        let encode = theory.read("Encode", &mut Vec::new())?;
        let terms = [with_rules, self.scott_query(&mut theory.store, &numeral)?];
        let mut times = [Vec::new(), Vec::new()];
        for _ in 0..runs {
            for (term, times) in terms.into_iter().zip(&mut times) {
                times.push(theory.store.scope(|store| {
                    let (mut machine, start) = (Machine::new(), Instant::now());
                    machine.normalize(store, term, options).map(|_| start.elapsed().as_secs_f64())
                })?);
            }
        }
        let (store, mut machine) = (&mut theory.store, Machine::new());
        let data = machine.normalize(store, with_rules, options)?;
        let encoded = store.apply(encode, data)?;
        let encoded = machine.normalize(store, encoded, options)?;
        let expected = machine.normalize(store, terms[1], options)?;
        ensure!(store.alpha_equal(encoded, expected)?, "the rules and the Scott program disagree");
        Ok((times.map(|times| median(&times)), theory.checksum(data)?))
    }

    fn scott_query(&self, store: &mut Store, numeral: &str) -> Result<Term> {
        let path =
            crate::workspace().join("corpora/programs").join(self.name).with_extension("lam");
        let text =
            fs::read_to_string(&path).with_context(|| format!("cannot read {}", path.display()))?;
        let text = format!("{text}\n({}) {numeral}\n", self.scott);
        match parse_program(store, &mut Scope::new(), &text)?.pop() {
            Some(Statement::Term(term)) => Ok(term),
            other => bail!("{other:?} is no term"),
        }
    }
}

/// The time of `job` with the nursery that suits it best.
fn on_ghc(runner: &Runner, job: Job, checksum: u64, runs: u32) -> Result<f64> {
    let mut best = f64::INFINITY;
    for nursery in Ghc::NURSERIES {
        let (job, mut times) = (job.clone().args(["+RTS", nursery, "-RTS"]), Vec::new());
        for _ in 0..runs {
            runner.run(&job, RUNNING)??;
            let output = runner.output()?;
            let (total, seconds) = output.trim().split_once(' ').context("ghc printed no time")?;
            ensure!(total.parse() == Ok(checksum), "the rules and the Haskell program disagree");
            times.push(seconds.parse()?);
        }
        best = best.min(median(&times));
    }
    Ok(best)
}
