//! Profiles, against steps that are counted on paper.

use kn_machine::{Constant, Error, Limits, Machine, Options, Profile, Rewrite, Store, Term};

use crate::random::seeded;
use crate::reference::{Tree, numeral, parse};
use crate::settings::{backends, settings};

fn define(store: &mut Store, name: &str, text: &str) -> (Constant, Term) {
    let body = parse(text).to_store(store);
    let constant = store.define(name, body).unwrap();
    (constant, store.constant(constant))
}

/// `count` calls of `function`, each on the result of the last.
fn iterate(store: &mut Store, count: &str, function: Term, base: &str) -> Term {
    let [count, base] = [count, base].map(|text| parse(text).to_store(store));
    store.apply_all(count, &[function, base]).unwrap()
}

fn steps_of<const N: usize>(profile: &Profile, names: [&str; N]) -> [u64; N] {
    let costs = profile.take();
    names.map(|name| {
        costs.iter().find(|it| it.name.as_deref() == Some(name)).map_or(0, |it| it.steps)
    })
}

/// A call takes one step in `outer`, three in `inner`, and one in each of two definitions that are alike.
fn nested_calls(store: &mut Store, count: &str) -> Term {
    let [inner, twin, copy] = [("inner", r"\abc.ab(cb)"), ("twin", r"\x.x"), ("copy", r"\x.x")]
        .map(|(name, text)| define(store, name, text).1);
    let x = store.variable(0).unwrap();
    let body = store.apply_all(inner, &[twin, copy, twin]).unwrap();
    let body = store.apply(body, x).unwrap();
    let body = store.lambda(kn_machine::Name::ANONYMOUS, body).unwrap();
    let outer = store.constant(store.define("outer", body).unwrap());
    iterate(store, count, outer, "a")
}

#[test]
fn short_queries_are_counted_exactly_and_long_ones_closely() {
    // `inner twin copy twin x` is `twin copy (twin copy) x`.
    let (names, each) = (["outer", "inner", "twin", "copy"], [1, 3, 2, 2]);
    for backend in backends() {
        let (store, mut machine, profile) = (&mut Store::new(), Machine::new(), Profile::new());
        let options = Options::default().with_backend(backend).with_profile(Some(profile.clone()));
        let term = nested_calls(store, "10");
        machine.normalize(store, term, &options).unwrap();
        assert_eq!(steps_of(&profile, names), each.map(|it| 10 * it), "{backend:?}");

        let term = nested_calls(store, "5 10");
        machine.normalize(store, term, &options).unwrap();
        for (found, each) in steps_of(&profile, names).into_iter().zip(each) {
            assert!(
                found.abs_diff(100_000 * each) < 20_000 * each,
                "{backend:?}: {found} for {each}"
            );
        }
    }
}

#[test]
fn the_step_of_a_rule_is_its_constants() -> kn_machine::Result<()> {
    let store = &mut Store::new();
    let [next, last] = ["S", "last"].map(|name| store.constant(store.declare(name).unwrap()));
    let n = store.variable(0)?;
    let (more, again) = (store.apply(next, n)?, store.apply(last, n)?);
    let more = store.apply(last, more)?;
    store.add_rule(&Rewrite::new(more, again))?;
    let (twenty, z) = (numeral(20).to_store(store), parse("z").to_store(store));
    let twenty = store.apply_all(twenty, &[next, z])?;
    let term = store.apply(last, twenty)?;
    for backend in backends() {
        let profile = Profile::new();
        let options = Options::default().with_backend(backend).with_profile(Some(profile.clone()));
        Machine::new().normalize(store, term, &options)?;
        assert_eq!(steps_of(&profile, ["last", "S"]), [20, 0], "{backend:?}");
    }
    Ok(())
}

#[test]
fn a_profile_changes_neither_results_nor_steps_and_has_them_all() {
    let (mut machine, profile, mut compared) = (Machine::new(), Profile::new(), 0);
    for seed in 0..400 {
        let (store, mut choices) = (&mut Store::new(), seeded(seed));
        let tree = choices.term(20);
        let Some((normal, _)) = tree.normalize(5000) else { continue };
        let tree = choices.delay(&tree);
        let term = choices.build(store, &tree);
        for options in settings().filter(|it| !it.stress || seed % 16 == 0) {
            machine.normalize(store, term, &options).unwrap();
            let steps = machine.stats().steps;
            let found =
                machine.normalize(store, term, &options.with_profile(Some(profile.clone())));
            assert_eq!(Tree::from_store(store, found.unwrap()), normal, "seed {seed}");
            assert_eq!(machine.stats().steps, steps, "seed {seed}");
            let costs = profile.take();
            assert!(
                costs.iter().map(|it| it.steps).sum::<u64>().abs_diff(steps) <= 1,
                "seed {seed}"
            );
            compared += 1;
        }
    }
    assert!(compared > 400);
}

#[test]
fn a_query_that_is_stopped_tells_what_it_did_last() {
    for backend in backends() {
        let (store, mut machine) = (&mut Store::new(), Machine::new());
        let (early, late) = (define(store, "early", r"\b.b"), define(store, "late", r"\btf.bft"));
        let (first, second) =
            (iterate(store, "5 10", early.1, r"\x.x"), iterate(store, "30 2", late.1, r"\tf.t"));
        let term = store.apply(first, second).unwrap();
        let options =
            Options::default().with_backend(backend).with_limits(Limits::NONE.with_fuel(3_000_000));
        assert_eq!(machine.normalize(store, term, &options), Err(Error::Fuel));
        assert_eq!(machine.busy_with(), [late.0], "{backend:?}");
        machine.normalize(store, first, &options).unwrap();
        assert_eq!(machine.busy_with(), []);
    }
}
