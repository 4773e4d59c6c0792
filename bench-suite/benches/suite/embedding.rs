//! What a proof assistant asks for.

use std::time::{Duration, Instant};

use bench_suite::checking::{TASKS, repeat_equation};
use bench_suite::workloads::{Library, SMALL_EQUATIONS, Session, machines, source};
use criterion::{BenchmarkId, Criterion, Throughput};
use knorm::kn_machine::Options;

use crate::long_group;
use crate::machines::repeat;

const MANY: usize = 100_000;

pub fn small_queries(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("small-query");
    group.throughput(Throughput::Elements(SMALL_EQUATIONS.matches("==").count() as u64));
    for definitions in [10, MANY] {
        let mut session = None;
        group.bench_function(BenchmarkId::new("definitions", definitions), |bencher| {
            let session = session.get_or_insert_with(|| Session::among(definitions).unwrap());
            let options = Options::default();
            bencher.iter(|| session.answer(&options).unwrap());
        });
    }
}

/// The first thousand definitions of a library, and the last thousand.
pub fn defining(criterion: &mut Criterion) {
    const BATCH: usize = 1000;
    let mut group = long_group(criterion, "define");
    group.throughput(Throughput::Elements(BATCH as u64));
    // Criterion plans by the measured time alone, and the last batch needs a hundred before it.
    group.warm_up_time(Duration::from_millis(5)).measurement_time(Duration::from_millis(30));
    for (which, before) in [("first", 0), ("last", MANY - BATCH)] {
        let once = || {
            let mut library = Library::default();
            library.extend(before).unwrap();
            let start = Instant::now();
            library.extend(BATCH).unwrap();
            start.elapsed()
        };
        group
            .bench_function(which, |bencher| bencher.iter_custom(|n| (0..n).map(|_| once()).sum()));
    }
}

/// What a type checker does between conversions, each at two sizes.
pub fn checking(criterion: &mut Criterion) {
    let mut group = long_group(criterion, "checking");
    for (task, size) in TASKS.iter().flat_map(|task| [(task, task.size), (task, 10 * task.size)]) {
        group.bench_function(BenchmarkId::new(task.name, size), |bencher| {
            bencher.iter_custom(|n| (0..n).map(|_| task.time(size).unwrap()).sum());
        });
    }
    for count in [1, 12] {
        group.bench_function(BenchmarkId::new("repeat", count), |bencher| {
            bencher.iter_custom(|n| (0..n).map(|_| repeat_equation(count, 1000).unwrap()).sum());
        });
    }
}

/// Comparing two large terms, beside normalising both.
pub fn conversion(criterion: &mut Criterion) {
    let mut group = long_group(criterion, "conversion");
    for name in ["equal-numerals", "equal-trees"] {
        let equation = source(&format!("equations/{name}")).unwrap();
        let sides = equation.replace(" == ", "\n");
        for (machine, backend) in machines() {
            for (task, text) in [("compare", &equation), ("normalize-both", &sides)] {
                let id = BenchmarkId::new(format!("{name}/{task}"), machine);
                repeat(&mut group, id, text, backend);
            }
        }
    }
}
