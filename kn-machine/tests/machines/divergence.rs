//! Proofs that a term has no normal form are found where promised, and are never wrong.

use kn_machine::{Backend, Error, Limits, Machine, Options, Rewrite, Store, Term};

use crate::normalization::Y;
use crate::random::seeded;
use crate::reference::{Tree, apply, lambda, parse};
use crate::settings::{backends, seeds};

fn proving(fuel: u64) -> Options<'static> {
    Options::default().with_proves_divergence(true).with_limits(Limits::NONE.with_fuel(fuel))
}

/// With no fuel, every term that has a redex goes to the prover.
fn is_proved(machine: &mut Machine, store: &mut Store, term: Term) -> bool {
    machine.normalize(store, term, &proving(0).with_backend(Backend::Kn)) == Err(Error::Diverges)
}

#[test]
fn loops_and_endless_results_are_proved_on_every_machine() {
    let (counter, stream) = (format!(r"{Y}(\rn.r(\sz.s(nsz)))0"), format!(r"{Y}(\rnk.kn(r(sn)))z"));
    for text in [r"(\x.xx)(\x.xx)", r"(\x.xxx)(\x.xxx)", r"(\x.xx)(\xy.xx)", Y, &counter, &stream] {
        for backend in backends() {
            let (store, mut machine) = (&mut Store::new(), Machine::new());
            let term = parse(text).to_store(store);
            let outcome = machine.normalize(store, term, &proving(u64::MAX).with_backend(backend));
            assert_eq!(
                (outcome, machine.stats().steps),
                (Err(Error::Diverges), 0),
                "{text} on {backend:?}"
            );
        }
    }
}

#[test]
fn only_what_the_query_needs_counts() {
    let (store, mut machine) = (&mut Store::new(), Machine::new());
    // Each takes long enough for the search to be due.
    let mut outcome = |text: &str, options: &Options| {
        let term = parse(&format!(r"5 7(\x.x)({text})")).to_store(store);
        machine.normalize(store, term, options).map(|it| Tree::from_store(store, it))
    };
    let (grows, options) = (r"((\x.xxx)(\x.xxx))", proving(1_000_000));
    assert_eq!(outcome(&format!(r"(\x.a){grows}"), &options), Ok(parse("a")));
    assert_eq!(outcome(&format!("{Y}f"), &options.clone().with_depth(2)), Ok(parse("f(f…)")));
    assert_eq!(outcome(&format!("f{grows}"), &options.clone().with_depth(1)), Ok(parse("f…")));
    assert_eq!(outcome(grows, &options.clone().with_depth(1)), Err(Error::Diverges));
    assert_eq!(outcome(grows, &options.with_proves_divergence(false)), Err(Error::Fuel));
}

#[test]
fn rules_and_local_definitions_may_drop_a_loop() -> kn_machine::Result<()> {
    let (store, mut machine) = (&mut Store::new(), Machine::new());
    let [omega, dropper] = [r"(\x.xx)(\x.xx)", r"\x.a"].map(|text| parse(text).to_store(store));
    let (drop, x) = (store.constant(store.declare("drop")?), store.variable(0)?);
    let (call, local_call) = (store.apply(drop, omega)?, store.apply(x, omega)?);
    assert!(is_proved(&mut machine, store, call) && is_proved(&mut machine, store, local_call));

    let left = store.apply(drop, x)?;
    store.add_rule(&Rewrite::new(left, dropper))?;
    assert!(!is_proved(&mut machine, store, call));
    let locals = [Some(dropper)];
    assert_eq!(
        machine.normalize(store, local_call, &proving(0).with_locals(&locals)),
        Err(Error::Fuel)
    );
    Ok(())
}

#[test]
fn no_random_term_with_a_normal_form_is_called_endless() {
    let (mut machine, mut proved, mut halting) = (Machine::new(), 0, 0);
    for seed in seeds(5000) {
        let (store, mut choices) = (&mut Store::new(), seeded(seed));
        let tree = choices.term(12);
        let term = choices.build(store, &tree);
        let (is_proved, halts) =
            (is_proved(&mut machine, store, term), tree.normalize(20_000).is_some());
        assert!(!(is_proved && halts), "seed {seed}: {tree:?}");
        (proved, halting) = (proved + u32::from(is_proved), halting + u32::from(halts));
    }
    assert!(proved > 200 && halting > 200, "{proved} proved, {halting} halting");
}

/// The terms of so many bits in binary lambda calculus, under so many binders.
fn all(bits: u32, binders: u32) -> Vec<Tree> {
    let Some(rest) = bits.checked_sub(2) else { return Vec::new() };
    let mut terms = Vec::from_iter((rest < binders).then_some(Tree::Index(rest)));
    terms.extend(all(rest, binders + 1).into_iter().map(lambda));
    for left in 2..rest.saturating_sub(1) {
        let operands = all(rest - left, binders);
        for operator in if operands.is_empty() { Vec::new() } else { all(left, binders) } {
            terms.extend(operands.iter().map(|it| apply(operator.clone(), it.clone())));
        }
    }
    terms
}

#[test]
fn every_small_term_is_decided() {
    let (store, mut machine, mut proved) = (&mut Store::new(), Machine::new(), 0);
    for tree in (18..=27).flat_map(|bits| all(bits, 0)) {
        let is_proved = store.scope(|store| {
            let term = tree.to_store(store);
            is_proved(&mut machine, store, term)
        });
        assert_eq!(is_proved, tree.normalize(5000).is_none(), "{tree:?}");
        proved += u32::from(is_proved);
    }
    assert!(proved > 100);
}
