//! Any packed program, with the bytes after it for input, does the same on every machine.

#![no_main]

use std::ops::ControlFlow::{self, Break, Continue};

use kn_machine::{Backend, Convention, Ending, Limits, Machine, Meter, Name, Options, Port, Store};
use knorm::syntax::{InputFormat, Parser, parse_term};

/// What the free indices of a program stand for, so that a few bits make a list or a loop.
const LIBRARY: [&str; 5] = [
    r"\f. (\x. x x) (\x. f (x x))",
    r"\n s z. s (n s z)",
    r"\x y. x",
    r"\x y. y",
    r"\h t p. p h t",
];

const MOST_OUTPUT: usize = 200;

struct Tape<'a> {
    input: std::slice::Iter<'a, u8>,
    output: Vec<u8>,
}

impl Port for Tape<'_> {
    fn read(&mut self) -> ControlFlow<(), Option<u8>> {
        Continue(self.input.next().copied())
    }

    fn write(&mut self, byte: u8) -> ControlFlow<()> {
        self.output.push(byte);
        if self.output.len() < MOST_OUTPUT { Continue(()) } else { Break(()) }
    }

    fn idle(&mut self) -> ControlFlow<()> {
        Continue(())
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&choice, mut bytes)) = bytes.split_first() else { return };
    let conventions =
        [Convention::Bytes, Convention::Bits, Convention::Numerals, Convention::LazyK];
    // A step under stress costs a collection, so more fuel would leave time for few inputs.
    let stress = choice & 4 != 0;
    let limits = Limits::default().with_fuel(if stress { 300 } else { 5000 }).with_memory(1 << 24);
    let (store, meter) = (&mut Store::new(), &mut Meter::new(&limits));
    let Ok(Ok(body)) = Parser::new(InputFormat::Blc).parse_packed(store, &mut bytes, meter) else {
        return;
    };
    let library = LIBRARY.map(|text| parse_term(store, text).unwrap());
    let function =
        library.iter().fold(body, |body, _| store.lambda(Name::ANONYMOUS, body).unwrap());
    let program = store.apply_all(function, &library).unwrap();

    let mut run = |backend| -> (Option<Ending>, Vec<u8>) {
        let mut options = Options::default().with_backend(backend).with_limits(limits.clone());
        options.stress = stress;
        let mut tape = Tape { input: bytes.iter(), output: Vec::new() };
        let convention = conventions[usize::from(choice % 4)];
        (Machine::new().run(store, program, convention, &mut tape, &options).ok(), tape.output)
    };
    let (ending, output) = run(Backend::Kn);
    for backend in [Backend::Bytecode, Backend::Native].into_iter().filter(|it| it.is_available()) {
        // A limit may cut either run short, and at another place.
        let (other_ending, other) = run(backend);
        assert!(output.starts_with(&other) || other.starts_with(&output), "{backend:?}");
        assert!(ending.is_none() || other.len() <= output.len(), "{backend:?}");
        assert!(other_ending.is_none() || output.len() <= other.len(), "{backend:?}");
        assert!(ending.zip(other_ending).is_none_or(|(own, other)| own == other), "{backend:?}");
    }
});
