//! `equal`, `generate`, `split` and `completions`.

use serde_json::Value;

use crate::support::{Folder, Run, knorm};

fn equal(left: &str, right: &str, options: &str) -> Run {
    let folder = Folder::new();
    folder.write("lib.lam", "four = 2 2");
    folder.command(&format!("equal {options}")).args([left, right]).output().unwrap().into()
}

#[test]
fn equal_tells_its_verdict_by_its_status() {
    equal("four -- a comment", "4", "--load lib.lam").assert(0, &["true"]);
    equal(r"\x. f x", "f", "").assert(1, &["false"]);
    equal(r"\x. f x", "f", "--eta").assert(0, &["true"]);
    equal("λλ1", "(λ0) (λλ1)", "--from debruijn").assert(0, &["true"]);
    equal("2 2", "4", "--fuel 0").assert(2, &["!fuel"]);
    equal("a", "b )", "").assert(2, &["!syntax"]).says("B:1:3: ");
    equal("a", "", "").assert(2, &["!syntax"]).says("B:1:1: ");
    equal("(a", "a", "").assert(2, &["!syntax"]).says("A:1:1: this `(` is never closed");
    equal("a;", "a;", "").assert(0, &["true"]);
    if cfg!(feature = "staged") {
        equal("-1", "0 - 1", "--calculus staged").assert(0, &["true"]);
        equal("(1", "1)", "--calculus staged").assert(2, &["!syntax"]);
    }
    for (left, right) in [("(a", "a)"), ("a == a", "a"), ("", "a"), ("k = a", "a"), ("a", "")] {
        equal(left, right, "").assert(2, &["!syntax"]);
    }
}

#[test]
fn generated_terms_read_back() {
    knorm("generate all --bits 7 --to blc", "").assert(0, &["0000110"]);
    let random =
        |options| knorm(&format!("generate random --count 3e3 --size 17 {options}"), "").out;
    assert_eq!(random("--to size"), "17\n".repeat(3000));
    assert_ne!(random("--seed 1"), random("--seed 2"));
    let options = "--to blc --fuel 99 --memory 1M";
    let named = knorm(&format!("nf --closed {options}"), random(""));
    assert!(named.out == knorm(&format!("nf --from blc {options}"), random("--to blc")).out);
    knorm("generate all --bits 999", "").assert(2, &[]).says("256");
}

#[test]
fn parts_answered_apart_give_the_whole() {
    let text = "-- c\nk = \\a b.\n\n  a\nk x\n  y;\n  j = k\nbad = (\nk = z\nj k k\n\n)\nbad\nk\n";
    let (mut lines, mut notes, mut definitions) = (String::new(), String::new(), String::new());
    let folder = Folder::new();
    for part in knorm("split --queries 1", text).out.lines() {
        let part: Value = serde_json::from_str(part).unwrap();
        let options =
            format!("nf --json --first-index {} --first-line {}", part["index"], part["line"]);
        folder.write("before", &definitions);
        let run = folder.knorm(&format!("{options} before -"), part["text"].as_str().unwrap());
        lines += &run.out;
        notes += &run.err;
        definitions += part["definitions"].as_str().unwrap();
    }
    assert_eq!(lines, knorm("nf --json", text).out);
    assert!(notes.contains("<stdin>:8:") && notes.contains("<stdin>:12:1:"), "{notes}");
}

#[test]
fn completions_know_the_options_of_every_command() {
    for shell in ["bash", "zsh", "fish"] {
        let script = knorm(&format!("completions {shell}"), "").out;
        assert!(
            ["total-memory", "debruijn", "seed"].iter().all(|word| script.contains(word)),
            "{shell}"
        );
    }
}

#[test]
fn a_listing_has_code_only_for_what_runs_often() {
    let code = |line: &str, term| {
        let run = knorm(line, term);
        assert_eq!(run.status, Some(0), "{run:?}");
        run.out.split_once("-- code\n").unwrap().1.to_owned()
    };
    assert_eq!(code("listing --prelude", "not true"), "");
    assert_ne!(code("listing --prelude --fuel 1e5", "9 9 not true"), "");
    knorm("listing", "a == a").assert(1, &[]).says("no equation");
}
