//! `knorm run`.

use std::fs;
use std::io::{Read, Write};
use std::process::Stdio;

use crate::support::{Folder, repository};

const LISTS: &str = "nil = \\x y. y\ncons h t = \\p. p h t\n";
const REVERSE: &str = "go l done = l (\\h t _. go t (cons h done)) done\nmain input = go input nil";

fn with_example() -> Folder {
    let (folder, path) = (Folder::new(), repository().join("corpora/streams/number-lines.lam"));
    folder.write("nl.lam", fs::read(path).unwrap());
    folder
}

#[test]
fn the_example_numbers_lines_on_every_machine() {
    let (folder, lines) =
        (with_example(), (1..=120).map(|number| (number, "é".repeat(number % 3))));
    let input: String = lines.clone().map(|(_, line)| line + "\n").collect();
    let output: String = lines.map(|(number, line)| format!("{number}\t{line}\n")).collect();
    for machine in ["auto", "kn", "bytecode"] {
        let run = folder.knorm(&format!("run nl.lam --machine {machine}"), &input);
        assert_eq!((run.out, run.err, run.status), (output.clone(), String::new(), Some(0)));
    }
}

#[test]
fn the_extension_chooses_the_notation_and_the_convention() {
    let folder = Folder::new();
    // The tail of the input, with `\i. i (\x y. y)`.
    for (file, program, output) in [
        ("a.lam", &b"main = other\n\\i. i\n\\i. i (\\x y. y)"[..], "bc"),
        ("a.debruijn1", br"\1 (\\1)", "bc"),
        ("a.blc", b"00011\r\n0000010 -- wrapped\r\n", "bc"),
        ("a.ulamb", b"000110000010", "bc"),
        ("a.blc8", b"\x18\x2fxy", "yabc"),
        ("a.Blc", b"\x18\x20", "bc"),
        ("a.lamb", b"\x18\x20xy", "yabc"),
        ("a.ski", b"S I\n(K (K I))", "bc"),
        ("a.lazy", b"# tail\n``si`k\n`ki", "bc"),
        ("empty.lazy", b"", "abc"),
    ] {
        folder.write(file, program).knorm(&format!("run {file}"), "abc").assert(0, &[output]);
    }
    folder
        .write("b.ulamb", "0000010110000001110011100111010000010")
        .knorm("run b.ulamb", "")
        .assert(0, &["\x03"]);
    folder.knorm("run -", b"\x18\x2fxyz").assert(0, &["yz"]);
    folder.knorm("run - --from blc --io bits", "0001100\n00010011").assert(0, &["11"]);
}

#[test]
fn each_convention_has_its_elements() {
    let folder = Folder::new();
    folder.write("r.lam", [LISTS, REVERSE].concat()).write("lists.lam", LISTS);
    folder.knorm("run r.lam", "abc").assert(0, &["cba"]);
    folder.knorm("run r.lam --io numerals", "abc").assert(0, &["cba"]);
    folder.knorm("run r.lam --io bits", "abd").assert(0, &["001"]);
    folder.write("a.lam", r"\i. cons 72 (cons 259 i)");
    folder.knorm("run a.lam --load lists.lam --io lazy-k", "").assert(3, &["H"]);
    folder
        .knorm("run a.lam --load lists.lam --io numerals", "")
        .assert(1, &["H"])
        .says("below 256");
}

#[test]
fn a_failure_keeps_the_output_before_it() {
    let folder = Folder::new();
    let run = |rest: &str, options: &str| {
        folder.write("a.lam", format!("{LISTS}\\i. cons 72 (cons 105 ({rest}))"));
        folder.knorm(&format!("run a.lam --io numerals {options}"), "")
    };
    run(r"\a b c. c", "").assert(1, &["Hi"]).says("after 2 bytes of output, the rest is no list");
    run("9 9 9 (\\x. x) nil", "--fuel 1e5").assert(1, &["Hi"]).says("(--fuel 100000)");
    run(r"(\x. x x x) (\x. x x x)", "--memory 8M").assert(1, &["Hi"]).says("(--memory 8M)");
    run("nil", "--stats").assert(0, &["Hi"]).says("steps");
}

#[test]
fn a_faulty_program_is_not_run() {
    let folder = Folder::new();
    for (file, program, words) in [
        ("a.lam", &b"f = )\n\\i. i"[..], "a.lam:1:5"),
        ("b.lam", b"\\i. (i", "never closed"),
        ("c.lam", b"f = a", "`main`"),
        ("d.lam", b"a == a", "equation"),
        ("a.blc", b"001011", "left over"),
        ("b.blc", b"\x18\x20", "--from packed"),
        ("a.blc8", b"\x18", "the bits end"),
        ("b.blc8", b"0010", "--from blc"),
        ("a.lazy", b"`s x", "`x`"),
        ("b.lazy", b"K = S", "--load"),
    ] {
        folder.write(file, program).knorm(&format!("run {file}"), "abc").assert(2, &[]).says(words);
    }
}

#[test]
fn no_part_of_a_program_is_lost_in_silence() {
    let folder = Folder::new();
    folder.knorm(r"run -e second=\x.\y.y -e \i.i(second)", "abc").assert(0, &["bc"]);
    folder.write("a.lam", "test a\nf 0 = a\n\\i. i");
    folder
        .knorm("run a.lam --closed", "abc")
        .assert(0, &["abc"])
        .says("a.lam:2: this query is ignored");
    folder.knorm("run -e a.lam", "").assert(2, &[]).says("a.lam is a file");
}

#[test]
fn output_is_seen_before_input_is_awaited_and_during_long_work() {
    let folder = with_example();
    folder.write("slow.lam", [LISTS, r"\i. cons 72 (9 9 9 (\x. x) nil)"].concat());
    for (line, talk) in [
        ("run nl.lam", &[("a", "1\ta"), ("\n", "\n"), ("b\n", "2\tb\n")][..]),
        ("run slow.lam --io numerals", &[("", "H")]),
    ] {
        let mut command = folder.command(line);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        for (question, answer) in talk {
            child.stdin.as_ref().unwrap().write_all(question.as_bytes()).unwrap();
            let mut heard = vec![0; answer.len()];
            child.stdout.as_mut().unwrap().read_exact(&mut heard).unwrap();
            assert_eq!(heard, answer.as_bytes());
        }
        child.kill().and_then(|()| child.wait()).unwrap();
    }
}

#[cfg(unix)]
#[test]
fn streams_flow_in_little_memory_and_a_closed_pipe_ends_them() {
    let script =
        r"yes | (knorm run -e '\i. i' --memory 16M; echo status $? >&2) | head -c 3000000 | wc -c";
    let run = Folder::new().shell(script);
    assert_eq!((run.out.trim(), run.err.trim()), ("3000000", "status 0"));
}

#[test]
fn bits_after_a_program_are_the_start_of_its_input() {
    let folder = Folder::new();
    let run =
        |text: &str, io| folder.write("a.blc", text).knorm(&format!("run a.blc --io {io}"), "1");
    run("0010 011\n0 -- 1 more\n", "bits").assert(0, &["01101"]);
    run("0010 01100001 01100010", "bytes").assert(0, &["ab1"]);
    run("0010 0000 01100001", "numerals").assert(0, &["a1"]);
    run("0010 011", "bytes").assert(2, &[]).says("no whole bytes");
    run("0010 01x", "bits").assert(2, &[]).says("left over");
    run("00110", "bits").assert(2, &[]).says("a.blc:1:3");
}
