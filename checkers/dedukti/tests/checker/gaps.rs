//! No entry is blamed for what an earlier one lacks.

use kn_dedukti::Kind::{Rejected, Undecided, Unreadable, Unsupported};

use crate::support::{numbers, run_files, settings};

const AC: &str = "defacu mix [N, z]. a : N. b : N. v : n : N -> V n. def both := mix a b. \
    def pad : N -> N. [n] pad n --> mix n z.\n";

#[test]
fn what_may_rest_on_associativity_and_commutativity_is_undecided() {
    for entry in [
        "def e : V (mix b a) := v both.",
        "def e : V (pad a) := v a.",
        "def e := (x : V a := v (pad a)) => x.",
        "#CHECK both == mix b a.",
        "#CHECK v a : V (pad a).",
        "#ASSERTNOT both == mix b a.",
        "#EVAL pad a.",
        "def f : V both -> V (mix b a). [x] f x --> x.",
        "def F : N -> Type. [] F a --> N -> N. g : F (pad a). def e := g z.",
        "def g : N -> N -> N. [x] g x {x} --> x. #ASSERT g a (pad a) == a.",
    ] {
        let report = numbers(&format!("{AC}{entry}"));
        assert_eq!(report.lines(), [(2, Unsupported), (3, Undecided)], "{entry}");
        assert!(report.faults()[1].message.contains("`mix`") && report.answers().is_empty());
    }
}

#[test]
fn what_cannot_rest_on_them_keeps_its_verdict() {
    let claims = "#CHECK pad a == mix a z. #CHECK a == b. #EVAL plus z a. #EVAL[WHNF] s both.";
    let report = numbers(&format!("{AC}{claims}"));
    assert_eq!(report.answers(), ["YES", "NO", "a", "s both"]);
    assert_eq!(report.lines(), [(2, Unsupported)]);
    for entry in [
        "def e : V a := v b.",
        "def e : N := v both.",
        "def e : V (s both) := nil.",
        "P : N -> N -> Type. p : P both a. def e : P (mix b a) b := p.",
    ] {
        assert_eq!(numbers(&format!("{AC}{entry}")).lines(), [(2, Unsupported), (3, Rejected)]);
    }
}

#[test]
fn a_rule_or_a_body_that_is_left_out_blames_no_later_entry() {
    for faulty in [
        "def c : N. [] c --> plus z ).",
        "def c : N. [] (c) --> zz.",
        "def c : N. def d : N. [] d --> z [] c --> z.",
        "def c : N := zz.",
    ] {
        let report =
            numbers(&format!("{faulty}\ndef d2 := c.\ndef e : V d2 := nil.\ndef f : N := nil."));
        assert_eq!(report.lines(), [(2, Rejected), (4, Undecided), (5, Rejected)], "{faulty}");
    }
    let text = "def A : Type. B : Type. b : B.\n[] A --> gone.B.\ndef a : A := b.";
    let report = run_files(&[("m.dk", text)], &["gone.dk", "m.dk"], &settings(|_| {}));
    assert_eq!(report.lines()[0], (0, Unreadable));
    assert_eq!(report.lines().last(), Some(&(3, Undecided)));
}

#[test]
fn a_later_gap_excuses_no_earlier_entry() {
    let report = numbers("def c : N.\ndef e : V c := nil.\ndefac mix [N].\n[] c --> mix z z.");
    assert_eq!(report.lines(), [(3, Rejected), (4, Unsupported)]);
}

#[test]
fn a_constant_is_in_doubt_from_the_rule_that_leads_it_to_a_gap() {
    let report = numbers(&format!(
        "{AC}def f : N -> N. [] f a --> b. #EVAL f a. #EVAL f b.\n[] f b --> both.\n#EVAL f b."
    ));
    assert_eq!(report.answers(), ["b", "f b"]);
    assert_eq!(report.lines(), [(2, Unsupported), (5, Undecided)]);
}
