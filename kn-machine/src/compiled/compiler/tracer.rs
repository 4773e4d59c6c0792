//! The compiler of one block.

use bumpalo::Bump;

use super::attribution::Attribution;
use super::path::{Archive, Archived, Path};
use crate::compiled::code::{Code, Op, Pc, Reg, UnitId};
use crate::compiled::program::{Body, Program};
use crate::compiled::scratch::List;
use crate::compiled::words::Header;
use crate::query::{Halt, Run};

/// A body of more weight than this is never compiled: it mostly copies, which the runtime does as fast.
/// Nor is one that has not been lowered, or a step of matching that compares, and these weigh more.
const LARGE: u32 = 96;

pub(super) fn is_large(body: &Body) -> bool {
    body.weight > LARGE
}

/// A place where a path branches.
pub(super) struct Site {
    pub path: Archived,
    /// Its instruction.
    pub at: Pc,
    pub unit: UnitId,
    pub misses: Misses,
    /// The code that enters any object, while the site is still gaining arms.
    pub fallback: Option<Pc>,
}

/// What a site has met since it last gained an arm: how many objects, and the commonest headers.
#[derive(Clone, Copy, Default)]
pub(super) struct Misses {
    pub count: u16,
    candidates: [(u32, u16); 3],
}

impl Misses {
    /// Counts a header, by Misra and Gries's method, and gives a lower bound on how often it has come.
    pub fn vote(&mut self, Header(header): Header) -> u16 {
        self.count = self.count.saturating_add(1);
        let own = self.candidates.iter().position(|it| it.0 == header);
        let Some(at) = own.or_else(|| self.candidates.iter().position(|it| it.1 == 0)) else {
            self.candidates.iter_mut().for_each(|candidate| candidate.1 -= 1);
            return 0;
        };
        self.candidates[at] = (header, self.candidates[at].1.saturating_add(1));
        self.candidates[at].1
    }
}

/// What tracing leaves behind, beside the code.
#[derive(Default)]
pub(super) struct Records {
    pub sites: Vec<Site>,
    pub paths: Archive,
    pub attribution: Attribution,
    /// The values and instructions that have been traced.
    pub effort: usize,
}

pub(super) struct Tracer<'a, 'b> {
    pub program: &'a Program,
    pub code: &'a mut Code,
    pub records: &'a mut Records,
    pub arena: &'b Bump,
    pub unit: UnitId,
    pub path: Path<'b>,
    pub ops: List<'b, Op>,
    pub temporaries: usize,
}

impl<'a, 'b> Tracer<'a, 'b> {
    pub fn new(
        (program, code, records): (&'a Program, &'a mut Code, &'a mut Records),
        unit: UnitId,
        path: Path<'b>,
    ) -> Self {
        let arena = path.stack.bump();
        records.effort += 16;
        let ops = List::with_capacity_in(32, arena);
        Tracer { program, code, records, arena, unit, path, ops, temporaries: 0 }
    }

    pub fn emit(&mut self, op: Op, work: u32) {
        self.ops.push(op);
        self.path.history.work += work;
        self.path.history.idle_since = None;
    }

    pub fn temporary(&mut self) -> Run<Reg> {
        self.temporaries += 1;
        Reg::temporary(self.temporaries).ok_or(Halt::TooWide)
    }

    pub fn list<T>(&self, items: impl IntoIterator<Item = T>) -> List<'b, T> {
        List::from_iter_in(items, self.arena)
    }
}
