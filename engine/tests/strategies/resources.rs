//! Limits, deep terms and long runs.

use std::time::Duration;

use knorm::kn_machine::{Cancel, Error, Limits, Meter, Store};
use knorm::strategy::Strategy;
use knorm::syntax::parse_term;

const OMEGA: &str = r"(\x. x x) (\x. x x)";

/// The size of the result as a tree.
fn run(strategy: Strategy, text: &str, limits: &Limits) -> Result<u64, Error> {
    let mut store = Store::new();
    let term = parse_term(&mut store, text).unwrap();
    let result = strategy.reduce(&mut store, term, &mut Meter::new(limits))?;
    store.fold(result, |_, _, children| Ok(1 + children.iter().sum::<u64>()))
}

#[test]
fn every_limit_stops_every_strategy() {
    let cancel = Cancel::new();
    cancel.cancel();
    let grows = r"(\x. x x x) (\x. x x x)";
    for (name, strategy) in Strategy::named() {
        for (text, limits, error) in [
            (OMEGA, Limits::NONE.with_fuel(1000), Error::Fuel),
            (OMEGA, Limits::NONE.with_timeout(Duration::ZERO), Error::Timeout),
            (OMEGA, Limits::NONE.with_cancel(&cancel), Error::Cancelled),
            (grows, Limits::NONE.with_memory(1 << 16), Error::Memory),
        ] {
            assert_eq!(run(strategy, text, &limits), Err(error), "{name}");
        }
    }
}

#[test]
fn garbage_does_not_count_against_the_memory_limit() {
    let limits = Limits::NONE.with_memory(4096).with_fuel(20_000);
    for (name, strategy) in Strategy::named() {
        assert_eq!(run(strategy, OMEGA, &limits), Err(Error::Fuel), "{name}");
    }
    // This one collects many times on the way, and must still get the answer.
    let parity = r"12 2 (\b. b (\t f. f) (\t f. t)) (\t f. t) (a a) b";
    for name in ["bv", "hbv", "byvalue", "ha"] {
        assert_eq!(run(name.parse().unwrap(), parity, &Limits::NONE.with_memory(1 << 14)), Ok(3));
    }
}

/// Quadratic work would take many minutes on these, and recursion would overflow the stack.
#[test]
fn deep_terms_of_every_shape_are_reduced() {
    let n = 20_000;
    let redex = r"((\x. x) y)";
    let shapes = [
        (r"\x. ".repeat(n) + redex, n + 1),
        ("f (".repeat(n) + redex + &")".repeat(n), 2 * n + 1),
        (format!("f {redex}") + &" x".repeat(n), 2 * n + 3),
        (r"(\x. x) (".repeat(n) + "y" + &")".repeat(n), 1),
        (format!("let a = y; {} in a", "b = f a; a = f b; ".repeat(n / 2)), 2 * n + 1),
    ];
    for name in ["no", "ao", "nhe", "hn", "ha", "sa", "byvalue"] {
        for (text, size) in &shapes {
            let result = run(name.parse().unwrap(), text, &Limits::NONE.with_memory(16 << 20));
            assert_eq!(result, Ok(*size as u64), "{name} on {}", &text[..30]);
        }
    }
}

#[test]
fn shared_subterms_stay_shared() {
    let explosive = r"(\x. 60 (\y. y y) x) a";
    for name in ["bv", "ao", "byvalue"] {
        let size = run(name.parse().unwrap(), explosive, &Limits::NONE.with_memory(1 << 22));
        assert_eq!(size, Ok((1 << 61) - 1), "{name}");
    }
}
