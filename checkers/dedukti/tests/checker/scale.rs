//! Depth, limits and threads.

use kn_dedukti::Kind;
use kn_machine::Limits;

use crate::support::{NUMBERS, numbers, run_with};

const DEEP: usize = 50_000;

fn nest(open: &str, inside: &str, close: &str, depth: usize) -> String {
    open.repeat(depth) + inside + &close.repeat(depth)
}

#[test]
fn terms_nest_to_any_depth() {
    let (numeral, arrows) = (nest("s (", "z", ")", DEEP), nest("N -> ", "N", "", DEEP));
    let binders = |arrow| (0..DEEP).map(|n| format!("x{n} : N {arrow} ")).collect::<String>();
    for text in [
        format!("def a : V ({numeral}) -> V (plus z ({numeral})) := v => v."),
        format!("def a : {arrows} := {}.", nest("x => ", "x", "", DEEP)),
        format!("f : {arrows}. def a : N := f {}.", "z ".repeat(DEEP)),
        format!("f : {arrows}. def a : N := {}.", nest("(", "f", " z)", DEEP)),
        format!(
            "v : n : N -> V n. def a := {} v x0. #ASSERT a : {} V x0.",
            binders("=>"),
            binders("->")
        ),
        format!("a : {}.", nest("(", "N", " -> N)", DEEP)),
        format!("def a : N := (x : N := z) => {}.", nest("(x : N := s x) => ", "x", "", DEEP)),
        format!("l : (N -> N) -> N. def a := {}.", nest("l (x => ", "x", ")", DEEP)),
        format!("def f : N -> N. [] f ({numeral}) --> z."),
        format!("{} a : N.", nest("(;", "", " ;)", DEEP)),
    ] {
        numbers(&text).passes();
    }
    assert_eq!(
        numbers(&format!("#EVAL s ({numeral}).")).answers(),
        [nest("s (", "s z", ")", DEEP)]
    );
    numbers(&format!("def a := {}.", nest("s (", "t", ")", DEEP))).rejects("t", "wrong type");
}

#[test]
fn a_left_side_may_give_a_long_chain_of_equations() {
    const LENGTH: usize = 5000;
    let variables: String = (0..LENGTH).map(|n| format!("n{n}, ")).collect();
    let conses: String = (0..LENGTH).map(|n| format!("(cons n{n} t ")).collect();
    let vector = format!("{conses} v{}", ")".repeat(LENGTH));
    let rule = format!("def f : n : N -> V n -> V n. [{variables} v] f _ {vector} -->");
    numbers(&format!("{rule} {vector}.")).passes();
    numbers(&format!("{rule} v.")).rejects("v", "wrong type");
}

#[test]
fn a_limit_leaves_one_entry_undecided() {
    let text = format!(
        "{NUMBERS}def up : N -> N. [n] up n --> up (s n).\n#ASSERT up z == z.\n#ASSERTNOT up z == z.
         #CHECK nil : V (up z).\n#ASSERTNOT nil : V (up z).\n#CHECK plus z z == z."
    );
    let timeout = std::time::Duration::from_millis(200);
    for limits in [
        Limits::NONE.with_fuel(10_000),
        Limits::NONE.with_memory(1 << 20),
        Limits::NONE.with_timeout(timeout),
    ] {
        let is_timed = limits.timeout.is_some();
        let report = run_with(&text, |it| it.limits = limits);
        let lines = report.lines();
        assert!(
            [3, 4, 5, 6].iter().all(|&line| lines.contains(&(line, Kind::Undecided))),
            "{report:#?}"
        );
        assert_eq!(report.totals.rejected, 0);
        // On a busy machine anything may run out of time.
        assert!(is_timed || lines.len() == 4 && report.answers() == ["YES"]);
    }
}

#[test]
fn fuel_is_for_a_whole_entry() {
    // Each sum has its own second operand, so that they share no work.
    let numeral = |n| nest("s (", "z", ")", n);
    let sum =
        |n| format!("drop (plus ({}) ({})) (v ({}))", numeral(100), numeral(n), numeral(100 + n));
    let uses: Vec<_> = (1..=20).map(sum).collect();
    let theory = format!("{NUMBERS}v : n : N -> V n. drop : n : N -> V n -> N -> N.\n");
    let run = |text: &str| run_with(&format!("{theory}{text}"), |it| it.limits.fuel = Some(1000));
    run(&uses
        .iter()
        .zip(0..)
        .map(|(it, n)| format!("def a{n} : N := {it} z."))
        .collect::<Vec<_>>()
        .join(" "))
    .passes();
    assert_eq!(
        run(&format!("def a : N := {} (z{}.", uses.join(" ("), ")".repeat(20))).lines(),
        [(3, Kind::Undecided)]
    );
}

