//! The typing of terms and declarations.

use kn_dedukti::Kind;

use crate::support::{NUMBERS, details, numbers, run_with};

#[test]
fn types_depend_on_terms_modulo_rules() {
    numbers(
        "def one : V (plus (s z) z) := cons z t nil.
         def Family : N -> Type := n => V (s n).
         def push (n : N) : V n -> Family n := cons n t.
         def twice := n : N => v : V n => push (s n) (push n v).
         #ASSERT twice : n : N -> V n -> V (plus (s (s z)) n).
         def T : N -> Type. [] T z --> N [n] T (s n) --> N -> T n.
         sum : n : N -> T n. def three : N := sum (s (s z)) z z.",
    )
    .passes();
}

#[test]
fn each_premise_is_checked() {
    for (text, marked, words) in [
        ("def a : N := t.", "t", "wrong type"),
        ("def a := s (s t).", "t", "wrong type"),
        ("def a := s z t.", "t", "not a function"),
        ("def a : N := x => x.", "x => x", "no function"),
        ("def a : N -> N := x : B => z.", "B", "type of the variable"),
        ("def a : N -> N := x : (y : B => N) z => z.", "z", "wrong type"),
        ("def a := x => z.", "x => z", "cannot be inferred"),
        ("def a : N := (x => x) z.", "x => x", "cannot be inferred"),
        ("a : Type -> N.", "Type", "range over a type"),
        ("a : z -> N.", "z", "range over a type"),
        ("a : V -> N.", "V", "range over a type"),
        ("def a := x : Type => x.", "Type", "range over a type"),
        ("a : N -> z.", "z", "neither a type"),
        ("a : V.", "V", "neither a type"),
        ("def a := Type.", "Type", "a kind"),
        ("def a := x : N => N -> Type.", "N -> Type", "a kind"),
        ("def a : Type := Type.", "Type", "wrong type"),
        ("def a : N := (x : N := t) => x.", "t", "wrong type"),
        ("def a : N := a.", "a", "not declared"),
        ("z : N.", "z", "declared already"),
        ("thm a : N := z. def b : V a := nil.", "nil", "wrong type"),
    ] {
        numbers(text).rejects(marked, words);
    }
}

#[test]
fn a_term_that_is_repeated_under_other_binders_is_checked_again() {
    numbers("def a := x : N => s x. def b := x : B => s x.").rejects("x", "wrong type");
    numbers("def a : N -> N := x => s x. def b : B -> N := x => s x.").rejects("x", "wrong type");
    numbers("def a : N -> N := x : N => x. def b : N -> B := x : N => x.")
        .rejects("x", "wrong type");
    numbers(
        "def a (n : N) (v : V n) := cons n t v. def b (n : N) (v : V n) (n : N) := cons n t v.",
    )
    .rejects("v", "wrong type");
    numbers("def a (n : N) (v : V n) : N -> V n := n : N => v. def b (n : N) (v : V n) : n : N -> V n := n : N => v.")
        .rejects("v", "wrong type");
}

#[test]
fn a_proof_sees_no_later_rule() {
    let report =
        numbers("def c : N.\ndef early : V c := nil.\n[] c --> z.\ndef late : V c := nil.");
    assert_eq!(report.lines(), [(3, Kind::Rejected)]);
}

#[test]
fn eta_is_optional() {
    let text = format!("{NUMBERS} P : (N -> N) -> Type. p : P s. def q : P (x => s x) := p.");
    run_with(&text, |it| it.eta = true).passes();
    run_with(&text, |_| {}).rejects("p", "wrong type");
}

#[test]
fn every_faulty_entry_is_reported_once() {
    let report = numbers(
        "def a : N := t.\ndef b : N := s a.\ndef c : N := s unknown.\ndef d : B := c.\ndef e := s t.\nf : V e.",
    );
    assert_eq!(report.lines(), [2, 4, 5, 6].map(|line| (line, Kind::Rejected)));
    assert_eq!(report.totals.skipped, 1);
}

#[test]
fn a_mismatch_shows_both_types_folded_and_where_they_differ() {
    let report = numbers(
        "def two := s (s z). f : n : N -> V (plus two n) -> N. def a (k : N) (v : V (s (s (s k)))) := f k v.",
    );
    let fault = report.rejects("v", "wrong type");
    assert_eq!(fault.name.as_deref(), Some("a"));
    assert_eq!(
        details(fault),
        ["expected: V (plus two k)", "found: V (s (s (s k)))", "where: k", "differs from: s k"]
    );
}

#[test]
fn long_types_are_cut_and_shadowed_names_told_apart() {
    let long = "s (".repeat(500) + "z" + &")".repeat(500);
    let report = numbers(&format!("def a : V ({long}) := nil."));
    let expected = &report.rejects("nil", "wrong type").details[0].1;
    assert!(expected.len() < 100 && expected.starts_with("V (s (s") && expected.contains('…'));
    let report = numbers("def b (n : N) (v : V n) (n : N) : V n := v.");
    assert_eq!(details(report.rejects("v", "wrong type"))[..2], ["expected: V n#2", "found: V n"]);
}

#[test]
fn kinds_are_domains_only_in_the_calculus_of_constructions() {
    let text = "def id : T : Type -> T -> T := T => x => x. def Endo := F : (Type -> Type) => T : Type => F T -> T.";
    assert_eq!(run_with(text, |_| {}).totals.rejected, 2);
    run_with(text, |it| it.coc = true).passes();
    run_with("def K := T : Type => Type.", |it| it.coc = true).rejects("Type", "kind");
    run_with("A : Type. a : A. def f := x : a => x.", |it| it.coc = true)
        .rejects("a", "range over");
}

#[test]
fn nested_lets_put_their_values_into_the_type() {
    let lets = "(x : N := s y) => (p : V x := v x) => (x : N := plus x x) => (u : N := z) =>";
    let report = numbers(&format!("v : n : N -> V n. def c : N. #INFER y : N => {lets} v x."));
    assert_eq!(report.passes().answers(), ["y : N -> V (s (plus y (s y)))"]);
    for (body, marked) in [
        ("(x : N := z) => (p : V x := nil) => x", "nil"),
        ("(x : N := t) => (y : N := x) => y", "t"),
    ] {
        numbers(&format!("def a := {body}.")).rejects(marked, "wrong type");
    }
    numbers("def a := (x : N := z) => (y : N := z) => Type.").rejects("Type", "kind");
}
