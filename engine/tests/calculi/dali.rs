//! DALI's evaluation against its reduction semantics, and its programs against direct ones.

use std::collections::BTreeSet;

use knorm::calculi::Budget;
use knorm::calculi::dali::{Term, reducts};
use knorm::kn_machine::Limits;
use knorm::syntax::Scope;

use crate::support::{Dice, answer, answer_within, dali, limits, trace};

/// A closed term, but for object variables. Eliminations mostly meet the matching introduction.
fn term(dice: &mut Dice, depth: u32, bound: usize) -> String {
    let object = dice.pick(&["#a", "#b"]);
    let (choice, variable) =
        (dice.below(if depth == 0 { 4 } else { 15 }), dice.below(bound.max(1)));
    let mut part = |more| term(dice, depth - 1, bound + more);
    match choice {
        0 | 1 if bound > 0 => format!("v{variable}"),
        0 => "()".into(),
        1..=3 => object.into(),
        4 => format!("({}, {})", part(0), part(0)),
        5 => format!("(A {})", part(0)),
        6 => format!("({object} => {})", part(0)),
        7 => format!(r"(\v{bound}. {})", part(1)),
        8 => format!("({} ({}, {}))", ["fst", "snd"][depth as usize % 2], part(0), part(0)),
        9 => {
            format!("(case B {} of A v{bound} -> {} | B v{bound} -> {})", part(0), part(1), part(1))
        }
        10 => format!("(if isOVar {} then {} else #a =# {object})", part(0), part(0)),
        11 | 12 => {
            format!(r"((\(#z => v{bound}). v{bound} {}) ({object} => {}))", part(1), part(0))
        }
        _ => format!(r"((\v{bound}. {}) {})", part(1), part(0)),
    }
}

fn parse(text: &str) -> Term {
    dali("bv").parse(&Scope::new(), text, &mut Budget::new(&limits())).unwrap()
}

fn run(strategy: &str, term: &Term) -> Option<Term> {
    dali(strategy).run(term.clone(), &mut Budget::new(&limits())).ok()
}

#[test]
fn evaluation_and_every_order_of_reduction_agree() {
    let (mut dice, mut values, mut stuck) = (Dice(1), 0, 0);
    for _ in 0..700 {
        let text = term(&mut dice, 4, 0);
        let term = parse(&text);
        let next = |term: &Term| reducts(term, &mut Budget::new(&Limits::NONE)).unwrap();
        let Some(path) = dice.path(&term, next) else { continue };
        let normal = path.last().unwrap();
        assert_eq!(run("no", &term).as_ref(), Some(normal), "{text}");
        if let Some(value) = run("bv", &term) {
            assert_eq!(run("no", &value).as_ref(), Some(normal), "{text}");
            assert!(path.iter().all(|reduct| run("bv", reduct).is_some()), "{text}");
            values += usize::from(path.len() > 2);
        } else {
            assert!(path.iter().all(|reduct| run("bv", reduct).is_none()), "{text}");
            stuck += 1;
        }
    }
    assert!(values > 150 && stuck > 30, "{values} and {stuck}");
}

#[test]
fn every_line_of_a_trace_reads_back() {
    let (mut dice, mut rules) = (Dice(2), BTreeSet::new());
    for text in (0..150).map(|_| term(&mut dice, 4, 0)) {
        let mut possible = vec![parse(&text)];
        for line in trace(dali("no"), &text) {
            let term = parse(&line.term);
            assert!(possible.contains(&term), "{text} gave {}", line.term);
            possible = reducts(&term, &mut Budget::new(&Limits::NONE)).unwrap();
            rules.insert(line.rule);
        }
    }
    assert_eq!(Vec::from_iter(rules), ["", "#", "isOVar", "β1", "β2", "β3", "π1", "π2"]);
}

/// A λ-term as DALI data, and its complete development. That is found without substitution: an
/// environment holds the text for each variable, and no two binders have one name.
fn developed(dice: &mut Dice, depth: u32, scope: &[(String, String)]) -> (String, String) {
    let name = format!("#v{}", dice.below(1 << 30));
    let with = |text: &str| [scope, &[(name.clone(), text.to_owned())]].concat();
    match if depth == 0 { 0 } else { dice.below(5) } {
        0 => dice.pick(scope),
        1 => {
            let (body, result) = developed(dice, depth - 1, &with(&name));
            (format!("Abs ({name} => {body})"), format!("Abs ({name} => {result})"))
        }
        2 => {
            let ((f, g), (x, y)) = (dice.pick(scope), developed(dice, depth - 1, scope));
            (format!("App ({f}, {x})"), format!("App ({g}, {y})"))
        }
        _ => {
            let (operand, value) = developed(dice, depth - 1, scope);
            let (body, result) = developed(dice, depth - 1, &with(&value));
            (format!("App (Abs ({name} => {body}), {operand})"), result)
        }
    }
}

#[test]
fn the_complete_development_is_that_of_the_lambda_calculus() {
    let programs = include_str!("../../../corpora/calculi/lambda-terms.dali");
    let (programs, mut dice) = (programs.split("\ncopy (").next().unwrap(), Dice(3));
    for _ in 0..25 {
        let (term, result) = developed(&mut dice, 4, &[("#free".into(), "#free".into())]);
        assert_eq!(
            answer(dali("bv"), &format!("{programs}\ncompdev ({term}) == {result}")),
            "true",
            "{term}"
        );
    }
}

#[test]
fn the_order_of_cases_does_not_matter_to_an_equation() {
    let diverge = r"(\x. x x) (\x. x x)";
    for (equation, verdict) in [
        (r"(\A x. 1 | \B y. 2 | \C z. z) == (\C x. x | \B y. 2 | \A x. 1)", "true"),
        (r"(\A x. 1 | \B y. 2) == (\B y. 1 | \A x. 2)", "false"),
        (r"(\A x. 1 | \B y. 2) == (\B y. 2 | \A x. 1 | \C z. 3)", "false"),
        (r"fst (\c. if c then 1 else 2, ()) == \c. case c of False -> 2 | True -> 1", "true"),
        (r"(\A x. (\P u. x | \Q v. v) | \B y. 2) == (\B y. 2 | \A x. (\Q v. v | \P u. x))", "true"),
        (&format!(r"(\A x. 1 | \B y. 2) ({diverge}) == (\B y. 2 | \A x. 1) ({diverge})"), "true"),
    ] {
        for strategy in ["bv", "no"] {
            assert_eq!(answer(dali(strategy), equation), verdict, "{equation}");
        }
    }
}

#[test]
fn a_recursion_under_binders_takes_space_in_proportion_to_its_data() {
    let programs = include_str!("../../../corpora/calculi/lambda-terms.dali");
    let programs = programs.split("\ncopy (").next().unwrap();
    let numeral =
        format!("Abs (#f => Abs (#x => {}#x{}))", "App (#f, ".repeat(2000), ")".repeat(2000));
    let (program, limits) = (format!("{programs}\nn = {numeral}\ncopy n == n"), Limits::NONE);
    for strategy in ["bv", "no"] {
        assert_eq!(
            answer_within(dali(strategy), &program, &limits.clone().with_memory(16 << 20)),
            "true"
        );
    }
}

#[test]
fn a_value_under_a_binder_keeps_its_sharing() {
    let huge = [&r"(\x. (x, x)) (".repeat(80), "#z", &")".repeat(80)].concat();
    assert_eq!(answer(dali("bv"), &format!("(#z => {huge}) == (#z => fst ({huge}, ()))")), "true");
}