#[test]
fn the_report_is_the_same_on_any_number_of_threads_also_near_a_limit() {
    let mut text = format!("{NUMBERS}v : n : N -> V n. def n0 := z.\n");
    for n in 1..400 {
        let (m, k) = (n - 1, n * 7 % n.min(40));
        text +=
            &format!("def n{n} := s n{m}.\nthm a{n} : V (plus n{n} n{k}) := v (plus n{k} n{n}).\n");
        text += &format!("#CHECK plus n{k} n{k} == n{}.\n", n % 50);
        text += &if n % 9 == 0 {
            format!("thm b{n} : V n{n} := v n{k}.\n#EVAL n{}.\n", k % 5)
        } else {
            String::new()
        };
    }
    let run = |jobs: usize| {
        run_with(&text, |it| (it.jobs, it.limits.fuel) = (jobs.try_into().unwrap(), Some(150)))
    };
    let report = run(1);
    assert!(
        report.totals.rejected > 10 && (10..390).contains(&report.totals.undecided),
        "{:?}",
        report.totals
    );
    assert!(report.findings.is_sorted_by_key(|it| it.place.as_ref().map(|place| place.line)));
    for jobs in [2, 3, 8] {
        assert!(run(jobs) == report, "{jobs} jobs");
    }
}

#[test]
fn an_entry_too_large_to_read_is_undecided_and_the_next_keeps_its_place() {
    // The second is too long even to hold.
    for depth in [DEEP, 4_000_000] {
        let numeral = nest("s (\n", "z", ")", depth);
        let text = format!("{NUMBERS}def a : N := {numeral}.\n def b : N := t. def c := a.");
        let report = run_with(&text, |it| it.limits.memory = Some(1 << 20));
        assert_eq!(report.lines(), [(2, Kind::Undecided), (3 + depth as u64, Kind::Rejected)]);
        assert_eq!(report.faults()[1].place.as_ref().map(|place| place.column), Some(15));
        assert_eq!(report.totals.skipped, 1);
    }
}

#[test]
fn rules_that_are_written_alike_count_against_the_memory_of_their_entry() {
    let text = format!("{NUMBERS}def f : N.{}.\ndef b : N := t.", " [] f --> z".repeat(10_000));
    let report = run_with(&text, |it| it.limits.memory = Some(1 << 20));
    assert_eq!(report.lines(), [(2, Kind::Undecided), (3, Kind::Rejected)]);
}

#[test]
fn dependent_lets_take_memory_in_proportion() {
    let lets = "(x : N := s x) => ".repeat(10_000);
    let ty = nest("s (", "z", ")", 10_000);
    let text =
        format!("{NUMBERS}v : n : N -> V n. def a : V ({ty}) := (x : N := z) => {lets} v x.");
    run_with(&text, |it| it.limits.memory = Some(32 << 20)).passes();
}

#[test]
fn a_rule_may_have_any_number_of_brackets_or_of_variables_beside_one() {
    let theory = format!("def f : {}N.", "N -> ".repeat(DEEP + 1));
    let variables: Vec<_> = (0..DEEP).map(|n| format!("x{n}")).collect();
    let beside = format!("[{}] f {} {{z}}", variables.join(", "), variables.join(" "));
    for left in [format!("[x] f x {}", "{x} ".repeat(DEEP)), beside] {
        let call = "z ".repeat(DEEP + 1);
        let report = numbers(&format!("{theory} {left} --> s z. #EVAL f {call}."));
        assert_eq!(report.passes().answers(), ["s z"]);
    }
}

#[test]
fn among_many_rules_each_query_sees_those_before_it_on_any_thread() {
    let (mut text, mut answers) = (format!("{NUMBERS}def f : N -> N.\n"), Vec::new());
    for n in 0..1000 {
        text += &format!("c{n} : N. #EVAL f c{n}. [] f c{n} --> s c{n}. #ASSERT f c{n} == z.\n");
        text += &format!("#EVAL x{n} : N => f c{}.\n", n / 2);
        answers.extend([format!("f c{n}"), format!("x{n} => s c{}", n / 2)]);
    }
    let run = |jobs: usize| run_with(&text, |it| it.jobs = jobs.try_into().unwrap());
    let report = run(1);
    assert_eq!(
        (report.answers(), report.totals.rejected),
        (answers.iter().map(|it| &**it).collect(), 1000)
    );
    assert!(run(3) == report);
}
