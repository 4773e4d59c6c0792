//! The optimiser: compiles the paths that a program is seen to take.
//!
//! It runs the machine symbolically. Closures, thunks and frames stay virtual until they escape, so
//! most β-steps leave no code. Where it needs a header that it does not know, it ends the block with a
//! site, and keeps the path; an arm is traced from there once the site has met that header often.
//!
//! Code counts exactly the steps that the interpreter would, so keeping it changes no answer. This file
//! decides what to compile, and when.

#![forbid(unsafe_code)]

mod allocate;
mod attribution;
mod compute;
mod leave;
mod path;
mod step;
mod tracer;

pub(crate) use attribution::Attribution;
use leave::End;
use path::{Frame, Home, Path, Value};
use tracer::{Misses, Records, Site, Tracer, is_large};

use super::code::{Arms, Code, Op, Pc, Reg, SiteId, Start};
use super::program::Program;
use super::scratch::{List, Scratch};
use super::words::{BodyId, Header, Ref};
use crate::error::{Result, try_extend_to};
use crate::query::Run;

// The thresholds lie on a plateau. Four times those for entries and sites, or half or twice those for
// thunks, moved neither the benchmarks nor LambdaLisp's long examples by more than the noise.

/// How often a header is entered, and a body jumped to, before each gets code.
const HOT_ENTRY: u16 = 40;
const HOT_BODY: u16 = 16;
/// How often a site meets one header before that gets an arm, and any before they share one.
const WARM_SITE: u16 = 4;
const MIXED_SITE: u16 = 48;
/// A thunk is traced in place only within so many bodies, inside fewer than so many others, and beside
/// fewer than so many at one site.
const SHORT: u32 = 32;
const MOST_FORCED: usize = 4;
const MOST_THUNKS: usize = 3;
/// The instructions from which on a unit gains no more cases. It keeps its branches within reach.
const LARGE_UNIT: usize = 4096;
/// The effort that compiling may always take, after which each miss earns some more. With 4 a miss,
/// LambdaLisp's short examples take from a fifth to a half longer, and its long ones the same.
const FREE_EFFORT: usize = 2000;
const EFFORT_PER_MISS: usize = 1;

#[derive(Default)]
pub(crate) struct Compiler {
    records: Records,
    scratch: Scratch,
    /// How often each header has been entered, and each body jumped to, without code.
    entered: Vec<u16>,
    jumped: Vec<u16>,
    /// How often the machine has had to do without code.
    misses: usize,
    /// For tests: whether everything is hot at once.
    is_eager: bool,
}

impl Compiler {
    /// Forgets all that it has traced and counted.
    pub fn clear(&mut self, is_eager: bool, is_profiled: bool) {
        *self = Compiler {
            scratch: std::mem::take(&mut self.scratch),
            is_eager,
            ..Compiler::default()
        };
        self.records.attribution.is_profiled = is_profiled;
    }

    pub fn attribution(&self) -> &Attribution {
        &self.records.attribution
    }

