//! Checks conversion on every machine against the reference.

#![no_main]

mod machines;

libfuzzer_sys::fuzz_target!(
    |bytes: &[u8]| machines::run(bytes, |bench, choices| bench.conversion(choices))
);
