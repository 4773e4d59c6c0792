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
use super::tune;
use crate::error::Result;
use crate::query::{Query, Run};

/// A body of more weight than this is never compiled.
const LARGE: u32 = 512;
/// The effort that compiling may always take, and the query's work that earns one more unit.
const FREE_EFFORT: usize = 2000;
/// About what a unit of effort keeps in memory.
const BYTES_PER_EFFORT: usize = 32;

fn is_large(program: &Program, header: Header) -> bool {
    program.body(header.body()).weight > LARGE.min(tune!(WIDE, 128) as u32)
}

struct Site {
    path: Path,
    /// Its instruction.
    at: Pc,
    misses: usize,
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
        self.effort = 0;
    }

    /// Extends the tables to a program of `count` bodies.
    pub fn cover(&mut self, count: usize) -> Result<()> {
        for (table, len) in [(&mut self.entered, 2 * count), (&mut self.jumped, count)] {
            table.try_reserve(len - table.len())?;
            table.resize(len, 0);
        }
        Ok(())
    }

    pub fn bytes(&self) -> usize {
        self.effort * BYTES_PER_EFFORT
            + size_of_val(&self.entered[..])
            + size_of_val(&self.jumped[..])
    }

    /// Counts an entry to an object that has no code. Says whether to offer it for compiling.
    #[inline(always)]
    pub fn is_hot(&mut self, header: Header, query: &Query) -> bool {
        warms_up(&mut self.entered[header.index()], tune!(HOT, 100) as u16, query)
    }

    /// Compiles the code that enters objects with this header, if that is worth it.
    #[cold]
    pub fn compile_entry(&mut self, target: Target, header: Header, query: &Query) -> Run<()> {
        if self.can_afford(target.code, query) && !is_large(target.program, header) {
            let Target { program, heap, code } = target;
            code.entries[header.index()] =
                self.tracer(program, heap, code, Path::new()).assume(header)?;
        }
        Ok(())
    }

    /// Counts a jump to a body that has no code, and compiles that if it is time.
    pub fn jump(&mut self, target: Target, id: BodyId, query: &Query) -> Run<Option<Pc>> {
        if !(warms_up(&mut self.jumped[id.index()], tune!(HOT_JUMP, 16) as u16, query)
            && self.can_afford(target.code, query))
        {
            return Ok(None);
        }
        let Target { program, heap, code } = target;
        let mut path = Path::new();
        let slots = 0..program.body(id).slots() as u16;
        let env: Ids =
            slots.map(|slot| path.add(Value::Unknown(Home::Register(Reg(slot))))).collect();
        path.history.idle_since = Some(id);
        let mut tracer = self.tracer(program, heap, code, path);
        tracer.run_body(id, &env);
        code.bodies[id.index()] = tracer.run()?;
        Ok(code.bodies[id.index()].get())
    }

    /// The code with which a site goes on, from the machine's present state.
    pub fn branch(&mut self, target: Target, id: SiteId, query: &Query) -> Run<Pc> {
        let Target { program, heap, code } = target;
        let (at, arms) = (id.0 as usize, code.sites[id.0 as usize]);
        let site = &mut self.sites[at];
        let Op::Switch { object, .. } = code.ops[site.at.0 as usize] else {
            return self.take(Target { program, heap, code }, at);
        };
        let header = Header(heap.word(code.registers[object.index()]));
        if let Some(pc) = arms.choose(header).get() {
            return Ok(pc);
        }
        site.misses += 1;
        let is_warm = query.options.stress || site.misses.is_multiple_of(tune!(WARM, 8));
        let is_due = is_warm && (code.is_full() || self.can_afford(code, query));
        let Site { path, fallback, .. } = &self.sites[at];
        let known = arms.known().len();
        if is_due && known < Arms::MOST && !code.is_full() && is_worth_a_case(program, path, header)
        {
            let pc = self.tracer(program, heap, code, path.clone()).assume(header)?;
            code.sites[at].cases[known] = (header, pc);
            return Ok(pc);
        }
        let end = End::Enter(path.focus);
        if is_due && header.is_thunk() {
            code.sites[at].thunk = self.tracer(program, heap, code, path.clone()).call(end)?;
            return Ok(code.sites[at].thunk);
        }
        let pc = match *fallback {
            Some(pc) => pc,
            None => self.tracer(program, heap, code, path.clone()).leave(end)?,
        };
        self.sites[at].fallback = Some(pc);
        if is_due {
            code.sites[at].value = pc;
            self.revision += 1;
        }
        Ok(pc)
    }

    /// Gives an [`Op::Take`] the arm that it needs. It has popped nothing, so it runs again.
    fn take(&mut self, Target { program, heap, code }: Target, at: usize) -> Run<Pc> {
        let has_operand = is_ref(heap.stack.peek(0));
        if code.sites[at].for_stack(has_operand) == Pc::NONE {
            let mut path = self.sites[at].path.clone();
            if has_operand {
                code.sites[at].value = self.tracer(program, heap, code, path).run()?;
            } else {
                path.stack.clear();
                let end = End::Return(path.focus);
                code.sites[at].thunk = self.tracer(program, heap, code, path).leave(end)?;
            }
        }
        Ok(self.sites[at].at)
    }

    fn can_afford(&self, code: &Code, query: &Query) -> bool {
        let earned = FREE_EFFORT as u64 + query.work() / tune!(EFFORT, 16) as u64;
        !code.is_full() && (query.options.stress || (self.effort as u64) < earned)
    }

    fn tracer<'a>(
        &'a mut self,
        program: &'a Program,
        heap: &'a Heap,
        code: &'a mut Code,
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
            && path.history.length < tune!(INLINE, 32) as u32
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