    /// Extends the tables to a program of `count` bodies.
    pub fn cover(&mut self, count: usize) -> Result<()> {
        try_extend_to(&mut self.entered, 2 * count, 0)?;
        try_extend_to(&mut self.jumped, count, 0)
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.records.sites[..])
            + self.records.paths.bytes()
            + size_of_val(&self.entered[..])
            + size_of_val(&self.jumped[..])
    }

    /// Counts an entry to an object that has no code. Says whether to offer it for compiling.
    #[inline(always)]
    pub fn is_hot(&mut self, header: Header) -> bool {
        self.misses += 1;
        warms_up(&mut self.entered[header.index()], HOT_ENTRY) || self.is_eager
    }

    /// Compiles the code that enters objects with this header, if that is worth it.
    #[cold]
    pub fn compile_entry(&mut self, program: &Program, code: &mut Code, header: Header) -> Run<()> {
        if self.can_afford(code) && !is_large(program.body(header.body())) {
            let (unit, path) =
                (code.add_unit(Start::Entry(header))?, Path::new(self.scratch.fresh()?));
            let start =
                Tracer::new((program, code, &mut self.records), unit, path).assume(header)?;
            code.set_start(unit, start);
        }
        Ok(())
    }

    /// Counts a jump to a body that has no code, and compiles that if it is time.
    pub fn jump(&mut self, program: &Program, code: &mut Code, id: BodyId) -> Run<Option<Pc>> {
        self.misses += 1;
        let is_hot = warms_up(&mut self.jumped[id.index()], HOT_BODY) || self.is_eager;
        if is_hot && self.can_afford(code) && !is_large(program.body(id)) {
            let arena = self.scratch.fresh()?;
            let (mut path, slots) = (Path::new(arena), 0..program.body(id).slots() as u16);
            let env = slots.map(|slot| path.add(Value::Unknown(Home::Register(Reg(slot)))));
            let (env, unit) = (List::from_iter_in(env, arena), code.add_unit(Start::Body(id))?);
            path.history.idle_since = Some(id);
            let start =
                Tracer::new((program, code, &mut self.records), unit, path).run_from(id, env)?;
            code.set_start(unit, start);
        }
        Ok(code.bodies[id.index()].get())
    }

    /// The code with which a site goes on. `header_of` reads the heap, and `has_operand` is of the stack.
    pub fn branch(
        &mut self,
        (program, code): (&Program, &mut Code),
        id: SiteId,
        header_of: impl Fn(Ref) -> Header,
        has_operand: bool,
    ) -> Run<Pc> {
        let (at, arms) = (self.records.sites[id.0 as usize].at, &code.sites[id.0 as usize]);
        let is_there = match code.ops[at.0 as usize] {
            Op::Switch { object, .. } | Op::SwitchField { to: object, .. } => {
                let header = header_of(Ref::new(code.registers[object.index()]));
                let arm = arms.choose(header).get();
                return arm.map_or_else(|| self.miss(program, code, id, header), Ok);
            }
            Op::Compute { operation, operands, .. } => {
                operation.apply(&operands.map(|it| code.registers[it.index()])).is_some()
            }
            _ => has_operand,
        };
        if arms.way(is_there) == Pc::NONE {
            self.add_way(program, code, id, is_there)?;
        }
        // It has changed nothing, so it runs again.
        Ok(at)
    }

    /// Code for a header that has no arm. Every so often it becomes an arm: one for that header if
    /// there is room, and otherwise one for all other thunks or all other values.
    fn miss(&mut self, program: &Program, code: &mut Code, id: SiteId, header: Header) -> Run<Pc> {
        self.misses += 1;
        let (is_full, can_afford) = (code.is_full(), self.can_afford(code));
        let Site { path, at, unit, misses, fallback } = &mut self.records.sites[id.0 as usize];
        let is_frequent = misses.vote(header) >= WARM_SITE || self.is_eager;
        let is_due = (is_frequent || misses.count >= MIXED_SITE) && (is_full || can_afford);
        if is_due {
            *misses = Misses::default();
        }
        let (path, at, unit, fallback) = (*path, *at, *unit, *fallback);
        if let Some(pc) = fallback.filter(|_| !is_due) {
            return Ok(pc);
        }
        let (path, mut arms) =
            (self.records.paths.load(path, self.scratch.fresh()?), code.sites[id.0 as usize]);
        let (end, has_case) = (
            End::Enter(path.focus),
            is_due
                && is_frequent
                && !is_full
                && code.units[unit.0 as usize].size < LARGE_UNIT
                && is_worth_a_case(program, &path, &arms, header),
        );
        let tracer = Tracer::new((program, code, &mut self.records), unit, path);
        let pc = match fallback {
            _ if has_case => tracer.assume(header)?,
            _ if is_due && header.is_thunk() => tracer.call(end)?,
            Some(pc) => pc,
            None => *{
                let pc = tracer.leave(end)?;
                self.records.sites[id.0 as usize].fallback.insert(pc)
            },
        };
        match (has_case, header.is_thunk()) {
            _ if !is_due => return Ok(pc),
            (true, _) => arms.cases[arms.known().len()] = (header, pc),
            (false, true) => arms.thunk = pc,
            (false, false) => arms.value = pc,
        }
        code.set_arms(unit, at, arms)?;
        Ok(pc)
    }

    /// Gives an [`Op::Take`] or [`Op::Compute`] the arm that it needs.
    fn add_way(
        &mut self,
        program: &Program,
        code: &mut Code,
        id: SiteId,
        is_there: bool,
    ) -> Run<()> {
        let (Site { path, at, unit, .. }, mut arms) =
            (&self.records.sites[id.0 as usize], code.sites[id.0 as usize]);
        let (at, unit, path) = (*at, *unit, self.records.paths.load(*path, self.scratch.fresh()?));
        let computes = matches!(code.ops[at.0 as usize], Op::Compute { .. });
        let mut tracer = Tracer::new((program, code, &mut self.records), unit, path);
        let pc = if computes {
            tracer.after_computing(is_there)?
        } else if is_there {
            tracer.run()?
        } else {
            tracer.path.stack.clear();
            let end = End::Return(tracer.path.focus);
            tracer.leave(end)?
        };
        arms.set_way(is_there, pc);
        Ok(code.set_arms(unit, at, arms)?)
    }

    fn can_afford(&self, code: &Code) -> bool {
        let earned = FREE_EFFORT + self.misses * EFFORT_PER_MISS;
        !code.is_full() && (self.is_eager || self.records.effort < earned)
    }
}

#[inline(always)]
fn warms_up(count: &mut u16, hot: u16) -> bool {
    *count += 1;
    let is_hot = *count >= hot;
    if is_hot {
        *count = 0;
    }
    is_hot
}

fn is_worth_a_case(program: &Program, path: &Path, arms: &Arms, header: Header) -> bool {
    let is_large = is_large(program.body(header.body()));
    if path.is_exhausted() || arms.known().len() >= Arms::MOST {
        return false;
    }
    if !header.is_thunk() {
        // What takes the value may need no more than its header.
        return !is_large || !matches!(path.stack.last(), Some(Frame::Operand(_)));
    }
    header.has_body()
        && !is_large
        && arms.known().iter().filter(|case| case.0.is_thunk()).count() < MOST_THUNKS
        && path.forced() < MOST_FORCED
        && path.history.length < SHORT
        && !path.should_jump(program, header.body())
}
