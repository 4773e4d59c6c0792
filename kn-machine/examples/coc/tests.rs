use kn_machine::{Backend, Limits, Options};

use crate::parse::MAX_NESTING;
use crate::{Checker, check_text, on_large_stack};

const ARITHMETIC: &str = include_str!("arithmetic.coc");

fn run(options: Options<'static>, texts: &[&str]) -> Vec<Result<String, String>> {
    let texts: Vec<String> = texts.iter().map(|text| text.to_string()).collect();
    let work = move || {
        let mut checker = Checker::new(options).unwrap();
        texts.iter().map(|text| check_text(&mut checker, text).collect()).last().unwrap()
    };
    on_large_stack(work).unwrap()
}

/// The outcome of the last declaration: its line, or the headline of its report.
fn last(options: Options<'static>, text: &str) -> String {
    run(options, &[text]).pop().unwrap().unwrap_or_else(|report| {
        report.lines().next().unwrap().split_once(": ").unwrap().1.to_owned()
    })
}

fn machines() -> impl Iterator<Item = Options<'static>> {
    let backends = [Backend::Auto, Backend::Kn, Backend::Bytecode, Backend::Native];
    backends.into_iter().filter(|b| b.is_available()).map(|b| Options::default().with_backend(b))
}

#[test]
fn the_development_is_accepted_on_every_machine() {
    for options in machines() {
        let lines: Vec<_> = run(options, &[ARITHMETIC]).into_iter().map(Result::unwrap).collect();
        for line in [
            "42 : Nat",
            "million : Eq Nat (mul 1000 1000) (mul 100 10000)",
            "add_comm : forall (m : Nat) (n : Nat), Eq Nat (add m n) (add n m)",
        ] {
            assert!(lines.iter().any(|printed| printed == line), "{line} is not in {lines:#?}");
        }
    }
}

#[test]
fn each_wrong_proof_is_explained_on_every_machine() {
    for options in machines() {
        let outcomes = run(options, &[ARITHMETIC, include_str!("wrong.coc")]);
        let reports: String = outcomes.into_iter().map(|o| o.unwrap_err() + "\n").collect();
        assert_eq!(reports, include_str!("wrong.txt"));
    }
}

#[test]
fn scopes_local_definitions_and_opacity() {
    for (text, expected) in [
        (
            "def k (A : Prop) (P : A -> Prop) (A y : A) (p : P A) := p",
            "k : forall (A : Prop) (P : A -> Prop) (A : A), A@1 -> P A -> P A",
        ),
        ("def f (A : Prop) (a : A) := let B := A in (a : B)", "f : forall (A : Prop), A -> A"),
        ("def K : Type := Prop → Prop\r\neval (λP => P : K)", "fun P => P : K"),
        ("axiom A : Prop axiom a : A def B := A eval (a : B)", "a : B"),
        ("axiom A : Prop axiom a : A theorem B := A eval (a : B)", "the types differ"),
        (
            "eval fun (A : Prop) => let K := Prop in K",
            "a function cannot return this: its type `Type` has no type",
        ),
        ("\u{feff}def a := ) def b := ∀ (P : Prop), P", "b : Prop"),
    ] {
        assert_eq!(last(Options::default(), text), expected);
    }
}

#[test]
fn a_limit_leaves_a_proof_undecided() {
    let proof = "axiom P : (forall (N : Prop), (N -> N) -> N -> N) -> Prop axiom p : P 10000
                 theorem q : P (fun N s => 100 N (100 N s)) := p";
    let within = |limits| last(Options::default().with_limits(limits), proof);
    assert!(within(Limits::default()).starts_with("q : "));
    assert_eq!(within(Limits::NONE.with_fuel(10)), "undecided: the limit on β-steps was reached");
    assert_eq!(last(Options::default(), "eval 99999999999"), "a numeral can be at most 10000000");
}

#[test]
fn deep_input_gets_an_answer_or_the_limit() {
    for (before, after, levels) in [
        ("(", ")", 1),
        ("f (", ")", 1),
        ("A -> ", "", 1),
        ("(", " -> A)", 1),
        ("(", " : Prop)", 1),
        ("forall (x : A), ", "", 2),
        ("forall (x : ", "), A", 2),
        ("let x := A in ", "", 1),
        ("let x := ", " in x", 1),
    ] {
        let nested = |n| {
            let term = format!("{}A{}", before.repeat(n), after.repeat(n));
            last(
                Options::default(),
                &format!("axiom A : Prop axiom f : Prop -> Prop def t := {term}"),
            )
        };
        assert_eq!(nested(MAX_NESTING / levels - 2), "t : Prop", "{before}");
        assert_eq!(nested(10 * MAX_NESTING), "terms may nest at most 5000 deep", "{before}");
    }
}

#[test]
fn local_definitions_stay_shared() {
    let doublings = "let x := f x x in ".repeat(500);
    let text = format!("axiom A : Prop axiom f : A -> A -> A def t (x : A) := {doublings} x");
    let options = Options::default().with_limits(Limits::NONE.with_memory(16 << 20));
    assert_eq!(last(options, &text), "t : A -> A");
}

#[test]
fn long_applications_and_deep_normal_forms_have_no_limit() {
    let axioms = "def T := forall (A : Prop), A axiom t : T axiom f : T -> T";
    for text in [format!("eval t{}", " T".repeat(50_000)), "eval 1000000 T f t".into()] {
        let line = last(Options::default(), &format!("{axioms} {text}"));
        assert!(line.contains('…') && line.ends_with(" : T") && line.len() < 2000, "{line}");
    }
}

#[test]
fn undo_takes_declarations_back_and_frees_them() {
    for options in machines() {
        let mut checker = Checker::new(options).unwrap();
        let mut check =
            |text: &str| (check_text(&mut checker, text).last().unwrap(), checker.bytes());
        let proof = "theorem t : Eq Nat n (mul 200 100) := refl Nat n";
        check(ARITHMETIC).0.unwrap();
        let (accepted, before) = check(&format!("def n := 20000 {proof}"));
        assert_eq!(accepted.unwrap(), "t : Eq Nat n (mul 200 100)");
        assert_eq!(check("undo n").0.unwrap(), "undone: n and 1 more");
        assert!(check("eval t").0.unwrap_err().contains("`t` is not declared"));
        assert!(check("eval Nat").1 + 20_000 * 8 <= before);
        assert!(
            check(&format!("def n := 20001 {proof}")).0.unwrap_err().contains("the types differ")
        );
        assert!(check("undo t").0.unwrap_err().contains("`t` is not declared"));
    }
}

/// Substituting one operand at a time would make some ten million nodes.
#[test]
fn long_spines_and_runs_of_lets_take_linear_space() {
    let each = |part: &dyn Fn(usize) -> String| (1..=4000).map(part).collect::<String>();
    let (binders, variables) = (each(&|i| format!(" x{i}")), each(&|_| " a".into()));
    let lets = each(&|i| format!("let x{i} := g x{} in ", i - 1));
    let relation = format!("axiom A : Prop axiom R :{} Prop", each(&|_| " A ->".into()));
    for text in [
        format!("{relation} axiom r ({binders} : A) : R{binders} def t (a : A) := r{variables}"),
        format!("{relation} def t (g : A -> A) (x0 : A) := {lets} R{binders}"),
        format!("{relation} def t (g : A -> A) (x0 : A) : Prop := {lets} R{binders}"),
    ] {
        let options = Options::default().with_limits(Limits::NONE.with_memory(4 << 20));
        let line = last(options, &text);
        assert!(line.starts_with("t : "), "{line}");
    }
}
