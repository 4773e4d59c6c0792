//! Finding modules, and what one sees of another.

use kn_dedukti::Kind;

use crate::support::{Report, run_files, settings};

const BASE: (&str, &str) =
    ("base.dk", "A : Type. a : A. def B : Type. private p : A. #PRINT \"base\".");

fn run(files: &[(&str, &str)], named: &[&str]) -> Report {
    run_files(files, named, &settings(|it| it.include = vec!["lib".into()]))
}

#[test]
fn a_module_is_checked_once_before_its_users_and_answers_only_if_named() {
    let files = [
        BASE,
        ("x.dk", "x : base.A. #INFER x."),
        ("y.dk", "#REQUIRE x. #PRINT \"y\". y : base.A."),
    ];
    assert_eq!(run(&files, &["y.dk"]).passes().answers(), ["y"]);
    let report = run(&files, &["y.dk", "x.dk", "base.dk", "y.dk"]);
    assert_eq!(report.passes().answers(), ["base", "base.A", "y"]);
    assert_eq!(report.totals.modules, 3);
}

#[test]
fn the_module_beside_a_file_comes_before_an_included_one() {
    let files = [
        ("lib/m.dk", "far : Type."),
        ("a/m.dk", "near : Type."),
        ("a/x.dk", "x : m.near."),
        ("b/x.dk", "x : m.far."),
    ];
    assert_eq!(run(&files, &["a/x.dk", "b/x.dk"]).passes().totals.modules, 4);
    run(&[("a/m.dk", "A : Type."), ("x.dk", "x : {|a/m|}.A.")], &["x.dk"])
        .rejects("{|a/m|}.A", "cannot be used");
}

#[test]
fn faults_of_modules_are_reported_once() {
    run(&[("x.dk", "x : gone.A. y : gone.B.")], &["x.dk"]).rejects("gone.A", "neither beside");
    run(&[("x.dk", "#ASSERTNOT gone.a : Type. y : gone.B.")], &["x.dk"])
        .rejects("gone.B", "neither beside");
    run(&[("x.dk", "A : Type. x : y.B."), ("y.dk", "B : Type. y : x.A.")], &["x.dk"])
        .rejects("x.A", "depends on this one");
    run(&[BASE, ("x.dk", "def x := base.p.")], &["x.dk"]).rejects("base.p", "private");
    run(&[BASE, ("x.dk", "x : A. #REQUIRE base.")], &["x.dk"]).rejects("A", "not declared");
    let report = run(&[("x.dk", "x : y.A."), ("y.dk", "A : Type. y : y.")], &["x.dk"]);
    assert_eq!(report.rejects("y", "not declared").path.to_str(), Some("y.dk"));
    assert_eq!(run(&[], &["gone.dk"]).lines(), [(0, Kind::Unreadable)]);
}

#[test]
fn a_private_name_may_stand_only_in_the_type_of_a_claim() {
    let base = ("base.dk", "private P : Type. a : P.");
    let claims = "#CHECK base.a : base.P. #CHECK base.P : Type.";
    assert_eq!(run(&[base, ("x.dk", claims)], &["x.dk"]).passes().answers(), ["YES", "NO"]);
    for (text, marked, words) in [
        ("#ASSERTNOT base.a : base.P.", "base.a", "asserted not"),
        ("#ASSERT base.a : base.P. b : base.P.", "base.P", "private"),
        ("#ASSERT base.a : base.P. #ASSERT base.P == base.P.", "base.P", "private"),
    ] {
        run(&[base, ("x.dk", text)], &["x.dk"]).rejects(marked, words);
    }
}

#[test]
fn a_rule_for_another_module_is_seen_only_through_an_import() {
    let proof = "def b : base.B := base.a.";
    let (direct, late) = (
        format!("#REQUIRE rule. {proof}"),
        format!("{proof} #REQUIRE rule. def c : base.B := base.a."),
    );
    let indirect = format!("#REQUIRE direct. {proof}");
    let files = [
        BASE,
        ("rule.dk", "[] base.B --> base.A."),
        ("direct.dk", &direct),
        ("indirect.dk", &indirect),
        ("late.dk", &late),
        ("none.dk", proof),
    ];
    run(&files, &["indirect.dk"]).passes();
    for module in ["none.dk", "late.dk"] {
        let report = run(&files, &["rule.dk", "direct.dk", module, "indirect.dk"]);
        assert_eq!(report.rejects("base.a", "wrong type").name.as_deref(), Some("b"));
    }
}

#[test]
fn modules_chain_to_any_depth() {
    let texts: Vec<_> =
        (0..3000).map(|n| (format!("m{n}.dk"), format!("def A := m{}.A.", n + 1))).collect();
    let mut files: Vec<_> = texts.iter().map(|(path, text)| (&**path, &**text)).collect();
    files.push(("m3000.dk", "A : Type."));
    assert_eq!(run(&files, &["m0.dk"]).passes().totals.modules, 3001);
}

#[test]
fn a_module_that_two_folders_offer_gets_a_note() {
    let files =
        [("lib/m.dk", "A : Type."), ("a/m.dk", "A : Type."), ("a/x.dk", "x : m.A. y : m.A.")];
    let report = run(&files, &["a/x.dk"]);
    let [note] = &report.passes().findings[..] else { panic!("{report:#?}") };
    assert!(note.message.contains("from a/m.dk, and not from lib/m.dk"), "{note:#?}");
    assert_eq!(run(&files[1..], &["a/x.dk", "a/m.dk"]).findings, []);
}

#[test]
fn each_of_two_chains_of_modules_sees_its_own_rules() {
    const LENGTH: usize = 300;
    let constants: String = (0..LENGTH).map(|n| format!("c{n} : A. ")).collect();
    let mut texts = vec![("b.dk".to_owned(), format!("A : Type. def f : A -> A. {constants}"))];
    for n in 0..LENGTH {
        let mut text = format!("[] b.f b.c{n} --> b.c0.");
        if n >= 2 {
            let (own, other) = (n - 2, n - 1);
            text += &format!(" #REQUIRE m{own}. #ASSERT b.f b.c{} == b.f b.c{n}.", n % 2);
            text += &format!(" #ASSERTNOT b.f b.c{other} == b.c0.");
        }
        texts.push((format!("m{n}.dk"), text));
    }
    let files: Vec<_> = texts.iter().map(|(path, text)| (&**path, &**text)).collect();
    let named: Vec<_> = files.iter().map(|file| file.0).collect();
    assert_eq!(run(&files, &named).passes().totals.modules, LENGTH as u64 + 1);
}
