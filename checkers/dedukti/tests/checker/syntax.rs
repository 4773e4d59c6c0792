//! The grammar, and what a malformed entry costs.

use kn_dedukti::Kind;

use crate::support::{NUMBERS, numbers, run, run_with};

#[test]
fn every_form_of_term_and_declaration_is_read() {
    numbers(
        "a : (n : N) -> V n. b (n : N) (v : V n) : V (s n). def c (n : N) := s n.
         injective d : N -> N. private e : N. private injective f : N -> N. thm g := z.
         def h : N := (x : N := s z) => plus x x. def i : N -> N := x => (x). def j := _ : N => z.
         {rule} [] e --> z {m.other} [x : N] e --> z. [x] (f) (s x) --> x.
         #NAME m. #REQUIRE m. require {|m|}. assert h == s (s z).",
    )
    .passes();
}

#[test]
fn names_take_symbols_and_quotes() {
    let report = run(
        "{|a. (; ∀|} : Type. <=>+' : m.{|a. (; ∀|}. 0 : {|m|}.{|a. (; ∀|}. Types : Type. #INFER {|m|}.<=>+'.",
    );
    assert_eq!(report.passes().answers(), ["{|a. (; ∀|}"]);
    run("a : Type. b : {|a|}.").rejects("{|a|}", "not declared");
    run("é : Type.").rejects("é", "quoted");
    run("a : m.{|b|}.c.").rejects("m.{|b|}.c", "cannot lie in another");
    for name in ["{|\u{fffd}|}", "m.{|\u{fffd}|}", "{|\u{fffd}|}.a", "{|\u{fffd}|}.{|a|}"] {
        run(&format!("(; \u{fffd} ;) a : {name}.")).rejects(name, "invalid");
    }
}

#[test]
fn comments_nest_and_pragmas_are_passed_over() {
    let report = run("(; a (; b. ;) (;) ;) \" ;) A : Type. #PRAGMA a.b (; c. a : A.");
    assert_eq!(report.passes().findings[0].kind, Kind::Note);
    assert_eq!(report.totals.entries, 3);
    let report = run("#SNF a. #HNF b. #SNF c.");
    let notes: Vec<_> = report.passes().findings.iter().map(|it| &it.message[..6]).collect();
    assert_eq!(notes, ["`#SNF`", "`#HNF`"]);
    run("A : Type. (; (; ;)").rejects("(; (; ;)", "no closing");
    run("#PRINT \"a\\\".").rejects("\"a\\\".", "no closing");
    run("#PRAGMA a.b").rejects("#PRAGMA a.b", "no closing");
}

#[test]
fn a_syntax_error_names_what_was_expected() {
    for (text, marked, words) in [
        ("a : (N.", ".", "expected `)`"),
        ("a : N", "", "the end of the file"),
        ("a : x : N.", ".", "`->` or `=>`"),
        ("a : V (x : N) -> N.", ")", "`->` or `=>`"),
        ("a : x : (y : N) -> N -> N.", ")", "`->` or `=>`"),
        ("def a := (x : N) => x.", "=>", "expected `->`"),
        ("thm a : N.", ".", "`:=`"),
        ("a := z.", ":=", "expected `:`"),
        ("private def a : N.", "def", "a name"),
        ("def Type : N.", "Type", "a name"),
        ("#EVAL[FAST] z.", "FAST", "SNF"),
        ("#EVAL[SNF, WHNF] z.", "WHNF", "already"),
        ("#CHECK z.", ".", "`:` or `==`"),
        ("[x y] plus x y --> x.", "y", "`,` or `]`"),
        (") a : N.", ")", "a declaration"),
    ] {
        numbers(text).rejects(marked, words);
    }
}

#[test]
fn a_malformed_entry_loses_only_itself() {
    let report =
        numbers("a : ( -> N.\nb : V a.\nc : V b.\ndef d : N := x =>.\ndef e : N := t.\nf : V z.");
    assert_eq!(report.lines(), [2, 5, 6].map(|line| (line, Kind::Rejected)));
    assert_eq!(report.totals.skipped, 2);
}

#[test]
fn columns_count_characters_also_far_along_one_line() {
    let line: String = (0..30_000).map(|n| format!("{{|∀{n}|}} : N. ")).collect();
    let report = numbers(&format!("{line}wrong : z."));
    let place = report.rejects("z", "neither a type").place.clone().unwrap();
    assert_eq!((place.line, place.column), (2, line.chars().count() as u64 + 9));
}

#[test]
fn what_is_unsupported_is_no_verdict() {
    let report = numbers(
        "defac a [N].\nprivate defacu b [N, z].\n#GDT plus.\n#EVAL[3] z.\nc : V (a z z).\nd : N.",
    );
    assert_eq!(report.lines(), [2, 3, 4, 5].map(|line| (line, Kind::Unsupported)));
    assert_eq!((report.totals.rejected, report.totals.undecided, report.totals.skipped), (0, 4, 0));
}

#[test]
fn a_missing_dot_is_one_fault_and_loses_no_entry() {
    let firsts = [
        "def b : N := z",
        "def b : N. [] b --> z",
        "def b := z. #CHECK b : N",
        "def b := z. #REQUIRE m",
    ];
    let seconds = [
        "\ndef c : N -> N := s.",
        " thm c (n : N) := n.",
        "\nc : N -> N.",
        "\n  c (n : N) : N.",
        "\nprivate injective c : N -> N.",
        " #PRINT \"\". c : N -> N.",
    ];
    for (first, second) in firsts.iter().flat_map(|first| seconds.map(|second| (first, second))) {
        let report = numbers(&format!("{first}{second}\ndef d : V b := nil. def e := c z."));
        let [fault] = report.faults()[..] else { panic!("{first}{second}: {report:#?}") };
        assert!(fault.message.starts_with("expected `.`") && report.totals.skipped == 0);
    }
    let report = numbers("def b : N [] b --> z. def d : V b := nil.");
    report.rejects("[", "expected `.`");
    let report = numbers("b : N c : N. def d := c.");
    assert_eq!((report.faults().len(), report.totals.skipped), (1, 1));
    numbers("f : x y : N -> V x. y : N.").rejects(":", "expected");
    numbers("a : V injective (s z).").rejects("injective", "expected `.`");
}

#[test]
fn arrows_need_no_spaces_if_they_are_tight() {
    let tight = |text: &str| run_with(&format!("{NUMBERS}{text}"), |it| it.tight_arrows = true);
    for text in [
        "f:N->m.N->Type.",
        "f:n:N->V n.",
        "def f:N->N:=x=>x.",
        "def f:N->N. [x]f x-->x.",
        "#ASSERT z==m.z.",
        "{|a->b|}:Type. f:m.{|a->b|}->{|m|}.N->N.",
    ] {
        tight(text).passes();
        let report = numbers(text);
        assert!(report.faults()[0].message.ends_with("--tight-arrows"), "{report:#?}");
    }
    tight(&format!("f:{}N.", "N->".repeat(50_000))).passes();
    tight("a-b : N.").rejects("-", "--tight-arrows");
}
