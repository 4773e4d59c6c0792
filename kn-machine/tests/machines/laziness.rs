//! The compiled machines pay only for what runs, and do not take data for code.

use kn_machine::{Backend, Limits, Machine, Name, Options, Store, Term};

use crate::reference::{numeral, parse};

fn bodies(store: &mut Store, term: Term) -> usize {
    let options = Options::default().with_backend(Backend::Bytecode);
    let listing = Machine::new().listing(store, term, &options).unwrap();
    listing.lines().skip(1).take_while(|&line| line != "-- code").count()
}

/// `λn c. c item (…)`, with `\tf.t` and `\tf.f` for items.
fn literal(store: &mut Store, length: u32) -> Term {
    let [items @ .., end] = [r"\tf.t", r"\tf.f", r"\nc.n"].map(|text| parse(text).to_store(store));
    (0..length).fold(end, |rest, at| {
        let item = items[at.count_ones() as usize % 2];
        let body = store.apply_all(store.variable(0).unwrap(), &[item, rest]).unwrap();
        (0..2).fold(body, |body, _| store.lambda(Name::ANONYMOUS, body).unwrap())
    })
}

#[test]
fn a_literal_takes_no_more_bodies_for_being_long() {
    let store = &mut Store::new();
    let reverse =
        parse(r"(\f.(\x.f(xx))(\x.f(xx)))(\rdl.ld(\ht.r(\nc.chd)t))(\nc.n)").to_store(store);
    let [short, long] = [100, 10_000].map(|length| {
        let list = literal(store, length);
        let term = store.apply(reverse, list).unwrap();
        bodies(store, term)
    });
    assert!(short == long && long < 20, "{short} and {long}");
}

#[test]
fn a_numeral_takes_no_more_bodies_for_being_large() {
    let store = &mut Store::new();
    let [small, large] = [100, 900].map(|n| {
        let [function, n] =
            [parse(r"\n.n(\b.b(\tf.f)(\tf.t))(\tf.t)"), numeral(n)].map(|it| it.to_store(store));
        let term = store.apply(function, n).unwrap();
        bodies(store, term)
    });
    assert!(small == large && large < 40, "{small} and {large}");
}

#[test]
fn code_that_is_never_entered_takes_no_memory() {
    let store = &mut Store::new();
    let (c, e) = (store.variable(1).unwrap(), store.variable(0).unwrap());
    let table = (0..500_000).fold(e, |rest, _| {
        let entry = store.apply(e, c).unwrap();
        store.apply_all(c, &[entry, rest]).unwrap()
    });
    let table = (0..2).fold(table, |body, _| store.lambda(Name::ANONYMOUS, body).unwrap());
    let [user, expected] = [r"\t.t(\hr.b)a", "b"].map(|text| parse(text).to_store(store));
    let term = store.apply(user, table).unwrap();
    for backend in crate::settings::backends() {
        let options =
            Options::default().with_backend(backend).with_limits(Limits::NONE.with_memory(1 << 20));
        assert_eq!(Machine::new().normalize(store, term, &options), Ok(expected));
    }
    assert!(bodies(store, term) < 10);
}
