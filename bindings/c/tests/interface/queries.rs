//! Right calls get right answers.

use std::thread;

use kn::kn_machine_kind::*;
use kn::kn_setting::*;
use kn::kn_status::*;
use kn::*;

use crate::support::{Store, attempt, get};

#[test]
fn the_three_queries_agree_on_every_machine() {
    let s = Store::new();
    let (two, identity) = (s.numeral(2), s.lam(s.var(0)));
    let double = s.lam(s.app(s.var(0), s.var(0)));
    let delayed = s.lam(s.app(double, double));
    for machine in [KN_AUTO, KN_BYTECODE, KN_KN] {
        s.set(KN_MACHINE, machine as u64);
        assert_eq!(s.normalize(s.app(two, two)).unwrap(), "λλ(1 (1 (1 (1 0))))");
        let head = get(|result| unsafe { kn_whnf(s.0, s.app(identity, delayed), result) });
        assert_eq!(s.show(head), "λ(λ(0 0) λ(0 0))");
        let is =
            |n| get(|result| unsafe { kn_convert(s.0, s.app(two, two), s.numeral(n), result) });
        assert_eq!([is(4), is(5)], [true, false]);
    }
    s.normalize(s.app(two, two)).unwrap();
    assert_eq!(get(|result| unsafe { kn_steps(s.0, result) }), 6);
}

#[test]
fn a_difference_is_two_subterms() {
    let s = Store::new();
    let compare = |n| get(|result| unsafe { kn_compare(s.0, s.numeral(2), s.numeral(n), result) });
    let found = compare(3);
    assert_eq!((&*s.show(found.left), &*s.show(found.right), found.binders), ("0", "(1 0)", 2));
    assert_eq!((compare(2).left, compare(2).right), (0, 0));
}

#[test]
fn binders_are_made_and_removed_without_capture() {
    let s = Store::new();
    let open = s.app(s.free(c"a"), s.var(0));
    let bound = get(|result| unsafe { kn_abstract(s.0, c"a".as_ptr(), open, result) });
    assert_eq!(s.show(bound), "λ(0 1)");
    assert_eq!(s.show(get(|result| unsafe { kn_shift(s.0, bound, 2, result) })), "λ(0 3)");
    assert_eq!(
        s.show(get(|result| unsafe { kn_instantiate(s.0, bound, open, result) })),
        "λ(0 (a 1))"
    );
    let is = |other| get(|result| unsafe { kn_alpha_equal(s.0, bound, s.lam(other), result) });
    assert_eq!([is(s.app(s.var(0), s.var(1))), is(open)], [true, false]);
}

#[test]
fn definitions_and_rules_reach_a_fork_and_outlive_their_store() {
    let first = Store::new();
    let s = first.fork();
    let id = get(|result| unsafe {
        kn_define(first.0, c"id".as_ptr(), first.lam(first.var(0)), result)
    });
    let [double, pair] = [c"double", c"pair"]
        .map(|name| get(|result| unsafe { kn_declare(first.0, name.as_ptr(), result) }));
    let x = first.var(0);
    let (left, right) =
        (first.app(first.reference(double), x), first.app(first.app(first.reference(pair), x), x));
    assert_eq!(unsafe { kn_add_rule(first.0, left, right) }, KN_OK);
    assert_eq!(unsafe { kn_add_rule(first.0, left, first.var(1)) }, KN_INVALID_RULE);
    drop(first);

    let term = s.app(s.reference(double), s.app(s.reference(id), s.free(c"a")));
    assert_eq!(s.normalize(term).unwrap(), "((pair a) a)");
    assert_eq!(get(|result| unsafe { kn_view(s.0, s.reference(id), result) }).constant, id);
    assert_eq!(unsafe { kn_set_folded(s.0, [double, id].as_ptr(), 2) }, KN_OK);
    assert_eq!(s.normalize(term).unwrap(), "(double (id a))");
}

#[test]
fn settings_reach_the_machine() {
    let s = Store::new();
    assert_eq!(unsafe { kn_set_locals(s.0, [s.free(c"a"), 0].as_ptr(), 2) }, KN_OK);
    assert_eq!(s.normalize(s.app(s.var(1), s.var(0))).unwrap(), "(a 0)");
    s.set(KN_ETA, 1);
    assert_eq!(s.normalize(s.numeral(1)).unwrap(), "λ0");
    s.set(KN_DEPTH, 2);
    assert_eq!(s.normalize(s.numeral(9)).unwrap(), "λλ(1 (1 …))");
}

/// A query that takes little memory and does not end.
fn endless(s: &Store) -> kn_term {
    s.set(KN_FUEL, KN_UNLIMITED);
    s.set(KN_MACHINE, KN_KN as u64);
    [s.numeral(2), s.lam(s.var(0)), s.free(c"a")]
        .into_iter()
        .fold(s.numeral(80), |f, a| s.app(f, a))
}

#[test]
fn each_limit_has_its_status_and_leaves_the_store_usable() {
    for (setting, status) in
        [(KN_FUEL, KN_OUT_OF_FUEL), (KN_TIMEOUT, KN_OUT_OF_TIME), (KN_MEMORY, KN_OUT_OF_MEMORY)]
    {
        let s = Store::new();
        let term = endless(&s);
        s.set(setting, 100);
        assert_eq!(s.normalize(term), Err(status));
        s.set(setting, KN_UNLIMITED);
        assert_eq!(s.normalize(s.numeral(0)).unwrap(), "λλ0");
    }
}

#[test]
fn another_thread_finds_the_store_busy_and_cancels_its_query() {
    let (s, cancel) = (Store::new(), get(|result| unsafe { kn_cancel_new(result) }));
    assert_eq!(unsafe { kn_set_cancel(s.0, cancel) }, KN_OK);
    let term = endless(&s);
    thread::scope(|scope| {
        let query = scope
            .spawn(|| std::iter::repeat_with(|| s.normalize(term)).find(|it| *it != Err(KN_BUSY)));
        while attempt(|result| unsafe { kn_steps(s.0, result) }) != Err(KN_BUSY) {
            thread::yield_now();
        }
        let fork = s.fork();
        assert_eq!(fork.normalize(fork.numeral(0)).unwrap(), "λλ0");
        assert_eq!(unsafe { kn_cancel_turn(cancel, true) }, KN_OK);
        assert_eq!(query.join().unwrap(), Some(Err(KN_CANCELLED)));
    });
    assert_eq!(unsafe { kn_cancel_turn(cancel, false) }, KN_OK);
    unsafe { kn_cancel_free(cancel) };
    assert_eq!(s.normalize(s.numeral(0)).unwrap(), "λλ0");
}

#[test]
fn keeping_a_deep_or_a_shared_term_takes_no_stack_and_no_time() {
    let s = Store::new();
    let doubled = |s: &Store| (0..80).fold(s.free(c"a"), |half, _| s.app(half, half));
    let mut kept = [s.numeral(100_000), doubled(&s)];
    assert_eq!(unsafe { kn_keep(s.0, kept.as_mut_ptr(), 2) }, KN_OK);
    for (kept, again) in kept.into_iter().zip([s.numeral(100_000), doubled(&s)]) {
        assert!(get(|result| unsafe { kn_alpha_equal(s.0, kept, again, result) }));
    }
}
