//! Checks a system of rules on every machine against the reference.

#![no_main]

mod theories;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| theories::run(bytes, |bench, choices| {
    if choices.one_in(3) { bench.overlapping(choices) } else { bench.orthogonal(choices) }
}));
