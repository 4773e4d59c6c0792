//! `spin STEPS TERM` runs a term on `native` for so many β-steps, for `scripts/count-instructions.sh`.
//! The notation is the tests': one letter for each variable, and numerals.

#[path = "../tests/machines/reference.rs"]
#[expect(dead_code)]
mod reference;

use kn_machine::{Backend, Error, Limits, Machine, Options, Store};

fn main() {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [steps, text] = &arguments[..] else { panic!("usage: spin STEPS TERM") };
    let limits = Limits::NONE.with_fuel(steps.parse().expect("STEPS is a number"));
    let options = Options::default().with_backend(Backend::Native).with_limits(limits);
    let store = &mut Store::new();
    let term = reference::parse(text).to_store(store);
    let outcome = Machine::new().normalize(store, term, &options);
    assert_eq!(outcome, Err(Error::Fuel), "the term must take more steps than that");
}
