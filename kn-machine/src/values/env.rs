//! Environments, as lists that share their tails.

use super::Value;
use crate::error::{Error, Result, TryPush};

/// What the indices of a term stand for, in some [`Values`](super::Values).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Env(pub(super) u32);

impl Env {
    /// No bindings. An index that gets past an environment is free, or one of
    /// [`Options::locals`](crate::Options::locals).
    pub const EMPTY: Env = Env(0);
}

/// The `jump`s form a skew-binary ladder, so that a look-up takes logarithmic time.
#[derive(Clone, Copy)]
struct Cell {
    /// At the end of a list, what to add to an index that gets this far.
    value: Value,
    next: Env,
    jump: Env,
    /// How many cells `jump` skips, or 0 at the end of a list.
    span: u32,
}

const fn end(offset: u32) -> Cell {
    Cell { value: Value(offset), next: Env::EMPTY, jump: Env::EMPTY, span: 0 }
}

pub(super) struct Envs(Vec<Cell>);

impl Default for Envs {
    fn default() -> Self {
        Envs(vec![end(0)])
    }
}

impl Envs {
    #[inline]
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.0[..])
    }

    #[inline]
    pub fn truncate(&mut self, length: usize) {
        self.0.truncate(length);
    }

    #[inline(always)]
    pub fn check(&self, env: Env) -> Result<Env> {
        if (env.0 as usize) < self.0.len() { Ok(env) } else { Err(Error::InvalidId) }
    }

    #[inline(always)]
    fn push(&mut self, cell: Cell) -> Result<Env> {
        if self.0.len() >= i32::MAX as usize {
            return Err(Error::Exhausted);
        }
        self.0.try_push(cell).map(|()| Env(self.0.len() as u32 - 1))
    }

    /// No bindings, for a term whose free indices lie `offset` further out than the query's.
    pub fn shifted(&mut self, offset: u32) -> Result<Env> {
        if offset == 0 { Ok(Env::EMPTY) } else { self.push(end(offset)) }
    }

    #[inline(always)]
    pub fn bind(&mut self, next: Env, value: Value) -> Result<Env> {
        let first = &self.0[next.0 as usize];
        let second = &self.0[first.jump.0 as usize];
        let merges = (first.span != 0) & (first.span == second.span);
        let (jump, span) = if merges { (second.jump, 2 * first.span + 1) } else { (next, 1) };
        self.push(Cell { value, next, jump, span })
    }

    /// `env` without its first `count` bindings, and how many of those it has lacked.
    #[inline(always)]
    pub fn skip(&self, mut env: Env, mut count: u32) -> (Env, u32) {
        while count > 0 {
            (env, count) = match self.0[env.0 as usize] {
                Cell { span: 0, .. } => break,
                Cell { span, jump, .. } if span <= count => (jump, count - span),
                Cell { next, .. } => (next, count - 1),
            };
        }
        (env, count)
    }

    /// The value at `index`, or else the index that is free in the query.
    #[inline(always)]
    pub fn look_up(&self, env: Env, index: u32) -> Result<Value, u32> {
        let (env, beyond) = self.skip(env, index);
        match self.0[env.0 as usize] {
            Cell { span: 0, value, .. } => Err(beyond.saturating_add(value.0)),
            Cell { value, .. } => Ok(value),
        }
    }

    /// The values at the indices in `mask`. A free index comes as `Err`.
    #[inline(always)]
    pub fn select(&self, mut env: Env, mut mask: u32) -> impl Iterator<Item = Result<Value, u32>> {
        let mut position = 0;
        std::iter::from_fn(move || {
            let index = (mask != 0).then(|| mask.trailing_zeros())?;
            let (rest, beyond) = self.skip(env, index - position);
            (env, position, mask) = (rest, index - beyond, mask & (mask - 1));
            Some(self.look_up(rest, beyond))
        })
    }
}
