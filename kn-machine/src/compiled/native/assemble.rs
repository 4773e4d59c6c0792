//! From bytecode to x86-64. The first arm of a site falls through, and rare cases lie out of line.

use dynasmrt::x64::Rq;
use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};
use hashbrown::HashMap;

use super::exit;
use super::gates::{self, Assembler, ENTRIES, FRAMES, Gates, Labels, OLD_START, VARIABLES, asm};
use crate::compiled::budget::Charge;
use crate::compiled::code::{Code, Op, Pc, Reg, SiteId, Words};
use crate::compiled::heap::{Header, Marker, WORD};

/// The machine code, the offset of each unit in it, and its gates.
pub(super) fn assemble(code: &Code) -> (Vec<u8>, Vec<u32>, Gates) {
    let mut out = Assembler::new(0);
    let (gates, labels) = gates::assemble(&mut out);
    let mut units: Vec<Pc> = [&code.entries, &code.bodies, &code.frames]
        .into_iter()
        .flat_map(|table| table.iter().filter_map(|pc| pc.get()))
        .collect();
    units.sort_unstable_by_key(|pc| pc.0);
    let starts = units.iter().map(|pc| (pc.0, out.new_dynamic_label())).collect();
    let mut writer = Writer { out, code, labels, starts, rare: Vec::new(), lag: Lag::default() };
    let mut offsets = vec![0; code.ops.len()];
    for pc in units {
        asm!(writer.out; .align 16; =>writer.starts[&pc.0]);
        offsets[pc.0 as usize] = gates::here(&writer.out);
        writer.block(pc, Lag::default());
    }
    for (label, rare) in std::mem::take(&mut writer.rare) {
        asm!(writer.out; =>label);
        writer.rare_case(rare);
    }
    (writer.out.finalize().expect("every label is defined"), offsets, gates)
}

/// How far, in bytes, the ends of the heap and the stack lie beyond their registers.
#[derive(Clone, Copy, Default)]
struct Lag {
    young: i32,
    stack: i32,
}

enum Rare {
    Remember { thunk: Rq, back: DynamicLabel },
    Leave { exit: u32, lag: Lag },
}

enum Source {
    Processor(Rq),
    File(i32),
    Constant(i32),
}

struct Writer<'a> {
    out: Assembler,
    code: &'a Code,
    labels: Labels,
    starts: HashMap<u32, DynamicLabel>,
    rare: Vec<(DynamicLabel, Rare)>,
    lag: Lag,
}

