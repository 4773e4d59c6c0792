//! Cases that would overflow a stack, or take exponential or quadratic time, if anything were amiss.

use kn_machine::{Cancel, Error, Limits, Name, Options, Result, Rewrite, Store, Term};

use crate::reference::parse;
use crate::settings::settings;
use crate::theory::Theory;

fn calm() -> impl Iterator<Item = Options<'static>> {
    settings().filter(|options| !options.stress)
}

fn nest(store: &mut Store, count: usize, function: Term, core: Term) -> Term {
    (0..count).fold(core, |inner, _| store.apply(function, inner).unwrap())
}

#[test]
fn matching_and_its_conditions_nest_to_any_depth() -> Result<()> {
    let theory = &mut Theory::new(&["F Z > Z", "E x x > x", r"C (\x.c) > c"]);
    let [f, e, c, s, z, g, erasing] =
        ["F", "E Z", "C", "S", "Z", "G", r"\a.Z"].map(|text| theory.term(text));
    let store = &mut theory.store;
    let (x, depth) = (store.variable(0)?, 50_000);
    let (number, pattern) = (nest(store, depth, s, z), nest(store, depth, s, x));
    let left = store.apply(g, pattern)?;
    store.add_rule(&Rewrite::new(left, x))?;
    let erased = store.apply(erasing, x)?;
    let body = nest(store, depth, s, erased);
    let constant = store.lambda(Name::ANONYMOUS, body)?;
    let constant = store.apply(c, constant)?;
    let calls = [
        nest(store, depth, f, z),
        nest(store, depth, e, z),
        store.apply(g, number)?,
        store.apply(g, constant)?,
    ];
    for (options, call) in calm().flat_map(|it| calls.map(|call| (it.clone(), call))) {
        assert_eq!(theory.normalize(call, &options), Ok(parse("Z")));
    }
    Ok(())
}

#[test]
fn a_stuck_call_is_not_matched_again_and_again() {
    let rules = ["F Z y > Z", "F x x > Z", "F (F x Z) y > Z", r"L (\x.Z) > Z", r"L (\x.N) y > Z"];
    let theory = &mut Theory::new(&rules);
    for layer in [r"\x.F x N", r"\x.L (\y.x) N", r"\x.F (S x) (S N)"] {
        let [layer, a, b] = [layer, "a", "b"].map(|text| theory.term(text));
        let sides = [a, b].map(|core| nest(&mut theory.store, 100, layer, core));
        for options in calm() {
            assert!(theory.machine.normalize(&mut theory.store, sides[0], &options).is_ok());
            assert_eq!(theory.are_equal(sides, &options), Ok(false));
        }
    }
}

#[test]
fn shared_operands_stay_shared() {
    let theory = &mut Theory::new(&["E x x > Z", "I x > x", "D x > P x x", "B x > Q x"]);
    let [e, b, z, i] = ["E", "B", "Z", "I"].map(|text| theory.term(text));
    let twice = ["D", r"\x.P x x", r"\x.P x (I x)"].map(|text| theory.term(text));
    let store = &mut theory.store;
    let zero = store.apply(i, z).unwrap();
    let mut trees: Vec<_> = twice.map(|it| [z, zero].map(|core| nest(store, 80, it, core))).into();
    trees.push([z, zero].map(|core| {
        (0..80).fold(core, |tree, _| {
            let body = store.apply_all(b, &[tree, tree]).unwrap();
            store.constant(store.define("tree", body).unwrap())
        })
    }));
    for (options, pair) in calm().flat_map(|it| trees.iter().map(move |pair| (it.clone(), pair))) {
        let options =
            options.with_limits(Limits::default().with_fuel(1 << 20).with_memory(1 << 25));
        let test = theory.store.apply_all(e, pair).unwrap();
        assert_eq!(theory.normalize(test, &options), Ok(parse("Z")));
        let sides = pair.map(|tree| theory.store.apply(b, tree).unwrap());
        assert_eq!(theory.are_equal(sides, &options), Ok(true));
        let options = options.with_share(true);
        assert!(theory.machine.normalize(&mut theory.store, sides[1], &options).is_ok());
    }
}

