//! The theorems about λU, on random programs.

use knorm::calculi::Budget;
use knorm::calculi::staged::{Term, erase, reducts};
use knorm::calculus::Pure;
use knorm::kn_machine::Limits;
use knorm::syntax::Scope;

use crate::support::{Dice, answer, limits, staged};

/// A term of `level`, rich in redexes. With so few names, some are free and many are shadowed.
fn term(dice: &mut Dice, depth: u32, level: u32) -> String {
    let name = dice.pick(&["x", "y", "z"]);
    let choice = if depth == 0 { dice.below(3) } else { dice.below(16) };
    let mut part = |level| term(dice, depth - 1, level);
    match choice {
        0 | 1 => name.into(),
        2 => dice.pick(&["1", "2", "(-3)", "true"]).into(),
        3 => format!(r"(\{name}. {})", part(level)),
        4 => format!("({} {})", part(level), part(level)),
        5 | 6 => format!("<{}>", part(level + 1)),
        7 => format!("!<{}>", part(level + 1)),
        8 => format!("({} - {})", part(level), part(level)),
        9 => format!("(if {} = 1 then {} else {})", part(level), part(level), part(level)),
        10 | 11 if level > 0 => format!("~{}", part(level - 1)),
        12 | 13 if level > 0 => format!("~<{}>", part(level)),
        _ => format!(r"((\{name}. {}) {})", part(level), part(level)),
    }
}

fn programs(seed: u64) -> impl Iterator<Item = (String, Term)> {
    let mut dice = Dice(seed);
    (0..600).map(move |_| {
        let text = term(&mut dice, 5, 0);
        let term = parse(&text);
        (text, term)
    })
}

fn parse(text: &str) -> Term {
    staged("no").parse(&Scope::new(), text, &mut Budget::new(&limits())).unwrap()
}

fn run(strategy: &str, term: &Term) -> Option<Term> {
    staged(strategy).run(term.clone(), &mut Budget::new(&limits())).ok()
}

fn next(term: &Term) -> Vec<Term> {
    reducts(term, &mut Budget::new(&Limits::NONE)).unwrap()
}

#[test]
fn normal_forms_do_not_depend_on_the_order_of_reduction() {
    let (mut dice, mut steps) = (Dice(1), 0);
    for (text, term) in programs(2) {
        for path in (0..2).filter_map(|_| dice.path(&term, next)) {
            assert_eq!(path.last(), run("no", &term).as_ref(), "{text}");
            steps += path.len() - 1;
        }
    }
    assert!(steps > 3000, "{steps}");
}

#[test]
fn without_escapes_normalisation_takes_the_leftmost_outermost_redex() {
    for (text, term) in programs(3).filter(|(text, _)| !text.contains('~')) {
        let Some(path) = Dice(0).path(&term, |term| next(term).into_iter().take(1).collect())
        else {
            continue;
        };
        let budget = &mut Budget::new(&Limits::NONE);
        staged("no").run(term, budget).unwrap();
        assert_eq!(budget.steps(), path.len() as u64 - 1, "{text}");
    }
}

/// A term of `level` with loops in it, which its redexes often discard and its escapes often block.
fn treacherous(dice: &mut Dice, depth: u32, level: u32) -> String {
    let (name, truth) = (dice.pick(&["x", "y"]), dice.pick(&["true", "false"]));
    let choice = if depth == 0 { dice.below(4) } else { 2 + dice.below(14) };
    let mut part = |level| treacherous(dice, depth - 1, level);
    match choice {
        0 => name.into(),
        1 => truth.into(),
        2 => r"((\w. w w) (\w. w w))".into(),
        3 if level > 0 => "~<1>".into(),
        3 => "<1>".into(),
        4 => format!(r"(\{name}. {})", part(level)),
        5 => format!("({} {})", part(level), part(level)),
        6 => format!("<{}>", part(level + 1)),
        7 | 8 if level > 0 => format!("~{}", part(level - 1)),
        9 if level > 0 => format!(r"~((\c. c) <{}>)", part(level)),
        7..=10 => format!("!<{}>", part(level + 1)),
        11 | 12 => format!("(if {truth} then {} else {})", part(level), part(level)),
        13 => format!("(if {} then {} else {})", part(level), part(level), part(level)),
        _ => format!(r"((\{name}. {}) {})", part(level), part(level)),
    }
}

