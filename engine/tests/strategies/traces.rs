//! The three kinds of trace, against each other and the thesis.

use std::ops::{ControlFlow, Range};

use knorm::kn_machine::{self, Limits, Store, Term};
use knorm::strategy::Strategy;
use knorm::syntax::{Error, OutputFormat, Scope, Statement, parse_program, print};
use knorm::trace::{Semantics, State, trace};

use crate::reference::{Reference, random_terms};

const NORMAL_ORDER: Semantics = Semantics::Strategy(Strategy::NORMAL_ORDER);
const ALL: [Semantics; 3] = [NORMAL_ORDER, Semantics::Machine, Semantics::Closures];

/// A step that outlives its trace.
struct Step {
    term: String,
    rule: String,
    redex: Option<Range<usize>>,
    steps: u64,
    state: Option<State>,
}

fn parse(program: &str) -> (Store, Term) {
    let mut store = Store::new();
    match parse_program(&mut store, &mut Scope::new(), program).unwrap()[..] {
        [Statement::Term(term)] => (store, term),
        _ => panic!("{program} has no single query"),
    }
}

/// At most `count` steps, and how the trace ended.
fn first_steps(
    (store, term): &mut (Store, Term),
    semantics: Semantics,
    limits: &Limits,
    count: usize,
) -> (Vec<Step>, Result<(), Error>) {
    let mut steps = Vec::new();
    let outcome = trace(store, *term, semantics, OutputFormat::DeBruijn, limits, |step| {
        steps.push(Step {
            term: step.term.into(),
            rule: step.rule.unwrap_or_default().into(),
            redex: step.redex,
            steps: step.state.as_ref().map_or(steps.len() as u64, |state| state.steps),
            state: step.state,
        });
        if steps.len() < count { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    (steps, outcome)
}

fn all_steps(query: &mut (Store, Term), semantics: Semantics) -> Vec<Step> {
    let (steps, outcome) = first_steps(query, semantics, &Limits::NONE, usize::MAX);
    outcome.map(|()| steps).unwrap()
}

/// Theorem 6.7.9: with the substitutions carried out, β is a step of `no`, and any other is none.
#[test]
fn the_closure_calculus_and_kn_contract_the_redexes_of_normal_order_in_its_order() {
    let mut compared = 0;
    for tree in random_terms(300) {
        let mut reference = Reference::default();
        let Some(normal) = reference.run("no", &tree) else { continue };
        let mut store = Store::new();
        let mut expected: Vec<_> = (reference.redexes.iter().chain([&normal]))
            .map(|tree| {
                let term = tree.build(&mut store);
                print(&store, term, OutputFormat::DeBruijn).unwrap()
            })
            .collect();
        let (normal, term) = (expected.pop().unwrap(), tree.build(&mut store));
        let query = &mut (store, term);
        let by_terms = all_steps(query, NORMAL_ORDER);
        for semantics in ALL {
            let mut redexes = Vec::new();
            let steps = all_steps(query, semantics);
            for step in &steps {
                let same = &by_terms[step.steps as usize];
                assert_eq!(step.term, same.term, "{semantics:?} on {tree:?}");
                if let Some(redex) = step.redex.clone() {
                    assert_eq!(step.redex, same.redex, "{semantics:?} on {tree:?}");
                    redexes.push(&step.term[redex]);
                }
            }
            assert_eq!(redexes, expected, "{semantics:?} on {tree:?}");
            assert_eq!(steps.last().unwrap().term, normal);
        }
        compared += expected.len();
    }
    assert!(compared > 500, "only {compared} steps");
}

/// The figure has a second look-up after the one that follows β. Here the operand `0` was looked up
/// when it was pushed.
#[test]
fn kn_runs_as_in_figure_6_7() {
    let lines: Vec<_> = all_steps(&mut parse(r"\x. x ((\y. y) x)"), Semantics::Machine)
        .into_iter()
        .map(|Step { rule, state, .. }| {
            let state = state.unwrap();
            format!("{rule}: {}, {:?}, {}", state.closure, state.stack.unwrap(), state.level)
        })
        .collect();
    let figure = [
        r#"start: (λ.0 ((λ.0) 0))[ε], [], 0"#,
        r#"under-λ: (0 ((λ.0) 0))[#1 : ε], ["λ"], 1"#,
        r#"application: 0[#1 : ε], ["((λ.0) 0)[#1 : ε]", "λ"], 1"#,
        r#"look-up: #1, ["((λ.0) 0)[#1 : ε]", "λ"], 1"#,
        r#"parameter: ⌊0⌋, ["((λ.0) 0)[#1 : ε]", "λ"], 1"#,
        r#"operand: ((λ.0) 0)[#1 : ε], ["⌊0⌋", "λ"], 1"#,
        r##"application: (λ.0)[#1 : ε], ["#1", "⌊0⌋", "λ"], 1"##,
        r#"β: 0[#1 : #1 : ε], ["⌊0⌋", "λ"], 1"#,
        r#"look-up: #1, ["⌊0⌋", "λ"], 1"#,
        r#"parameter: ⌊0⌋, ["⌊0⌋", "λ"], 1"#,
        r#"neutral: ⌊0 0⌋, ["λ"], 1"#,
        r#"out-of-λ: ⌊λ.0 0⌋, [], 0"#,
        r#"done: ⌊λ.0 0⌋, [], 0"#,
    ];
    assert_eq!(lines, figure);
}

#[test]
fn the_closure_calculus_shows_its_ephemeral_expansions() {
    let steps = all_steps(&mut parse(r"\x. (\y. y) x"), Semantics::Closures);
    let rewrites: Vec<_> = (steps.iter().zip(&steps[1..]))
        .map(|(before, after)| {
            let state = before.state.as_ref().unwrap();
            (after.rule.as_str(), &state.closure[state.redex.clone().unwrap()])
        })
        .collect();
    let figure_6_8 = [
        ("lam", "(λ.(λ.0) 0)[ε]"),
        ("app", "((λ.0) 0)[#1 : ε]"),
        ("lam", "(λ.0)[#1 : ε]"),
        ("β", "(Λ.0[#2 : #1 : ε]) · 0[#1 : ε]"),
        ("var", "0[0[#1 : ε] : #1 : ε]"),
        ("var", "0[#1 : ε]"),
        ("par", "#1"),
    ];
    assert_eq!(rewrites, figure_6_8);
}

#[test]
fn a_trace_runs_from_the_term_as_written_to_the_result() {
    for (query, last) in [("i i", "λ.0"), ("f (i a) i", "f a (λ.0)")] {
        for semantics in ALL {
            let steps = all_steps(&mut parse(&format!("i = \\x. x\n{query}")), semantics);
            assert_eq!(steps.last().unwrap().term, last, "{semantics:?}");
            assert!(steps[0].term.ends_with('i'), "{semantics:?}: {}", steps[0].term);
        }
    }
}

#[test]
fn limits_and_the_observer_end_a_trace() {
    let omega = &mut parse(r"(\x. x x) (\x. x x)");
    let nodes = omega.0.node_count();
    for semantics in ALL {
        let (steps, outcome) = first_steps(omega, semantics, &Limits::NONE.with_fuel(5), 1000);
        assert_eq!(
            (steps.last().unwrap().steps, outcome),
            (5, Err(kn_machine::Error::Fuel.into()))
        );
        let (steps, outcome) = first_steps(omega, semantics, &Limits::NONE, 7);
        assert_eq!((steps.len(), outcome), (7, Ok(())));
        assert_eq!(omega.0.node_count(), nodes);
    }
}

#[test]
fn states_of_deep_terms_are_cut_short() {
    let n = 50_000;
    let shapes = [
        r"\x. ".repeat(n) + "x",
        "f (".repeat(n) + "x" + &")".repeat(n),
        "f".to_owned() + &" x".repeat(n),
    ];
    for shape in shapes {
        for semantics in [Semantics::Machine, Semantics::Closures] {
            for step in first_steps(&mut parse(&shape), semantics, &Limits::NONE, 50).0 {
                assert!(step.term.contains('…') && step.term.len() < 10_000);
                assert!(step.state.unwrap().closure.len() < 5000);
            }
        }
    }
}