#[test]
fn a_loop_of_tail_calls_runs_in_constant_space() {
    let theory = &mut Theory::new(&["I T x y > x", "L > I T L Z", "F Z > Z", r"A (\x.f x) > f f"]);
    for text in ["L", "F L", r"A (\x.A x)"] {
        let term = theory.term(text);
        for options in calm() {
            let limits = Limits::NONE.with_fuel(200_000).with_memory(1 << 20);
            let outcome = theory.normalize(term, &options.with_limits(limits));
            assert!(matches!(outcome, Err(Error::Fuel | Error::Diverges)), "{text}: {outcome:?}");
        }
    }
}

#[test]
fn another_thread_cancels_matching() {
    let theory = &mut Theory::new(&["E x x > Z", "A x > S (A (S x))", "B x > S (B (S x))"]);
    let term = theory.term("E (A Z) (B Z)");
    for options in calm() {
        let cancel = Cancel::new();
        let options = options.with_limits(Limits::NONE.with_cancel(&cancel));
        std::thread::scope(|scope| {
            scope.spawn(|| {
                std::thread::sleep(std::time::Duration::from_millis(5));
                cancel.cancel();
            });
            assert_eq!(theory.normalize(term, &options), Err(Error::Cancelled));
        });
    }
}

#[test]
fn each_of_many_rules_fires_as_soon_as_it_is_added() -> Result<()> {
    let theory = &mut Theory::default();
    let (f, options) = (theory.term("F"), Options::default());
    let Theory { store, machine, .. } = theory;
    let mut calls = Vec::new();
    for _ in 0..3000 {
        let key = store.constant(store.declare("key")?);
        let call = store.apply(f, key)?;
        assert_ne!(machine.whnf(store, call, &options)?, key);
        store.add_rule(&Rewrite::new(call, key))?;
        calls.push((call, key));
        for (call, key) in [(call, key), calls[calls.len() / 3]] {
            assert_eq!(machine.whnf(store, call, &options), Ok(key));
        }
    }
    Ok(())
}

/// A tree that looks at each operand once would have 2⁴⁰ leaves.
#[test]
fn overlapping_rules_do_not_multiply() -> Result<()> {
    let theory = &mut Theory::default();
    let [f, yes, no, s, z] = ["F", "T", "U", "S", "Z"].map(|text| theory.term(text));
    let Theory { store, machine, .. } = theory;
    for rule in 0..40 {
        let mut patterns =
            (0..80).map(|index| store.variable(index)).collect::<Result<Vec<_>>>()?;
        (patterns[rule], patterns[40 + rule]) = (yes, yes);
        let (left, right) = (store.apply_all(f, &patterns)?, nest(store, rule, s, z));
        store.add_rule(&Rewrite::new(left, right))?;
    }
    let mut operands = [[yes; 40], [no; 40]].concat();
    (operands[77], operands[79]) = (yes, yes);
    let (call, expected) = (store.apply_all(f, &operands)?, nest(store, 37, s, z));
    for options in calm() {
        let normal = machine.normalize(store, call, &options)?;
        assert!(store.alpha_equal(normal, expected)?);
    }
    Ok(())
}

#[test]
fn threads_query_while_rules_come_and_go() {
    let theory = &mut Theory::new(&["F Z > N"]);
    let [f, z, n] = ['F', 'Z', 'N'].map(|letter| theory.constant(letter));
    let definitions = theory.store.definitions().clone();
    let (point, later) =
        (definitions.point(), theory.rewrite(&crate::rewriting::Rule::parse("F N > Z")));
    std::thread::scope(|scope| {
        let reader = scope.spawn(|| {
            let (store, mut machine) =
                (&mut Store::with_definitions(&definitions), kn_machine::Machine::new());
            let [f, z, n] = [f, z, n].map(|constant| store.constant(constant));
            let (term, stuck) = (nest(store, 2, f, z), nest(store, 1, f, n));
            for _ in 0..2000 {
                let confined =
                    machine.normalize(store, term, &Options::default().with_point(point));
                assert_eq!(store.alpha_equal(confined.unwrap(), stuck), Ok(true));
                match machine.normalize(store, term, &Options::default()) {
                    Ok(free) => assert!(free == z || store.alpha_equal(free, stuck).unwrap()),
                    Err(error) => assert_eq!(error, Error::OutOfSight),
                }
            }
        });
        while !reader.is_finished() {
            theory.store.add_rule(&later).unwrap();
            std::thread::yield_now();
            definitions.roll_back(point).unwrap();
        }
    });
}
