//! The developments in `corpora/dedukti`, and the one in the manual.

#[path = "checker/support.rs"]
#[expect(dead_code)]
mod support;

use std::path::Path;

use kn_dedukti::Kind;
use kn_machine::Backend;

use crate::support::{run_files, run_with, settings};

fn file(name: &str) -> String {
    std::fs::read_to_string(
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../../corpora/dedukti").join(name),
    )
    .unwrap()
}

#[test]
fn the_example_passes_on_every_machine() {
    let (logic, arithmetic) = (file("logic.dk"), file("arithmetic.dk"));
    let files = [("logic.dk", &*logic), ("arithmetic.dk", &*arithmetic)];
    for backend in [Backend::Auto, Backend::Kn, Backend::Bytecode, Backend::Native] {
        if backend.is_available() {
            let report =
                run_files(&files, &["arithmetic.dk"], &settings(|it| it.backend = backend));
            assert_eq!(report.passes().answers(), ["succ (succ (succ (succ zero)))", "YES", "NO"]);
        }
    }
}

#[test]
fn proofs_by_computation_pass_and_fail_with_another_number() {
    for name in ["binary_power", "derivative", "primes", "queens"] {
        run_with(&file(&format!("reflection/{name}.dk")), |_| {}).passes();
    }
    let wrong = file("reflection/derivative.dk").replace("(plus z (times", "(plus n1 (times");
    run_with(&wrong, |_| {}).rejects("trivial", "wrong type");
}

#[test]
fn the_manual_s_examples_are_rejected_where_it_says() {
    let page = file("../../docs/dedukti.md");
    let blocks = page.split("```dedukti\n").skip(1).filter_map(|rest| rest.split("```").next());
    let text: String = blocks.collect();
    let marked = text.lines().zip(1..).filter(|(line, _)| line.ends_with("(; rejected ;)"));
    let expected: Vec<_> = marked.map(|(_, line)| (line, Kind::Rejected)).collect();
    assert!(!expected.is_empty());
    assert_eq!(run_with(&text, |_| {}).lines(), expected);
}
