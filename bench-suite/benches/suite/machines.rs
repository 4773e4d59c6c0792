//! Normalising, on each machine.

use bench_suite::workloads::{ARITHMETIC, LIGHT_QUERIES, Series, Session, machines, with_query};
use criterion::measurement::WallTime;
use criterion::{BatchSize, BenchmarkGroup, BenchmarkId, Criterion};
use knorm::kn_machine::{Backend, Options};

use crate::long_group;

/// Answers the queries of `text` again and again on one machine.
pub fn repeat(group: &mut BenchmarkGroup<WallTime>, id: BenchmarkId, text: &str, backend: Backend) {
    let (mut session, options) =
        (Session::new(text).unwrap(), Options::default().with_backend(backend));
    group.bench_function(id, |bencher| bencher.iter(|| session.answer(&options).unwrap()));
}

/// Programs of the corpus, at sizes that call by name can finish too.
pub fn programs(criterion: &mut Criterion) {
    let mut group = long_group(criterion, "machine");
    for (name, query) in [
        ("ackermann", "ack (scott 3) (scott 6)"),
        ("church-sub", "sub 1000 990"),
        ("parity", r"12 3 step (\b. b) true"),
        ("queens", "count (scott 7)"),
        ("sieve", "take 1000 (sift keep (fix (more true)))"),
        ("tree", "full 18"),
    ] {
        let text = with_query(&format!("programs/{name}"), query).unwrap();
        for (machine, backend) in machines() {
            repeat(&mut group, BenchmarkId::new(machine, name), &text, backend);
        }
    }
}

/// `auto` beside each machine, under a thousand steps.
pub fn light(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("light");
    for query in LIGHT_QUERIES {
        for (machine, backend) in machines().chain([("auto", Backend::Auto)]) {
            repeat(
                &mut group,
                BenchmarkId::new(machine, query),
                &format!("{ARITHMETIC}{query}"),
                backend,
            );
        }
    }
}

/// A long program, run once on a new machine.
pub fn compiling(criterion: &mut Criterion) {
    let mut group = long_group(criterion, "compile");
    let text = with_query("programs/sha512", "hash initial").unwrap();
    for (machine, backend) in machines().filter(|&(_, backend)| backend != Backend::Kn) {
        let options = Options::default().with_backend(backend);
        group.bench_function(BenchmarkId::new(machine, "sha512"), |bencher| {
            let run = |session: &mut Session| session.answer(&options).unwrap();
            bencher.iter_batched_ref(|| Session::new(&text).unwrap(), run, BatchSize::PerIteration);
        });
    }
}

/// One query at two sizes, a factor of ten apart.
pub fn scaling(criterion: &mut Criterion) {
    let mut group = long_group(criterion, "scaling");
    for series in Series::ALL {
        for size in [series.full_size() / 10, series.full_size()] {
            let (text, _) = series.program(size).unwrap();
            repeat(&mut group, BenchmarkId::new(series.name(), size), &text, Backend::Auto);
        }
    }
}
