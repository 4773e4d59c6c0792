//! What is accepted, and what is not.

use kn_lean::{Kind, Settings};
use kn_machine::Backend;

use crate::export::{Export, by_reflexivity};

fn assert_verdict(export: &Export, is_right: bool, context: &str) {
    for backend in [Backend::Auto, Backend::Bytecode, Backend::Kn] {
        let mut settings = Settings::default();
        settings.backend = backend;
        let expected = Vec::from_iter((!is_right).then(|| ("it".to_string(), Kind::Rejected)));
        assert_eq!(export.faults(&settings), expected, "{context} on {backend:?}");
    }
}

#[test]
fn the_tour_is_accepted() {
    let (findings, summary) = Export::tour().check(&Settings::default());
    assert_eq!((findings, summary.axioms), (vec![], vec![]));
    assert!(summary.totals.entries > 100);
}

#[test]
fn wrong_declarations_are_rejected() {
    for text in [
        "def it : Type := Type",
        "def it : 3 := 3",
        "def it : Nat := Nat.succ Bool.true",
        "def it : Nat := 3 3",
        "def it : Nat → Nat := λ x : Bool, 3",
        "def it : Nat := let x : Bool := 3; 3",
        "def it : Nat := (λ x : Nat Nat, 3) 3",
        "def it : Type := List Nat",
        "def it : Type := List.{1} Nat",
        "def it : Prop := Nat → Nat",
        "def it : Nat := it",
        "def it : Nat := unknown",
        "def it : Nat := Pair#2 (Pair.mk.{0,0} Nat Nat 1 2)",
        "def it : Nat := Token#0 (Pair.mk.{0,0} Nat Nat 1 2)",
        "def it : Nat → Nat := λ n : Nat, Nat#0 n",
        "theorem it : Nat := 3",
        "theorem it : Empty := Eq.refl.{1} Nat 3",
        "theorem it : Even 1 := Even.succ 0 Even.zero",
    ] {
        assert_verdict(&Export::tour().with(text), false, text);
    }
}

#[test]
fn equality_by_definition_goes_as_far_as_in_lean() {
    let pair = "Pair.{0,0} Nat Nat";
    for (binders, ty, sides, holds) in [
        (&["n : Nat"][..], "Nat", ["Nat.add n 2", "Nat.succ (Nat.succ n)"], true),
        (&["n : Nat"], "Nat", ["Nat.add 2 n", "Nat.succ (Nat.succ n)"], false),
        (&["n : Nat"], "Nat", ["Nat.add n 1000000000", "Nat.succ (Nat.add n 999999999)"], true),
        (
            &["p : Pair.{0,0} Nat Nat"],
            pair,
            ["Pair.mk.{0,0} Nat Nat (Pair#0 p) (Pair#1 p)", "p"],
            true,
        ),
        (
            &["p : Pair.{0,0} Nat Nat"],
            pair,
            ["Pair.mk.{0,0} Nat Nat (Pair#1 p) (Pair#0 p)", "p"],
            false,
        ),
        (&["f : Nat → Token"], "Token", ["f 1", "f 2"], true),
        (&["f : Token → Nat", "t : Token"], "Nat", ["f t", "f Token.mk"], true),
        (&["f : Bool → Nat", "t : Bool"], "Nat", ["f t", "f Bool.true"], false),
        (&["h : Eq.{2} Type Nat Nat"], "Nat", ["cast.{1} Nat Nat h 3", "3"], true),
        (
            &["h : Eq.{2} Type Bool Nat", "k : Eq.{2} Type Nat Bool"],
            "Nat",
            ["cast.{1} Bool Nat h (cast.{1} Nat Bool k 3)", "3"],
            false,
        ),
        (&[], "Nat", ["let T : Type := Nat; (λ x : T, Nat.succ x) 4", "5"], true),
        (&[], "Nat", ["Nat.mul 4294967296 4294967296", "18446744073709551616"], true),
        (&[], "Nat", ["Nat.mul 4294967296 4294967296", "0"], false),
    ] {
        let text = by_reflexivity(binders, ty, sides);
        assert_verdict(&Export::tour().with(&text), holds, &text);
    }
}

#[test]
fn long_computations_get_one_verdict_on_every_machine() {
    let sum = (0..30_000u64).map(|n| n * n).sum::<u64>();
    let stuck = "Nat.add (sumOfSquares 30000) (cast.{1} Bool Nat h Bool.true)";
    let open = |last| {
        format!(
            "Nat.rec.{{1}} (λ n : Nat, Nat) {last} (λ n : Nat, λ r : Nat, f r) (Nat.sub (sumOfSquares 30000) {})",
            sum - 2
        )
    };
    for (binders, sides, holds) in [
        (&[][..], ["sumOfSquares 30000", &sum.to_string()], true),
        (&[], ["sumOfSquares 30000", &(sum + 1).to_string()], false),
        (&["h : Eq.{2} Type Bool Nat"], [stuck, &sum.to_string()], false),
        (&["f : Nat → Nat", "x : Nat", "y : Nat"], [&open("x"), "f (f x)"], true),
        (&["f : Nat → Nat", "x : Nat", "y : Nat"], [&open("y"), "f (f x)"], false),
    ] {
        let text = by_reflexivity(binders, "Nat", sides);
        assert_verdict(&Export::tour().with(&text), holds, &text);
    }
}

#[test]
fn a_long_loop_runs_compiled_in_little_memory() {
    let step = "λ n : Nat, λ rest : Nat → Nat, λ x : Nat, Nat.rec.{1} (λ m : Nat, Nat) 0 (λ m : Nat, λ r : Nat, rest (Nat.add m 3)) x";
    let run = format!("Nat.rec.{{1}} (λ n : Nat, Nat → Nat) (λ x : Nat, x) ({step}) 3000000 1");
    let export = Export::tour().with(&by_reflexivity(&[], "Nat", [&run, "6000001"]));
    let mut settings = Settings::default();
    settings.limits.memory = Some(48 << 20);
    assert_eq!(export.faults(&settings), []);
    settings.backend = Backend::Kn;
    assert_eq!(export.faults(&settings), [("it".into(), Kind::Undecided)]);
}

#[test]
fn a_name_has_no_built_in_meaning_unless_its_definition_has() {
    let export = || Export::tour().with("def Nat.div : Nat → Nat → Nat := λ a : Nat, λ b : Nat, a");
    for (result, holds) in [("6", true), ("3", false)] {
        assert_verdict(
            &export().with(&by_reflexivity(&[], "Nat", ["Nat.div 6 2", result])),
            holds,
            result,
        );
    }
}
