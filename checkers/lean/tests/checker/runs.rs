//! Reports, axioms, and the choice of what to check.

use kn_lean::{Kind, Settings};

use crate::export::Export;

fn settings(change: impl FnOnce(&mut Settings)) -> Settings {
    let mut settings = Settings::default();
    change(&mut settings);
    settings
}

#[test]
fn a_fault_shows_its_types_and_context() {
    let export = Export::tour()
        .with("def it : Nat → List.{0} Nat := λ count : Nat, List.nil.{0} (Vector.{0} Bool count)");
    let [finding] = &export.check(&Settings::default()).0[..] else { panic!("there is one fault") };
    assert_eq!(
        finding.details[1..],
        [("expected", "List Nat".into()), ("found", "List (Vector Bool count)".into())]
    );
    assert_eq!(finding.context, [("count".into(), "Nat".into())]);
}

#[test]
fn the_report_is_the_same_on_any_threads() {
    let text = |n: u32| {
        format!("def d{n} : Nat := {}", if n % 7 == 3 { "Bool.true" } else { "Nat.add 1 2" })
    };
    let export = (0..200).fold(Export::tour(), |export, n| export.with(&text(n)));
    let [one, many] =
        [1, 5].map(|jobs| export.check(&settings(|it| it.jobs = jobs.try_into().unwrap())));
    assert_eq!((&one.0, one.1.totals), (&many.0, many.1.totals));
    assert_eq!(one.1.totals.rejected, 29);
}

#[test]
fn axioms_are_listed_and_enforced() {
    let export = Export::tour()
        .with("axiom absurd : Empty")
        .with("theorem a : Empty := absurd")
        .with("theorem b : Empty := a");
    assert_eq!(export.check(&Settings::default()).1.axioms, ["absurd"]);
    let allowing = |name: &str| settings(|it| it.axioms = Some(vec![name.into()]));
    assert_eq!(export.faults(&allowing("absurd")), []);
    assert!(export.faults(&allowing("standard")).contains(&("b".into(), Kind::Rejected)));

    let forged = Export::tour().with("axiom propext : Empty").with("theorem a : Empty := propext");
    assert!(forged.check(&allowing("standard")).1.totals.rejected > 0);
}

#[test]
fn claims_are_decided_by_reduction() {
    let is_zero = |n: &str| {
        format!(
            "Nat.rec.{{1}} (λ n : Nat, Bool) Bool.true (λ n : Nat, λ r : Bool, Bool.false) ({n})"
        )
    };
    for (number, fault) in [
        ("Nat.sub (sumOfSquares 10) 285", None),
        ("sumOfSquares 10", Some(Kind::Rejected)),
        ("secret", Some(Kind::Undecided)),
    ] {
        let claim = format!("axiom t._native.ax : Eq.{{1}} Bool ({}) Bool.true", is_zero(number));
        let (findings, summary) = Export::tour()
            .with("axiom secret : Nat")
            .with(&claim)
            .check(&settings(|it| it.native = true));
        assert_eq!(findings.first().map(|it| it.kind), fault, "{number}");
        assert!(fault.is_some() || !summary.axioms.contains(&"t._native.ax".into()));
    }
}

#[test]
fn only_takes_a_name_and_what_continues_it() {
    let export = ["a", "a.b", "ab"]
        .iter()
        .fold(Export::tour(), |it, name| it.with(&format!("def {name} : Nat := Type")));
    let only = |name: &str| export.faults(&settings(|it| it.only = vec![name.into()]));
    assert_eq!(only("a"), [("a".into(), Kind::Rejected), ("a.b".into(), Kind::Rejected)]);
    assert_eq!(only("large"), []);
    assert_eq!(only("lrage"), [(String::new(), Kind::Unreadable)]);
}

#[test]
fn terms_nest_to_any_depth() {
    let mut export = Export::tour().with("def it : Nat := Nat.succ 0");
    let (mut declaration, innermost) =
        (export.lines.pop().unwrap(), export.lines.last().unwrap().clone());
    for id in 1 << 30..(1 << 30) + 100_000 {
        let inner = std::mem::replace(&mut declaration["def"]["value"], id.into());
        export.lines.push(
            serde_json::json!({"ie": id, "app": {"fn": innermost["app"]["fn"], "arg": inner}}),
        );
    }
    export.lines.push(declaration);
    assert_eq!(export.faults(&Settings::default()), []);
}
