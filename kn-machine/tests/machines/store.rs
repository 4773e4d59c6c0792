//! The store: its rewriting against the reference, its sharing between threads, and ids that are wrong.

use kn_machine::{Definitions, Error, Limits, Machine, Options, Store, Term, View};

use crate::differential::settings;
use crate::random::seeded;
use crate::reference::{Tree, numeral, parse};

#[test]
fn shifting_and_instantiation_match_the_reference() {
    let (choices, store) = (&mut seeded(1), &mut Store::new());
    for _ in 0..300 {
        let (body, operand) = (choices.term_of(20, 1, true), choices.term_of(4, 2, true));
        let (b, o) = (body.to_store(store), operand.to_store(store));
        let (shifted, instance) = (store.shift(b, 3).unwrap(), store.instantiate(b, o).unwrap());
        let limited = Machine::new().instantiate(store, b, o, &Options::default()).unwrap();
        assert_eq!(store.alpha_equal(instance, limited), Ok(true));
        assert_eq!(Tree::from_store(store, shifted), body.shift(3));
        assert_eq!(Tree::from_store(store, instance), body.instantiate(&operand));
        assert_eq!(store.alpha_equal(b, shifted), Ok(body == body.shift(3)));
    }
}

#[test]
fn instantiation_keeps_sharing() {
    let store = &mut Store::new();
    let x = store.variable(0).unwrap();
    let twice = store.apply(x, x).unwrap();
    let term = (0..200).fold(x, |body, _| store.instantiate(body, twice).unwrap());
    let mut distinct = 0;
    let count = |term: Term, _, _: &[()]| {
        distinct += u32::from(!term.is_leaf());
        Ok::<_, Error>(())
    };
    store.fold(term, count).unwrap();
    assert_eq!(distinct, 200);
}

#[test]
fn threads_share_definitions() {
    let definitions = Definitions::new();
    let mut store = Store::with_definitions(&definitions);
    let two = numeral(2).to_store(&mut store);
    let two = store.define("two", two).unwrap();
    let mut machine = Machine::new();
    let worker = std::thread::spawn(move || {
        let store = &mut Store::with_definitions(&definitions);
        let four = store.apply(store.constant(two), store.constant(two)).unwrap();
        let normal = machine.normalize(store, four, &Options::default()).unwrap();
        assert_eq!(Tree::from_store(store, normal), numeral(4));
    });
    worker.join().unwrap();
}

#[test]
fn a_definition_must_be_closed() {
    let store = Store::new();
    assert_eq!(store.define("open", store.variable(0).unwrap()), Err(Error::OpenDefinition));
}

#[test]
fn an_id_that_is_out_of_range_is_refused() {
    let store = &mut Store::new();
    let stale = store.scope(|store| parse(r"\x.xx").to_store(store));
    let unknown = store.constant(Store::new().declare("elsewhere").unwrap());
    assert_eq!(store.apply(stale, stale), Err(Error::InvalidId));
    for (options, term) in
        settings().flat_map(|options| [(options.clone(), stale), (options, unknown)])
    {
        assert_eq!(Machine::new().normalize(store, term, &options), Err(Error::InvalidId));
    }
}

#[test]
fn a_stale_id_never_stands_for_a_cycle() {
    let store = &mut Store::new();
    let x = store.variable(0).unwrap();
    let stale = store.scope(|store| store.apply(x, x).unwrap());
    for name in 'a'..='p' {
        store.scope(|store| {
            let hint = store.name(&name.to_string()).unwrap();
            store.lambda(hint, x).unwrap();
            assert!(
                matches!(store.view(stale), Ok(View::Apply(operator, _)) if operator.is_leaf())
            );
        });
    }
}

/// A stale id that is in range stands for some term. It may even be one that the query is building.
#[test]
fn stale_and_foreign_ids_do_no_harm() {
    let (choices, mut machine) = (&mut seeded(2), Machine::new());
    let (mut ids, mut answered) = (Vec::new(), 0);
    for _ in 0..150 {
        let store = &mut Store::new();
        for _ in 0..2 {
            let tree = choices.term(20);
            ids.push(store.scope(|store| choices.build(store, &tree)));
        }
        let own = choices.term(20).to_store(store);
        let [left, local] = [(); 2].map(|()| ids[choices.below(ids.len() as u32) as usize]);
        let locals = [Some(local); 3];
        for options in settings() {
            let limits = Limits::default().with_fuel(300).with_memory(1 << 20);
            let options = options.with_limits(limits).with_locals(&locals);
            let _any_verdict = machine.convert(store, left, own, &options);
            for term in [left, own] {
                if let Ok(normal) = machine.normalize(store, term, &options) {
                    let nodes = store.fold(normal, |_, _, _: &[()]| Ok::<_, Error>(()));
                    assert_eq!(nodes, Ok(()));
                    answered += 1;
                }
            }
        }
    }
    assert!(answered > 250);
}
