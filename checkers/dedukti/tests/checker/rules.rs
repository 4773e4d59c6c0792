//! Rewrite rules must be well formed, and preserve types.

use kn_dedukti::Kind;

use crate::support::{NUMBERS, numbers, run_with};

#[test]
fn a_left_side_gives_equations_to_the_right() {
    numbers(
        "def tail : n : N -> V (s n) -> V n. [n, m, v] tail n (cons m _ v) --> v.
         def append : m : N -> V m -> n : N -> V n -> V (plus m n).
         [w] append _ nil _ w --> w
         [m : N, b : B, v : V m, n, w] append _ (cons m b v) n w --> cons (plus m n) b (append m v n w).
         #ASSERT append (s z) (cons z t nil) z nil == cons z t nil.",
    )
    .passes();
}

#[test]
fn only_injective_heads_are_taken_apart() {
    let text = |keyword| {
        format!(
            "{keyword} f : N -> N. wrap : n : N -> V n -> V (f n).
        def unwrap : n : N -> V (f n) -> V n. [n, m, v] unwrap n (wrap m v) --> v."
        )
    };
    numbers(&text("")).passes();
    numbers(&text("injective")).passes();
    numbers(&text("def")).rejects("v", "wrong type");
}

#[test]
fn calls_of_two_heads_are_taken_apart_only_if_they_can_never_be_equal() {
    let text = |keyword| {
        format!(
            "{NUMBERS}{keyword} r : N -> N. w : n : N -> V (r n). v : n : N -> V n.
            def f : n : N -> V (s n) -> V n. [n, m] f n (w m) --> v m."
        )
    };
    run_with(&text(""), |_| {}).passes();
    run_with(&text(""), |it| it.type_lhs = true).rejects("f n (w m)", "never");
    // After `[n] r n --> s (s n)`, `f (s z) (w z)` would have type `V (s z)` and give `v z`.
    run_with(&text("injective"), |_| {}).rejects("v m", "wrong type");
}

#[test]
fn solutions_may_lead_back_to_each_other() {
    let theory = "P : (N -> N) -> Type. p : f : (N -> N) -> P f. v : n : N -> V n.
        g : x : N -> f : (N -> N) -> V (f x).";
    let (pointwise, whole) = ("(x : N -> V (f x))", "P f");
    for (domains, patterns) in
        [([pointwise, whole], "(x => g x k) (p k)"), ([whole, pointwise], "(p k) (x => g x k)")]
    {
        let rule = |right| {
            numbers(&format!(
                "{theory} def h : f : (N -> N) -> {} -> V (f z). [f, k] h f {patterns} --> {right}.",
                domains.join(" -> ")
            ))
        };
        rule("v (k z)").passes();
        rule("v (k (s z))").rejects("v (k (s z))", "wrong type");
    }
}

#[test]
fn an_unsolved_equation_holds_in_its_rule_alone() {
    let theory = "def c : N. w : V c. def f : V z -> V (s z). def g : V z -> V (s z). [] f w --> cons z t w.";
    numbers(theory).passes();
    numbers(&format!("{theory} def a := cons z t w.")).rejects("w", "wrong type");
    numbers(&format!("{theory} def a : V (s z) := cons z t w.")).rejects("w", "wrong type");
    numbers(&format!("{theory} [] g nil --> cons z t w.")).rejects("w", "wrong type");
}

#[test]
fn an_unsolved_equation_excuses_no_other_difference() {
    let theory =
        "def c : N. w : V c. P : N -> N -> Type. p : P c z. def f : n : N -> V z -> P z n.";
    numbers(&format!("{theory} [] f z w --> p.")).passes();
    numbers(&format!("{theory} [] f (s z) w --> p.")).rejects("p", "wrong type");
}

#[test]
fn functions_that_agree_everywhere_need_not_be_equal() {
    let text = format!(
        "{NUMBERS} P : (N -> N) -> Type. p : f : (N -> N) -> P f.
        g : x : N -> f : (N -> N) -> V (f x). def h : f : (N -> N) -> (x : N -> V (f x)) -> P f.
        [f, k] h f (x => g x k) --> p k."
    );
    run_with(&text, |_| {}).rejects("p k", "wrong type");
    let applied = text.replace("-> P f.\n        [f", "-> P (x => f x).\n        [f");
    run_with(&applied.replace("--> p k", "--> p (x => k x)"), |_| {}).passes();
}

