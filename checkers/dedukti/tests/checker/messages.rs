//! What a fault says beside its verdict.

use crate::support::{details, numbers, run_files, settings};

fn context(text: &str, marked: &str) -> Vec<String> {
    let report = numbers(text);
    let context = &report.rejects(marked, "").context;
    context.iter().map(|(name, ty)| format!("{name} : {ty}")).collect()
}

#[test]
fn a_fault_has_the_variables_in_its_scope() {
    let text = "def f (n : N) : V n -> N -> N := v => n => plus ((gone : N => gone) z) v.";
    assert_eq!(context(text, "v"), ["n : N", "v : V n", "n#2 : N"]);
    let rules = "def f : n : N -> V n -> N. [k] f k nil --> z [m, v] f _ (cons m _ v) --> v.";
    assert_eq!(context(rules, "v"), ["_ : N", "m : N", "_#2 : B", "v : V m"]);
    assert_eq!(context(&format!("def f := {} s t.", "x : N => ".repeat(500)), "t").len(), 100);
}

#[test]
fn wildcards_print_apart() {
    let report = numbers(
        "def W : N -> Type. pack : n : N -> W n -> B. def open : n : N -> B -> W n.
         [w] open _ (pack _ w) --> w.",
    );
    assert_eq!(details(report.rejects("w", "wrong type"))[..2], ["expected: W _", "found: W _#2"]);
}

#[test]
fn an_unknown_name_gets_the_nearest_known_one() {
    let base = ("base.dk", "Nat : Type. zero : Nat. private secret : Nat.");
    for (entry, written, meant) in [
        ("a : Lsit.", "Lsit", Some("List")),
        ("a : base.nat.", "base.nat", Some("base.Nat")),
        ("a : Nat.", "Nat", Some("base.Nat")),
        ("def a := weight : List => wieght.", "wieght", Some("weight")),
        ("def a := base.secrte.", "base.secrte", None),
        ("a : Tree.", "Tree", None),
    ] {
        let text = format!("#REQUIRE base. List : Type. {entry}");
        let report = run_files(&[base, ("m.dk", &text)], &["m.dk"], &settings(|_| {}));
        let advice = meant.map(|it| format!("; did you mean `{it}`?")).unwrap_or_default();
        let message = format!("`{written}` is not declared{advice}");
        assert_eq!(report.rejects(written, "").message, message);
    }
}
