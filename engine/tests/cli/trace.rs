//! `knorm trace` and `knorm draw`.

use serde_json::Value;

use crate::support::{Folder, knorm};

fn records(line: &str, input: &str) -> Vec<Value> {
    knorm(line, input).out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn a_failed_query_harms_no_other_and_an_equation_is_answered() {
    let run = knorm("trace --lines --fuel 0", "(a\n(\\x. x) a\na == a\nb\n");
    run.assert(1, &["!syntax", "", r"  0     {(\x. x) a}", "!fuel", "", "true", "", "  0     b"]);
    run.says("<stdin>:1:1");
}

#[test]
fn json_counts_the_place_of_a_redex_in_characters() {
    let records = records("trace --json", r"名 ((\é. é) 前)");
    let term: Vec<char> = records[0]["term"].as_str().unwrap().chars().collect();
    let [start, end] = [0, 1].map(|at| records[0]["redex"][at].as_u64().unwrap() as usize);
    assert_eq!(String::from_iter(&term[start..end]), r"(\é. é) 前");
    assert_eq!((&records[1]["term"], records.len()), (&"名 前".into(), 2));
}

#[test]
fn states_count_the_steps_that_normalize_counts() {
    let steps = &records("normalize --json --machine kn", "2 2")[0]["steps"];
    for option in ["--machine kn", "--closures"] {
        let records = records(&format!("trace --json {option}"), "2 2");
        assert_eq!(&records.last().unwrap()["steps"], steps, "{option}");
    }
}

#[test]
fn colour_takes_the_place_of_braces() {
    let out = knorm("trace --color always", r"f ((\x. x) a)").out;
    assert!(out.contains("m(\\x. x) a\x1b[0m)") && !out.contains('{'), "{out:?}");
}

#[test]
fn a_picture_is_of_one_term_and_never_overwrites_an_input() {
    let folder = Folder::new();
    folder.write("two.lam", "2").write("old.svg", "old");
    folder.knorm("draw two.lam -o two.lam", "").assert(2, &[]).says("overwrite");
    for (input, status, words) in [
        ("a\nb", 2, "several queries"),
        ("a = b", 2, "no term"),
        ("a == b", 1, "only a term"),
        ("(a", 1, "never closed"),
        ("100000", 1, "10000 nodes"),
    ] {
        folder.knorm("draw -o old.svg", input).assert(status, &[]).says(words);
    }
    assert_eq!([folder.read("two.lam"), folder.read("old.svg")], ["2", "old"]);

    folder.knorm("draw two.lam -o old.svg", "").assert(0, &[]);
    assert_eq!(folder.read("old.svg"), knorm("draw --normalize", r"(\y. y) 2").out);
}
