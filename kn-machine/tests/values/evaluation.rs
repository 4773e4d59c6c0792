//! Values against the substitution normaliser.

use kn_machine::{Cancel, Env, Error, Form, Limits, Options, Store, Unfolding, Value, Values};

use crate::random::seeded;
use crate::reference::{Tree, numeral, parse};
use crate::settings::{seeds, settings};

pub fn value(values: &mut Values, tree: &Tree) -> Value {
    let term = tree.to_store(values.store());
    values.evaluate(term, Env::EMPTY).unwrap()
}

pub fn read(values: &mut Values, value: Value, unfolding: Unfolding) -> Tree {
    let term = values.read_back(&mut (), value, &[], unfolding).unwrap();
    Tree::from_store(values.store(), term)
}

/// One machine takes many terms, so what it has learnt, freed or been stopped in must not show.
#[test]
fn random_values_agree_with_the_reference() {
    let (mut equal, mut different) = (0, 0);
    for seed in seeds(150) {
        let (choices, store) = (&mut seeded(seed), &mut Store::new());
        let options =
            settings().nth(seed as usize % settings().count()).unwrap().with_eta(choices.one_in(2));
        let values = &mut Values::new(store, &options).unwrap();
        for _ in 0..12 {
            let left = choices.term(24);
            let right = choices.relative(&left);
            let (Some((a, _)), Some((b, _))) = (left.normalize(2000), right.normalize(2000)) else {
                continue;
            };
            let expected = if options.eta { a.eta_reduce() == b.eta_reduce() } else { a == b };
            *if expected { &mut equal } else { &mut different } += 1;
            let terms = [&left, &right].map(|tree| choices.build(values.store(), tree));
            let check = |values: &mut Values| {
                let [x, y] = terms.map(|term| values.evaluate(term, Env::EMPTY).unwrap());
                let unreduced = read(values, x, Unfolding::Nothing);
                assert!(unreduced.normalize(4000).is_none_or(|it| it.0 == a), "seed {seed}");
                assert_eq!(values.are_equal(&mut (), x, y), Ok(expected), "seed {seed}");
                let forced = values.force(&mut (), y).unwrap();
                assert_eq!(values.unfold(&mut (), forced), Ok(None), "seed {seed}");
                assert_eq!(read(values, forced, Unfolding::Everything), b, "seed {seed}");
                assert_eq!(read(values, x, Unfolding::Everything), a, "seed {seed}");
            };
            if choices.one_in(2) {
                values.scope(check)
            } else {
                check(values)
            }
            assert!(values.renew());
        }
    }
    assert!(equal > 2 * different && different > equal / 20, "{equal} and {different}");
}

#[test]
fn work_is_shared_between_calls_and_freed_by_scope() {
    let (store, options) = (&mut Store::new(), Options::default());
    let values = &mut Values::new(store, &options).unwrap();
    let before = values.bytes();
    values.scope(|values| {
        let slow = value(values, &parse(r"3 10(\x.x)a"));
        let (forced, steps) = (values.force(&mut (), slow).unwrap(), values.steps());
        assert_eq!(read(values, forced, Unfolding::Nothing), parse("a"));
        assert!(steps > 100);
        let identity = value(values, &parse(r"\y.y"));
        let again = values.apply(identity, slow).unwrap();
        assert_eq!(values.force(&mut (), again), Ok(forced));
        assert!(values.steps() < steps + 5);
    });
    assert_eq!(values.bytes(), before);
}

#[test]
fn a_call_keeps_its_head_beside_its_unfolding() {
    let (store, options) = (&mut Store::new(), Options::default());
    let body = numeral(2).to_store(store);
    let two = store.define("two", body).unwrap();
    let operand = parse(r"(\x.x)f").to_store(store);
    let call = store.apply(store.constant(two), operand).unwrap();
    let values = &mut Values::new(store, &options).unwrap();
    let call = values.evaluate(call, Env::EMPTY).unwrap();
    assert_eq!(read(values, call, Unfolding::Everything), parse(r"\z.f(fz)"));
    assert_eq!(values.view(values.head(call).unwrap().0), Ok(Form::Constant(two)));
    let folded = values.read_back(&mut (), call, &[], Unfolding::Redexes).unwrap();
    let (head, operands) = values.store().spine(folded).unwrap();
    assert_eq!(head, values.store().constant(two));
    assert_eq!(Tree::from_store(values.store(), operands[0]), parse("f"));
}

#[test]
fn limits_stop_it_and_spoil_nothing() {
    let cancel = Cancel::new();
    cancel.cancel();
    for (limits, error) in [
        (Limits::NONE.with_fuel(100_000), Error::Fuel),
        (Limits::NONE.with_memory(1 << 20), Error::Memory),
        (Limits::NONE.with_cancel(&cancel), Error::Cancelled),
    ] {
        let (store, options) = (&mut Store::new(), Options::default().with_limits(limits));
        let values = &mut Values::new(store, &options).unwrap();
        values.scope(|values| {
            let endless = value(values, &parse(r"(\x.xxx)(\x.xxx)"));
            assert_eq!(values.force(&mut (), endless), Err(error));
        });
        values.renew();
        let redex = value(values, &parse(r"(\x.x)a"));
        assert_eq!(read(values, redex, Unfolding::Everything), parse("a"));
    }
}

#[test]
fn values_nest_to_any_depth() {
    let (store, options) = (&mut Store::new(), Options::default());
    let values = &mut Values::new(store, &options).unwrap();
    let [f, redex, x] = ["f", r"(\y.y)x", "x"].map(|text| value(values, &parse(text)));
    let [left, right] =
        [redex, x].map(|it| (0..300_000).fold(it, |it, _| values.apply(f, it).unwrap()));
    assert_eq!(values.are_equal(&mut (), left, right), Ok(true));
    let term = values.read_back(&mut (), left, &[], Unfolding::Everything).unwrap();
    assert_eq!(values.evaluate(term, Env::EMPTY), Ok(right));
}
