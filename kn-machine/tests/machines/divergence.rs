//! Proofs that a term has no normal form are found where promised, and are never wrong.

use kn_machine::{Backend, Error, Limits, Machine, Name, Options, Rewrite, Store, Term};

use crate::normalization::Y;
use crate::random::{Choices, seeded};
use crate::reference::{Tree, parse};
use crate::settings::{backends, seeds};

fn proving(fuel: u64) -> Options<'static> {
    Options::default().with_proves_divergence(true).with_limits(Limits::NONE.with_fuel(fuel))
}

/// With no fuel, every term that has a redex goes to the prover, and under stress to all its rounds.
fn is_proved(machine: &mut Machine, store: &mut Store, term: Term) -> bool {
    let mut options = proving(0).with_backend(Backend::Kn);
    options.stress = true;
    machine.normalize(store, term, &options) == Err(Error::Diverges)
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

/// What the prover and a machine without it make of many terms.
#[derive(Debug, Default)]
struct Census {
    halting: u64,
    proved: u64,
    undecided: u64,
}

impl Census {
    fn add(&mut self, machine: &mut Machine, store: &mut Store, term: Term, fuel: u64) {
        let limits = Limits::NONE.with_fuel(fuel).with_memory(4 << 20);
        // Shared, so that a huge normal form is found too.
        let plain = Options::default().with_limits(limits).with_share(true);
        match (is_proved(machine, store, term), machine.normalize(store, term, &plain).is_ok()) {
            (true, true) => panic!("called endless: {:?}", Tree::from_store(store, term)),
            (true, false) => self.proved += 1,
            (false, true) => self.halting += 1,
            (false, false) => self.undecided += 1,
        }
    }
}

#[test]
fn no_random_program_with_a_normal_form_is_called_endless() {
    let (mut machine, mut census) = (Machine::new(), Census::default());
    for seed in seeds(1000) {
        let (store, mut choices) = (&mut Store::new(), seeded(seed));
        let tree = choices.term(12);
        let term = choices.build(store, &tree);
        census.add(&mut machine, store, term, 20_000);
    }
    println!("{census:?}");
    assert!(census.proved.min(census.halting) > census.undecided, "the cases test too little");
}

/// Visits the terms of so many bits in binary lambda calculus, under so many binders.
fn each_term(store: &mut Store, bits: u32, binders: u32, visit: &mut dyn FnMut(&mut Store, Term)) {
    let Some(rest) = bits.checked_sub(2) else { return };
    if rest < binders {
        visit(store, store.variable(rest).unwrap());
    }
    each_term(store, rest, binders + 1, &mut |store, body| {
        store.scope(|store| {
            let term = store.lambda(Name::ANONYMOUS, body).unwrap();
            visit(store, term);
        });
    });
    for left in 2..rest.saturating_sub(1) {
        each_term(store, left, binders, &mut |store, operator| {
            each_term(store, rest - left, binders, &mut |store, operand| {
                store.scope(|store| {
                    let term = store.apply(operator, operand).unwrap();
                    visit(store, term);
                });
            });
        });
    }
}

fn census_of_closed_terms(bits: u32) -> Census {
    let (mut machine, mut census) = (Machine::new(), Census::default());
    each_term(&mut Store::new(), bits, 0, &mut |store, term| {
        census.add(&mut machine, store, term, 20_000)
    });
    census
}

#[test]
fn every_small_term_is_decided() {
    let censuses = Vec::from_iter((18..=27).map(census_of_closed_terms));
    assert!(censuses.iter().all(|it| it.undecided == 0), "{censuses:?}");
    assert!(censuses.iter().map(|it| it.proved).sum::<u64>() > 100);
}

#[test]
#[ignore = "a hunt through 24 million terms"]
fn no_closed_term_with_a_normal_form_is_called_endless() {
    for bits in 4..=36 {
        println!("{bits} bits: {:?}", census_of_closed_terms(bits));
    }
}

/// A term of about `size` nodes whose variables are bound by it or by `binders`.
fn random_term(
    choices: &mut Choices<impl FnMut() -> u32>,
    store: &mut Store,
    size: u32,
    binders: u32,
) -> kn_machine::Result<Term> {
    if size <= 1 && binders > 0 {
        store.variable(choices.below(binders))
    } else if size <= 2 || choices.one_in(2 + binders.min(1)) {
        let body = random_term(choices, store, size.saturating_sub(1), binders + 1)?;
        store.lambda(Name::ANONYMOUS, body)
    } else {
        let left = 1 + choices.below(size - 2);
        let operator = random_term(choices, store, left, binders)?;
        let operand = random_term(choices, store, size - 1 - left, binders)?;
        store.apply(operator, operand)
    }
}

#[test]
#[ignore = "a hunt through ten million terms"]
fn no_random_term_with_a_normal_form_is_called_endless() {
    let (store, mut machine, mut census) = (&mut Store::new(), Machine::new(), Census::default());
    for seed in seeds(10_000_000) {
        store.scope(|store| {
            let choices = &mut seeded(seed);
            let size = 14 + choices.below(12);
            let term = random_term(choices, store, size, 0).unwrap();
            census.add(&mut machine, store, term, 1000);
        });
    }
    println!("{census:?}");
    assert!(census.proved.min(census.halting) > census.undecided, "the cases test too little");
}
