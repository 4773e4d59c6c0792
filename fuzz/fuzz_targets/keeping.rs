//! Checks many queries on one machine, which keeps code, or values and equations too.

#![no_main]

mod suite;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| suite::run(bytes, |_, _, choices| {
    let all: Vec<_> = suite::settings::settings().collect();
    let options = choices.pick(&all).with_remember(choices.one_in(2));
    suite::session::session(choices, &options);
}));
