//! Checks queries between which rules are added, hidden and rolled back.

#![no_main]

mod suite;

libfuzzer_sys::fuzz_target!(
    |bytes: &[u8]| suite::run(bytes, |_, bench, choices| bench.history(choices))
);
