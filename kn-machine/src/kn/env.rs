//! Environments, as lists that share their tails, and thunks.

use std::hint::select_unpredictable;

use super::closure::{Closure, Env, Form, Thunk};
use crate::error::{Error, Result, TryPush};
use crate::store::Term;

/// How far a thunk has been evaluated.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u32)]
pub(super) enum Progress {
    Pending = MOVED - 2,
    /// It holds an abstraction, or a head whose operands are thunks or variables.
    Value,
}

/// The `jump`s form a skew-binary ladder, so that a look-up takes logarithmic time.
#[derive(Clone, Copy)]
struct Cell {
    closure: Closure,
    next: Env,
    jump: Env,
    /// How many cells `jump` skips; or `END`; or `MOVED`, with the copy in `next`.
    span: u32,
}

pub(super) const CELL_BYTES: usize = size_of::<Cell>();

/// Marks the end of a list. Its `closure` is a `Level`: what to add to an index that gets this far.
const END: u32 = 0;
const MOVED: u32 = u32::MAX;

const fn end(offset: u32) -> Cell {
    Cell { closure: Closure::level(offset), next: Env::EMPTY, jump: Env::EMPTY, span: END }
}

const RECENT: usize = 1 << 12;

/// The cells of all environments.
#[derive(Default)]
pub(super) struct Cells {
    cells: Vec<Cell>,
    /// The old cells, during and just after a collection.
    spare: Vec<Cell>,
    /// Cells made lately, by the hash of their contents. Only those of this era count.
    recent: Vec<(u32, Env)>,
    era: u32,
    /// How many fresh variables have been made.
    fresh: u32,
}

impl Cells {
    #[inline]
    pub fn reset(&mut self) {
        self.era = self.era.wrapping_add(1);
        self.fresh = 0;
        self.cells.clear();
        self.cells.push(end(0));
    }

    pub fn len(&self) -> usize {
        self.cells.len()
    }

    /// The cells and the room to copy them.
    pub fn bytes(&self) -> usize {
        2 * size_of_val(&self.cells[..])
    }

    pub fn capacity_bytes(&self) -> usize {
        self.cells.capacity().max(self.spare.capacity()) * size_of::<Cell>()
    }

    #[inline(always)]
    fn cell(&self, env: Env) -> &Cell {
        &self.cells[env.0 as usize]
    }

    #[inline(always)]
    fn push(&mut self, cell: Cell) -> Result<Env> {
        let env = Env(u32::try_from(self.cells.len()).map_err(|_| Error::Exhausted)?);
        self.cells.try_push(cell).map(|()| env)
    }

    /// `term` with no bindings, its free indices `offset` further out than the query's.
    #[inline]
    pub fn close(&mut self, term: Term, offset: u32) -> Result<Closure> {
        let env = if offset == 0 { Env::EMPTY } else { self.push(end(offset))? };
        Ok(Closure::proper(term, env))
    }

    /// `closure : next`.
    #[inline(always)]
    pub fn bind(&mut self, closure: Closure, next: Env) -> Result<Env> {
        let first = self.cell(next);
        let second = self.cell(first.jump);
        let merges = (first.span != END) & (first.span == second.span);
        let jump = select_unpredictable(merges, second.jump, next);
        let span = select_unpredictable(merges, 2 * first.span + 1, 1);
        self.push(Cell { closure, next, jump, span })
    }

    /// Like `bind`, for a list in which nothing is looked up.
    #[inline(always)]
    pub fn link(&mut self, closure: Closure, next: Env) -> Result<Env> {
        self.push(Cell { closure, next, jump: next, span: 1 })
    }

    /// Like `bind`, but reuses an equal cell if one was made lately. Call by name builds the same
    /// closure again and again, and this lets memo tables see that it is the same.
    #[inline(always)]
    pub fn bind_shared(&mut self, closure: Closure, next: Env) -> Result<Env> {
        let [first, second] = closure.words();
        let mix = |hash: u32, word: u32| (hash.rotate_left(15) ^ word).wrapping_mul(0x9E37_79B1);
        let slot = (mix(mix(mix(0, first), second), next.0) >> (32 - RECENT.ilog2())) as usize;
        if self.recent.is_empty() {
            self.recent.resize(RECENT, (0, Env::EMPTY));
        }
        let (era, env) = self.recent[slot];
        match self.cells.get(env.0 as usize).filter(|_| era == self.era) {
            Some(cell) if cell.next == next && cell.closure == closure && cell.span != END => {}
            _ => self.recent[slot] = (self.era, self.bind(closure, next)?),
        }
        Ok(self.recent[slot].1)
    }

    /// The closure at `index`, or else the index that is free in the query.
    #[inline(always)]
    pub fn look_up(&self, mut index: u32, env: Env) -> Result<Closure, u32> {
        let mut cell = self.cell(env);
        loop {
            let (skipped, rest) = match *cell {
                Cell { span: END, closure, .. } => return Err(index + closure.words()[1]),
                Cell { closure, .. } if index == 0 => return Ok(closure),
                Cell { span, jump, .. } if span <= index => (span, jump),
                Cell { next, .. } => (1, next),
            };
            index -= skipped;
            cell = self.cell(rest);
        }
    }

    /// Replaces the first closure of `env`.
    pub fn overwrite(&mut self, env: Env, closure: Closure) {
        self.cells[env.0 as usize].closure = closure;
    }

