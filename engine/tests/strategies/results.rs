//! Results, counts and the order of steps, against references.

use knorm::kn_machine::{Limits, Meter, Store};
use knorm::strategy::{Reduction, Strategy};
use knorm::syntax::parse_term;

use crate::reference::{CUBE, Reference, Tree, random_terms, reduce};

fn all_names() -> Vec<String> {
    let hybrids = CUBE.iter().flat_map(|s| CUBE.iter().map(|b| format!("{}+{}", s.0, b.0)));
    Strategy::named().map(|(name, _)| name.to_owned()).chain(hybrids).collect()
}

#[test]
fn the_corpus_has_its_results_and_counts() {
    let rows: Vec<_> = include_str!("../../../corpora/strategies.tsv").lines().skip(1).collect();
    assert_eq!(rows.len(), 19 * 30);
    for row in rows {
        let [name, term, steps, result] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("a row has four fields: {row}")
        };
        let (mut store, limits) = (Store::new(), Limits::NONE.with_fuel(steps.parse().unwrap()));
        let [term, result] = [term, result].map(|text| parse_term(&mut store, text).unwrap());
        let (strategy, mut meter) = (name.parse::<Strategy>().unwrap(), Meter::new(&limits));
        let reduced = strategy.reduce(&mut store, term, &mut meter).expect(row);
        assert!(store.alpha_equal(reduced, result).unwrap(), "{row}");
        assert_eq!(meter.steps().to_string(), steps, "{row}");
    }
}

#[test]
fn every_strategy_and_hybrid_contracts_the_redexes_of_its_rules_in_their_order() {
    let terms = random_terms(300);
    for name in all_names() {
        let (strategy, mut compared) = (name.parse::<Strategy>().unwrap(), 0);
        for term in &terms {
            let mut reference = Reference::default();
            let Some(result) = reference.run(&name, term) else { continue };
            let steps = reference.redexes.len() as u64;
            assert_eq!(reduce(strategy, term, steps), Some((result, steps)), "{name} on {term:?}");

            let (mut store, limits) = (Store::new(), Limits::NONE);
            let (start, meter) = (term.build(&mut store), &mut Meter::new(&limits));
            let mut reduction = Reduction::start(strategy, &mut store, start, meter).unwrap();
            for expected in reference.redexes {
                let redex = reduction.snapshot(&mut store, meter).unwrap().redex.unwrap();
                assert_eq!(Tree::read(&store, redex), expected, "{name} on {term:?}");
                reduction = reduction.step(meter).unwrap();
                compared += 1;
            }
            assert!(reduction.is_finished());
        }
        assert!(compared > 100, "{name} took only {compared} steps");
    }
}

#[test]
fn names_are_written_as_they_are_read() {
    for name in all_names() {
        let strategy: Strategy = name.parse().unwrap();
        assert_eq!(strategy.to_string().parse(), Ok(strategy));
    }
    for (hybrid, name) in [
        ("bn+nhe", "no"),
        ("bn+he", "h"),
        ("he+nhe", "hn"),
        ("bv+ao", "byvalue"),
        ("bv+hao", "ahead"),
    ] {
        assert_eq!(hybrid.parse::<Strategy>().unwrap().to_string(), name);
    }
    for wrong in ["", "random", "no+bn", "bn+", "bn+bn+bn"] {
        assert!(wrong.parse::<Strategy>().unwrap_err().to_string().contains("byvalue"));
    }
}

#[test]
fn unfolding_a_definition_is_no_step() {
    let (mut store, limits) = (Store::new(), Limits::NONE.with_fuel(1));
    let identity = parse_term(&mut store, r"\x. x").unwrap();
    let mut alias = identity;
    for _ in 0..100_000 {
        alias = store.constant(store.define("i", alias).unwrap());
    }
    let term = store.apply(alias, alias).unwrap();
    for (name, strategy) in Strategy::named().step_by(6) {
        let result = strategy.reduce(&mut store, term, &mut Meter::new(&limits)).unwrap();
        assert!(store.alpha_equal(result, identity).unwrap(), "{name}");
    }
}
