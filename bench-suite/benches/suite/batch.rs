//! Many small terms, text to text.

use std::cell::LazyCell;
use std::io::Write;

use bench_suite::peers::lambda_calculus::normalize_text;
use bench_suite::workloads;
use criterion::{BenchmarkId, Criterion, Throughput};
use knorm::batch::{Batch, Source};
use knorm::calculus::Pure;
use knorm::syntax::Scope;

use crate::long_group;

pub fn small_terms(criterion: &mut Criterion) {
    let mut group = long_group(criterion, "batch");
    for count in [100_000, 1_000_000] {
        let corpus = LazyCell::new(|| workloads::small_terms(count).unwrap());
        let mut out = Vec::new();
        group.throughput(Throughput::Elements(count as u64));
        for jobs in [1, 2] {
            group.bench_function(BenchmarkId::new(format!("jobs-{jobs}"), count), |bencher| {
                let (text, batch) = (corpus.as_bytes(), Batch::new().with_jobs(jobs));
                bencher.iter(|| {
                    out.clear();
                    let sources = vec![Source::new("corpus", text)];
                    let totals = batch.run(&Pure::new(), Scope::new(), sources, &mut out).unwrap();
                    assert_eq!((totals.queries, totals.failed()), (count as u64, 0));
                });
            });
        }
        group.bench_function(BenchmarkId::new("lambda_calculus", count), |bencher| {
            let text = corpus.as_str();
            bencher.iter(|| {
                out.clear();
                for line in text.lines() {
                    writeln!(out, "{}", normalize_text(line).unwrap()).unwrap();
                }
            });
        });
    }
}
