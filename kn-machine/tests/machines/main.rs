//! Tests of the public API, on every machine.

mod conversion;
mod differential;
mod divergence;
mod fairness;
mod keeping;
mod laziness;
mod library;
mod limits;
mod listing;
mod normalization;
mod profile;
mod random;
mod recursion;
mod reference;
mod remembering;
mod session;
mod settings;
mod store;
mod streams;

use differential::Bench;
use settings::seeds;

fn for_seeds(quick: u64, case: impl Fn(&mut Bench, u64)) {
    let seeds = seeds(quick);
    let (mut bench, count) = (Bench::default(), seeds.end - seeds.start);
    for seed in seeds {
        bench.is_thorough = seed < quick / 10 || seed % 1024 == 0;
        case(&mut bench, seed);
    }
    println!(
        "{count} cases, {} checked against the reference, {} queries stopped",
        bench.checked, bench.stopped
    );
    assert!(bench.checked.min(bench.stopped) > count / 4, "the cases test too little");
}

#[test]
fn random_terms_normalize_as_the_reference_does() {
    for_seeds(5000, |bench, seed| bench.normalization(&mut random::seeded(seed)));
}

#[test]
fn random_equations_get_the_verdict_of_the_reference() {
    for_seeds(4000, |bench, seed| bench.conversion(&mut random::seeded(seed)));
}
