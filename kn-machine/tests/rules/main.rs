//! Tests of rules and of the history of definitions, on every machine.

mod differential;
mod history;
mod matching;
#[path = "../machines/random.rs"]
#[allow(dead_code, reason = "the tests of pure terms use the rest")]
mod random;
#[path = "../machines/reference.rs"]
#[allow(dead_code, reason = "the tests of pure terms use the rest")]
mod reference;
mod rewriting;
mod scale;
#[path = "../machines/settings.rs"]
mod settings;
mod systems;
mod theory;
mod widths;

use differential::Bench;

fn for_seeds(quick: u64, case: impl Fn(&mut Bench, u64)) {
    let seeds = settings::seeds(quick);
    let (mut bench, count) = (Bench::default(), seeds.end - seeds.start);
    for seed in seeds {
        bench.is_thorough = seed < quick / 5 || seed % 64 == 0;
        case(&mut bench, seed);
    }
    println!(
        "{count} systems, {} terms that fire a rule, {} queries stopped",
        bench.fired, bench.stopped
    );
    assert!(bench.fired.min(bench.stopped) > count, "the cases test too little");
}

#[test]
fn orthogonal_systems_agree_with_the_reference() {
    for_seeds(500, |bench, seed| bench.orthogonal(&mut random::seeded(seed)));
}

#[test]
fn of_overlapping_rules_the_first_fires() {
    for_seeds(300, |bench, seed| bench.overlapping(&mut random::seeded(seed)));
}

#[test]
fn queries_see_the_rules_of_their_moment() {
    for_seeds(150, |bench, seed| bench.history(&mut random::seeded(seed)));
}
