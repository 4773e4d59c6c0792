//! Short ways into the API.

use knorm::kn_machine::{Limits, Machine, Meter, Options, Store, Term};
use knorm::syntax::{
    Error, InputFormat, OutputFormat, Parser, Result, Scope, Statement, parse_program, print,
};
use proptest::test_runner::{Config, RngSeed};

/// The same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

pub fn read_within(
    store: &mut Store,
    format: InputFormat,
    text: &str,
    limits: &Limits,
) -> Result<Term> {
    match Parser::new(format).parse(store, &Scope::new(), text, &mut Meter::new(limits))? {
        Statement::Term(term) => Ok(term),
        other => panic!("{text} is {other:?}"),
    }
}

pub fn read(store: &mut Store, format: InputFormat, text: &str) -> Result<Term> {
    read_within(store, format, text, &Limits::default())
}

/// `text` in another format, unreduced.
pub fn translate(from: InputFormat, text: &str, to: OutputFormat) -> Result<String> {
    let mut store = Store::new();
    let term = read(&mut store, from, text)?;
    print(&store, term, to)
}

/// The normal forms of a program's queries.
pub fn answers(program: &str, format: OutputFormat) -> Vec<String> {
    let mut store = Store::new();
    let queries = parse_program(&mut store, &mut Scope::new(), program).unwrap();
    let answer = |query| {
        let Statement::Term(term) = query else { panic!("{query:?} is no term") };
        let normal = Machine::new().normalize(&mut store, term, &Options::default()).unwrap();
        print(&store, normal, format).unwrap()
    };
    queries.into_iter().map(answer).collect()
}

/// The message of a syntax error, and the part of `text` that it points at.
pub fn fault<T: std::fmt::Debug>(text: &str, outcome: Result<T>) -> (String, &str) {
    match outcome {
        Err(Error::Syntax(fault)) => (fault.message, &text[fault.span.start..fault.span.end]),
        other => panic!("{text} gave {other:?}"),
    }
}
