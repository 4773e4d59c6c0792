//! A read-only view of the machine, for traces.

use super::{Closure, Env, Focus, Form, Frame, Kn};
use crate::store::{Name, Term};

/// A transition rule of the KN machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rule {
    /// `T → (T[ε], ε, 0)`
    Start,
    /// `(n[ρ], S, l) → (nth(ρ), S, l)`
    LookUp,
    /// `(n[ε], S, l) → (⌊n + l⌋, S, l)`, and likewise for a free name or an opaque constant.
    Free,
    /// `(c[ρ], S, l) → (M[ε], S, l)`, where `c` is defined as `M`.
    Unfold,
    /// `((M N)[ρ], S, l) → (M[ρ], N[ρ] : S, l)`. A bound variable `N` is looked up at once.
    Application,
    /// `((λ.B)[ρ], N[ρ′] : S, l) → (B[N[ρ′] : ρ], S, l)`
    Beta,
    /// `((λ.B)[ρ], S, l) → (B[l̄+1 : ρ], λ : S, l + 1)`
    UnderLambda,
    /// `(n̄, S, l) → (⌊l − n⌋, S, l)`
    Parameter,
    /// `(⌊M⌋, N[ρ] : S, l) → (N[ρ], ⌊M⌋ : S, l)`
    Operand,
    /// `(⌊B⌋, λ : S, l) → (⌊λ.B⌋, S, l − 1)`
    OutOfLambda,
    /// `(⌊N⌋, ⌊M⌋ : S, l) → (⌊M N⌋, S, l)`
    Neutral,
    /// `(c[ρ], N₁ : … : Nₖ : S, l) → (R[σ], S, l)`, where a rewrite rule with right side `R` matches by
    /// `σ`. The evaluation of operands that matching needs is part of this transition.
    Rewrite,
    /// `(c[ρ], S, l) → (⌊c⌋, S, l)`, where `c` has rewrite rules and none matches.
    Stuck,
    /// An operand that a rewrite rule has shared is evaluated, if it has not been, and gives its value.
    Force,
    /// `(⌊T⌋, ε, l) → T`
    Done,
}

/// A rule of the KN machine, and the state that it led to.
pub struct Transition<'a> {
    pub(super) machine: &'a Kn,
    pub(super) rule: Rule,
    pub(super) focus: Focus,
}

/// The machine's focus, or an entry of its stack or of an environment.
#[derive(Clone)]
#[non_exhaustive]
pub enum Item<'a> {
    /// `M[ρ]`: a term in an environment.
    Closure(Term, Environment<'a>),
    /// `n̄`: the parameter of the binder at level `n`, from 1.
    Level(u32),
    /// `⌊M⌋`: a normal form.
    Ground(Term),
    /// `λ`: a binder that the machine has gone under, with its hint.
    Binder(Name),
    /// A value that matching has found: a head with operands, listed from the last operand to the head.
    Neutral(Environment<'a>),
}

/// The entries of an environment, from index 0.
#[derive(Clone)]
pub struct Environment<'a>(&'a Kn, Env);

impl<'a> Iterator for Environment<'a> {
    type Item = Item<'a>;

    fn next(&mut self) -> Option<Item<'a>> {
        let closure;
        (closure, self.1) = self.0.cells.split(self.1)?;
        Some(self.0.item(closure))
    }
}

impl Kn {
    /// The state of a machine at rest, as the outcome of `rule`.
    pub(crate) fn transition(&self, rule: Rule, ground: Option<Term>) -> Transition<'_> {
        Transition { machine: self, rule, focus: ground.map_or(self.focus, Focus::Ground) }
    }

    fn item(&self, closure: Closure) -> Item<'_> {
        match closure.form() {
            Form::Proper(term, env) => Item::Closure(term, Environment(self, env)),
            Form::Level(level) => Item::Level(level),
            Form::Spine(list) => Item::Neutral(Environment(self, list)),
            Form::Thunk(_) => self.item(self.cells.follow(closure)),
        }
    }
}

impl<'a> Transition<'a> {
    /// The rule that was applied.
    pub fn rule(&self) -> Rule {
        self.rule
    }

    /// The closure or ground term in focus.
    pub fn focus(&self) -> Item<'a> {
        match self.focus {
            Focus::Closure(closure) => self.machine.item(closure),
            Focus::Ground(term) => Item::Ground(term),
        }
    }

    /// The stack, top first.
    pub fn stack(&self) -> impl DoubleEndedIterator<Item = Item<'a>> + ExactSizeIterator + use<'a> {
        let machine = self.machine;
        machine.stack.iter().rev().map(move |&frame| match frame {
            Frame::Operand(closure) => machine.item(closure),
            Frame::Binder(hint) => Item::Binder(hint),
            Frame::Operator(term) => Item::Ground(term),
        })
    }

    /// How many binders the machine is under.
    pub fn level(&self) -> u32 {
        self.machine.level
    }
}
