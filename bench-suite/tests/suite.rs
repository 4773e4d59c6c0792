//! The suite as its users run it, with shell scripts for BLC peers.

#![cfg(unix)]

use std::fs;
use std::path::Path;
use std::process::Command;

use bench_suite::peers::lambda_calculus::normalize_text;
use bench_suite::program::{Program, Query, digest};
use bench_suite::workloads::{Session, church_arithmetic, small_terms};
use bench_suite::{process, report};
use knorm::kn_machine::Store;
use knorm::syntax::{OutputFormat, parse_term, print};
use serde_json::{Value, json};
use tempfile::TempDir;

const SUITE: &str = env!("CARGO_BIN_EXE_bench-suite");
const FOUR: &str =
    "two = \\s z. s (s z)\nunused = \\x. x\nmul = \\a b s z. a (b s) z\nmul two two\n";
const FOUR_BLC: &str = "00000111001110011100111010";

struct Folder(TempDir);

struct Run {
    code: i32,
    stdout: String,
    stderr: String,
}

impl Folder {
    fn with(files: &[(&str, &str)]) -> Folder {
        let folder = Folder(TempDir::new().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn command(&self, words: &str) -> Command {
        let mut command = Command::new(SUITE);
        command.current_dir(&self.0).args(shlex::split(words).unwrap()).args(["--runs", "1"]);
        // A test of the whole workspace has built knorm. Otherwise the suite does.
        let knorm = Path::new(SUITE).with_file_name("knorm");
        if knorm.exists() {
            command.arg("--knorm").arg(knorm);
        }
        command
    }

    fn race(&self, words: &str) -> Run {
        run(&mut self.command(&format!("race -o out {words}")))
    }

    fn record(&self) -> Value {
        serde_json::from_str(&self.read("out/race.json")).unwrap()
    }

    /// `checked`, `unchecked`, `declined` or the kind of failure, for each program.
    fn outcomes(&self, peer: &str) -> Vec<String> {
        let describe = |row: &Value| {
            let outcome = &row["outcomes"][peer];
            match (outcome["finished"]["checked"].as_bool(), outcome["failed"]["kind"].as_str()) {
                (Some(true), _) => "checked",
                (Some(false), _) => "unchecked",
                (_, Some(kind)) => kind,
                _ if outcome["declined"].is_string() => "declined",
                _ => "absent",
            }
            .to_owned()
        };
        self.record()["programs"].as_array().unwrap().iter().map(describe).collect()
    }
}

fn run(command: &mut Command) -> Run {
    let output = command.output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    Run { code: output.status.code().unwrap(), stdout, stderr }
}

fn is_installed(program: &str) -> bool {
    let installed = process::version(program).is_some();
    if !installed {
        eprintln!("{program} is not installed, so only its absence is tested");
    }
    installed
}

#[test]
fn translations_agree_with_knorm() {
    let closed = r"
fix = \f. (\x. f (x x)) (\x. f (x x))
copy = \n. n (\z s. z) (\p z s. s (copy p))
count = fix (\count n s z. n z (\p. s (count p s z)))
count (copy (3 (\n z s. s n) (\z s. z)))
let a = 2; b = \x. a a x in \y. b y
2 3 == 9
2 3 == 8
";
    let open = "k = \\x y. x g\nk f (h f)\nk a b == a g\nk a b == b g\n";
    let folder = Folder::with(&[("closed.lam", closed), ("open.lam", open)]);
    let run = folder.race(". --peers ghc,lambda_calculus --machine kn,auto");
    assert_eq!(run.code, 0, "{}{}", run.stdout, run.stderr);
    for peer in ["knorm", "knorm kn", "lambda_calculus"] {
        assert_eq!(folder.outcomes(peer), ["checked"; 2], "{peer}");
    }
    let expected = if is_installed("ghc") { "checked" } else { "absent" };
    assert_eq!(folder.outcomes("ghc"), [expected; 2]);
}

#[test]
fn coq_runs_twins_and_a_false_twin_is_caught() {
    let two = "Parameter o : Set.\nDefinition two (s : o -> o) z := s (s z).\n";
    let folder = Folder::with(&[
        ("a.lam", FOUR),
        ("a.v", &format!("{two}Definition main s z := two (two s) z.")),
        ("b.lam", FOUR),
        ("b.v", &format!("{two}Definition main := two.")),
        ("c.lam", "2 == 4"),
        ("c.v", &format!("{two}Definition lhs := two.\nDefinition rhs s := two (two s).")),
        ("d.lam", FOUR),
    ]);
    folder.race(". --peers coq --timeout 60");
    let expected = if is_installed("coqc") {
        ["checked", "wrong", "checked", "declined"]
    } else {
        ["absent"; 4]
    };
    assert_eq!(folder.outcomes("coq lazy"), expected);
    assert_eq!(folder.outcomes("coq vm_compute"), expected);
}

#[test]
fn every_kind_of_ending_is_shown() {
    let folder = Folder::with(&[("four.lam", FOUR)]);
    let peers = [
        (&*format!("right=echo {FOUR_BLC}"), "checked"),
        ("wrong=echo 0010", "wrong"),
        ("silent=true", "unchecked"),
        ("crashes=sh -c \"echo sorry >&2; exit 3\"", "crash"),
        ("hangs=sleep 60", "time-out"),
        ("missing=./no-such-peer", "absent"),
    ];
    let options: String = peers.iter().map(|(peer, _)| format!(" --blc-peer '{peer}'")).collect();
    let run = folder.race(&format!("four.lam --peers none --timeout 2 {options}"));
    for (peer, expected) in peers {
        assert_eq!(folder.outcomes(peer.split('=').next().unwrap()), [expected], "{peer}");
    }
    assert_eq!(run.code, 1);
    assert_eq!(run.stdout, folder.read("out/race.md"));
    for text in ["time-out", "wrong answer", "exit status: 3; sorry", "missing is skipped"] {
        assert!(run.stdout.contains(text), "{text} is not in {}", run.stdout);
    }
}

#[test]
fn a_blc_peer_gets_the_program_and_its_working_setting_counts() {
    let folder = Folder::with(&[("four.lam", FOUR)]);
    let run =
        folder.race("four.lam --peers none --blc-peer 'p=false' --blc-peer 'p=cp /dev/stdin got'");
    assert_eq!(run.code, 0, "{}", run.stderr);
    let finish = &folder.record()["programs"][0]["outcomes"]["p"]["finished"];
    assert_eq!(finish["setting"], "cp /dev/stdin got");
    let mut store = Store::new();
    let lets = r"let two = \s z. s (s z); mul = \a b s z. a (b s) z in mul two two";
    let term = parse_term(&mut store, lets).unwrap();
    assert_eq!(folder.read("got"), print(&store, term, OutputFormat::Blc).unwrap());
}

#[test]
fn the_table_of_answers_overrules_knorm() {
    let folder = Folder::with(&[("four.lam", FOUR)]);
    for (nodes, bits, outcome, code) in
        [(11, FOUR_BLC, "checked", 0), (12, FOUR_BLC, "wrong", 1), (11, "0010", "wrong", 1)]
    {
        let table = format!("name\tnodes\tsha256_of_blc\r\nfour\t{nodes}\t{}\r\n", digest(bits));
        folder.write("expected.tsv", &table);
        assert_eq!(folder.race("four.lam --peers none").code, code);
        assert_eq!(folder.outcomes("knorm"), [outcome]);
    }
}

#[test]
fn a_saved_race_is_compared_if_its_version_is_known() {
    let folder = Folder::with(&[("a.lam", FOUR), ("b.lam", "2"), ("c.lam", "3")]);
    folder.race(". --peers none");
    let mut saved = folder.record();
    saved["programs"][0]["outcomes"]["knorm"]["finished"]["seconds"] = json!(1e6);
    saved["programs"][2]["outcomes"]["knorm"] = json!({"failed": {"kind": "time-out"}});
    folder.write("saved.json", &saved.to_string());
    folder.write("b.lam", "5");
    folder.write("d.lam", "6");
    let report = folder.race(". --peers none --compare saved.json").stdout;
    let mut changes = report.split("saved race").nth(1).unwrap().lines().skip(4);
    for change in ["-100%", "edited", "time-out →", "new"] {
        let line = changes.next().unwrap();
        assert!(line.contains(change), "{change} is not in {line}");
    }
    saved["version"] = json!(2);
    folder.write("saved.json", &saved.to_string());
    let refused = folder.race("a.lam --compare saved.json");
    assert_eq!(refused.code, 2);
    assert!(refused.stderr.contains("version 2"), "{}", refused.stderr);
}

#[test]
fn the_speed_up_is_over_the_fastest_rival() {
    let finished = |seconds: f64| json!({"finished": {"setting": "", "seconds": seconds, "samples": [], "checked": true}});
    let row = |name, compute_bound, [ours, sibling, a, b]: [f64; 4]| {
        let outcomes = json!({"k": finished(ours), "k2": finished(sibling), "a": finished(a), "b": finished(b)});
        json!({"name": name, "fingerprint": "", "compute_bound": compute_bound, "result_nodes": 0, "outcomes": outcomes})
    };
    let peer = |name, rival| json!({"name": name, "version": "", "rival": rival});
    let record = json!({
        "version": 1, "hardware": "", "runs": 1, "allowance": {"seconds": 1, "bytes": 1}, "skipped": [],
        "peers": [peer("k", false), peer("k2", false), peer("a", true), peer("b", true)],
        "programs": [
            row("capped", true, [1.0, 1.0, 900.0, 800.0]),
            row("ahead", true, [1.0, 0.1, 5.0, 7.0]),
            row("behind", false, [100.0, 1.0, 8.0, 9.0]),
        ],
    });
    let text = report::markdown(&serde_json::from_value(record).unwrap(), None);
    let summary =
        "10.00× on compute-bound programs (2), 2.00× on all (3). The least is 0.08×, on behind";
    assert!(text.contains(summary), "{text}");
}

#[test]
fn names_stay_text() {
    let name = "-<b>&\"a|b\" $x";
    let folder = Folder::with(&[(&format!("{name}.lam"), FOUR)]);
    let run = folder.race(". --peers none");
    assert_eq!((run.code, folder.record()["programs"][0]["name"].as_str()), (0, Some(name)));
    assert!(run.stdout.contains(r#"| -\<b>&"a\|b" $x |"#), "{}", run.stdout);
    let svg = folder.read("out/race.svg");
    let chart = roxmltree::Document::parse(&svg).unwrap();
    assert!(chart.descendants().any(|node| node.text().map(str::trim) == Some(name)));
    assert_eq!(chart.descendants().filter(|node| node.has_tag_name("circle")).count(), 2);
}

#[test]
fn misuse_names_its_cause() {
    let folder = Folder::with(&[
        ("broken.lam", "a\nb )\n"),
        ("empty.lam", "id = \\x. x\n"),
        ("bits.blc", "0010\n"),
    ]);
    for (words, cause) in [
        ("broken.lam", "broken.lam: line 2"),
        ("empty.lam", "no query"),
        ("absent.lam", "absent.lam"),
        ("bits.blc", "only .lam files"),
        ("tree --timeout 0", "above 0"),
        ("tree --blc-peer ''", "names no command"),
        ("tree --peers none --blc-peer knorm=true", "two peers are named knorm"),
        ("tree --compare empty.lam", "cannot read the saved race"),
    ] {
        let run = folder.race(words);
        assert!(run.code == 2 && run.stderr.contains(cause), "{words}: {}", run.stderr);
    }
}

#[test]
fn every_shipped_program_is_closed_and_has_an_answer() {
    let programs = Program::load_all(&[]).unwrap();
    assert!(programs.iter().all(|program| program.closed && program.expected.is_some()));
    let terms = programs.iter().flat_map(|program| &program.queries).flat_map(Query::terms);
    assert!(terms.map(|term| term.tokens().len()).max() > Some(9000));
}

#[test]
fn knorm_and_the_crate_do_the_same_job_on_small_terms() {
    let corpus = small_terms(500).unwrap() + &church_arithmetic(200);
    assert_eq!(corpus.lines().count(), 700);
    for line in corpus.lines() {
        let mut session = Session::new(line).unwrap();
        let ours = session.normal_form().unwrap();
        let theirs = parse_term(&mut session.store, &normalize_text(line).unwrap().to_string());
        assert!(session.store.alpha_equal(ours, theirs.unwrap()).unwrap(), "{line}");
    }
}

#[test]
fn every_target_is_measured() {
    let run = run(&mut Folder::with(&[]).command("targets --smoke"));
    assert_eq!(run.code, 0, "{}", run.stderr);
    let verdicts =
        run.stdout.lines().filter(|line| line.ends_with("yes |") || line.ends_with("NO |"));
    assert_eq!(verdicts.count(), 28, "{}", run.stdout);
}
