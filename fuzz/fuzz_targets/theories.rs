//! The differential tests of rules, with the fuzzer's bytes for their choices.

#![allow(dead_code, reason = "each target uses a part of the tests")]

#[path = "../../kn-machine/tests/rules/differential.rs"]
mod differential;
#[path = "../../kn-machine/tests/machines/random.rs"]
mod random;
#[path = "../../kn-machine/tests/machines/reference.rs"]
mod reference;
#[path = "../../kn-machine/tests/rules/rewriting.rs"]
mod rewriting;
#[path = "../../kn-machine/tests/rules/systems.rs"]
mod systems;
#[path = "../../kn-machine/tests/rules/theory.rs"]
mod theory;

use std::cell::RefCell;

use differential::Bench;
use random::Choices;

thread_local!(static BENCH: RefCell<Bench> = RefCell::default());

pub fn run(bytes: &[u8], case: impl FnOnce(&mut Bench, &mut Choices<&mut dyn FnMut() -> u32>)) {
    let mut bytes = bytes.iter();
    let mut next = || bytes.next().map_or(0, |&byte| u32::from(byte));
    BENCH.with_borrow_mut(|bench| {
        bench.is_thorough = next() % 2 == 1;
        case(bench, &mut Choices(&mut next));
    });
}
