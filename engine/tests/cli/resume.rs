//! `--resume` ends with the bytes of an unbroken run, or refuses.

use std::fs;
use std::io::Write;
use std::process::Stdio;

use crate::support::Folder;

/// Its only failure comes first, and its id looks like the status of a success.
fn corpus() -> String {
    let rest = (0..3000).map(|n| format!("{{\"term\": \"(\\\\x. x x) é{n}\"}}\n"));
    [r#"{"id": {"a":0,"status":"ok"}, "term": ")"}"#.to_owned() + "\n"]
        .into_iter()
        .chain(rest)
        .collect()
}

#[test]
fn a_run_cut_at_any_byte_goes_on_to_the_same_end() {
    let folder = Folder::new();
    folder.write("in.jsonl", corpus());
    for options in ["nf in.jsonl -o out", "nf in.jsonl -o out --json", "nf --from jsonl -o out"] {
        folder.knorm(options, corpus()).assert(1, &[]);
        let whole = folder.read("out").into_bytes();
        for cut in [0, 1, whole.len() / 3, whole.len() - 1, whole.len()] {
            for tail in [&b""[..], b"\0\0\n"] {
                folder.write("out", [&whole[..cut], tail].concat());
                folder.knorm(&format!("{options} --resume -j 3"), corpus()).assert(1, &[]);
                assert!(folder.read("out").as_bytes() == whole, "{options}, cut at {cut}");
            }
        }
    }
    folder
        .knorm("nf --from jsonl -o out --resume --stats", corpus())
        .says("resumed after       3001");
}

#[test]
fn other_inputs_or_options_are_refused_and_nothing_is_lost() {
    let folder = Folder::new();
    folder.write("in", "a\nb\nc\n").write("lib", "a = x");
    let options = "nf in - --load lib -o out --resume";
    folder.knorm(options, "d").assert(0, &[]);
    folder.write("out", "x\nb");
    let refuse = |options: &str, input: &str, reason: &str| {
        folder.knorm(options, input).assert(2, &[]).says("cannot resume out").says(reason);
        assert_eq!(folder.read("out"), "x\nb");
    };
    for more in
        ["--fuel 9", "--json", "--to size", "--lines", "--from letters", "--prelude", "-e z"]
    {
        refuse(&format!("{options} {more}"), "d", "other options");
    }
    for piped in ["e", "", "d d"] {
        refuse(options, piped, "<stdin> is not what it was");
    }
    for (name, changed) in
        [("in", "a\nb\nC\n"), ("lib", "a = y"), ("out.resume", "knorm resume 2\n")]
    {
        let original = folder.read(name);
        folder.write(name, changed);
        refuse(options, "d", if name == "out.resume" { "version" } else { "is not what it was" });
        folder.write(name, original);
    }
    folder.knorm(options, "d").assert(0, &[]);
    assert_eq!(folder.read("out"), "x\nb\nc\nd\n");
    folder.write("out", "x\nb\nc\nd\ne\n");
    folder.knorm(options, "d").assert(2, &[]).says("more earlier answers than queries");
    fs::remove_file(folder.write("out", "x\nb").path("out.resume")).unwrap();
    refuse(options, "d", "missing");
}

#[test]
fn a_killed_run_on_a_pipe_resumes() {
    let (folder, corpus) = (Folder::new(), corpus());
    let options = "nf --from jsonl -o out --resume";
    let mut child =
        folder.command(options).stdin(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    child.stdin.as_ref().unwrap().write_all(&corpus.as_bytes()[..corpus.len() / 2]).unwrap();
    while fs::metadata(folder.path("out")).map_or(0, |file| file.len()) < 1000 {
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::yield_now();
    }
    folder.knorm(options, &corpus).assert(2, &[]).says("another run");
    child.kill().and_then(|()| child.wait()).unwrap();
    folder.knorm(options, corpus.replacen("é1", "é2", 1)).assert(2, &[]).says("is not what it was");
    folder.knorm(options, &corpus).assert(1, &[]);
    assert!(folder.read("out") == folder.knorm("nf --from jsonl", &corpus).out);
}

#[cfg(unix)]
#[test]
fn a_run_that_had_no_room_resumes() {
    let folder = Folder::new();
    folder.write("in.jsonl", corpus());
    folder
        .shell("trap '' XFSZ; ulimit -f 9; knorm nf in.jsonl -o out")
        .assert(2, &[])
        .says("out: ");
    folder.knorm("nf in.jsonl -o out --resume", "").assert(1, &[]);
    assert!(folder.read("out") == folder.knorm("nf in.jsonl", "").out);
}
