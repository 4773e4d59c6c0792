//! What `knorm normalize` prints.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::{Folder, Run, knorm, repository};

fn records(run: &Run) -> Vec<Value> {
    run.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn a_corpus_gets_its_recorded_results_on_any_number_of_threads() {
    let path = repository().join("corpora/generated/all-21");
    let [terms, table] =
        ["blc", "tsv"].map(|it| fs::read_to_string(path.with_extension(it)).unwrap());
    let options = "nf --from blc --to blc --machine kn --fuel 1000 --memory 1M --json";
    let [one, many] = [1, 5].map(|jobs| knorm(&format!("{options} -j {jobs}"), terms.repeat(8)));
    assert_eq!(one, many);
    let (rows, records) = (table.lines().skip(1).cycle(), records(&one));
    assert_eq!(records.len(), terms.lines().count() * 8);
    for ((index, record), row) in records.iter().enumerate().zip(rows) {
        let (steps, result) = row.split_once('\t').unwrap();
        match steps.parse::<u64>() {
            Ok(steps) => {
                assert_eq!(
                    *record,
                    json!({"index": index, "status": "ok", "result": result, "steps": steps})
                );
            }
            Err(_) => assert_ne!(record["status"], "ok"),
        }
    }
}

#[test]
fn each_query_sees_the_definitions_before_it_and_no_later() {
    let numbers = 0..10_000;
    let text: String =
        numbers.clone().map(|n| format!("v = x{n}\nw{n} = v\nv w{}\n", n / 2)).collect();
    let expected: String = numbers.map(|n| format!("x{n} x{}\n", n / 2)).collect();
    assert_eq!(knorm("nf -j 4", text).out, expected);
}

#[test]
fn definitions_outlive_the_emptying_of_a_full_store() {
    let numbers = 0..70_000;
    let text: String = numbers.clone().map(|n| format!("k x{n}\n")).collect();
    let expected: String = numbers.map(|n| format!("free x{n}\n")).collect();
    assert_eq!(knorm("nf -j 1", format!("k = \\a. free a\n{text}")).out, expected);
}

#[test]
fn a_failure_takes_one_line_and_spares_the_others() {
    let text = "a\nb )\n100 (\\x. x) a\n30 2 f x\nc\n";
    knorm("nf --fuel 50 --machine kn", text).assert(1, &["a", "!syntax", "!fuel", "!fuel", "c"]);
    knorm("nf --memory 1M", "30 2\nc").assert(1, &["!memory", "c"]);
    knorm("nf --as nat", "a\n2").assert(1, &["!format", "2"]);
    let endless = "60 2 (\\x. x) a\nb";
    knorm("nf --machine kn --fuel none --timeout 0.02", endless).assert(1, &["!timeout", "b"]);
    knorm("nf", text.replace("30 2", "")).says("<stdin>:2:3: ").says(" 2 | b )");
}

#[test]
fn a_broken_definition_fails_the_items_that_use_it() {
    let text = "k = a\nk = (b\nj = k\nk == a\nj\n\\k. k\nk = c\nk\n";
    knorm("nf", text).assert(1, &["!syntax", "!syntax", "\\k. k", "c"]).says(":2:").says(":3:");
    knorm("nf", "k = )\na").assert(1, &["a"]);
}

#[test]
fn json_lines_keep_their_ids_and_point_at_their_faults() {
    let text = r#"{"id": {"a": [1e999, "\""]}, "term": "\\x. x", "more": 0}
        {"id": null, "term": "\u00e9 \\x. x )"}
        {"id": 3}
        {"id": 4, "term": 5}
        ["a"]
        {"term": "k = a"}
        {"term": "a""#;
    let run = knorm("nf --from jsonl --json --first-index 10", text);
    let (first, rest) = run.out.split_once('\n').unwrap();
    let expected =
        r#"{"index":10,"id":{"a": [1e999, "\""]},"status":"ok","result":"\\x. x","steps":0}"#;
    assert_eq!(first, expected);
    let rest = records(&Run { out: rest.into(), status: None, err: String::new() });
    let ids: Vec<_> = rest.iter().map(|record| record.get("id").cloned()).collect();
    assert_eq!(ids, [Some(json!(null)), Some(json!(3)), Some(json!(4)), None, None, None]);
    assert!(
        rest.iter().all(|record| record["status"] == "syntax" && record["message"].is_string())
    );
    let column = text.lines().nth(1).unwrap().find(')').unwrap() + 1;
    run.says(&format!("<stdin>:2:{column}: "));
}

#[test]
fn options_reach_the_calculus() {
    knorm("nf --strategy bn", r"(\x y. x) ((\z. z) a)").assert(0, &[r"\y. (\z. z) a"]);
    knorm("nf --eta", "\\x. f x\n\\x. f x == f").assert(0, &["f", "true"]);
    knorm("nf --eta --as nat", "1").assert(0, &["1"]);
    knorm("nf --depth 2", r"(\x. f (x x)) (\x. f (x x))").assert(0, &["f (f …)"]);
    knorm("nf --share --to size", r"\x. 60 (\y. y y) x").assert(0, &["2305843009213693952"]);
    knorm("nf --lines", "(a\n b").assert(1, &["!syntax", "b"]);
    let closed = knorm("nf --closed --prelude", "sucC 1");
    assert!(closed.out.contains("`sucC`") && closed.out.contains("`succ`"), "{}", closed.out);
    for misuse in
        ["--strategy x", "--strategy no --eta", "--strategy no --depth 1", "--resume", "- -"]
    {
        knorm(&format!("nf {misuse}"), "a").assert(2, &[]);
    }
}

#[test]
fn doubtful_input_gets_a_note_and_the_same_status() {
    let letters = knorm("nf -j 4 --to size", "λfx.f(fx)\n".repeat(5000));
    assert_eq!((letters.status, letters.err.matches("--from letters").count()), (Some(0), 1));
    knorm("nf", "later\nlater = a\n").assert(0, &["later"]).says("`later` is used before");
    knorm("nf", b"caf\xe9").assert(0, &["café"]).says("Windows-1252");
    assert_eq!(knorm("nf --prelude", "succ").err, "");
}

#[test]
fn stats_count_the_failures_by_kind() {
    let run = knorm("nf --stats --machine kn --fuel 5", "(\\x. x) a\n)\n)\n9 9");
    let rows: Vec<Vec<_>> = run.err.lines().map(|row| row.split_whitespace().collect()).collect();
    for row in [["queries", "4"], ["failed", "3"], ["syntax", "2"], ["fuel", "1"], ["steps", "6"]] {
        assert!(rows.contains(&row.to_vec()), "{row:?} in {}", run.err);
    }
}

#[test]
fn a_pipe_gets_each_answer_before_it_sends_the_next_query() {
    for (options, ending) in [("--lines", "\n"), ("--lines -j 1", "\n"), ("", ";\n")] {
        let mut command = Folder::new().command(&format!("nf --as nat {options}"));
        let command = command.current_dir(repository()).stdin(Stdio::piped());
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        let (mut queries, answers) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
        let mut answers = BufReader::new(answers).lines();
        for number in 0..300 {
            write!(queries, "{number}{ending}").unwrap();
            assert_eq!(answers.next().unwrap().unwrap(), number.to_string());
        }
        // With its input still open, a closed output must end it, and quietly.
        drop(answers);
        while child.try_wait().unwrap().is_none() && write!(queries, "1{ending}").is_ok() {}
        assert!(child.wait().unwrap().success());
    }
}
