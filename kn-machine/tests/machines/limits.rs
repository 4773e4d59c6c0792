//! Each limit ends a query with its own error, and leaves the machine and the store fit for more.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use kn_machine::{Backend, Cancel, Error, Limits, Machine, Options, Store};

use crate::library::{Library, Recursion};
use crate::normalization::Y;
use crate::reference::{Tree, numeral, parse};
use crate::settings::backends;

/// Runs for ages, in constant space, and never repeats a state.
const ENDLESS: &str = r"40 3(\kb.b(k(\tf.f))(k(\tf.t)))(\b.b)(\tf.t)";

fn assert_stops(text: &str, limits: &Limits, expected: Error) {
    for backend in backends() {
        let (store, mut machine) = (&mut Store::new(), Machine::new());
        let [term, next] = [text, "2 3"].map(|text| parse(text).to_store(store));
        let (options, nodes) = (Options::default().with_backend(backend), store.node_count());
        let outcome = machine.normalize(store, term, &options.clone().with_limits(limits.clone()));
        assert_eq!((outcome, store.node_count()), (Err(expected), nodes), "{text} on {backend:?}");
        let normal = machine.normalize(store, next, &options).unwrap();
        assert_eq!(Tree::from_store(store, normal), numeral(9));
    }
}

#[test]
fn fuel_ends_every_kind_of_loop() {
    let limits = Limits::NONE.with_fuel(100_000);
    for text in [ENDLESS, r"(\x.xxx)(\x.xxx)", &format!("{Y}f"), &format!(r"{Y}(\rx.r)")] {
        assert_stops(text, &limits, Error::Fuel);
    }
}

#[test]
fn fuel_ends_a_result_that_grows_by_partial_applications() {
    let limits = Limits::NONE.with_fuel(100).with_memory(4 << 20);
    for text in [r"(\x.xx)(\xy.y(xx))", r"\g.(\x.xx)(\xy.g(xx))", r"(\x.xxx)(\aby.y(aba))"] {
        assert_stops(text, &limits, Error::Fuel);
        for backend in backends() {
            let store = &mut Store::new();
            let term = parse(text).to_store(store);
            let options = Options::default().with_backend(backend).with_limits(limits.clone());
            let outcome = Machine::new().normalize(store, term, &options.with_share(true));
            assert_eq!(outcome, Err(Error::Fuel), "{text} on {backend:?}");
        }
    }
}

#[test]
fn memory_bounds_the_result_the_stack_and_the_heap() {
    let limits = Limits::NONE.with_memory(4 << 20);
    for text in ["40 2", r"\x.60(\y.yy)x", r"(\x.xxx)(\x.xxx)", &format!(r"{Y}(\rx.r(\k.kx))a")] {
        assert_stops(text, &limits, Error::Memory);
    }
}

#[test]
fn time_ends_a_query() {
    assert_stops(ENDLESS, &Limits::NONE.with_timeout(Duration::from_millis(20)), Error::Timeout);
}

#[test]
fn another_thread_cancels_a_query() {
    for backend in backends() {
        let (store, cancel) = (&mut Store::new(), Cancel::new());
        let [term, other] = [ENDLESS, "a"].map(|text| parse(text).to_store(store));
        let options =
            Options::default().with_backend(backend).with_limits(Limits::NONE.with_cancel(&cancel));
        std::thread::scope(|threads| {
            let query = threads.spawn(|| Machine::new().convert(store, term, other, &options));
            std::thread::sleep(Duration::from_millis(20));
            cancel.cancel();
            assert_eq!(query.join().unwrap(), Err(Error::Cancelled));
        });
    }
}

#[test]
fn compiled_code_notices_a_loop_that_changes_nothing() {
    let store = &mut Store::new();
    let omega = parse(r"(\x.xx)(\x.xx)").to_store(store);
    for backend in backends().filter(|&backend| backend != Backend::Kn) {
        let options = Options::default().with_backend(backend);
        assert_eq!(Machine::new().normalize(store, omega, &options), Err(Error::Diverges));
    }
}

#[test]
fn a_panic_in_a_callback_leaves_nothing_for_the_next_query() {
    for backend in backends() {
        // Gives the verdict, its steps and the calls of `folded`, unless that panics at the `last` call.
        let decide = |machine: &mut Machine, last: u64| {
            let (mut library, calls) = (Library::new(Recursion::Direct), AtomicU64::new(0));
            let folded = |_| calls.fetch_add(1, Relaxed) == last && resume_unwind(Box::new(()));
            let options = Options::default().with_backend(backend).with_folded(&folded);
            let [left, right] = library.sides("$(M300 200) == $(M200 300)");
            let ask = || machine.is_convertible(&mut library.store, left, right, &options);
            let verdict = catch_unwind(AssertUnwindSafe(ask)).ok()?;
            Some((verdict, machine.stats().steps, calls.load(Relaxed)))
        };
        let expected = decide(&mut Machine::new(), u64::MAX);
        let Some((Ok(true), _, calls)) = expected else { panic!("{expected:?} on {backend:?}") };
        for last in (1..=8).map(|part| calls * part / 8 - 1) {
            let machine = &mut Machine::new();
            assert_eq!(decide(machine, last), None);
            assert_eq!(decide(machine, u64::MAX), expected, "call {last} on {backend:?}");
        }
    }
}
