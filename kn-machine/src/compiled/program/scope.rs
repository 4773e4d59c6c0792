//! What the variables around a subterm stand for, while it is lowered.

use crate::compiled::heap::{Header, Ref};
use crate::error::{Result, TryPush};
use crate::store::{Store, Term, View};

/// A lowered subterm, whose variables are still de Bruijn levels, from 1.
#[derive(Clone, Copy)]
pub(super) enum Piece {
    Variable(u32),
    Static(Ref),
    /// Its captures, in ascending order, begin at this place of the lowering's list of levels.
    Closure(Header, usize),
}

#[derive(Clone, Copy)]
pub(super) struct Lowered {
    pub piece: Piece,
    pub is_fixpoint_combinator: bool,
}

impl From<Piece> for Lowered {
    fn from(piece: Piece) -> Self {
        Lowered { piece, is_fixpoint_combinator: false }
    }
}

/// A place in a term. Where two are equal, every variable stands for the same thing.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Place {
    pub depth: u32,
    /// Tells apart the sequences of bindings that were not parameters.
    substitution: u64,
    pub is_under_lambda: bool,
}

#[derive(Default)]
pub(super) struct Scope {
    bindings: Vec<Lowered>,
    pub place: Place,
    substitutions: u64,
}

impl Scope {
    pub fn return_to(&mut self, place: Place) {
        self.bindings.truncate(place.depth as usize);
        self.place = place;
    }

    /// Goes under a binder that gets its value at run time.
    pub fn bind_parameter(&mut self) -> Result<()> {
        self.place.depth += 1;
        self.place.is_under_lambda = true;
        self.bindings.try_push(Piece::Variable(self.place.depth).into())
    }

    /// Goes under a binder whose value is known now.
    pub fn substitute(&mut self, value: Lowered) -> Result<()> {
        self.substitutions += 1;
        self.place.depth += 1;
        self.place.substitution = self.substitutions;
        self.bindings.try_push(value)
    }

    pub fn look_up(&self, index: u32) -> Option<Lowered> {
        self.bindings.iter().nth_back(index as usize).copied()
    }

    /// Whether `term` would capture nothing. Each node visited takes one of `allowance`, and the
    /// answer is no when that runs out.
    pub fn is_static(&self, store: &Store, term: Term, allowance: &mut u64) -> Result<bool> {
        let mut pending = vec![(term, 0)];
        while let Some((term, depth)) = pending.pop() {
            let Some(left) = allowance.checked_sub(1) else { return Ok(false) };
            *allowance = left;
            match store.view(term)? {
                View::Variable(index) if index >= depth => {
                    let bound = self.look_up(index - depth).map(|bound| bound.piece);
                    if let Some(Piece::Variable(_)) = bound {
                        return Ok(false);
                    }
                }
                View::Lambda(_, body) => pending.push((body, depth + 1)),
                View::Apply(operator, operand) => {
                    pending.push((operator, depth));
                    pending.try_push((operand, depth))?;
                }
                _ => {}
            }
        }
        Ok(true)
    }
}
