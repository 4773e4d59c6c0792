//! Holes, against substituting their solutions by hand.

use kn_machine::{
    Env, Form, Host, Options, Result, Rewrite, Store, Unfolding, Unified, Value, Values,
};

use crate::evaluation::{read, value};
use crate::random::seeded;
use crate::reference::{Tree, apply, lambda, parse};
use crate::settings::seeds;

/// Solves a bare hole by anything that lacks it, or puts every pair off.
#[derive(Default)]
struct Unifier {
    postpones: bool,
    asked: u32,
}

impl Host for Unifier {
    fn adds_equalities(&self) -> bool {
        false
    }

    fn unify(&mut self, values: &mut Values, a: Value, b: Value, _: bool) -> Result<Unified> {
        self.asked += 1;
        for (hole, other) in [(a, b), (b, a)].into_iter().filter(|_| !self.postpones) {
            if values.view(hole)? == Form::Hole && values.find(other, |_, _| true)?.is_none() {
                return values.solve(hole, other).map(|()| Unified::Solved);
            }
        }
        Ok(if self.postpones { Unified::Postponed } else { Unified::Refused })
    }
}

/// A term in a function `h` of two operands, which is a hole with one solution after another.
#[test]
fn random_solutions_are_put_in_and_taken_back() {
    let mut changes = 0;
    for seed in seeds(600) {
        let (choices, store, options) = (&mut seeded(seed), &mut Store::new(), Options::default());
        let values = &mut Values::new(store, &options).unwrap();
        let (tree, has_context) = (choices.term_of(14, 1, false), choices.one_in(2));
        let tree = apply(apply(Tree::Index(0), tree), choices.term_of(4, 1, false));
        let (hole, [x, y]) =
            (values.hole().unwrap().0, [(); 2].map(|()| values.variable(None).unwrap()));
        let wrap = value(values, &parse(if has_context { r"\hxy.h(cx)y" } else { r"\hxy.hxy" }));
        let function = values.instantiate(wrap, hole).unwrap();
        let call =
            values.apply_all(function, &[x, y]).and_then(|it| values.reduce(&mut (), it)).unwrap();
        let term = tree.to_store(values.store());
        let subject =
            values.bind(Env::EMPTY, function).and_then(|env| values.evaluate(term, env)).unwrap();
        let mut last: Option<(Tree, Value)> = None;
        for _ in 0..3 {
            let body = choices.term_of(4, 2, false);
            let whole = apply(lambda(tree.clone()), lambda(lambda(body.clone())));
            let Some((expected, _)) = whole.normalize(2000) else { continue };
            let (mark, normal) = (values.mark(), value(values, &expected));
            let (body, env) = (body.to_store(values.store()), values.bind(Env::EMPTY, x).unwrap());
            let solution = values.bind(env, y).and_then(|env| values.evaluate(body, env)).unwrap();
            values.solve(call, solution).unwrap();
            if let Some((earlier, value)) = &last {
                changes += u64::from(*earlier != expected);
                assert_eq!(
                    values.are_equal(&mut (), subject, *value),
                    Ok(*earlier == expected),
                    "seed {seed}"
                );
            }
            assert_eq!(values.are_equal(&mut (), subject, normal), Ok(true), "seed {seed}");
            assert_eq!(read(values, subject, Unfolding::Everything), expected, "seed {seed}");
            values.undo(mark);
            assert_eq!(values.waits_for(call), Some(hole));
            last = Some((expected, normal));
        }
    }
    assert!(changes > seeds(600).count() as u64 / 4, "the cases test too little");
}

#[test]
fn one_comparison_solves_any_number_of_holes() {
    let (store, options) = (&mut Store::new(), Options::default());
    let (values, host) = (&mut Values::new(store, &options).unwrap(), &mut Unifier::default());
    let [c, a, b] = ["c", "a", "b"].map(|text| value(values, &parse(text)));
    let (mut pattern, mut subject) = (b, b);
    for _ in 0..4000 {
        let hole = values.hole().unwrap().0;
        pattern = values.apply_all(c, &[hole, pattern]).unwrap();
        subject = values.apply_all(c, &[a, subject]).unwrap();
    }
    assert_eq!(values.are_equal(host, pattern, subject), Ok(true));
    assert_eq!((host.asked, values.find(pattern, |_, _| true)), (4000, Ok(None)));
}

#[test]
fn nothing_is_remembered_of_a_pair_that_is_postponed_or_refused() {
    let (store, options) = (&mut Store::new(), Options::default());
    let values = &mut Values::new(store, &options).unwrap();
    let ([f, a, b], hole) =
        (["f", "a", "b"].map(|it| value(values, &parse(it))), values.hole().unwrap().0);
    let [left, right] = [hole, a].map(|it| values.apply(f, it).unwrap());
    assert_eq!(values.are_equal(&mut (), left, right), Ok(false));
    assert_eq!(values.are_equal(&mut Unifier { postpones: true, asked: 0 }, left, right), Ok(true));
    values.solve(hole, b).unwrap();
    assert_eq!(values.are_equal(&mut (), left, right), Ok(false));
}

#[test]
fn a_stuck_call_says_what_it_waits_for() {
    let (store, options) = (&mut Store::new(), Options::default());
    let [not, yes, no] =
        ["not", "yes", "no"].map(|name| store.constant(store.declare(name).unwrap()));
    let left = store.apply(not, yes).unwrap();
    store.add_rule(&Rewrite::new(left, no)).unwrap();
    let values = &mut Values::new(store, &options).unwrap();
    let [not, yes, no] = [not, yes, no].map(|it| values.evaluate(it, Env::EMPTY).unwrap());
    let hole = values.hole().unwrap().0;
    let call = values.apply(not, hole).unwrap();
    assert_eq!(values.force(&mut (), call), Ok(call));
    assert_eq!(values.waits_for(call), Some(hole));
    values.solve(hole, yes).unwrap();
    assert_eq!(values.force(&mut (), call), Ok(no));
}
