//! From bytecode to machine code, a unit at a time, in the terms that every processor's module offers.
//!
//! The first arm of a site falls through, and rare cases lie after the unit.

use dynasmrt::DynasmApi;

use super::context::{Gates, Place, Table, When, exit};
use super::processor::{self, Assembler, Register, SCRATCH, VARIABLES};
use crate::compiled::arithmetic::{Operation, join};
use crate::compiled::budget::Charge;
use crate::compiled::code::{Code, Op, Pc, Reg, SiteId, Words};
use crate::compiled::words::{BodyId, Header, Marker, WORD};

/// Machine code that is to lie at some offset of the pages. All offsets here count from their start.
pub(super) struct Chunk {
    pub bytes: Vec<u8>,
    /// Where each unit begins.
    pub starts: Vec<u32>,
    /// The end of each jump, and where it goes.
    pub jumps: Vec<(u32, u32)>,
    /// The same for jumps to a body, which for now go nowhere.
    pub links: Vec<(u32, BodyId)>,
}

/// The gates, which begin the pages.
pub(super) fn gates() -> (Vec<u8>, Gates) {
    let mut out = Assembler::new(0);
    let gates = processor::gates(&mut out);
    (out.finalize().expect("every label is defined"), gates)
}

/// Assembles the units that begin at `units`, for the offset `base`, which is aligned.
pub(super) fn assemble(
    code: &Code,
    units: impl Iterator<Item = Pc>,
    gates: Gates,
    base: u32,
) -> Chunk {
    let (out, (rare, jumps, links, lag)) = (Assembler::new(0), Default::default());
    let mut writer = Writer { out, code, gates, base, rare, jumps, links, lag };
    let starts = units.map(|pc| writer.unit(pc)).collect();
    let Writer { out, jumps, links, .. } = writer;
    Chunk { bytes: out.finalize().expect("it has no labels"), starts, jumps, links }
}

/// How far, in bytes, the ends of the heap and the stack lie beyond their registers.
#[derive(Clone, Copy, Default)]
struct Lag {
    young: i32,
    stack: i32,
}

/// The end of a jump that has yet to be given its target.
#[must_use]
struct Jump(u32);

enum Rare {
    Remember {
        thunk: Register,
        back: u32,
    },
    /// Goes on to the value of a thunk that has been evaluated.
    Follow {
        back: u32,
    },
    Leave {
        exit: u32,
        lag: Lag,
    },
    Gate(u32),
}

enum Source {
    Processor(Register),
    File(Place<Register>),
    Constant(u32),
}

struct Writer<'a> {
    out: Assembler,
    code: &'a Code,
    gates: Gates,
    base: u32,
    rare: Vec<(Jump, Rare)>,
    jumps: Vec<(u32, u32)>,
    links: Vec<(u32, BodyId)>,
    lag: Lag,
}

const WIDTH: i32 = WORD as i32;
/// Takes headers and markers, and so is what tables are indexed by.
const PROBE: Register = SCRATCH[0];
const FIRST: Register = VARIABLES[0];

