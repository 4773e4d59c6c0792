//! Subject reduction and confluence of reFLect, on random well-formed terms.

use std::collections::BTreeSet;

use knorm::calculi::Budget;
use knorm::calculi::reflect::{Op, Term, reducts, type_of};
use knorm::kn_machine::Limits;
use knorm::syntax::Scope;

use crate::support::{Dice, answer, limits, reflect, trace};

/// Patterns, all of whose variables are among `p` and `q`, and how many of those they bind.
const PATTERNS: &[(&str, usize)] = &[
    ("<<^p ^q>>", 2),
    ("<<^p + ^q>>", 2),
    ("<<^p + ^p>>", 1),
    (r"<<\^p. ^q>>", 2),
    ("<<^p:nat>>", 1),
    ("<<<<^^p>>>>", 1),
    ("<<1>>", 0),
];

/// An active term of type `term`, which may use the variables of `scope`.
fn code(dice: &mut Dice, depth: u32, scope: &[&str]) -> String {
    match dice.below(if depth == 0 { 2 } else { 6 }) {
        0 if !scope.is_empty() => dice.pick(scope).into(),
        0..=2 => format!("<<{}>>", passive(dice, depth, scope)),
        _ => format!("({} {})", function(dice, depth - 1, scope), code(dice, depth - 1, scope)),
    }
}

/// An active term of type `term -> term`.
fn function(dice: &mut Dice, depth: u32, scope: &[&str]) -> String {
    let (pattern, count) = if dice.below(4) == 0 { ("p:term", 1) } else { dice.pick(PATTERNS) };
    let abstraction =
        format!(r"(\{pattern}. {})", code(dice, depth, &[scope, &["p", "q"][..count]].concat()));
    match dice.below(5) {
        0 => abstraction,
        1 if depth > 0 => format!(r"((\f t. f (f t)) ({abstraction} | \t. t))"),
        2 if depth > 0 => {
            format!(r"((\f. (f | {})) {abstraction})", function(dice, depth - 1, scope))
        }
        _ => format!(r"({abstraction} | \t. t)"),
    }
}

/// Code of any type.
fn passive(dice: &mut Dice, depth: u32, scope: &[&str]) -> String {
    let inner = depth.saturating_sub(1);
    match dice.below(if depth == 0 { 3 } else { 9 }) {
        0 | 1 => dice.pick(&["1", "(n:nat)", "(1 + 1)", r"(\z. z)", "w", "<<1>>", "(g 1)"]).into(),
        2 if !scope.is_empty() => format!("^{}", dice.pick(scope)),
        2 => "1".into(),
        3 => format!("(^{} + ^{})", code(dice, inner, scope), code(dice, inner, scope)),
        4 => format!(r"((\z. z) {})", passive(dice, inner, scope)),
        5 => format!(r"(\z. {})", passive(dice, inner, scope)),
        6 => format!("<<^^{}>>", code(dice, inner, scope)),
        _ => format!("^{}", code(dice, inner, scope)),
    }
}

fn parse(text: &str) -> Term {
    let parsed = reflect("no").parse(&Scope::new(), text, &mut Budget::new(&limits()));
    parsed.unwrap_or_else(|failure| panic!("{text}: {failure}"))
}

fn programs(seed: u64, count: usize) -> impl Iterator<Item = String> {
    let mut dice = Dice(seed);
    (0..count).map(
        move |n| if n % 4 == 0 { function(&mut dice, 2, &[]) } else { code(&mut dice, 3, &[]) },
    )
}

#[test]
fn random_orders_keep_the_type_and_reach_one_normal_form() {
    let (mut dice, mut steps, budget) = (Dice(1), 0, &mut Budget::new(&Limits::NONE));
    for text in programs(2, 250) {
        let term = parse(&text);
        let (ty, normal) =
            (type_of(&term, budget).unwrap(), reflect("no").run(term.clone(), budget).unwrap());
        for _ in 0..2 {
            let Some(path) = dice.path(&term, |term| reducts(term, budget).unwrap()) else {
                continue;
            };
            assert!(
                path.iter().all(|reduct| type_of(reduct, budget).as_ref() == Ok(&ty)),
                "{text}"
            );
            assert_eq!(path.last(), Some(&normal), "{text}");
            steps += path.len() - 1;
        }
    }
    assert!(steps > 1000, "{steps}");
}

#[test]
fn every_line_of_a_trace_reads_back_with_its_types() {
    let mut rules = BTreeSet::new();
    for text in programs(3, 40) {
        let result = answer(reflect("no"), &text);
        for line in trace(reflect("no"), &text) {
            assert_eq!(answer(reflect("no"), &line.term), result, "{}", line.term);
            rules.insert(line.rule);
        }
    }
    assert_eq!(Vec::from_iter(rules), ["", "β", "γ", "ξ", "ψ"]);
}

#[test]
fn the_typing_rules_refuse_an_ill_typed_tree() {
    let mixed = Term::op(Op::Or, [parse("1"), parse("<<1>>")]);
    assert!(type_of(&mixed, &mut Budget::new(&Limits::NONE)).is_err());
}

#[test]
fn types_are_inferred_and_printed_only_where_needed() {
    for (program, result) in [
        (r"\x. x x", "error: type"),
        (r"f = \x. f x", "error: type"),
        (r"(\x:'a. x) 1", "error: type"),
        ("id = \\x:'a. x\nid id (id 1)", "1"),
        (r"let id = \x. x in id id", "error: type"),
        (r"\x:nat. x", r"\x:nat. x"),
        (r"\x:nat. x + 1", r"\x. x + 1"),
        (r"<<\x:nat. (x:term)>>", r"<<\x:nat. x:term>>"),
        (r"(\<<^f ^x>>. f) <<1 + 2>>", "<<(+) 1>>"),
        (r"(\<<^f ^x>>. f) <<(\y. y) (\z. z)>>", r"<<\y:'a -> 'a. y>>"),
        (r"\<<^(f x)>>. x", "error: type"),
        (r"(\y. \<<^x + 1>>. y) x", r"\<<^x1 + 1>>. x"),
        (r"\t. (\<<1>>. 1 | \u. 2) t", r"\t. (\<<1>>. 1 | \u. 2) t"),
    ] {
        assert_eq!(answer(reflect("no"), program), result, "{program}");
    }
}

#[test]
fn a_definition_is_checked_against_the_types_of_earlier_ones() {
    let doubled = |n| format!("d{} = \\x. d{n} (d{n} x)\n", n + 1);
    let tower = format!("d0 = \\x. x\n{}", (0..60).map(doubled).collect::<String>());
    for (item, result) in [
        ("d3 d2 1", "1"),
        ("a = d60 d60 1 + 2", ""),
        ("a = d60 <<1>> + 2", "error: type"),
        (r"a = \x. d60 x x", "error: type"),
        ("a = d1 y\nb = a + 1\nc = <<^a>>", ""),
        ("a = d1 y\nb = (\\u. a + 1) <<^a>>", "error: type"),
    ] {
        assert_eq!(answer(reflect("no"), &format!("{tower}{item}")), result, "{item}");
    }
}
