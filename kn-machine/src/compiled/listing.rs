//! The program and its code as text, for people who work on the compiler or tune a program for it.

#![forbid(unsafe_code)]

use std::fmt::{Display, Formatter, Result};

use super::budget::Charge;
use super::code::{Code, Op, Pc, Reg, SiteId, Start, Words};
use super::program::{Atom, Label, Program, Root, Step};
use super::words::{BodyId, Header, Marker, Ref, is_ref, number_in};
use crate::store::{Constant, Store, View};

pub(super) struct Listing<'a> {
    pub program: &'a Program,
    pub code: &'a Code,
    pub store: &'a Store,
}

impl Display for Listing<'_> {
    fn fmt(&self, f: &mut Formatter) -> Result {
        writeln!(f, "-- bodies")?;
        let ids = (BodyId::RESERVED as u32..self.program.body_count() as u32).map(BodyId);
        ids.filter(|&id| self.program.body(id).is_lowered()).try_for_each(|id| self.body(f, id))?;
        writeln!(f, "-- code")?;
        for unit in self.code.units.iter().filter(|unit| unit.pc != Pc::NONE) {
            match unit.start {
                Start::Entry(header) => {
                    writeln!(f, "enter {}{}:", name(header), self.owner(header.body()))
                }
                Start::Body(body) => writeln!(f, "body {}{}:", body.0, self.owner(body)),
                Start::Frame(marker) => writeln!(f, "frame {}:", marker.index()),
            }?;
            self.block(f, unit.pc, 1)?;
        }
        Ok(())
    }
}

fn name(header: Header) -> String {
    match header {
        Header::LEVEL => "variable".into(),
        Header::BLACK_HOLE => "black-hole".into(),
        Header::SYMBOL => "symbol".into(),
        Header::NEUTRAL => "neutral".into(),
        _ if header.is_thunk() => format!("thunk{}", header.body().0),
        _ => format!("value{}", header.body().0),
    }
}

fn spaced(words: impl Iterator<Item = String>) -> String {
    words.map(|word| format!(" {word}")).collect()
}