#[test]
fn normalisation_finds_a_normal_form_whenever_any_order_does() {
    let (mut dice, mut found, mut missed_by_leftmost) = (Dice(8), 0, 0);
    for _ in 0..2500 {
        let text = format!("!<{}>", treacherous(&mut dice, 4, 1));
        let term = parse(&text);
        // A loop is its own reduct, and taking it would waste the path.
        let onward = |term: &Term| match next(term) {
            all if all.iter().all(|reduct| reduct == term) => all,
            all => all.into_iter().filter(|reduct| reduct != term).collect(),
        };
        let Some(path) = dice.path(&term, onward) else { continue };
        assert_eq!(run("no", &term).as_ref(), path.last(), "{text}");
        let leftmost = dice.path(&term, |term| next(term).into_iter().take(1).collect());
        (found, missed_by_leftmost) =
            (found + 1, missed_by_leftmost + usize::from(leftmost.is_none()));
    }
    assert!(found > 500 && missed_by_leftmost > 30, "{found} and {missed_by_leftmost}");
}

#[test]
fn an_escape_further_right_does_not_hide_a_normal_form() {
    for (text, normal) in [
        (r"!<if false then (\x. x x) (\x. x x) else ~<1>>", "1"),
        (r"!<let f = \n. if n = 0 then ~<7> else f (n - 1) in f 2>", "7"),
        (r"<(\a. 1) <(\x. x x) (\x. x x) ~~<<2>>>>", "<1>"),
        (r"(!<\k. (\x. x x) (\x. x x) ~<k>>) == 1", "error: diverges"),
        (r"!<\k. k ((\x. x x) (\x. x x)) ~<2>> (\a b. b)", "2"),
    ] {
        assert_eq!(answer(staged("no"), text), normal, "{text}");
    }
}

#[test]
fn erasure_simulates_reduction() {
    let erased = |term: &Term| erase(term, &mut Budget::new(&Limits::NONE)).unwrap();
    let (mut silent, mut simulated) = (0, 0);
    for (text, term) in programs(4) {
        let (before, possible) = (erased(&term), next(&erased(&term)));
        assert_eq!(
            before,
            parse(&text.replace('<', "(").replace('>', ")").replace(['~', '!'], ""))
        );
        for after in next(&term).iter().map(erased) {
            assert!(after == before || possible.contains(&after), "{text}");
            *if after == before { &mut silent } else { &mut simulated } += 1;
        }
    }
    assert!(silent > 300 && simulated > 300, "{silent} and {simulated}");
}

#[test]
fn a_value_has_the_normal_form_of_its_program() {
    let mut compared = 0;
    for (text, term) in programs(5) {
        let Some(normal) = run("no", &term) else { continue };
        for value in ["bn", "bv"].iter().filter_map(|strategy| run(strategy, &term)) {
            assert_eq!(run("no", &value).as_ref(), Some(&normal), "{text}");
            compared += usize::from(value != term);
        }
    }
    assert!(compared > 60, "{compared}");
}

#[test]
fn every_reduct_reads_back() {
    for term in programs(6).flat_map(|(_, term)| next(&term)) {
        let text = staged("no").print(&term, &mut Budget::new(&Limits::NONE)).unwrap();
        assert_eq!(parse(&text), term, "{text}");
    }
}

#[test]
fn unstaged_terms_have_the_normal_forms_of_the_pure_calculus() {
    fn pure(dice: &mut Dice, depth: u32) -> String {
        let name = dice.pick(&["x", "y", "z"]);
        match if depth == 0 { 0 } else { dice.below(6) } {
            0 => name.into(),
            1 | 2 => format!(r"(\{name}. {})", pure(dice, depth - 1)),
            _ => format!("({} {})", pure(dice, depth - 1), pure(dice, depth - 1)),
        }
    }
    let mut dice = Dice(7);
    for text in (0..400).map(|_| pure(&mut dice, 6)) {
        let expected = answer(Pure::new(), &text);
        if !expected.starts_with("error") {
            assert_eq!(run("no", &parse(&text)), Some(parse(&expected)), "{text}");
        }
    }
}
