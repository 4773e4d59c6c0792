//! Checks queries between which rules are added, hidden and rolled back.

#![no_main]

mod theories;

libfuzzer_sys::fuzz_target!(
    |bytes: &[u8]| theories::run(bytes, |bench, choices| bench.history(choices))
);
