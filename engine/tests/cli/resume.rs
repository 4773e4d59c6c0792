//! `--resume` ends with the bytes of an unbroken run, or refuses.

use std::fs;
use std::io::Write;
use std::process::Stdio;

use crate::support::{Folder, repository};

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

#[test]
fn an_output_that_was_overwritten_since_is_refused_and_left_alone() {
    let folder = Folder::new();
    folder.write("in", "a\nb\nc\n");
    for other in ["x\n", "a\nx\n", "a\nb\nx\n", "x\ny\nz\nw\n", "notes with no end of line", "x"] {
        folder.knorm("nf in -o out", "").assert(0, &[]);
        folder.write("out", other);
        for _ in 0..2 {
            let run = folder.knorm("nf in -o out --resume", "");
            run.assert(2, &[]).says("cannot resume").says("something else has written");
            assert_eq!(folder.read("out"), other);
        }
    }
}

#[test]
fn a_line_that_depends_on_the_clock_is_no_sign_of_another_writer() {
    let (folder, options) = (Folder::new(), "nf -e a -e b -e c -o out --timeout 100 --resume");
    folder.knorm(options, "").assert(0, &[]);
    folder.write("out", "a\ner").knorm(options, "").assert(0, &[]);
    assert_eq!(folder.read("out"), "a\nb\nc\n");
}

#[test]
fn a_long_output_that_lost_its_end_is_kept_to_a_checkpoint() {
    let (folder, options) = (Folder::new(), "nf in -o out --resume --stats -j 1");
    let name = "n".repeat(10_000);
    folder.write("in", (0..1000).map(|n| format!("{name}{n}\n")).collect::<String>());
    folder.knorm(options, "").assert(0, &[]);
    let whole = folder.read("out");
    let run = folder.write("out", &whole[..whole.len() - 5]).knorm(options, "");
    let kept = run.err.lines().find_map(|line| line.strip_prefix("resumed after")).unwrap();
    assert!((500..1000).contains(&kept.trim().parse().unwrap()), "{kept}");
    assert!(folder.read("out") == whole);
    let changed = whole.replacen('n', "m", 1);
    folder.write("out", &changed[..changed.len() - 5]).knorm(options, "").assert(2, &[]);
}

/// A folder with the inputs of the runs in `released`, and the record of the one named `name`.
fn released(name: &str) -> Folder {
    let (folder, stored) = (Folder::new(), repository().join("engine/tests/cli/released"));
    for file in fs::read_dir(stored.join("inputs")).unwrap().map(Result::unwrap) {
        fs::copy(file.path(), folder.path(file.file_name().to_str().unwrap())).unwrap();
    }
    fs::copy(stored.join(format!("{name}.resume")), folder.path("out.resume")).unwrap();
    folder
}

/// The first line of each output is replaced, to show that it is not answered again.
#[test]
fn the_runs_of_the_first_release_resume() {
    for line in include_str!("released/runs.tsv").lines() {
        let (name, options) = line.split_once('\t').unwrap();
        let (folder, piped) = (released(name), "a\nb\nc\n");
        let whole = folder.knorm(&format!("nf {options}"), piped).out;
        let expected = format!("kept\n{}", whole.split_once('\n').unwrap().1);
        folder.write("out", "kept\ntor");
        for is_first in [true, false] {
            let run = folder.knorm(&format!("nf {options} -o out --resume"), piped);
            assert_eq!(folder.read("out"), expected, "{name}: {}", run.err);
            assert_eq!(run.err.contains("another version"), is_first, "{name}: {}", run.err);
        }
        let other = format!("nf {options} -o out --resume --first-index 99");
        released(name).write("out", "kept\n").knorm(&other, piped).says("other options");
    }
}

#[test]
fn the_answers_of_another_version_are_kept_as_far_as_their_syntax_errors_agree() {
    let (error, options) =
        ("error: syntax: as it was worded then\n", "nf broken.lam -o out --resume");
    // The input has one error, in its second line.
    let folder = released("broken");
    folder.write("out", format!("kept\n{error}kept\n")).knorm(options, "").assert(1, &[]);
    assert_eq!(folder.read("out"), format!("kept\n{error}kept\nc\nd\n"));
    let folder = released("broken");
    folder.write("out", format!("kept\n{error}{error}b\nc\n")).knorm(options, "").assert(1, &[]);
    assert_eq!(folder.read("out"), format!("kept\n{error}b\nc\nd\n"));
}

#[test]
fn a_later_version_and_its_prelude_are_no_obstacle() {
    let (folder, options) = (Folder::new(), "nf --prelude -e 1 -e 2 --as nat -o out --resume");
    folder.knorm(options, "").assert(0, &[]);
    let record = folder.read("out.resume");
    let mut lines = Vec::from_iter(record.lines());
    (lines[1], lines[3]) = ("version 10.20.30", "input whole 1 0");
    folder.write("out.resume", lines.join("\n") + "\n");
    folder.knorm(options, "").assert(0, &[]).says("2 answers are kept");
    assert_eq!(folder.read("out"), "1\n2\n");
}

#[test]
fn an_imported_file_must_be_what_it_was() {
    let (folder, options) = (Folder::new(), "nf in --load lib -o out --resume");
    folder.write("in", "a\nimport \"late\"\nb\nc\n").write("lib", "import \"early\"");
    folder.write("early", "a = x").write("late", "b = y");
    folder.knorm(options, "").assert(0, &[]);
    for name in ["early", "late"] {
        let original = folder.read(name);
        folder.write("out", "x\ny\n").write(name, original.clone() + "\nc = z");
        folder.knorm(options, "").assert(2, &[]).says("is not what it was");
        assert_eq!(folder.read("out"), "x\ny\n");
        folder.write(name, original).knorm(options, "").assert(0, &[]);
        assert_eq!(folder.read("out"), "x\ny\nc\n");
    }
}

#[test]
fn a_run_that_gave_a_limit_for_an_endless_query_resumes() {
    let (folder, options) = (Folder::new(), "nf in --fuel 99 -o out --resume");
    folder.write("in", "(\\x. x x x) (\\x. x x x)\na\n").knorm(options, "").assert(1, &[]);
    // An earlier version's output has lost its end, so its record vouches for no line.
    let record = folder.read("out.resume");
    let mut lines = Vec::from_iter(record.lines().take(4));
    lines[1] = "version 0.1.0";
    folder.write("out.resume", format!("{}\noutput 9999 0\n", lines.join("\n")));
    folder.write("out", "error: fuel: the limit on β-steps was reached (--fuel 99)\n");
    folder.knorm(options, "").assert(1, &[]).says("another version");
    assert!(
        folder.read("out").starts_with("error: diverges") && folder.read("out").ends_with("\na\n")
    );
}
