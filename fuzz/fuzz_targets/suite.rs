//! The differential tests of `kn-machine`, with the fuzzer's bytes for their choices.

#![allow(dead_code, reason = "each target uses a part of the tests")]

#[path = "../../kn-machine/tests/machines/differential.rs"]
mod pure;
#[path = "../../kn-machine/tests/machines/random.rs"]
mod random;
#[path = "../../kn-machine/tests/machines/reference.rs"]
mod reference;
#[path = "../../kn-machine/tests/rules/rewriting.rs"]
mod rewriting;
#[path = "../../kn-machine/tests/rules/differential.rs"]
mod ruled;
#[path = "../../kn-machine/tests/machines/session.rs"]
pub mod session;
#[path = "../../kn-machine/tests/machines/settings.rs"]
pub mod settings;
#[path = "../../kn-machine/tests/rules/systems.rs"]
mod systems;
#[path = "../../kn-machine/tests/rules/theory.rs"]
mod theory;

use std::cell::RefCell;

use random::Choices;

thread_local!(static BENCHES: RefCell<(pure::Bench, ruled::Bench)> = RefCell::default());

/// Runs one `case`, on the benches for pure terms and for rules, which all cases share.
pub fn run(
    bytes: &[u8],
    case: impl FnOnce(&mut pure::Bench, &mut ruled::Bench, &mut Choices<&mut dyn FnMut() -> u32>),
) {
    let mut bytes = bytes.iter();
    let mut next = || bytes.next().map_or(0, |&byte| u32::from(byte));
    BENCHES.with_borrow_mut(|(pure, ruled)| {
        [pure.is_thorough, ruled.is_thorough] = [next() % 2 == 1; 2];
        case(pure, ruled, &mut Choices(&mut next));
    });
}