impl Writer<'_> {
    fn unit(&mut self, pc: Pc) -> u32 {
        self.out.align(16, 0);
        let start = self.here();
        self.block(pc, Lag::default());
        let mut stubs = [(self.gates.leave_to_enter, 0), (self.gates.leave_to_return, 0)];
        for (jump, rare) in std::mem::take(&mut self.rare) {
            if let Rare::Gate(gate) = rare
                && let Some((_, stub)) = stubs.iter_mut().find(|stub| stub.0 == gate)
            {
                if *stub != 0 {
                    self.jumps.push((jump.0, *stub));
                    continue;
                }
                *stub = self.here();
            }
            self.land(jump);
            self.rare_case(rare);
        }
        start
    }

    /// Assembles a block and its arms. This recurs no deeper than a path is long.
    fn block(&mut self, pc: Pc, lag: Lag) {
        self.lag = lag;
        for &op in &self.code.ops[pc.0 as usize..] {
            match op {
                Op::Move { to, from } => self.define(to, |writer, to| writer.load(to, from)),
                Op::Load { to, object, field } => self.load_field(to, object, field),
                Op::Write(words) => self.write(words),
                Op::Allocate { to, words, size } => {
                    self.write(words);
                    let at = self.lag.young - WIDTH * i32::from(size);
                    self.define(to, |writer, to| processor::refer(&mut writer.out, to, at));
                }
                Op::Push(mut words) => {
                    for &mut word in words.used() {
                        self.store(Place::Stack(self.lag.stack), word);
                        self.lag.stack += WIDTH;
                    }
                }
                Op::Pop(mut words) => {
                    for &to in words.used().iter().rev() {
                        self.lag.stack -= WIDTH;
                        let top = Place::Stack(self.lag.stack);
                        self.define(to, |writer, to| processor::load(&mut writer.out, to, top));
                    }
                }
                Op::Begin(thunk) => self.begin(thunk),
                Op::BlackHole(thunk) => {
                    let thunk = Place::Object(self.read(thunk, SCRATCH[0]), 0);
                    processor::store_word(&mut self.out, thunk, Header::BLACK_HOLE.0);
                }
                Op::Update { thunk, value } => {
                    let thunk = self.read(thunk, SCRATCH[0]);
                    // A static value needs no remembering.
                    if let Source::Constant(word) = self.source(value) {
                        processor::store_word(&mut self.out, Place::Object(thunk, 0), word);
                    } else {
                        let value = self.read(value, SCRATCH[1]);
                        self.update(thunk, value);
                    }
                }
                Op::Switch { object, branch } => return self.switch(object, branch.site),
                Op::SwitchField { to, object, field, branch } => {
                    self.load_field(to, object, field);
                    return self.switch(to, branch.site);
                }
                Op::Take { to, branch } => return self.take(to, branch.site),
                Op::Compute { operation, operands, to, site } => {
                    return self.compute(operation, operands, to, site);
                }
                Op::Enter { object, charge } => return self.enter(object, charge),
                Op::Return { value, charge } => {
                    self.load(FIRST, value);
                    self.pay(charge);
                    self.rarely(When::Spent, Rare::Gate(self.gates.leave_to_return));
                    processor::load(&mut self.out, PROBE, Place::Stack(-WIDTH));
                    return processor::dispatch(&mut self.out, Table::Frames);
                }
                Op::Jump { body, charge } => {
                    self.pay(charge);
                    let link = self.jump(When::Unspent);
                    self.links.push((link.0, body));
                    self.land(link);
                    return self.leave(body.0 << exit::BITS | exit::JUMP);
                }
                Op::Diverge => return self.leave(exit::DIVERGE),
            }
        }
    }

    fn here(&self) -> u32 {
        self.base + self.out.offset().0 as u32
    }

    fn jump(&mut self, when: When<Register>) -> Jump {
        processor::jump(&mut self.out, when);
        Jump(self.here())
    }

    fn jump_to(&mut self, when: When<Register>, target: u32) {
        let jump = self.jump(when);
        self.jumps.push((jump.0, target));
    }

    fn land(&mut self, jump: Jump) {
        self.jumps.push((jump.0, self.here()));
    }

    fn rarely(&mut self, when: When<Register>, rare: Rare) {
        let jump = self.jump(when);
        self.rare.push((jump, rare));
    }

    fn source(&self, register: Reg) -> Source {
        match (VARIABLES.get(register.index()), self.code.value_of(register)) {
            (Some(&own), _) => Source::Processor(own),
            (_, Some(word)) => Source::Constant(word),
            _ => Source::File(Place::File(register.index() as i32 * WIDTH)),
        }
    }

    fn load(&mut self, to: Register, from: Reg) {
        match self.source(from) {
            Source::Processor(own) if own == to => {}
            Source::Processor(own) => processor::copy(&mut self.out, to, own),
            Source::File(place) => processor::load(&mut self.out, to, place),
            Source::Constant(word) => processor::set(&mut self.out, to, word),
        }
    }

    fn store(&mut self, to: Place<Register>, from: Reg) {
        if let Source::Constant(word) = self.source(from) {
            return processor::store_word(&mut self.out, to, word);
        }
        let from = self.read(from, SCRATCH[0]);
        processor::store(&mut self.out, to, from);
    }

    /// The processor's register that holds `register`: its own, or else `scratch`.
    fn read(&mut self, register: Reg, scratch: Register) -> Register {
        let holder = VARIABLES.get(register.index()).copied().unwrap_or(scratch);
        self.load(holder, register);
        holder
    }

    /// Lets `compute` put a value in one of the processor's registers, and gives that to `register`.
    fn define(&mut self, register: Reg, compute: impl FnOnce(&mut Self, Register)) {
        match self.source(register) {
            _ if register == Reg::SPARE => {}
            Source::Processor(own) => compute(self, own),
            Source::File(place) => {
                compute(self, SCRATCH[0]);
                processor::store(&mut self.out, place, SCRATCH[0]);
            }
            Source::Constant(_) => unreachable!("constants are not assigned to"),
        }
    }

    fn define_as_probe(&mut self, register: Reg) {
        self.define(register, |writer, to| {
            if to != PROBE {
                processor::copy(&mut writer.out, to, PROBE);
            }
        });
    }

    fn load_field(&mut self, to: Reg, object: Reg, field: u16) {
        self.define(to, |writer, to| {
            let field =
                Place::Object(writer.read(object, SCRATCH[0]), WIDTH * (1 + i32::from(field)));
            processor::load(&mut writer.out, to, field);
        });
    }

    fn write(&mut self, mut words: Words) {
        for &mut word in words.used() {
            self.store(Place::Young(self.lag.young), word);
            self.lag.young += WIDTH;
        }
    }

    fn update(&mut self, thunk: Register, value: Register) {
        processor::store(&mut self.out, Place::Object(thunk, 0), value);
        let jump = self.jump(When::Old(thunk));
        self.rare.push((jump, Rare::Remember { thunk, back: self.here() }));
    }

    fn begin(&mut self, thunk: Reg) {
        let (thunk, at, beneath) = (self.read(thunk, SCRATCH[0]), self.lag.stack, SCRATCH[1]);
        processor::load(&mut self.out, beneath, Place::Stack(at - WIDTH));
        let push = self.jump(When::Differs(beneath, Marker::UPDATE.0));
        processor::load(&mut self.out, beneath, Place::Stack(at - 2 * WIDTH));
        self.update(thunk, beneath);
        let done = self.jump(When::Always);
        self.land(push);
        processor::store_word(&mut self.out, Place::Object(thunk, 0), Header::BLACK_HOLE.0);
        processor::store(&mut self.out, Place::Stack(at), thunk);
        processor::store_word(&mut self.out, Place::Stack(at + WIDTH), Marker::UPDATE.0);
        processor::advance_stack(&mut self.out, 2 * WIDTH);
        self.land(done);
    }

    fn switch(&mut self, object: Reg, site: SiteId) {
        let (arms, lag, again) = (&self.code.sites[site.0 as usize], self.lag, self.here());
        let holder = self.read(object, PROBE);
        processor::load(&mut self.out, PROBE, Place::Object(holder, 0));
        let mut cases = arms.known().iter();
        if let Some(&first) = cases.next() {
            self.case(first, lag);
        }
        let resolved = self.jump(When::Any(PROBE, 1));
        self.define_as_probe(object);
        self.jump_to(When::Always, again);
        self.land(resolved);
        cases.for_each(|&case| self.case(case, lag));
        if (arms.thunk, arms.value) != (Pc::NONE, Pc::NONE) {
            let value = self.jump(When::None(PROBE, Header::THUNK_BIT));
            self.arm(arms.thunk, site, lag);
            self.land(value);
        }
        self.arm(arms.value, site, lag);
    }

    fn case(&mut self, (header, pc): (Header, Pc), lag: Lag) {
        let other = self.jump(When::Differs(PROBE, header.0));
        self.block(pc, lag);
        self.land(other);
    }

    fn take(&mut self, to: Reg, site: SiteId) {
        let (arms, lag) = (&self.code.sites[site.0 as usize], self.lag);
        processor::load(&mut self.out, PROBE, Place::Stack(lag.stack - WIDTH));
        if let Some(operand) = arms.way(true).get() {
            let frame = self.jump(When::Any(PROBE, 1));
            self.define_as_probe(to);
            self.block(operand, Lag { stack: lag.stack - WIDTH, ..lag });
            self.land(frame);
        } else {
            self.rarely(When::None(PROBE, 1), Rare::Leave { exit: miss(site), lag });
        }
        self.arm(arms.way(false), site, lag);
    }

    fn compute(&mut self, operation: Operation, words: [Reg; 4], to: [Reg; 2], site: SiteId) {
        let (arms, lag) = (&self.code.sites[site.0 as usize], self.lag);
        let (first, second) = ([words[0], words[1]], [words[2], words[3]]);
        if let [Some(low), Some(high)] = second.map(|it| self.code.value_of(it)) {
            self.join(first);
            processor::set_second(&mut self.out, join([low, high]));
        } else if operation == Operation::Predecessor {
            self.join(first);
        } else {
            self.join(second);
            processor::put_aside(&mut self.out);
            self.join(first);
            processor::take_second(&mut self.out);
        }
        processor::compute(&mut self.out, operation);
        let no_result = self.jump(When::Differs(SCRATCH[1], 0));
        if arms.way(true) != Pc::NONE && to != [Reg::SPARE; 2] {
            processor::split(&mut self.out);
            self.define_as_probe(to[0]);
            self.define(to[1], |writer, to| processor::copy(&mut writer.out, to, SCRATCH[1]));
        }
        self.arm(arms.way(true), site, lag);
        self.land(no_result);
        self.arm(arms.way(false), site, lag);
    }

    /// Puts the number with these words in the first scratch register.
    fn join(&mut self, [low, high]: [Reg; 2]) {
        self.load(SCRATCH[0], low);
        self.load(SCRATCH[1], high);
        processor::join(&mut self.out);
    }

    fn arm(&mut self, pc: Pc, site: SiteId, lag: Lag) {
        match pc.get() {
            Some(pc) => self.block(pc, lag),
            None => self.rare_case(Rare::Leave { exit: miss(site), lag }),
        }
    }

    fn enter(&mut self, object: Reg, charge: Charge) {
        self.load(FIRST, object);
        self.pay(charge);
        self.rarely(When::Spent, Rare::Gate(self.gates.leave_to_enter));
        let back = self.here();
        processor::load(&mut self.out, PROBE, Place::Object(FIRST, 0));
        self.rarely(When::None(PROBE, 1), Rare::Follow { back });
        processor::dispatch(&mut self.out, Table::Entries);
    }

    fn pay(&mut self, charge: Charge) {
        self.close_lag();
        processor::pay(&mut self.out, charge);
    }

    fn close_lag(&mut self) {
        let lag = std::mem::take(&mut self.lag);
        if lag.young != 0 {
            processor::advance_young(&mut self.out, lag.young);
        }
        if lag.stack != 0 {
            processor::advance_stack(&mut self.out, lag.stack);
        }
    }

    fn leave(&mut self, exit: u32) {
        self.close_lag();
        processor::set(&mut self.out, SCRATCH[0], exit);
        self.jump_to(When::Always, self.gates.leave);
    }

    fn rare_case(&mut self, rare: Rare) {
        let target = match rare {
            Rare::Remember { thunk, back } => {
                processor::remember(&mut self.out, thunk);
                back
            }
            Rare::Follow { back } => {
                processor::copy(&mut self.out, FIRST, PROBE);
                back
            }
            Rare::Gate(gate) => gate,
            Rare::Leave { exit, lag } => {
                self.lag = lag;
                return self.leave(exit);
            }
        };
        self.jump_to(When::Always, target);
    }
}

fn miss(site: SiteId) -> u32 {
    site.0 << exit::BITS | exit::BRANCH
}
