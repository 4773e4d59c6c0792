//! Checks a system of rules on every machine against the reference.

#![no_main]

mod suite;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| suite::run(bytes, |_, bench, choices| {
    if choices.one_in(3) { bench.overlapping(choices) } else { bench.orthogonal(choices) }
}));