impl Writer<'_> {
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
                    let at = self.lag.young - 4 * i32::from(size);
                    self.define(to, |writer, to| asm!(writer.out; lea Rd(to), [young + at]));
                }
                Op::Push(words) => self.push(words),
                Op::Pop(mut words) => {
                    for &to in words.used().iter().rev() {
                        self.pop(to);
                    }
                }
                Op::Begin(thunk) => self.begin(thunk),
                Op::BlackHole(thunk) => {
                    let thunk = self.read(thunk, Rq::RAX);
                    asm!(self.out; mov DWORD [heap + Rq(thunk)], Header::BLACK_HOLE.0 as i32);
                }
                Op::Update { thunk, value } => {
                    let (thunk, value) = (self.read(thunk, Rq::RAX), self.read(value, Rq::RCX));
                    self.update(thunk, value);
                }
                Op::Switch { object, branch } => return self.switch(object, branch.site),
                Op::SwitchField { to, object, field, branch } => {
                    self.load_field(to, object, field);
                    return self.switch(to, branch.site);
                }
                Op::Take { to, branch } => return self.take(to, branch.site),
                Op::Enter { object, charge } => return self.enter(object, charge),
                Op::Return { value, charge } => {
                    self.load(Rq::RBX, value);
                    self.pay(charge);
                    asm!(self.out; js =>self.labels.leave_to_return; mov eax, [stack - 4]);
                    return gates::dispatch(&mut self.out, FRAMES);
                }
                Op::Jump { body, charge } => {
                    self.pay(charge);
                    if let Some(&start) = self.starts.get(&self.code.bodies[body.index()].0) {
                        asm!(self.out; jns =>start);
                    }
                    return self.leave(body.0 << exit::BITS | exit::JUMP);
                }
                Op::Diverge => return self.leave(exit::DIVERGE),
            }
        }
    }

    fn source(&self, register: Reg) -> Source {
        match (VARIABLES.get(register.index()), self.code.value_of(register)) {
            (Some(&own), _) => Source::Processor(own),
            (_, Some(word)) => Source::Constant(word as i32),
            _ => Source::File(register.index() as i32 * WORD as i32),
        }
    }

    fn load(&mut self, to: Rq, from: Reg) {
        match self.source(from) {
            Source::Processor(own) if own == to => {}
            Source::Processor(own) => asm!(self.out; mov Rd(to), Rd(own)),
            Source::File(at) => asm!(self.out; mov Rd(to), [file + at]),
            Source::Constant(word) => asm!(self.out; mov Rd(to), word),
        }
    }

    /// The processor's register that holds `register`: its own, or else `scratch`.
    fn read(&mut self, register: Reg, scratch: Rq) -> Rq {
        let holder = VARIABLES.get(register.index()).copied().unwrap_or(scratch);
        self.load(holder, register);
        holder
    }

    /// Lets `compute` put a value in one of the processor's registers, and gives that to `register`.
    fn define(&mut self, register: Reg, compute: impl FnOnce(&mut Self, Rq)) {
        match self.source(register) {
            _ if register == Reg::SPARE => {}
            Source::Processor(own) => compute(self, own),
            Source::File(at) => {
                compute(self, Rq::RAX);
                asm!(self.out; mov [file + at], eax);
            }
            Source::Constant(_) => unreachable!("constants are not assigned to"),
        }
    }

    fn load_field(&mut self, to: Reg, object: Reg, field: u16) {
        self.define(to, |writer, to| {
            let (object, at) = (writer.read(object, Rq::RAX), 4 + 4 * i32::from(field));
            asm!(writer.out; mov Rd(to), [heap + Rq(object) + at]);
        });
    }

    fn write(&mut self, mut words: Words) {
        for &mut word in words.used() {
            let at = self.lag.young;
            if let Source::Constant(word) = self.source(word) {
                asm!(self.out; mov DWORD [heap + young + at], word);
            } else {
                let word = self.read(word, Rq::RAX);
                asm!(self.out; mov [heap + young + at], Rd(word));
            }
            self.lag.young += 4;
        }
    }

    fn push(&mut self, mut words: Words) {
        for &mut word in words.used() {
            let at = self.lag.stack;
            if let Source::Constant(word) = self.source(word) {
                asm!(self.out; mov DWORD [stack + at], word);
            } else {
                let word = self.read(word, Rq::RAX);
                asm!(self.out; mov [stack + at], Rd(word));
            }
            self.lag.stack += 4;
        }
    }

    fn pop(&mut self, to: Reg) {
        self.lag.stack -= 4;
        let at = self.lag.stack;
        self.define(to, |writer, to| asm!(writer.out; mov Rd(to), [stack + at]));
    }

    fn update(&mut self, thunk: Rq, value: Rq) {
        let back = self.out.new_dynamic_label();
        let remember = self.rarely(Rare::Remember { thunk, back });
        asm!(self.out
            ; mov [heap + Rq(thunk)], Rd(value)
            ; cmp Rd(thunk), [rsp + OLD_START]
            ; jae =>remember
            ; =>back
        );
    }

    fn begin(&mut self, thunk: Reg) {
        let (thunk, at) = (self.read(thunk, Rq::RAX), self.lag.stack);
        let [push, done] = [(); 2].map(|()| self.out.new_dynamic_label());
        asm!(self.out
            ; cmp DWORD [stack + at - 4], Marker::UPDATE.0 as i32
            ; jne =>push
            ; mov ecx, [stack + at - 8]
        );
        self.update(thunk, Rq::RCX);
        asm!(self.out
            ; jmp =>done
            ; =>push
            ; mov DWORD [heap + Rq(thunk)], Header::BLACK_HOLE.0 as i32
            ; mov [stack + at], Rd(thunk)
            ; mov DWORD [stack + at + 4], Marker::UPDATE.0 as i32
            ; add stack, 8
            ; =>done
        );
    }

    fn switch(&mut self, object: Reg, site: SiteId) {
        let (arms, lag) = (self.code.sites[site.0 as usize], self.lag);
        let [again, resolved] = [(); 2].map(|()| self.out.new_dynamic_label());
        asm!(self.out; =>again);
        let holder = self.read(object, Rq::RAX);
        asm!(self.out; mov eax, [heap + Rq(holder)]);
        let mut cases = arms.known().iter();
        if let Some(&first) = cases.next() {
            self.case(first, lag);
        }
        asm!(self.out; test al, 1; jnz =>resolved);
        self.define(object, |writer, to| asm!(writer.out; mov Rd(to), eax));
        asm!(self.out; jmp =>again; =>resolved);
        cases.for_each(|&case| self.case(case, lag));
        let value = self.out.new_dynamic_label();
        asm!(self.out; test al, Header::THUNK_BIT as i8; jz =>value);
        self.arm(arms.thunk, site, lag);
        asm!(self.out; =>value);
        self.arm(arms.value, site, lag);
    }

    fn case(&mut self, (header, pc): (Header, Pc), lag: Lag) {
        let other = self.out.new_dynamic_label();
        asm!(self.out; cmp eax, header.0 as i32; jne =>other);
        self.block(pc, lag);
        asm!(self.out; =>other);
    }

    fn take(&mut self, to: Reg, site: SiteId) {
        let (arms, lag) = (self.code.sites[site.0 as usize], self.lag);
        let (operand, frame) = (arms.for_stack(true), arms.for_stack(false));
        let other = self.out.new_dynamic_label();
        asm!(self.out; test BYTE [stack + lag.stack - 4], 1);
        if operand == Pc::NONE {
            let miss = self.rarely(Rare::Leave { exit: site.0 << exit::BITS | exit::BRANCH, lag });
            asm!(self.out; jz =>miss);
        } else {
            asm!(self.out; jnz =>other);
            self.pop(to);
            self.block(operand, self.lag);
        }
        asm!(self.out; =>other);
        self.arm(frame, site, lag);
    }

    fn arm(&mut self, pc: Pc, site: SiteId, lag: Lag) {
        match pc.get() {
            Some(pc) => self.block(pc, lag),
            None => {
                let miss =
                    self.rarely(Rare::Leave { exit: site.0 << exit::BITS | exit::BRANCH, lag });
                asm!(self.out; jmp =>miss);
            }
        }
    }

    fn enter(&mut self, object: Reg, charge: Charge) {
        self.load(Rq::RBX, object);
        self.pay(charge);
        asm!(self.out
            ; js =>self.labels.leave_to_enter
            ; again:
            ; mov eax, [heap + rbx]
            ; test al, 1
            ; jz >follow
        );
        gates::dispatch(&mut self.out, ENTRIES);
        asm!(self.out; follow:; mov ebx, eax; jmp <again);
    }

    /// Charges the budget, and sets the sign flag if it is spent.
    fn pay(&mut self, charge: Charge) {
        self.close_lag();
        asm!(self.out; sub budget, charge.0);
    }

    fn close_lag(&mut self) {
        let lag = std::mem::take(&mut self.lag);
        if lag.young != 0 {
            asm!(self.out; add r14d, lag.young);
        }
        if lag.stack != 0 {
            asm!(self.out; add stack, lag.stack);
        }
    }

    fn leave(&mut self, exit: u32) {
        self.close_lag();
        asm!(self.out; mov eax, exit as i32; jmp =>self.labels.leave);
    }

    fn rarely(&mut self, rare: Rare) -> DynamicLabel {
        let label = self.out.new_dynamic_label();
        self.rare.push((label, rare));
        label
    }

    fn rare_case(&mut self, rare: Rare) {
        match rare {
            Rare::Remember { thunk, back } => {
                gates::remember(&mut self.out, thunk);
                asm!(self.out; jmp =>back);
            }
            Rare::Leave { exit, lag } => {
                self.lag = lag;
                self.leave(exit);
            }
        }
    }
}
