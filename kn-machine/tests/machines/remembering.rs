//! What a machine keeps between queries saves work, and never changes an answer.

use kn_machine::{Backend, Error, Limits, Machine, Options, Rewrite, Store};

use crate::library::{Library, Recursion};
use crate::reference::{Tree, numeral, parse};
use crate::settings::backends;

/// Takes `t`, and some thousands of steps to give it back.
const SLOWLY: &str = "12 2I";

fn remembering() -> impl Iterator<Item = (Library, Options<'static>)> {
    let options = |backend| Options::default().with_backend(backend).with_remember(true);
    backends().map(move |backend| (Library::new(Recursion::Direct), options(backend)))
}

#[test]
fn an_equation_is_shown_once() {
    for (mut library, options) in remembering() {
        let mut steps = |equation: &str, options: &Options| {
            assert_eq!(library.decide(equation, options), Ok(true));
            library.machine.stats().steps
        };
        let equation = "M3000 20 == M20 3000";
        assert!(steps(equation, &options) > 1000);
        assert!(steps(equation, &options) < 500, "{options:?}");
        assert!(
            steps("M20 3000 == M3000 20", &options.clone().with_eta(true)) < 500,
            "{options:?}"
        );
        assert!(steps(equation, &options.with_remember(false)) > 1000);
    }
}

#[test]
fn each_lemma_of_a_chain_rests_on_those_before() {
    for (mut library, options) in remembering() {
        let mut sides = library.sides("0 == 0");
        let links = library.sides(r"\nsz.s(nsz) == \nsz.1s(nsz)");
        let Library { store, machine, .. } = &mut library;
        for length in 1..=2500 {
            for (side, link) in sides.iter_mut().zip(links) {
                let defined = store.scope(|store| {
                    let body = store.apply(link, *side)?;
                    store.define("d", body)
                });
                *side = store.constant(defined.unwrap());
            }
            assert_eq!(machine.is_convertible(store, sides[0], sides[1], &options), Ok(true));
            // From nothing, each link would take eight steps. This is one turn of the eager comparison.
            assert!(machine.stats().steps < 6000, "lemma {length} on {options:?}");
        }
    }
}

#[test]
fn nothing_is_recalled_where_it_does_not_hold() {
    for (mut library, options) in remembering() {
        library.define('D', "a");
        let mut twice = |equation: &str, first: &Options, second: &Options| {
            let equation = format!("{SLOWLY}{equation}");
            [first, second].map(|options| library.decide(&equation, options))
        };
        let outcomes = [Ok(true), Ok(false)];
        assert_eq!(twice(r"f == \x.fx", &options.clone().with_eta(true), &options), outcomes);
        assert_eq!(
            twice("D == a", &options, &options.clone().with_folded(&|it| it.index() > 19)),
            outcomes
        );

        let [slowly, a] = library.sides(&format!("{SLOWLY} == a"));
        let Library { store, machine, .. } = &mut library;
        let local = store.apply(slowly, store.variable(0).unwrap()).unwrap();
        let verdicts = [[Some(a)], [None]].map(|locals| {
            machine.is_convertible(store, local, a, &options.clone().with_locals(&locals))
        });
        assert_eq!(verdicts, outcomes, "{options:?}");
    }
}

#[test]
fn ids_that_are_used_again_do_not_mislead() -> Result<(), Error> {
    for (mut library, options) in remembering() {
        let [slowly, a] = library.sides(&format!("{SLOWLY} == a"));
        let b = library.term("b");
        let Library { store, machine, .. } = &mut library;
        let start = store.definitions().point();
        for (body, expected) in [(a, true), (b, false), (a, true)] {
            store.scope(|store| {
                let applied = store.apply(slowly, body)?;
                let defined = store.constant(store.define("d", applied)?);
                for side in [applied, defined] {
                    assert_eq!(machine.is_convertible(store, side, a, &options), Ok(expected));
                }
                store.definitions().roll_back(start)
            })?;
        }

        // The first name of each store has one id.
        let applied = store.apply(slowly, a)?;
        let defined = store.define("d", applied)?;
        for (name, expected) in [("a", true), ("b", false)] {
            let other = &mut Store::with_definitions(store.definitions());
            let name = other.name(name)?;
            let (left, right) = (other.constant(defined), other.free(name)?);
            assert_eq!(machine.is_convertible(other, left, right, &options), Ok(expected));
        }
    }
    Ok(())
}

#[test]
fn a_rule_that_is_out_of_sight_shows_nothing() -> Result<(), Error> {
    for (mut library, options) in remembering() {
        let [slowly, a] = library.sides(&format!("{SLOWLY} == a"));
        let Library { store, machine, .. } = &mut library;
        let c = store.constant(store.declare("c")?);
        let (left, before) = (store.apply(slowly, c)?, store.definitions().point());
        assert_eq!(machine.is_convertible(store, left, a, &options), Ok(false));
        let rule = [store.add_rule(&Rewrite::new(c, a))?];
        for blind in [options.clone().with_point(before), options.clone().with_hidden(&rule)] {
            assert_eq!(machine.is_convertible(store, left, a, &options), Ok(true));
            assert_eq!(machine.is_convertible(store, left, a, &blind), Ok(false), "{blind:?}");
        }
        assert_eq!(machine.is_convertible(store, left, a, &options), Ok(true));
        store.definitions().roll_back(before)?;
        let options = options.with_limits(Limits::NONE);
        assert_eq!(machine.is_convertible(store, left, a, &options), Ok(false));
    }
    Ok(())
}

#[test]
fn a_collection_does_not_mind_that_the_terms_of_earlier_queries_are_freed() -> Result<(), Error> {
    for backend in backends().filter(|&it| matches!(it, Backend::Bytecode | Backend::Native)) {
        let (store, mut machine) = (&mut Store::new(), Machine::new());
        let limits = Limits::NONE.with_memory(16 << 20);
        let options =
            Options::default().with_backend(backend).with_remember(true).with_limits(limits);
        let count = parse("8 5").to_store(store);
        let count = store.constant(store.define("count", count)?);
        // It leaves a value with an abstraction that has never been entered.
        store.scope(|store| {
            numeral(200).to_store(store);
            let term = parse(r"(\x.x(\k.c))(2(\y.\w.w(\u.u(uy)(yu)))a)").to_store(store);
            machine.normalize(store, term, &options)
        })?;
        // It walks twice along a chain that takes over a quarter of the memory.
        let walks = parse(r"\n.(\w.n(\p.p(\x.x))w(n(\p.p(\x.x))w))(n(\rk.kr)(\x.x))");
        let walks = walks.to_store(store);
        let term = store.apply(walks, count)?;
        let normal = machine.normalize(store, term, &options)?;
        assert_eq!(Tree::from_store(store, normal), parse(r"\x.x"));
    }
    Ok(())
}
