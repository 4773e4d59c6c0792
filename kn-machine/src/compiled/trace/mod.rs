//! The optimiser: compiles the paths that a program is seen to take.
//!
//! It runs the machine symbolically. Closures, thunks and frames stay virtual until they escape, so
//! most β-steps leave no code. Where it needs a header that it does not know, it ends the block with a
//! site, and keeps the path; an arm is traced from there once the site has met that header often.
//!
//! Every choice here depends on counts alone, so a query takes the same steps on every run.

#![forbid(unsafe_code)]

mod allocate;
mod leave;
mod path;
mod step;

use leave::End;
use path::{Home, Ids, Path, Value};

use super::code::{Arms, Code, Op, Pc, Reg, SiteId};
use super::heap::{BodyId, Header, Heap, is_ref};
use super::program::Program;
use crate::error::{Result, try_extend_to};
use crate::query::{Query, Run};

/// How often a header is entered, a body is jumped to or a site misses before each gets code.
const HOT_ENTRY: u16 = 40;
const HOT_BODY: u16 = 16;
const WARM_SITE: u16 = 4;
/// A body of more weight than this is never compiled: it mostly copies, which the runtime does as fast.
const LARGE: u32 = 96;
/// A thunk is traced in place only within so many bodies, and inside fewer than so many others.
const SHORT: u32 = 32;
const MOST_FORCED: usize = 4;
/// The effort that compiling may always take, after which each miss earns some more.
const FREE_EFFORT: usize = 2000;
const EFFORT_PER_MISS: usize = 4;
/// About what a unit of effort keeps in memory.
const BYTES_PER_EFFORT: usize = 32;

fn is_large(program: &Program, header: Header) -> bool {
    program.body(header.body()).weight > LARGE
}

struct Site {
    path: Path,
    /// Its instruction.
    at: Pc,
    misses: u16,
    /// The code that enters any object, while the site is still gaining arms.
    fallback: Option<Pc>,
}

#[derive(Default)]
pub(crate) struct Compiler {
    sites: Vec<Site>,
    /// How often each header has been entered, and each body jumped to, without code.
    entered: Vec<u16>,
    jumped: Vec<u16>,
    effort: usize,
    /// How often the machine has had to do without code.
    misses: usize,
    /// Grows whenever the code changes.
    pub revision: u64,
}

/// What the compiler reads and writes.
pub(crate) struct Target<'a> {
    pub program: &'a Program,
    pub heap: &'a Heap,
    pub code: &'a mut Code,
}

/// Compiles one block.
struct Tracer<'a> {
    program: &'a Program,
    heap: &'a Heap,
    code: &'a mut Code,
    sites: &'a mut Vec<Site>,
    effort: &'a mut usize,
    path: Path,
    ops: Vec<Op>,
    temporaries: usize,
    evaluated_early: Vec<Header>,
}

impl Compiler {
    pub fn reset(&mut self) {
        self.sites.clear();
        self.entered.clear();
        self.jumped.clear();
        (self.effort, self.misses) = (0, 0);
    }

    /// Extends the tables to a program of `count` bodies.
    pub fn cover(&mut self, count: usize) -> Result<()> {
        try_extend_to(&mut self.entered, 2 * count, 0)?;
        try_extend_to(&mut self.jumped, count, 0)
    }

    pub fn bytes(&self) -> usize {
        self.effort * BYTES_PER_EFFORT
            + size_of_val(&self.entered[..])
            + size_of_val(&self.jumped[..])
    }

    /// Counts an entry to an object that has no code. Says whether to offer it for compiling.
    #[inline(always)]
    pub fn is_hot(&mut self, header: Header, query: &Query) -> bool {
        self.misses += 1;
        warms_up(&mut self.entered[header.index()], HOT_ENTRY, query)
    }

    /// Compiles the code that enters objects with this header, if that is worth it.
    #[cold]
    pub fn compile_entry(&mut self, mut target: Target, header: Header, query: &Query) -> Run<()> {
        if self.can_afford(target.code, query) && !is_large(target.program, header) {
            target.code.entries[header.index()] =
                self.tracer(&mut target, Path::new()).assume(header)?;
        }
        Ok(())
    }

    /// Counts a jump to a body that has no code, and compiles that if it is time.
    pub fn jump(&mut self, mut target: Target, id: BodyId, query: &Query) -> Run<Option<Pc>> {
        self.misses += 1;
        if warms_up(&mut self.jumped[id.index()], HOT_BODY, query)
            && self.can_afford(target.code, query)
        {
            let (mut path, slots) = (Path::new(), 0..target.program.body(id).slots() as u16);
            let env: Ids =
                slots.map(|slot| path.add(Value::Unknown(Home::Register(Reg(slot))))).collect();
            path.history.idle_since = Some(id);
            let mut tracer = self.tracer(&mut target, path);
            tracer.run_body(id, &env);
            target.code.bodies[id.index()] = tracer.run()?;
        }
        Ok(target.code.bodies[id.index()].get())
    }

