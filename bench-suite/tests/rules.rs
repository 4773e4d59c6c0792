//! The race of programs written with rules.

use std::process::Command;

/// The suite fails unless the rules and the Scott programs give the same results.
#[test]
fn programs_with_rules_agree_with_their_scott_encodings() {
    let arguments = ["rules", "--smoke", "--no-ghc", "--runs", "1", "--machine", "bytecode"];
    let output = Command::new(env!("CARGO_BIN_EXE_bench-suite")).args(arguments).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let table = String::from_utf8(output.stdout).unwrap();
    let names: Vec<_> = table.lines().filter_map(|row| row.split_whitespace().nth(1)).collect();
    assert_eq!(names[2..], ["ackermann", "queens", "sort"]);
}
