//! Criterion benchmarks. Large inputs are made on first use, so a filtered run starts at once.

mod batch;
mod embedding;
mod growth;
mod machines;
mod syntax;

use std::time::Duration;

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Criterion, SamplingMode};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// A group whose iterations take milliseconds or more.
fn long_group<'a>(criterion: &'a mut Criterion, name: &str) -> BenchmarkGroup<'a, WallTime> {
    let mut group = criterion.benchmark_group(name);
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    group
}

fn main() {
    let criterion = &mut Criterion::default()
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(2))
        .configure_from_args();
    machines::programs(criterion);
    machines::light(criterion);
    machines::compiling(criterion);
    machines::scaling(criterion);
    embedding::small_queries(criterion);
    embedding::defining(criterion);
    embedding::checking(criterion);
    embedding::conversion(criterion);
    syntax::parsing(criterion);
    syntax::printing(criterion);
    batch::small_terms(criterion);
    growth::modules(criterion);
    growth::imports(criterion);
    criterion.final_summary();
}