    /// The code with which a site goes on, from the machine's present state.
    pub fn branch(&mut self, mut target: Target, id: SiteId, query: &Query) -> Run<Pc> {
        let (id, mut arms) = (id.0 as usize, target.code.sites[id.0 as usize]);
        let at = self.sites[id].at;
        let pc = match target.code.ops[at.0 as usize] {
            Op::Switch { object, .. } | Op::SwitchField { to: object, .. } => {
                let header = Header(target.heap.word(target.code.registers[object.index()]));
                match arms.choose(header).get() {
                    Some(pc) => return Ok(pc),
                    None => self.miss(&mut target, id, &mut arms, header, query)?,
                }
            }
            // It has popped nothing, so it runs again.
            _ => self.take(&mut target, id, &mut arms).map(|()| at)?,
        };
        target.code.set_arms(at, arms);
        Ok(pc)
    }

    /// Code for a header that has no arm. Every so often it becomes an arm: one for that header if
    /// there is room, and otherwise one for all other thunks or all other values.
    fn miss(
        &mut self,
        target: &mut Target,
        id: usize,
        arms: &mut Arms,
        header: Header,
        query: &Query,
    ) -> Run<Pc> {
        self.misses += 1;
        let is_full = target.code.is_full();
        let is_due = warms_up(&mut self.sites[id].misses, WARM_SITE, query)
            && (is_full || self.can_afford(target.code, query));
        let Site { path, fallback, .. } = &self.sites[id];
        let (known, end) = (arms.known().len(), End::Enter(path.focus));
        if is_due && known < Arms::MOST && !is_full && is_worth_a_case(target.program, path, header)
        {
            arms.cases[known] = (header, self.tracer(target, path.clone()).assume(header)?);
            return Ok(arms.cases[known].1);
        }
        if is_due && header.is_thunk() {
            arms.thunk = self.tracer(target, path.clone()).call(end)?;
            return Ok(arms.thunk);
        }
        let pc = match *fallback {
            Some(pc) => pc,
            None => self.tracer(target, path.clone()).leave(end)?,
        };
        self.sites[id].fallback = Some(pc);
        if is_due {
            arms.value = pc;
            self.revision += 1;
        }
        Ok(pc)
    }

    /// Gives an [`Op::Take`] the arm that it needs.
    fn take(&mut self, target: &mut Target, id: usize, arms: &mut Arms) -> Run<()> {
        let has_operand = is_ref(target.heap.stack.peek(0));
        if arms.for_stack(has_operand) == Pc::NONE {
            let mut path = self.sites[id].path.clone();
            if has_operand {
                arms.value = self.tracer(target, path).run()?;
            } else {
                path.stack.clear();
                let end = End::Return(path.focus);
                arms.thunk = self.tracer(target, path).leave(end)?;
            }
        }
        Ok(())
    }

    fn can_afford(&self, code: &Code, query: &Query) -> bool {
        let earned = FREE_EFFORT + self.misses * EFFORT_PER_MISS;
        !code.is_full() && (query.options.stress || self.effort < earned)
    }

    fn tracer<'a>(
        &'a mut self,
        Target { program, heap, code }: &'a mut Target,
        path: Path,
    ) -> Tracer<'a> {
        self.revision += 1;
        self.effort += 16;
        let (sites, effort) = (&mut self.sites, &mut self.effort);
        let (ops, evaluated_early) = Default::default();
        Tracer { program, heap, code, sites, effort, path, ops, temporaries: 0, evaluated_early }
    }
}

#[inline(always)]
fn warms_up(count: &mut u16, hot: u16, query: &Query) -> bool {
    *count += 1;
    let is_hot = *count >= hot || query.options.stress;
    if is_hot {
        *count = 0;
    }
    is_hot
}

fn is_worth_a_case(program: &Program, path: &Path, header: Header) -> bool {
    if is_large(program, header) || path.is_exhausted() {
        return false;
    }
    !header.is_thunk()
        || header.has_body()
            && path.forced() < MOST_FORCED
            && path.history.length < SHORT
            && !path.should_jump(program, header.body())
}

impl Tracer<'_> {
    fn emit(&mut self, op: Op, work: u32) {
        self.ops.push(op);
        self.path.history.work += work;
        self.path.history.idle_since = None;
    }

    /// A tracer for another block.
    fn continue_with(&mut self, path: Path) -> Tracer<'_> {
        let Tracer { program, heap, code, sites, effort, .. } = self;
        let (ops, evaluated_early) = Default::default();
        Tracer { program, heap, code, sites, effort, path, ops, temporaries: 0, evaluated_early }
    }
}
