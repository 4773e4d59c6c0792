//! Deep input, and the limits.

use std::thread;
use std::time::Duration;

use knorm::calculus::Calculus;
use knorm::kn_machine::{Cancel, Limits};

use crate::support::{answer, answer_within, dali, gradual, reflect, staged};

/// With [`STACK`], a function that recursed would have 26 bytes for each level.
const DEPTH: usize = 5000;
const STACK: usize = 128 << 10;

fn nest(open: &str, core: &str, close: &str) -> String {
    [&open.repeat(DEPTH), core, &close.repeat(DEPTH)].concat()
}

fn gives(calculus: impl Calculus, text: &str, expected: &str) {
    let found = thread::scope(|scope| {
        let worker = thread::Builder::new().stack_size(STACK);
        worker
            .spawn_scoped(scope, || answer_within(calculus, text, &Limits::default()))
            .unwrap()
            .join()
            .unwrap()
    });
    assert!(found == expected, "{text:.60} gave {found:.60}");
}

#[test]
fn deep_staged_terms() {
    let operands = nest("f (", "f x", ")");
    gives(staged("no"), &format!(r"(\f. {operands}) f"), &operands);
    gives(staged("no"), &nest(r"(\x. x) (", "y", ")"), "y");
    gives(staged("bv"), &nest("1 + (", "0", ")"), &DEPTH.to_string());
    gives(staged("bn"), &nest("<~", "<1>", ">"), "<1>");
    gives(staged("erase"), &nest("!<", "1", ">"), "1");
    gives(
        staged("bv"),
        &format!("let a = 0; {} in a", "b = a + 1; a = b; ".repeat(DEPTH)),
        &DEPTH.to_string(),
    );
    gives(
        staged("no"),
        &format!("{} == {}", nest(r"\x. ", "x", ""), nest(r"\y. ", "y", "")),
        "true",
    );
    gives(staged("no"), &nest("(<", "", ""), "error: syntax");
}

#[test]
fn deep_gradual_terms_types_and_coercions() {
    let ty = nest("Int -> ", "Int", "");
    let cast = format!(
        "({}) as Dyn as {ty} as {}",
        nest(r"\x:Int. ", "0", ""),
        nest("Int -> ", "Bool @end", "")
    );
    gives(gradual("machine"), &cast, "blame end");
    gives(gradual("type"), &nest(r"\x:Int. ", "0", ""), &ty);
    for strategy in ["machine", "bv"] {
        gives(gradual(strategy), &nest("inc (", "0", " as Dyn)"), &DEPTH.to_string());
    }
    let closures = nest(r"(\f:Int -> Int. \n:Int. f n) (", "inc", ")");
    gives(gradual("machine"), &closures, &nest(r"\n:Int. (", r"\x:Int. inc x", ") n"));
}

#[test]
fn deep_dali_values_and_patterns() {
    let body = |leaf| nest("A (", leaf, ")");
    gives(dali("bv"), &format!(r"(\(#z => x). x (B ())) (#w => {})", body("#w")), &body("B ()"));
    gives(dali("no"), &nest("fst (", "()", ", ())"), "()");
    gives(
        dali("bv"),
        &format!(r"(\{}. x) {}", nest("((), ", "x", ")"), nest("((), ", "1", ")")),
        "1",
    );
}

#[test]
fn deep_reflect_quotations_and_types() {
    let code = nest("f (", "f 1", ")");
    gives(reflect("no"), &format!(r"(\<<^g ^x>>. <<^g ^x>>) <<{code}>>"), &format!("<<{code}>>"));
    gives(reflect("no"), &nest("<<^", "<<1>>", ">>"), "<<1>>");
    gives(reflect("no"), &format!(r"(\{0}. 1) {0}", nest("<<", "1", ">>")), "1");
    gives(reflect("type"), &nest(r"\x:nat. ", "1", ""), &nest("nat -> ", "nat", ""));
}

/// Checks each limit on `endless`, which grows for ever or for very long.
fn stops(calculus: impl Calculus, endless: &str) {
    let cancel = Cancel::new();
    cancel.cancel();
    for (limits, kind) in [
        (Limits::NONE.with_fuel(1000), "fuel"),
        (Limits::NONE.with_memory(1 << 19), "memory"),
        (Limits::NONE.with_timeout(Duration::from_millis(1)), "timeout"),
        (Limits::NONE.with_cancel(&cancel), "cancelled"),
    ] {
        assert_eq!(answer_within(calculus.fork(), endless, &limits), format!("error: {kind}"));
    }
}

#[test]
fn every_limit_stops_every_semantics() {
    for strategy in ["no", "bn", "bv"] {
        stops(staged(strategy), r"(\x. x x x) (\x. x x x)");
    }
    for strategy in ["machine", "bv"] {
        stops(gradual(strategy), r"(\x. x x x) (\x. x x x)");
    }
    for strategy in ["no", "bv"] {
        stops(dali(strategy), r"(\x. A (x x)) (\x. A (x x))");
    }
    stops(reflect("no"), "two = \\f x. f (f x)\ntwo two two two two");
}

#[test]
fn fuel_is_exact() {
    let within = |fuel| answer_within(staged("bv"), "!<1 + 1>", &Limits::NONE.with_fuel(fuel));
    assert_eq!([within(1), within(2)], ["error: fuel", "2"]);
}

#[test]
fn a_long_loop_runs_in_little_memory() {
    let limits = Limits::NONE.with_memory(1 << 16);
    let countdown = r"let f = \n. if n = 0 then 0 else f (n - 1) in f 3000";
    assert_eq!(answer_within(staged("bv"), countdown, &limits), "0");
}

#[test]
fn what_is_huge_only_as_a_tree_is_compared_but_not_printed() {
    let huge = |name: &str| {
        [&format!(r"(\{name}. ({name}, {name})) (").repeat(80), "()", &")".repeat(80)].concat()
    };
    assert_eq!(answer(dali("bv"), &format!("{} == fst ({}, ())", huge("x"), huge("y"))), "true");
    assert_eq!(answer(dali("no"), &huge("x")), "error: memory");
}

#[test]
fn integers_have_a_stated_limit() {
    assert_eq!(answer(staged("bv"), r"let f = \n. f (n * n) in f 2"), "error: memory");
    assert_eq!(answer(staged("bv"), &"9".repeat(100_000)), "error: memory");
}