    /// The first closure of `env` and the others.
    #[inline(always)]
    pub fn split(&self, env: Env) -> Option<(Closure, Env)> {
        let cell = self.cell(env);
        (cell.span != END).then_some((cell.closure, cell.next))
    }

    /// Keeps the cells that `roots` reach, by Cheney's copying, and updates the roots.
    pub fn collect<'a>(
        &mut self,
        roots: impl Iterator<Item = &'a mut Closure>,
        mut proceed: impl FnMut() -> Result<()>,
    ) -> Result<()> {
        self.spare.clear();
        self.spare.try_reserve_exact(self.cells.len())?;
        std::mem::swap(&mut self.cells, &mut self.spare);
        self.cells.clear();
        self.era = self.era.wrapping_add(1);
        self.copy(Env::EMPTY);
        for env in roots.filter_map(Closure::env_mut) {
            proceed()?;
            *env = self.copy(*env);
        }
        let mut scanned = 0;
        while let Some(mut cell) = self.cells.get(scanned).copied() {
            proceed()?;
            for env in [&mut cell.next, &mut cell.jump].into_iter().chain(cell.closure.env_mut()) {
                *env = self.copy(*env);
            }
            self.cells[scanned] = cell;
            scanned += 1;
        }
        Ok(())
    }

    #[inline]
    fn copy(&mut self, env: Env) -> Env {
        let old = &mut self.spare[env.0 as usize];
        if old.span != MOVED {
            self.cells.push(*old);
            (old.span, old.next) = (MOVED, Env(self.cells.len() as u32 - 1));
        }
        old.next
    }

    /// What became of a closure in the last collection.
    pub fn survivor(&self, mut closure: Closure) -> Option<Closure> {
        if let Some(env) = closure.env_mut() {
            let old = &self.spare[env.0 as usize];
            *env = (old.span == MOVED).then_some(old.next)?;
        }
        Some(closure)
    }
}

impl Cells {
    /// The level of a variable that is not yet in use, and lies above those of all binders.
    pub fn fresh(&mut self) -> Result<u32> {
        self.fresh += 1;
        Term::MAX_INDEX.checked_add(self.fresh).ok_or(Error::Exhausted)
    }

    #[inline(always)]
    pub fn thunk(&mut self, closure: Closure, progress: Progress) -> Result<Thunk> {
        let cell = Cell { closure, next: Env::EMPTY, jump: Env::EMPTY, span: progress as u32 };
        self.push(cell).map(Thunk)
    }

    /// `closure` as a thunk or a variable.
    #[inline(always)]
    pub fn share(&mut self, closure: Closure) -> Result<Closure> {
        match closure.form() {
            Form::Level(_) | Form::Thunk(_) => Ok(closure),
            _ => self.thunk(closure, Progress::Pending).map(Closure::thunk),
        }
    }

    #[inline(always)]
    pub fn content(&self, thunk: Thunk) -> Closure {
        self.cell(thunk.0).closure
    }

    #[inline(always)]
    pub fn progress(&self, thunk: Thunk) -> Progress {
        if self.cell(thunk.0).span == Progress::Pending as u32 {
            Progress::Pending
        } else {
            Progress::Value
        }
    }

    #[inline(always)]
    pub fn set(&mut self, Thunk(Env(at)): Thunk, closure: Closure, progress: Progress) {
        let cell = &mut self.cells[at as usize];
        (cell.closure, cell.span) = (closure, progress as u32);
    }

    /// Gives the code of a pending thunk to another that has the same value, and now stands in for it.
    #[inline(always)]
    pub fn merge(&mut self, thunk: Thunk, into: Thunk) {
        self.set(into, self.content(thunk), Progress::Pending);
        self.set(thunk, Closure::thunk(into), Progress::Pending);
    }

    /// The thunk that stands in for `thunk`, or else that itself.
    #[inline(always)]
    pub fn resolve(&self, mut thunk: Thunk) -> Thunk {
        while let Form::Thunk(other) = self.content(thunk).form() {
            thunk = other;
        }
        thunk
    }

    /// What `closure` stands for now, which is not a thunk.
    #[inline(always)]
    pub fn follow(&self, mut closure: Closure) -> Closure {
        while let Form::Thunk(thunk) = closure.form() {
            closure = self.content(thunk);
        }
        closure
    }

    /// The value of a variable or a thunk, or else the thunk to evaluate.
    #[inline(always)]
    pub fn value(&self, closure: Closure) -> Result<Closure, Thunk> {
        let Form::Thunk(thunk) = closure.form() else { return Ok(closure) };
        let thunk = self.resolve(thunk);
        if self.progress(thunk) == Progress::Pending { Err(thunk) } else { Ok(self.content(thunk)) }
    }

    /// The fresh variable and the body with which the abstraction in `thunk` has been opened.
    pub fn opening(&self, thunk: Thunk) -> Option<[Closure; 2]> {
        let (body, rest) = self.split(self.cell(thunk.0).next)?;
        Some([self.split(rest)?.0, body])
    }

    pub fn keep_opening(&mut self, Thunk(Env(at)): Thunk, opening: [Closure; 2]) -> Result<()> {
        let list = opening.into_iter().try_fold(Env::EMPTY, |list, it| self.bind(it, list))?;
        self.cells[at as usize].next = list;
        Ok(())
    }
}
