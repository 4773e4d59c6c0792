//! What shows why a program is slow, wrong or endless.

use crate::support::{Folder, knorm};

/// Runs for ages in constant space, and has a normal form.
pub const SLOW: &str =
    "turn = \\k b. b (k (\\t f. f)) (k (\\t f. t))\n40 3 turn (\\b. b) (\\t f. t)\n";

#[test]
fn an_endless_query_is_proved_so_and_an_endless_result_gets_a_hint() {
    let queries = "Y f\nlength (iterate succ 0)\nY f == f (Y f)\nhead (repeat a)";
    for machine in ["auto", "kn", "bytecode"] {
        let run = knorm(&format!("nf --prelude --machine {machine}"), queries);
        run.assert(1, &["!diverges", "!diverges", "true", "a"]);
        assert!(run.out.lines().next().unwrap().ends_with("the top of an infinite result"));
    }
    assert!(!knorm("nf", r"(\x. x x x) (\x. x x x)").out.contains("--depth"));
}

#[test]
fn a_corpus_is_told_once_what_a_stopped_query_was_busy_with() {
    let run = knorm("nf --fuel 1e5", SLOW.repeat(3));
    run.assert(1, &["!fuel"; 3]);
    assert_eq!(run.err.matches("the query was busy with `turn`\n").count(), 1, "{}", run.err);
    knorm("repl --fuel 1e5", SLOW).assert(1, &["!fuel"]).says("busy with `turn`");
}

#[test]
fn a_profile_sums_all_queries() {
    let program = format!("k = \\x y. x\ni = \\x. x\n{}", "i (k a b)\n".repeat(10));
    let run = knorm("nf --profile --jobs 2", program);
    run.assert(0, &["a"; 10]);
    let rows = run.err.lines().skip(1).map(|line| Vec::from_iter(line.split_whitespace()));
    let rows = Vec::from_iter(rows.map(|row| format!("{} {}", row[0], row[row.len() - 1])));
    assert_eq!(rows, ["20 k", "10 i", "30 (total)"]);
    knorm("nf --profile --strategy bv", "a").assert(2, &[]).says("needs a machine");

    let folder = Folder::new();
    folder.write("echo.lam", "echo = \\input. input\necho");
    folder.knorm("run echo.lam --profile", "hi").assert(0, &["hi"]).says("(total)");
    folder.write("t.dk", "N : Type. z : N. def f : N -> N. [x] f x --> x. #EVAL f (f z).");
    folder.knorm("check t.dk --profile", "").assert(0, &["z"]).says("t.f\n");
}

#[test]
fn results_fold_to_the_latest_definition_in_force() {
    let program = r"a = \x y. x
b = \p q. p
alias = b
both = \k. k a b
f (\u v. u) (\k. k (\u v. u) a) (\z. \u v. z)
b = other
\a. f (\u v. u) a";
    knorm("nf --fold", program).assert(0, &[r"f b both (\z u v. z)", r"\a1. f a a1"]);
    knorm("nf --fold --to blc", "a").assert(2, &[]).says("names");
}

#[test]
fn translating_puts_definitions_in_and_reduces_nothing() {
    let program = "i = \\x. x\nw = \\x. i x x\nw w\ni == w\nfree";
    let (i, w) = (r"\x. x", r"\x. (\x. x) x x");
    knorm("translate", program)
        .assert(0, &[&format!("({w}) ({w})"), &format!("{i} == {w}"), "free"]);
    knorm("translate --to blc-size", program).assert(1, &["30", "!format", "!format"]);
    knorm("translate --from blc --to debruijn1", "0000011100111010").assert(0, &["λ.λ.2 (2 1)"]);

    let bits = knorm("translate --prelude --to blc", "fac 4").out;
    knorm("nf --from blc --as nat", bits).assert(0, &["24"]);
    let doublings = String::from_iter((0..70).map(|_| "d = \\x. e e\ne = d\n"));
    let sizes = knorm("translate --to blc-size", format!("e = \\x. x\n{doublings}e"));
    sizes.assert(0, &[&((8u128 << 70) - 4).to_string()]);
}

#[test]
fn a_trace_keeps_the_name_of_a_recursive_definition_and_its_steps() {
    let program = "f = \\n. n z f\nf (\\z s. s (\\z s. z))";
    let lines = knorm("trace", program).answers();
    assert_eq!(lines[0], r"  0     {f} (\z s. s (\z s. z))");
    assert!(lines.iter().all(|line| !line.contains("x x")), "{lines:?}");
    let steps = format!("\"steps\":{}}}", lines.len() - 1);
    assert!(knorm("nf --json --machine kn", program).out.contains(&steps));
    assert_eq!(knorm("trace --to shared", program).answers()[0], r"  0     f (\z s. s (\z s. z))");
}

#[test]
fn a_trace_in_a_notation_with_no_names_has_the_definitions_put_in() {
    let program = "k = \\x y. x\nk k k";
    for options in ["--to blc", "--to size", "--to blc-size"] {
        let [named, plain] = [program, r"(\x y. x) (\x y. x) (\x y. x)"]
            .map(|input| knorm(&format!("trace {options}"), input));
        assert_eq!((named.status, named.out), (Some(0), plain.out));
    }
    let on_kn = knorm("trace --to size --machine kn --json", program).out;
    assert!(on_kn.lines().next().unwrap().contains(r#""term":"11""#), "{on_kn}");
}

#[test]
fn the_prompt_shows_definitions_costs_and_limits() {
    let script = "twice f x =\n  f (f x)\n:show twice\n:show none\n:fuel 1\n:fuel\ntwice g a\n\
                  :fuel none\n:memory 1.5M\n:memory\n:timeout soon\n:timeout\n:stats twice g a\n:profile twice g b";
    let answers = ["twice f x =", "  f (f x)", "1", "!fuel", "1536K", "none", "g (g a)", "g (g b)"];
    let run = knorm("repl", script);
    run.assert(1, &answers)
        .says("`none` is not defined")
        .says("seconds")
        .says("2 steps in ")
        .says("  twice\n");
    assert_eq!(run.err.matches("steps in ").count(), 1);
}
