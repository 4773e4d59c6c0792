//! Programs with input and output, on every machine and in every convention.

use std::ops::ControlFlow;

use kn_machine::{Convention, Ending, Error, Limits, Machine, Options, Port, Result, Store};

use crate::random::seeded;
use crate::reference::parse;
use crate::settings::settings;

const Y: &str = r"(\f.(\x.f(xx))(\x.f(xx)))";
const NIL: &str = r"(\xy.y)";

#[derive(Default)]
struct Recorder<'a> {
    input: &'a [u8],
    read: usize,
    output: Vec<u8>,
    /// How much had been read when each byte was written.
    read_before: Vec<usize>,
    most: Option<usize>,
}

impl Port for Recorder<'_> {
    fn read(&mut self) -> ControlFlow<(), Option<u8>> {
        self.read += 1;
        ControlFlow::Continue(self.input.get(self.read - 1).copied())
    }

    fn write(&mut self, byte: u8) -> ControlFlow<()> {
        self.output.push(byte);
        self.read_before.push(self.read);
        if Some(self.output.len()) == self.most {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    fn idle(&mut self) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

fn run(
    text: &str,
    convention: Convention,
    port: &mut Recorder,
    options: &Options,
) -> Result<Ending> {
    let store = &mut Store::new();
    let program = parse(text).to_store(store);
    Machine::new().run(store, program, convention, port, options)
}

fn assert_gives(text: &str, convention: Convention, input: &[u8], expected: (Ending, &[u8])) {
    for options in settings() {
        let port = &mut Recorder { input, ..Recorder::default() };
        let ending = run(text, convention, port, &options);
        assert_eq!(
            (ending, &port.output[..]),
            (Ok(expected.0), expected.1),
            "{text} on {options:?}"
        );
    }
}

/// `λl. map function l`, which makes each cell in a way that the machines have no short cut for.
fn map(function: &str) -> String {
    format!(r"({Y}(\rl.l(\htq.\pq.p({function}h)(rt)q){NIL}))")
}

#[test]
fn random_bytes_come_through_in_each_convention() {
    let reverse = format!(r"{Y}(\rdl.l(\htq.r(\p.phd)t)d){NIL}");
    let complement = map(&map(r"(\bxy.byx)"));
    for seed in 0..8 {
        let choices = &mut seeded(seed);
        let input: Vec<u8> = (0..choices.below(40)).map(|_| choices.below(255) as u8).collect();
        let each =
            |change: fn(u8) -> u8| input.iter().map(|&byte| change(byte)).collect::<Vec<_>>();
        let backwards: Vec<_> = input.iter().rev().copied().collect();
        for (text, convention, output) in [
            (&*reverse, Convention::Bytes, backwards.clone()),
            (&reverse, Convention::Numerals, backwards),
            (&complement, Convention::Bytes, each(|byte| !byte)),
            (&map(r"(\nsz.s(nsz))"), Convention::Numerals, each(|byte| byte + 1)),
            (&map(r"(\bxy.byx)"), Convention::Bits, each(|byte| b'1' - byte % 2)),
        ] {
            assert_gives(text, convention, &input, (Ending::Finished, &output));
        }
        assert_gives(r"\l.l", Convention::LazyK, &input, (Ending::Exit(0), &input));
    }
}

#[test]
fn lazy_k_ends_with_a_status() {
    assert_gives(r"\lp.p65(\k.259)", Convention::LazyK, b"", (Ending::Exit(3), b"A"));
    assert_gives(r"\l.l(\xy.y)(\xy.y)", Convention::LazyK, b"a", (Ending::Exit(0), b""));
}

#[test]
fn what_is_no_list_or_no_element_ends_the_output() {
    for (text, convention, ending) in [
        (r"\lp.p65(\abc.c)", Convention::Numerals, Ending::NoList),
        (r"\lp.p65a", Convention::Numerals, Ending::NoList),
        (r"\lp.p65(\p.p256l)", Convention::Numerals, Ending::NoElement),
        (r"\lp.p65(\p.p(\sz.zs)l)", Convention::Numerals, Ending::NoElement),
        (r"\lp.p(l(\ht.h))(\p.p(l(\ht.h(\ht.t)))l)", Convention::Bytes, Ending::NoElement),
        (r"\lp.p(l(\ht.h))(\p.p(\p.p(\xy.x)(l(\ht.h)))l)", Convention::Bytes, Ending::NoElement),
    ] {
        assert_gives(text, convention, b"A", (ending, b"A"));
    }
    assert_gives(r"\lp.p2l", Convention::Bits, b"", (Ending::NoElement, b""));
}

#[test]
fn input_is_read_only_when_it_is_needed_and_once() {
    for options in settings() {
        let port = &mut Recorder { input: b"ab", ..Recorder::default() };
        let twice = format!(r"\lp.p63({Y}(\ra.a(\htq.\p.ph(rt))l)l)");
        assert_eq!(run(&twice, Convention::Numerals, port, &options), Ok(Ending::Finished));
        assert_eq!(
            (&port.output[..], &port.read_before[..], port.read),
            (&b"?abab"[..], &[0, 1, 2, 3, 3][..], 3)
        );
    }
}

#[test]
fn what_has_been_consumed_is_freed() {
    let input = vec![b'x'; 400_000];
    for options in settings().filter(|options| !options.stress) {
        let options = options.with_limits(Limits::NONE.with_memory(2 << 20));
        for text in [r"\l.l".into(), map(r"(\b.b)"), format!(r"\l.{Y}(\rp.p{NIL}r)")] {
            let port =
                &mut Recorder { input: &input, most: Some(input.len()), ..Recorder::default() };
            assert_eq!(
                run(&text, Convention::Bits, port, &options),
                Ok(Ending::Stopped),
                "{text} on {options:?}"
            );
        }
    }
}

#[test]
fn fuel_ends_an_endless_output() {
    for options in settings() {
        let (options, port) =
            (options.with_limits(Limits::NONE.with_fuel(1000)), &mut Recorder::default());
        assert_eq!(
            run(&format!(r"\l.{Y}(\rp.p{NIL}r)"), Convention::Bits, port, &options),
            Err(Error::Fuel)
        );
        assert!(port.output.len() > 50 && port.output.iter().all(|&byte| byte == b'1'));
    }
}
