//! Random pairs in settings that each lead to one of the rarer ways of saying "equal".

use kn_machine::{
    Deferral, Env, Host, Limits, Machine, Options, Result, Rewrite, Store, Unified, Value, Values,
};

use crate::evaluation::value;
use crate::random::{Choices, seeded};
use crate::reference::{Tree, apply, lambda, map_leaves, parse};
use crate::settings::{seeds, settings};

fn normal_form(tree: &Tree) -> Option<Tree> {
    tree.normalize(2000).map(|it| it.0)
}

/// Two closed terms that have normal forms, and whether those are the same.
fn pair(choices: &mut Choices<impl FnMut() -> u32>) -> ([Tree; 2], bool) {
    loop {
        let left = choices.term_of(8, 0, false);
        let right =
            if choices.one_in(2) { choices.delay(&left) } else { choices.term_of(8, 0, false) };
        if let (Some(a), Some(b)) = (normal_form(&left), normal_form(&right)) {
            return ([left, right], a == b);
        }
    }
}

/// `context` with `part` for `a`.
fn fill(context: &str, part: &Tree) -> Tree {
    map_leaves(&parse(context), 0, &mut |leaf, _| (*leaf == Tree::Free('a')).then(|| part.clone()))
}

#[test]
fn random_parts_beside_a_loop_are_equal_only_if_they_are() {
    let contexts = [r"(\x.xa)((\x.xx)(\x.xx))", r"(\k.(\x.xx)(\x.xx)k)(13 2(\x.x)a)"];
    let mut proved = 0;
    for seed in seeds(16) {
        let (parts, expected) = pair(&mut seeded(seed));
        let context = contexts[seed as usize % 2];
        for options in settings().filter(|it| !it.stress) {
            let (store, limits) = (&mut Store::new(), Limits::NONE.with_fuel(1_000_000));
            let [left, right] = parts.each_ref().map(|it| fill(context, it).to_store(store));
            let verdict =
                Machine::new().is_convertible(store, left, right, &options.with_limits(limits));
            assert_ne!(verdict, Ok(!expected), "seed {seed}");
            proved += usize::from(verdict == Ok(true));
        }
    }
    assert!(proved > seeds(16).count() / 4, "only {proved} were proved");
}

#[test]
fn random_operands_match_a_repeated_variable_if_they_are_equal() {
    for seed in seeds(200) {
        let ((parts, expected), store) = (pair(&mut seeded(seed)), &mut Store::new());
        let [same, yes] = ["same", "yes"].map(|name| store.constant(store.declare(name).unwrap()));
        let pattern = store.variable(0).and_then(|x| store.apply_all(same, &[x, x])).unwrap();
        store.add_rule(&Rewrite::new(pattern, yes)).unwrap();
        let operands = parts.each_ref().map(|it| fill("ca", it).to_store(store));
        let call = store.apply_all(same, &operands).unwrap();
        for options in settings() {
            let normal = Machine::new().normalize(store, call, &options).unwrap();
            assert_eq!(normal == yes, expected, "seed {seed} on {:?}", options.backend);
        }
    }
}

struct Postponer;

impl Host for Postponer {
    fn unify(&mut self, _: &mut Values, _: Value, _: Value, _: bool) -> Result<Unified> {
        Ok(Unified::Postponed)
    }
}

#[test]
fn random_pairs_that_are_refused_or_postponed_are_not_remembered() {
    for seed in seeds(400) {
        let (choices, store, options) = (&mut seeded(seed), &mut Store::new(), Options::default());
        let ([other, solution], _) = pair(choices);
        let context = lambda(apply(Tree::Free('c'), choices.term_of(8, 1, false)));
        let [Some(with_other), Some(with_solution), Some(with_hole)] =
            [&other, &solution, &Tree::Free('h')]
                .map(|it| normal_form(&apply(context.clone(), it.clone())))
        else {
            continue;
        };
        let values = &mut Values::new(store, &options).unwrap();
        let [context, other, solution] = [context, other, solution].map(|it| value(values, &it));
        let hole = values.hole().unwrap().0;
        let [left, right] = [hole, other].map(|it| values.apply(context, it).unwrap());
        assert_eq!(values.are_equal(&mut (), left, right), Ok(with_hole == with_other), "{seed}");
        values.are_equal(&mut Postponer, left, right).unwrap();
        values.solve(hole, solution).unwrap();
        let expected = with_solution == with_other;
        assert_eq!(values.are_equal(&mut (), left, right), Ok(expected), "seed {seed}");
    }
}

/// Keeps the left side of the innermost pair that differs.
struct Witness(Option<Value>);

impl Host for Witness {
    fn last_word(&mut self, _: &mut Values, left: Value, _: Value) -> Result<bool> {
        self.0.get_or_insert(left);
        Ok(false)
    }
}

#[test]
fn random_bodies_that_a_host_keeps_are_not_captured() {
    for seed in seeds(200) {
        let (choices, store, options) = (&mut seeded(seed), &mut Store::new(), Options::default());
        let body = choices.term_of(8, 1, false);
        let Some(normal) = normal_form(&body) else { continue };
        let (values, witness) = (&mut Values::new(store, &options).unwrap(), &mut Witness(None));
        let [function, unlike, constant] =
            [lambda(body), parse(r"\x.z"), parse(r"\bx.b")].map(|it| value(values, &it));
        assert_eq!(values.are_equal(witness, function, unlike), Ok(false), "seed {seed}");
        let kept = values.apply(constant, witness.0.unwrap()).unwrap();
        let is_constant = normal.occurrences(|index| index == 0) == 0;
        assert_eq!(values.are_equal(&mut (), function, kept), Ok(is_constant), "seed {seed}");
    }
}

/// Every deferred constant is the identity.
struct Identities;

impl Host for Identities {
    fn unfold(&mut self, values: &mut Values, _: Value) -> Result<Option<Value>> {
        let body = parse(r"\x.x").to_store(values.store());
        values.evaluate(body, Env::EMPTY).map(Some)
    }
}

#[test]
fn random_constants_come_back_from_their_twins() {
    for seed in seeds(40) {
        let (choices, store) = (&mut seeded(seed), &mut Store::new());
        let constants = ["a", "b"].map(|name| store.constant(store.declare(name).unwrap()));
        let identity = store.constant(store.declare_deferred("i", Deferral::default()).unwrap());
        let chosen = [(); 2].map(|()| constants[choices.below(2) as usize]);
        let sides = chosen.map(|constant| {
            let count = parse(&format!("{} 2", 5 + choices.below(4))).to_store(store);
            store.apply_all(count, &[identity, constant]).unwrap()
        });
        for options in settings() {
            let values = &mut Values::new(store, &options).unwrap();
            let [left, right] = sides.map(|it| values.evaluate(it, Env::EMPTY).unwrap());
            let verdict = values.are_equal(&mut Identities, left, right);
            assert_eq!(verdict, Ok(chosen[0] == chosen[1]), "seed {seed}");
        }
    }
}