#[test]
fn faulty_rules_are_rejected() {
    let theory = "def f : N -> N. def d : (N -> N) -> N -> N. def e : (n : N -> V n) -> N.";
    for (rule, marked, words) in [
        ("[x] f x --> t.", "t", "wrong type"),
        ("[x : B] f x --> z.", "B", "type of the variable"),
        ("[x, y] f x --> y.", "y", "not declared"),
        ("[x] s x --> x.", "s x", "`def` or `injective`"),
        ("thm c : N := z. [] c --> z.", "c", "`def` or `injective`"),
        ("[x] x --> z.", "x", "begin with a constant"),
        ("[x] f x z --> z.", "z", "not a function"),
        ("[] f (x => z) --> z.", "x => z", "no function"),
        ("[] f ((x => x) z) --> z.", "f ((x => x) z)", "cannot apply"),
        ("[] f (N -> N) --> z.", "f (N -> N)", "product"),
        ("[] d (x : N => x) --> s.", "d (x : N => x)", "no type"),
        ("[g] d (x => g z) --> s.", "z", "distinct bound"),
        ("[g] d (x => g x x) --> s.", "x", "distinct bound"),
        ("[g] d (x => g x) --> g.", "g", "1 operand"),
        ("[g] d (x => plus (g x) g) --> s.", "g", "1 operand"),
        ("[v] e (n => v) --> z.", "v", "not in its scope"),
        ("[] d (x => {s x}) --> s.", "s x}", "brackets"),
        ("[x, y] plus x {x} --> z.", "plus x {x}", "each variable"),
        ("[] f z --> z [] d _ z --> z.", "d _ z", "another constant"),
    ] {
        numbers(&format!("{theory} {rule}")).rejects(marked, words);
    }
}

#[test]
fn options_reject_more() {
    let untypable = format!("{NUMBERS} def f : V z -> N. [n, v] f (cons n t v) --> n.");
    run_with(&untypable, |_| {}).passes();
    run_with(&untypable, |it| it.type_lhs = true).rejects("f (cons n t v)", "never");
    let non_linear = format!("{NUMBERS} def f : N -> N -> N. [n] f n n --> n.");
    run_with(&non_linear, |it| it.type_lhs = true).passes();
    run_with(&non_linear, |it| it.left_linear = true).rejects("n", "twice");
}

#[test]
fn patterns_match_under_binders_and_by_conversion() {
    let report = numbers(
        "def d : (N -> N) -> N. [] d (x => x) --> s z [] d (x => _) --> z [f] d (x => s (f x)) --> d (x => f x).
         def same : N -> N -> B. [n] same n n --> t.
         #EVAL d (y => s (s y)). #EVAL d (y => s z). #EVAL d (y => plus y y).
         #EVAL same (plus (s z) z) (s z). #EVAL same z (s z).",
    );
    assert_eq!(report.passes().answers(), ["s z", "z", "d (y => plus y y)", "t", "same z (s z)"]);
}

#[test]
fn a_bracket_that_fails_rejects_the_entry_that_met_it() {
    let theory = "def f : N -> N -> N -> N. [n] f {s n} n {plus n n} --> n.";
    assert_eq!(numbers(&format!("{theory} #EVAL f (s z) z z.")).passes().answers(), ["z"]);
    numbers(&format!("{theory} #EVAL f z z z.")).rejects("#EVAL f z z z.", "brackets");
}

#[test]
fn a_rule_for_a_definition_is_checked_and_noted() {
    let report = numbers("def f (n : N) := s n. [] f z --> s z.");
    assert_eq!(report.passes().findings[0].kind, Kind::Note);
    numbers("def f (n : N) := s n. [] f z --> t.").rejects("t", "wrong type");
}

#[test]
fn a_repeated_variable_that_may_be_an_abstraction_equates_no_types() {
    let rule = |keyword, domains: [&str; 2], patterns| {
        let [first, second] = domains;
        numbers(&format!(
            "{keyword} El : N -> Type. def cast : a : N -> b : N -> {first} -> {second} -> V a -> V b.
             [a, b, f, v] cast a b {patterns} v --> v."
        ))
    };
    for (keyword, domains, patterns) in [
        ("", ["(El a -> El a)", "(El b -> El b)"], "f f"),
        ("", ["(El a -> El a)", "(El b -> El b)"], "(x => f x) (x => f x)"),
        ("", ["(N -> El a -> N)", "(N -> El b -> N)"], "f f"),
        ("", ["(N -> El a -> N)", "(N -> El b -> N)"], "(x => f x) (y => f y)"),
        // A later rule can make a product of `El a`.
        ("injective", ["El a", "El b"], "f f"),
        ("injective", ["(N -> El a)", "(N -> El b)"], "f f"),
    ] {
        let report = rule(keyword, domains, patterns);
        let [fault] = report.faults()[..] else { panic!("{domains:?} {patterns}: {report:#?}") };
        assert!(fault.kind == Kind::Rejected && fault.message.contains("`f` to have one type"));
    }
    rule("", ["El a", "El b"], "f f").passes();
    rule("", ["(N -> El a)", "(N -> El b)"], "f f").passes();
    rule("", ["(N -> El a)", "(N -> El b)"], "(x => f x) (y => f y)").passes();
}

#[test]
fn a_repeated_function_equates_its_codomains_once_its_domains_are_equal() {
    let text = |witness| {
        format!(
            "def cast : a : N -> b : N -> c : N -> d : N -> (V c -> V a) -> (V d -> V b) ->
               V c -> V d -> V a -> V b. [a, b, c, d, f, w, v] cast a b c d f f {witness} v --> v."
        )
    };
    numbers(&text("w w")).passes();
    numbers(&text("w _")).rejects("f", "one type");
}
