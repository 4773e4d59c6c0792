//! Calls the C interface, rightly and wrongly, and checks each status and answer against a model.

#![no_main]
#![allow(dead_code, reason = "the target uses a part of the tests")]

#[path = "../../bindings/c/tests/interface/arguments.rs"]
mod arguments;
#[path = "../../bindings/c/tests/interface/calls.rs"]
mod calls;
#[path = "../../bindings/c/tests/interface/model.rs"]
mod model;
#[path = "../../kn-machine/tests/machines/random.rs"]
mod random;
#[path = "../../kn-machine/tests/machines/reference.rs"]
mod reference;
#[path = "../../bindings/c/tests/interface/support.rs"]
mod support;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (mut world, mut bytes) = (calls::World::new(), bytes.iter());
    while bytes.len() > 0 {
        let mut next = || bytes.next().map_or(0, |&byte| u32::from(byte));
        world.call(&mut random::Choices(&mut next), &mut Default::default());
    }
});
