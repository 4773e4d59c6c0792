//! A system that refuses memory, threads or output gets an answer or an error, and no abort.

#![cfg(target_os = "linux")]

use crate::support::Folder;

#[test]
fn a_small_address_space_fails_only_the_heavy_queries() {
    let folder = Folder::new();
    folder.write("in", "a\n40 2\nb\n40 2\nc\n");
    for options in ["-j 1", "-j 64", "-j 2 --memory none"] {
        let run = folder.shell(&format!("ulimit -v 300000; knorm nf in {options}"));
        run.assert(1, &["a", "!memory", "b", "!memory", "c"]);
    }
    let refused = folder.shell("ulimit -v 300000; knorm nf -e '40 2' --total-memory 1T");
    assert_eq!(refused.out, "error: memory: no more memory can be had\n");
}

#[test]
fn a_limit_on_data_leaves_room_for_a_query_that_fits() {
    let folder = Folder::new();
    // With `--eta` the result is stored, and not only counted.
    for limit in ["-d 200000", "-v 300000"] {
        let script = format!("ulimit {limit}; knorm nf -e '21 2' -e '40 2' --to size --eta -j 1");
        folder.shell(&script).assert(1, &["4194307", "!memory"]);
    }
}

#[test]
fn a_run_that_gets_no_threads_does_the_work_alone() {
    let folder = Folder::new();
    folder.write("in", "3 3\n".repeat(5000));
    // No stack of this size can be mapped, so every thread fails to start.
    let run = folder.shell("RUST_MIN_STACK=1000000000000000 knorm nf in --as nat -j 4");
    run.assert(0, &["27"; 5000]);
}

#[test]
fn full_and_closed_streams_cause_no_panic() {
    let folder = Folder::new();
    for command in
        ["nf -e a", "equal a a", "generate all --bits 4", "completions bash", "split -e a"]
    {
        folder.shell(&format!("knorm {command} >/dev/full")).assert(2, &[]).says("No space");
    }
    folder.shell("knorm nf -e ')' --stats 2>/dev/full").assert(1, &["!syntax"]);
    for command in ["yes a | knorm nf", "knorm generate all --bits 99", "yes a | knorm split"] {
        assert_eq!(folder.shell(&format!("{command} | head -1")).err, "");
    }
}

#[test]
fn a_growing_term_under_a_strategy_stays_near_its_memory_limit() {
    let peak = |term: &str, answer: &str| {
        let command = format!("knorm nf -e '{term}' --strategy no --memory 32M --stats");
        let run = Folder::new().shell(&command);
        assert!(run.out.starts_with(answer), "{run:?}");
        let figure = run.err.lines().find_map(|line| line.strip_prefix("peak memory"));
        figure.unwrap().trim().strip_suffix(" MiB").unwrap().parse::<f64>().unwrap()
    };
    let growth = peak(r"(\x. x x x) (\x. x x x)", "error: memory") - peak("a", "a");
    assert!(growth < 38.0, "{growth} MiB");
}
