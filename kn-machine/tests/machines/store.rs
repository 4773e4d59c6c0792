//! The store: its rewriting against the reference, its sharing between threads, and ids that are wrong.

use kn_machine::{Backend, Definitions, Error, Limits, Machine, Name, Options, Store, Term, View};

use crate::random::seeded;
use crate::reference::{Tree, numeral, parse};
use crate::settings::settings;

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
fn many_operands_are_instantiated_as_if_one_by_one() {
    let (choices, store) = (&mut seeded(3), &mut Store::new());
    for count in (0..5).cycle().take(300) {
        let body = choices.term_of(60, count, true);
        let operands: Vec<_> = (0..count).map(|_| choices.term_of(4, 2, true)).collect();
        let inner_first = operands.iter().zip(0..count).rev();
        let expected =
            inner_first.fold(body.clone(), |body, (it, outer)| body.instantiate(&it.shift(outer)));
        let operands: Vec<_> = operands.iter().map(|it| it.to_store(store)).collect();
        let body = body.to_store(store);
        let instance = store.instantiate_all(body, &operands).unwrap();
        assert_eq!(Tree::from_store(store, instance), expected);
    }
}

/// `Π T (λ_. T)`, nested so deep, around `leaf`.
fn tower(store: &mut Store, pi: Term, leaf: Term, height: u32) -> Term {
    (0..height).fold(leaf, |lower, _| {
        let family = store.lambda(Name::ANONYMOUS, lower).unwrap();
        store.apply_all(pi, &[lower, family]).unwrap()
    })
}

#[test]
fn a_weak_head_keeps_what_it_has_not_touched() {
    let store = &mut Store::new();
    let [pi, leaf, wrap] = ["p", "a", r"\t.pt(\u.t)"].map(|text| parse(text).to_store(store));
    let high = tower(store, pi, leaf, 300);
    let redex = store.apply(wrap, high).unwrap();
    for options in settings() {
        let (nodes, mut machine) = (store.node_count(), Machine::new());
        assert_eq!((machine.whnf(store, high, &options), store.node_count()), (Ok(high), nodes));
        let higher = machine.whnf(store, redex, &options).unwrap();
        let made = store.node_count() - nodes;
        let expected = tower(store, pi, high, 1);
        assert_eq!(store.alpha_equal(higher, expected), Ok(true));
        match options.backend {
            Backend::Auto | Backend::Kn => {
                assert_eq!((made, store.spine(higher).unwrap().1[0]), (3, high));
            }
            _ => assert!(made <= 3 * 301, "{made} nodes on {options:?}"),
        }
    }
}

#[test]
fn a_weak_head_keeps_sharing_under_binders() {
    let store = &mut Store::new();
    // Each level is bound to a variable, which the next uses both under a binder and outside it.
    let text = format!("{}t{}", r"(\t.".repeat(300), r")(pt(\u.t))".repeat(300));
    let term = parse(&format!(r"(\t.{text})a")).to_store(store);
    let [pi, leaf] = ["p", "a"].map(|text| parse(text).to_store(store));
    let expected = tower(store, pi, leaf, 300);
    for options in settings() {
        let nodes = store.node_count();
        let result = Machine::new().whnf(store, term, &options).unwrap();
        assert!(store.node_count() - nodes <= 2 * 3 * 300, "{options:?}");
        assert_eq!(store.alpha_equal(result, expected), Ok(true));
    }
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
