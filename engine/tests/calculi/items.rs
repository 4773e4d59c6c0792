//! What the four calculi share: definitions, equations, traces, and errors that name their cause.

use knorm::calculus::{Calculus, Request};
use knorm::syntax::{Framing, Scope, Splitter};

use crate::support::{Dice, answer, dali, gradual, limits, reflect, staged, trace};

#[test]
fn definitions_shadow_recur_and_capture_nothing() {
    for (program, result) in [
        ("a = 1\nb = a + 1\na = 10\na + b", "12"),
        ("k = y\n\\y. k", r"\y1. y"),
        ("let f = \\n. if n <= 0 then 1 else n * f (n - 1); g = f; in g 5", "120"),
        (r"\u. let x = \x. x u in x", r"\u x. x u"),
        ("a = ~1\na", "error: syntax"),
        ("if 1 == 1\nthen -1\nelse 2;", "-1"),
        ("(n = 1)", "(n = 1)"),
        ("3 = 3", "true"),
        ("1 + 1 == 2", "true"),
        ("<1> == 1", "false"),
    ] {
        assert_eq!(answer(staged("no"), program), result, "{program}");
    }
    assert_eq!(answer(staged("no").with_closed(true), r"\x. y"), "error: syntax");
}

#[test]
fn an_unclosed_bracket_spoils_nothing_past_the_next_definition() {
    let after = |broken: &str, value: &str| format!("{broken}\nlost\na = {value}\na");
    for broken in ["(1", "f = <1", "if true then"] {
        assert_eq!(answer(staged("no"), &after(broken, "7")), "7", "{broken}");
    }
    assert_eq!(answer(gradual("bv"), &after("(inc", "7")), "7");
    assert_eq!(answer(dali("bv"), &after("case A", "()")), "()");
    assert_eq!(answer(reflect("no"), &after("<<1", "7")), "7");

    assert_eq!(answer(staged("no"), "a = 1\n(\n a = 1)"), "true");
    assert_eq!(answer(staged("no"), "(let\na = 2\nin a)"), "2");
    assert_eq!(answer(dali("no"), "(\\a.\na =# a)"), answer(dali("no"), r"\a. a =# a"));
}

#[test]
fn a_semicolon_after_a_query_ends_it_at_once() {
    fn is_given<C: Calculus>(_: C, text: &str) -> bool {
        Splitter::new(C::DIALECT, Framing::Indented).next_item(text, false).is_some()
    }
    assert!(is_given(staged("no"), "<1>;\n") && is_given(gradual("bv"), "<id; id> 1;\n"));
    assert!(is_given(dali("no"), "();\n") && is_given(reflect("no"), "<<1>>;\n"));
    assert!(!is_given(gradual("bv"), "<id;\n") && !is_given(staged("no"), "let a = 1;\n"));
}

#[test]
fn a_trace_names_each_rule_and_marks_each_redex() {
    let lines = trace(staged("bv"), r"!<1 + ~((\x. x) <2>)>");
    let seen: Vec<_> = lines.iter().map(|line| (&*line.rule, &*line.redex)).collect();
    assert_eq!(
        seen,
        [("", r"(\x. x) <2>"), ("β", "~<2>"), ("E", "!<1 + 2>"), ("R", "1 + 2"), ("δ", "")]
    );
    assert_eq!(trace(reflect("no"), r"\y. (\x. x) y")[0].redex, r"(\x. x) y");
}

/// The message for `text`, and the part of `text` that it points at.
fn complaint(mut calculus: impl Calculus, text: &str) -> String {
    let outcome =
        calculus.answer(&Scope::new(), Request::new(text, &limits()), &mut Vec::new(), &mut 0);
    let failure = outcome.unwrap_err();
    let place = failure.diagnostic().map_or("", |fault| &text[fault.span.start..fault.span.end]);
    format!("{}: {failure} [{place}]", failure.kind())
}

#[test]
fn errors_name_their_cause_and_place() {
    let found = [
        complaint(staged("no"), "<~~x>"),
        complaint(staged("no"), "<1 + 2)"),
        complaint(staged("no"), r"\x 1. x"),
        complaint(staged("bv"), r"<\x. ~((\y. y) x)>"),
        complaint(gradual("bv"), "if 1 then 2 else 3"),
        complaint(gradual("bv"), "1 as Nat"),
        complaint(gradual("bv"), "<Bool!> 1"),
        complaint(dali("bv"), "case C of A x -> x | B x -> x"),
        complaint(dali("bv"), "case A of A x -> x | A y -> y"),
        complaint(reflect("no"), "1 + <<1>>"),
    ];
    let expected = [
        "type: level error: this escapes from more brackets than enclose it [~]",
        "syntax: expected `>`, found `)` [)]",
        "syntax: expected a name to bind [1]",
        "stuck: the variable `x` has no value []",
        "type: expected `Bool`, found `Int` [1]",
        "syntax: expected `Int`, `Bool` or `Dyn`, found `Nat` [Nat]",
        "type: this coercion cannot take a value of type `Int` [Bool!]",
        "stuck: there is no case for the tag `C` []",
        "syntax: a later case has the same tag [A x -> x]",
        "type: expected `nat`, found `term` [<<1>>]",
    ];
    assert_eq!(found, expected);
}

/// Any text gets an error, or a result that is its own result.
fn survives_noise<C: Calculus>(calculus: C, words: &str) {
    let words: Vec<&str> =
        words.split(' ').chain(r"( ) x y 1 \x. \ . let in = ; é".split(' ')).collect();
    let (mut dice, mut results) = (Dice(1), 0);
    for _ in 0..6000 {
        let text = (0..=dice.below(7)).map(|_| dice.pick(&words)).collect::<Vec<_>>().join(" ");
        let result = answer(calculus.fork(), &text);
        if !result.starts_with("error") {
            assert_eq!(answer(calculus.fork(), &result), result, "{text}");
            results += 1;
        }
    }
    assert!(results > 100, "{results}");
}

#[test]
fn no_sequence_of_tokens_breaks_a_calculus() {
    survives_noise(staged("no"), "< > ~ ! + - * <= if then else true");
    survives_noise(gradual("bv"), "< > as Int Dyn -> @ blame inc <id> <Int!> Fail ? : true -");
    survives_noise(dali("no"), "#a => , | A () fst isOVar =# case of -> #a");
    survives_noise(reflect("no"), "<< >> ^ | : + * 'a term -> <<x>>");
}
