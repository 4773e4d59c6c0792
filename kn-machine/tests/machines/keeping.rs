//! Many queries on one machine: the code that it keeps must change no result and no count of steps.

use kn_machine::{Backend, Machine, Options, Store};

use crate::random::seeded;
use crate::reference::{Tree, parse};
use crate::session::session;
use crate::settings::{seeds, settings};

fn run_sessions(all: &[Options]) {
    let seeds = seeds(300);
    let count = seeds.end - seeds.start;
    let checked: u64 =
        seeds.map(|seed| session(&mut seeded(seed), &all[seed as usize % all.len()])).sum();
    println!("{count} sessions, {checked} queries checked against the reference");
    assert!(checked > 4 * count, "the cases test too little");
}

#[test]
fn random_queries_on_one_machine_go_as_on_a_new_one() {
    run_sessions(&settings().filter(|it| it.backend != Backend::Kn).collect::<Vec<_>>());
}

#[test]
fn random_queries_are_right_on_a_machine_that_remembers() {
    run_sessions(&settings().map(|it| it.with_remember(true)).collect::<Vec<_>>());
}

#[test]
fn heavy_queries_take_the_same_steps_in_any_order_and_after_eviction() {
    let store = &mut Store::new();
    let mut define = |text: &str| {
        let body = parse(text).to_store(store);
        store.constant(store.define("d", body).unwrap())
    };
    let (sub, times) = (define(r"\ab.b(\nsz.n(\gh.h(gs))(\u.z)(\u.u))a"), define(r"\abs.a(bs)"));
    let mut queries = Vec::new();
    for n in [20, 33, 47] {
        let [ten, n, less] = [10, n, n - 1].map(|n| crate::reference::numeral(n).to_store(store));
        let operands = [n, less].map(|n| store.apply_all(times, &[ten, n]).unwrap());
        queries.push(store.apply_all(sub, &operands).unwrap());
    }
    // Each link of this runs as a body of its own, and all of them are more than a machine keeps.
    let functions = [r"\x.x", r"\x.(\y.y)x"].map(|text| parse(text).to_store(store));
    let links = (0..300_000).map(|at| functions[at % 2]);
    queries.push(links.fold(queries[0], |rest, function| store.apply(function, rest).unwrap()));

    for options in settings().filter(|options| options.backend != Backend::Kn && !options.stress) {
        let mut ask = |machine: &mut Machine, at: usize| {
            let normal = machine.normalize(store, queries[at], &options).unwrap();
            assert_eq!(Tree::from_store(store, normal), crate::reference::numeral(10));
            machine.stats()
        };
        let (alone, mut machine) =
            ([0, 1, 2, 3].map(|at| ask(&mut Machine::new(), at)), Machine::new());
        for at in [2, 0, 1, 0, 3, 1, 2, 2] {
            assert_eq!(ask(&mut machine, at), alone[at], "query {at} on {:?}", options.backend);
        }
    }
}

/// Code makes a partial application early, where the interpreter leaves a thunk.
#[test]
fn a_call_counts_each_of_its_binders_whether_or_not_it_is_compiled() {
    let store = &mut Store::new();
    for unused in ["", "bcdefg", "bcdefgh", "bcdefghlmnopqrtuvw"] {
        // Each link gives the step all of its operands but the last.
        let mut chain = |links: usize| {
            let ends = format!("{})", "s".repeat(unused.len())).repeat(links);
            let chain = format!(r"\s.{}j{ends}x", "(s".repeat(links));
            parse(&format!(r"(\y.y)({chain})(\k{unused}z.k(az))")).to_store(store)
        };
        let (short, long) = (chain(100), chain(200));
        for options in settings().filter(|options| options.backend != Backend::Auto) {
            let mut machine = Machine::new();
            let mut steps = |term| {
                machine.normalize(store, term, &options).unwrap();
                machine.stats().steps
            };
            let first = steps(short);
            assert_eq!(steps(long) - first, 100 * (2 + unused.len() as u64), "{options:?}");
            assert!((0..50).all(|_| steps(short) == first), "{options:?}");
        }
    }
}
