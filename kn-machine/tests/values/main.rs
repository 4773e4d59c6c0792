//! Tests of what a host does with values, and of numbers on every machine.

mod evaluation;
mod holes;
mod host;
mod numbers;
#[path = "../machines/random.rs"]
#[allow(dead_code, reason = "the tests of machines use the rest")]
mod random;
#[path = "../machines/reference.rs"]
#[allow(dead_code, reason = "the tests of machines use the rest")]
mod reference;
#[path = "../machines/settings.rs"]
mod settings;
mod soundness;
mod typed;