impl Listing<'_> {
    fn constant(&self, constant: Constant) -> String {
        self.store
            .definitions()
            .name(constant)
            .map_or_else(|_| "?".into(), |it| it.escape_debug().to_string())
    }

    /// The definition that a body is written in, to follow its number.
    fn owner(&self, body: BodyId) -> String {
        self.program.owner(body).map(|it| format!(" ({})", self.constant(it))).unwrap_or_default()
    }

    fn object(&self, object: Ref) -> String {
        let (value, header) = self.program.resolve(object);
        match (
            self.program.symbol_at(object).map(|it| self.store.view(it)),
            self.program.root_at(value),
        ) {
            (Some(Ok(View::Constant(constant))), _) => self.constant(constant),
            (Some(Ok(View::Free(free))), _) => {
                self.store.text(free).unwrap_or("?").escape_debug().to_string()
            }
            (Some(Ok(View::Variable(index))), _) => format!("#{index}"),
            (_, Some(Root::Once(body) | Root::EachTime(body))) => {
                format!("@{}", name(body.thunk()))
            }
            _ if header.has_body() && self.program.sizes[header.index()] == 0 => {
                format!("@{}", name(header))
            }
            _ if header.has_body() => format!("@{}:{}", name(header), value.word()),
            _ => format!("@{}", value.word()),
        }
    }

    fn atom(&self, atom: &Atom) -> String {
        atom.as_object().map_or_else(|| atom.to_string(), |object| self.object(object))
    }

    fn body(&self, f: &mut Formatter, id: BodyId) -> Result {
        let body = self.program.body(id);
        let slots =
            |range: std::ops::Range<u32>| spaced(range.map(|slot| Atom::slot(slot).to_string()));
        write!(f, "{}{} [{}]", id.0, self.owner(id), slots(0..body.captures).trim_start())?;
        match body.label {
            _ if body.role == super::program::Role::Thunk => Ok(()),
            Label::Call(constant) => write!(f, " {}", self.constant(constant)),
            Label::Number => write!(f, " number"),
            Label::Hint(hint) => {
                write!(f, " \\{}", self.store.text(hint).unwrap_or("?").escape_debug())
            }
        }?;
        write!(f, "{} =", slots(body.captures..body.slots()))?;
        if let Some(step) = self.program.step(body) {
            return writeln!(f, " {}", describe(step));
        }
        let parts = self.program.parts(body);
        for ((header, fields), slot) in parts.objects.zip(body.slots()..) {
            let fields = spaced(fields.iter().map(|it| self.atom(it)));
            write!(f, " let {} = {}{fields};", Atom::slot(slot), name(header))?;
        }
        let spine = [&parts.head].into_iter().chain(parts.operands.iter().rev());
        writeln!(f, "{}", spaced(spine.map(|it| self.atom(it))))
    }

    /// A register, or the static object or the other word that it always holds.
    fn register(&self, register: Reg, odd: impl Fn(u32) -> String) -> String {
        match self.code.value_of(register) {
            _ if register == Reg::SPARE => "_".into(),
            None => format!("r{}", register.0),
            Some(word) if is_ref(word) => self.object(Ref::new(word)),
            Some(word) => odd(word),
        }
    }

    /// A block and its arms. This recurs no deeper than a path is long.
    fn block(&self, f: &mut Formatter, pc: Pc, depth: usize) -> Result {
        let register = |register| self.register(register, |word| name(Header(word)));
        let words = |mut words: Words| spaced(words.used().iter().map(|&it| register(it)));
        let cost = |charge: Charge| format!("-- {} steps", charge.steps());
        for &op in &self.code.ops[pc.0 as usize..] {
            let text = match op {
                Op::Move { to, from } => format!("{} = {}", register(to), register(from)),
                Op::Load { to, object, field } => {
                    format!("{} = {}.{field}", register(to), register(object))
                }
                Op::Write(first) => format!("write{}", words(first)),
                Op::Allocate { to, words: last, .. } => {
                    format!("{} = new{}", register(to), words(last))
                }
                Op::Push(mut pushed) => {
                    let marker = |word| match Marker(word) {
                        Marker::UPDATE => "update".into(),
                        Marker::MATCH => "match".into(),
                        marker => format!("frame{}", marker.index()),
                    };
                    format!(
                        "push{}",
                        spaced(pushed.used().iter().map(|&it| self.register(it, marker)))
                    )
                }
                Op::Pop(popped) => format!("pop{}", words(popped)),
                Op::Begin(thunk) => format!("begin {}", register(thunk)),
                Op::BlackHole(thunk) => format!("empty {}", register(thunk)),
                Op::Update { thunk, value } => {
                    format!("update {} {}", register(thunk), register(value))
                }
                Op::Switch { object, .. } => format!("switch {}", register(object)),
                Op::SwitchField { to, object, field, .. } => {
                    format!("switch {} = {}.{field}", register(to), register(object))
                }
                Op::Take { to, .. } => format!("take {}", register(to)),
                Op::Compute { operation, operands, to, .. } => {
                    let word = |it| self.register(it, |word| number_in(word).to_string());
                    let operands = spaced(operands[..operation.words()].iter().copied().map(word));
                    format!("{} {} = {operation:?}{operands}", register(to[0]), register(to[1]))
                }
                Op::Enter { object, charge } => {
                    format!("enter {} {}", register(object), cost(charge))
                }
                Op::Return { value, charge } => {
                    format!("return {} {}", register(value), cost(charge))
                }
                Op::Jump { body, charge } => format!("jump {} {}", body.0, cost(charge)),
                Op::Diverge => "diverge".into(),
            };
            writeln!(f, "{:1$}{text}", "", 2 * depth)?;
            match op {
                Op::Switch { branch, .. } | Op::SwitchField { branch, .. } => {
                    return self.arms(f, branch.site, ["other thunk", "other value"], depth);
                }
                Op::Take { branch, .. } => {
                    return self.arms(f, branch.site, ["frame", "operand"], depth);
                }
                Op::Compute { site, .. } => return self.arms(f, site, ["none", "result"], depth),
                Op::Enter { .. } | Op::Return { .. } | Op::Jump { .. } | Op::Diverge => break,
                _ => {}
            }
        }
        Ok(())
    }

    fn arms(
        &self,
        f: &mut Formatter,
        site: SiteId,
        [thunk, value]: [&str; 2],
        depth: usize,
    ) -> Result {
        let arms = &self.code.sites[site.0 as usize];
        let cases = arms.known().iter().map(|&(header, pc)| (name(header), pc));
        for (label, pc) in cases.chain([(thunk.into(), arms.thunk), (value.into(), arms.value)]) {
            if pc != Pc::NONE {
                writeln!(f, "{:1$}{label}:", "", 2 * depth)?;
                self.block(f, pc, depth + 1)?;
            }
        }
        Ok(())
    }
}

fn describe(step: &Step) -> String {
    let slot = |slot: u32| Atom::slot(slot).to_string();
    let slots = |slots: &[u32]| spaced(slots.iter().copied().map(slot));
    let (what, cases) = match step {
        Step::Go(_) => ("go".into(), String::new()),
        Step::Switch { slot: on, calls, .. } => {
            (format!("switch {}", slot(*on)), spaced(calls.iter().map(|case| name(case.0))))
        }
        Step::Open { slot: on, .. } => (format!("open {}", slot(*on)), String::new()),
        Step::Equal { slots: pair, .. } => ("compare".into(), slots(pair)),
        Step::Avoids { slot: on, variables, .. } => {
            (format!("avoid in {}", slot(*on)), slots(variables))
        }
        Step::Abstract { slot: on, over, .. } => (format!("abstract {}", slot(*on)), slots(over)),
        Step::Suspend { .. } => ("suspend".into(), String::new()),
        Step::Substitute => return "substitute".into(),
        Step::Predecessor { slot: on, .. } => (format!("predecessor {}", slot(*on)), String::new()),
        Step::Arithmetic { operation, .. } => (format!("{operation:?}"), String::new()),
        Step::Operands { .. } => ("operands".into(), String::new()),
        Step::Count { slot: on, .. } => (format!("count {}", slot(*on)), String::new()),
        Step::Compute(primitive) => return format!("compute {primitive:?}"),
        Step::Violated => return "fail".into(),
    };
    format!("{what}{cases} ->{}", spaced(step.successors().iter().map(|it| it.0.to_string())))
}
