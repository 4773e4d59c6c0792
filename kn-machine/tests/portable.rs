//! Queries that need no clock, thread or file. `.ci/wasm` runs these on WebAssembly, which has none.

#[path = "machines/reference.rs"]
#[expect(dead_code)]
mod reference;
#[path = "machines/settings.rs"]
#[expect(dead_code)]
mod settings;

use kn_machine::{Cancel, Error, Limits, Machine, Options, Store};
use reference::{Tree, numeral, parse};
use settings::backends;

#[test]
fn a_large_result_is_built() {
    for backend in backends() {
        let (store, mut machine) = (&mut Store::new(), Machine::new());
        let term = parse("20 2").to_store(store);
        machine.normalize(store, term, &Options::default().with_backend(backend)).unwrap();
        assert_eq!(machine.stats().size, Some((2 << 20) + 3));
    }
}

#[test]
fn equations_are_decided() {
    for backend in backends() {
        let (store, options) = (&mut Store::new(), Options::default().with_backend(backend));
        let [left, same, other] = ["16 2", "8 4", "10 3"].map(|text| parse(text).to_store(store));
        assert_eq!(Machine::new().is_convertible(store, left, same, &options), Ok(true));
        assert_eq!(Machine::new().is_convertible(store, left, other, &options), Ok(false));
    }
}

#[test]
fn each_limit_but_time_ends_a_query() {
    let cancel = Cancel::new();
    cancel.cancel();
    for backend in backends() {
        let (store, mut machine) = (&mut Store::new(), Machine::new());
        let [endless, small] = [r"(\x.xxx)(\x.xxx)", "2 3"].map(|text| parse(text).to_store(store));
        for (limits, error) in [
            (Limits::NONE.with_fuel(100_000), Error::Fuel),
            (Limits::NONE.with_memory(16 << 20), Error::Memory),
            (Limits::NONE.with_cancel(&cancel), Error::Cancelled),
        ] {
            let options = Options::default().with_backend(backend);
            let limited = options.clone().with_limits(limits);
            assert_eq!(machine.normalize(store, endless, &limited), Err(error));
            let normal = machine.normalize(store, small, &options).unwrap();
            assert_eq!(Tree::from_store(store, normal), numeral(9));
        }
    }
}
