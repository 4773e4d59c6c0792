//! Closures, in two words, so that they stay in registers.

use crate::store::{Term, tag};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Closure {
    /// A term, or a mark that no term has.
    code: Term,
    env: Env,
}

/// What a closure is.
#[derive(Clone, Copy)]
pub(super) enum Form {
    /// `M[ρ]`.
    Proper(Term, Env),
    /// `n̄`: the parameter of the binder at level `n`.
    Level(u32),
    /// An application of closures, listed from its last operand to its head. Only conversion and
    /// matching make these.
    Spine(Env),
    /// An operand of a call with rules, which is evaluated at most once.
    Thunk(Thunk),
}

/// A list of closures, by its first cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Env(pub u32);

impl Env {
    pub const EMPTY: Env = Env(0);
}

/// A cell that is no part of a list. Its `closure` is its code, its value, or a thunk that stands in for
/// it; its `span` is its progress; and its `next` lists its opening, if it has one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Thunk(pub Env);

const LEVEL: Term = Term::new(tag::SPARE, 0);
const SPINE: Term = Term::new(tag::SPARE, 1);
const THUNK: Term = Term::new(tag::SPARE, 2);

impl Closure {
    /// Fills a place that is never read.
    pub(super) const NOTHING: Closure = Closure::level(0);

    /// The part of a program's input that has not been read.
    pub(super) const UNREAD: Closure = Closure::level(u32::MAX);

    pub(super) const fn proper(term: Term, env: Env) -> Closure {
        Closure { code: term, env }
    }

    pub(super) const fn level(level: u32) -> Closure {
        Closure { code: LEVEL, env: Env(level) }
    }

    pub(super) const fn spine(list: Env) -> Closure {
        Closure { code: SPINE, env: list }
    }

    pub(super) const fn thunk(Thunk(cell): Thunk) -> Closure {
        Closure { code: THUNK, env: cell }
    }

    #[inline(always)]
    pub(super) fn form(self) -> Form {
        match self.code {
            term if term.tag() != tag::SPARE => Form::Proper(term, self.env),
            THUNK => Form::Thunk(Thunk(self.env)),
            LEVEL => Form::Level(self.env.0),
            _ => Form::Spine(self.env),
        }
    }

    pub(super) const fn words(self) -> [u32; 2] {
        [self.code.bits(), self.env.0]
    }

    pub(super) fn env_mut(&mut self) -> Option<&mut Env> {
        (self.code != LEVEL).then_some(&mut self.env)
    }
}
