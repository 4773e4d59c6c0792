//! Targets for `kn-machine` as a library, measured in this process.

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use knorm::kn_machine::{Backend, Options};

use super::Bound::{AtLeast, AtMost};
use super::{Effort, Target, in_turns};
use crate::checking::{TASKS, repeat_equation};
use crate::report::{duration, median};
use crate::workloads::{ARITHMETIC, LIGHT_QUERIES, Library, Session, machines};

/// Short measurements are repeated this many times for each run of a long one.
const REPEATS: u32 = 15;

fn window(effort: Effort) -> Duration {
    effort.pick(Duration::from_millis(5), Duration::ZERO)
}

fn seconds_to_add(library: &mut Library, count: usize) -> Result<f64> {
    let start = Instant::now();
    library.extend(count)?;
    Ok(start.elapsed().as_secs_f64() / count as f64)
}

/// The time of one `work`, which is repeated in doubling batches until `window` has passed.
fn seconds_within(window: Duration, mut work: impl FnMut() -> Result<()>) -> Result<f64> {
    let (start, mut done) = (Instant::now(), 0u32);
    while done == 0 || start.elapsed() < window {
        (0..=done).try_for_each(|_| work())?;
        done = 2 * done + 1;
    }
    Ok(start.elapsed().as_secs_f64() / f64::from(done))
}

pub fn embedding(effort: Effort) -> Result<Vec<Target>> {
    let (many, batch) = effort.pick((100_000, 1000), (100, 10));
    let (runs, options) = (effort.runs * REPEATS, Options::default());
    let queries = in_turns(runs, &mut [Session::among(many)?, Session::among(10)?], |session| {
        Ok(seconds_within(window(effort), || session.answer(&options))?
            / session.queries.len() as f64)
    })?;
    let [among_many, among_few] = [0, 1].map(|side| median(&queries[side]));

    let (mut first, mut last) = (Vec::new(), Vec::new());
    for _ in 0..runs {
        let mut library = Library::default();
        first.push(seconds_to_add(&mut library, batch)?);
        library.extend(many - 2 * batch)?;
        last.push(seconds_to_add(&mut library, batch)?);
    }
    let adding = [median(&last), median(&first)];
    Ok(vec![
        Target::times(
            "small query: among 100,000 definitions / 10",
            [among_many, among_few],
            AtMost(1.5),
        ),
        Target::times("adding a definition: last 1,000 of 100,000 / first", adding, AtMost(1.5)),
        Target {
            what: "small queries a second, on one thread".to_owned(),
            figures: duration(among_many),
            value: 1e-6 / among_many,
            unit: " million",
            bound: AtLeast(1.0),
        },
    ])
}

pub fn checking(effort: Effort) -> Result<Vec<Target>> {
    let medians = |sides: [u32; 2], time: &dyn Fn(u32) -> Result<Duration>| {
        let runs = effort.pick(effort.runs * REPEATS, 1);
        let samples = in_turns(runs, &mut { sides }, |&mut side| Ok(time(side)?.as_secs_f64()))?;
        anyhow::Ok([median(&samples[0]), median(&samples[1])])
    };
    let mut targets = Vec::new();
    for task in TASKS {
        let size = effort.pick(task.size, 10);
        let what = format!("{}: N = {} / {}", task.what, 10 * task.size, task.size);
        targets.push(Target::times(
            what,
            medians([10 * size, size], &|it| task.time(it))?,
            AtMost(12.0),
        ));
    }
    let times = medians([12, 1], &|count| repeat_equation(count, effort.pick(1000, 10)))?;
    targets.push(Target::times("one equation, remembered: 12 times / once", times, AtMost(1.5)));
    Ok(targets)
}

pub fn auto(effort: Effort) -> Result<Vec<Target>> {
    let mut targets = Vec::new();
    for query in LIGHT_QUERIES {
        let text = format!("{ARITHMETIC}{query}");
        let mut counter = Session::new(&text)?;
        counter.answer(&Options::default().with_backend(Backend::Kn))?;
        let steps = counter.steps();
        ensure!(steps < 1000, "`{query}` takes {steps} steps");

        let (names, backends): (Vec<_>, Vec<_>) =
            machines().chain([("auto", Backend::Auto)]).unzip();
        let side = |backend| Ok((Session::new(&text)?, Options::default().with_backend(backend)));
        let mut sides = backends.into_iter().map(side).collect::<Result<Vec<_>>>()?;
        let samples = in_turns(effort.runs * REPEATS, &mut sides, |(session, options)| {
            seconds_within(window(effort), || session.answer(options))
        })?;
        let mut times: Vec<_> = samples.iter().map(|samples| median(samples)).zip(names).collect();
        let (auto, _) = times.pop().expect("auto is the last side");
        let fastest = times.into_iter().min_by(|a, b| a.0.total_cmp(&b.0));
        let (best, name) = fastest.expect("kn runs everywhere");
        let what = format!("{steps} steps: auto / best machine ({name})");
        targets.push(Target::times(what, [auto, best], AtMost(1.2)));
    }
    Ok(targets)
}
