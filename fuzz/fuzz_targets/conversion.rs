//! Checks conversion on every machine against the reference.

#![no_main]

mod suite;

libfuzzer_sys::fuzz_target!(
    |bytes: &[u8]| suite::run(bytes, |bench, _, choices| bench.conversion(choices))
);
