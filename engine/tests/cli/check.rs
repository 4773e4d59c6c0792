//! `knorm check`. The checker itself is tested in its own crate.

use serde_json::{Value, json};

use crate::support::Folder;

const THEORY: &str = "N : Type.\nz : N.\ndef up : N -> N.\ns : N -> N.\n[n] up n --> up (s n).\n";

#[test]
fn the_status_is_the_worst_verdict() {
    let folder = Folder::new();
    folder.write("n.dk", THEORY).write("good.dk", "#EVAL n.s n.z.");
    folder.write("long.dk", "#ASSERT n.up n.z == n.z.").write("wrong.dk", "\n def a : n.N := n.s.");
    folder.knorm("check -e -q good.dk", "").assert(0, &["n.s n.z"]);
    folder.knorm("check long.dk --fuel 1000", "").assert(2, &[]).says("long.dk:1:1: undecided");
    folder.knorm("check gone.dk good.dk", "").assert(2, &["n.s n.z"]).says("gone.dk");
    folder.knorm("check good.dk -I gone", "").assert(2, &[]).says("no such folder");
    let run = folder.knorm("check . --fuel 1000 --stats", "");
    run.assert(1, &["n.s n.z"]).says("wrong.dk:2:17: rejected a:").says("found: n.N -> n.N");
    assert!(
        run.err.lines().any(|line| line.split_whitespace().eq(["modules", "4"])),
        "{}",
        run.err
    );
    Folder::new().knorm("check .", "").assert(2, &[]).says("no .dk file");
}

#[test]
fn encodings_and_line_endings_read_alike() {
    let text = "(; é ;)\n{|é|} : Type.\n#EVAL {|é|}.\n{|à|} : {|à|}.\n";
    let utf16 = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let forms: [Vec<u8>; 5] = [
        format!("\u{feff}{text}").into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.chars().map(|c| c as u8).collect(),
        utf16,
    ];
    let run = |bytes: &[u8]| Folder::new().write("m.dk", bytes).knorm("check m.dk", "");
    let plain = run(text.as_bytes());
    plain.assert(1, &["{|é|}"]).says("m.dk:4:9:");
    for form in forms {
        assert_eq!(run(&form), plain);
    }
}

#[test]
fn names_that_differ_in_invalid_bytes_are_not_taken_for_one() {
    let text = b"(; \xc3\xa9 ;) A : Type. {|\xe9|} : A.\ndef a := {|\xe8|}.";
    let run = Folder::new().write("m.dk", text).knorm("check m.dk", "");
    run.assert(1, &[]).says("m.dk:2:10: rejected a: this name has bytes that are invalid");
}

#[test]
fn a_file_s_text_stays_text() {
    let folder = Folder::new();
    folder.write("m.dk", "#PRINT \"a\t\u{202e}\".");
    folder.knorm("check m.dk", "").assert(0, &["a\t\\u{202e}"]);
    folder.write("m.dk", "#PRINT \"a\n\x1b\".\nA : Type. def {|\x1b\"|} : A := A.");
    let run = folder.knorm("check m.dk", "");
    assert!(!run.assert(1, &["a\\n\\u{1b}"]).err.contains('\x1b'));
    let run = folder.knorm("check m.dk --json", "");
    let objects: Vec<Value> =
        run.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let answer =
        json!({"status": "answer", "file": "m.dk", "line": 1, "column": 1, "result": "a\n\x1b"});
    let fault = json!({
        "status": "rejected", "file": "m.dk", "line": 3, "column": 29, "name": "{|\x1b\"|}",
        "message": "this term has the wrong type", "expected": "A", "found": "Type",
    });
    assert_eq!((objects, run.status), (vec![answer, fault], Some(1)));
}

#[test]
fn standard_input_and_compressed_files_are_modules() {
    let (folder, packed) = (Folder::new(), zstd::encode_all(THEORY.as_bytes(), 0).unwrap());
    folder.write("n.dk.zst", &packed).write("user.dk", "#EVAL n.z.");
    for command in ["check user.dk", "check .", "check n.dk.zst user.dk"] {
        folder.knorm(command, "").assert(0, &["n.z"]);
    }
    folder.knorm("check -", &packed).assert(0, &[]);
    folder.knorm("check -", "#EVAL n.z. a : b.").assert(1, &["n.z"]).says("<stdin>:1:16");
    folder.knorm("check --stdin own", "A : Type. #EVAL own.A.").assert(0, &["A"]);
    folder.write("n.dk.zst", &packed[..packed.len() - 5]);
    folder.knorm("check user.dk", "").assert(2, &[]).says("n.dk.zst");
}

#[test]
fn a_flag_of_dk_is_accepted_or_refused_by_name() {
    let folder = Folder::new();
    let idle = "-e -e --errors-in-snf --no-color --db --sr-check -1 -d q -v --coc --tight-arrows";
    folder.knorm(&format!("check - {idle}"), "F:Type->Type.").assert(0, &[]);
    for flag in ["--confluence=csi", "--cc csi", "--explicit-import", "--standard", "--beautify"] {
        let run = folder.knorm(&format!("check - {flag}"), "");
        run.assert(2, &[]).says(flag.split([' ', '=']).next().unwrap()).says("is not supported: ");
    }
}

#[test]
fn a_fault_shows_its_context() {
    let text = "A : Type. def f : A -> A -> Type := x => {|\x1b|} => x.";
    let lines = "     found: A\n   context: x : A\n            {|\\u{1b}|} : A\n";
    Folder::new().knorm("check -", text).assert(1, &[]).says(lines);
    let fault: Value =
        serde_json::from_str(&Folder::new().knorm("check - --json", text).out).unwrap();
    assert_eq!(
        fault["context"],
        json!([{"name": "x", "type": "A"}, {"name": "{|\x1b|}", "type": "A"}])
    );
}

#[cfg(unix)]
#[test]
fn a_link_that_loops_is_unreadable_and_not_missing() {
    let folder = Folder::new();
    std::os::unix::fs::symlink("n.dk", folder.path("n.dk")).unwrap();
    folder.knorm("check -", "a : n.N.").assert(2, &[]).says("n.dk: Too many levels");
    folder.knorm("check - -I n.dk", "").assert(2, &[]).says("-I n.dk: Too many levels");
}
