//! What a host adds to evaluation and equality.

use super::{Value, Values};
use crate::error::Result;
use crate::store::Constant;

/// What a host has made of a pair with a hole.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unified {
    /// It has made the two equal.
    Solved,
    /// It will see to the pair later. The comparison goes on as if the two were equal, and remembers
    /// nothing that rests on that.
    Postponed,
    /// It can do nothing with the pair as it stands. If a side unfolds, it is asked again.
    Refused,
}

/// The equalities and definitions that only a host knows. `()` is the host that has none.
///
/// Each method may use the [`Values`] freely, and must hand on any error that those give.
///
/// Operands are compared from the left, so a pair has one type if each constant takes its types as operands.
/// Under one that does not, a method may be given values of two types, or with η a value of none.
#[allow(unused_variables, reason = "the names say what a method is given")]
pub trait Host {
    /// Whether this host makes values equal that the machines do not, by any method but
    /// [`unify`](Self::unify). If not, a difference that a compiled machine finds is final.
    fn adds_equalities(&self) -> bool {
        true
    }

    /// What a call unfolds to: one of a [deferred](crate::Store::declare_deferred) constant, or one that
    /// no rule matches. It is asked once for each call, and after `None` again when a hole is solved.
    fn unfold(&mut self, values: &mut Values, call: Value) -> Result<Option<Value>> {
        Ok(None)
    }

    /// The steps in which `constant` takes part, so that a compiled machine can take them. A body that
    /// [`unfold`](Self::unfold) gives for no operands needs none, and without the others it is only slower.
    ///
    /// Each is a call of a deferred constant, and what that unfolds to. The operands are
    /// [patterns](crate::Rewrite), made of opaque constants and fresh [variables](Values::variable).
    fn equations(&mut self, values: &mut Values, constant: Constant) -> Result<Vec<[Value; 2]>> {
        Ok(Vec::new())
    }

    /// Whether the last operand of `call` needs no comparing, as for a proof.
    fn is_irrelevant(&mut self, values: &mut Values, call: Value) -> Result<bool> {
        Ok(false)
    }

    /// The type of the variable of the abstraction that is the last operand of `call`, such as `A` for
    /// `Π A (λx. B)`. A [typed](crate::Store::typed_lambda) abstraction has its own.
    fn domain(&mut self, values: &mut Values, call: Value) -> Result<Option<Value>> {
        Ok(None)
    }

    /// `value` as the record of its fields, if `other` is built by a record's constructor. Both are in weak
    /// head normal form, with different heads.
    fn expand(&mut self, values: &mut Values, value: Value, other: Value) -> Result<Option<Value>> {
        Ok(None)
    }

    /// Whether two values that differ are equal after all, as for those of a unit type. It is asked
    /// about the place of the difference, and then about each pair around that.
    fn last_word(&mut self, values: &mut Values, left: Value, right: Value) -> Result<bool> {
        Ok(false)
    }

    /// Takes a pair of which a side [waits for](Values::waits_for) a hole.
    ///
    /// With `is_guess`, the two are operands of calls that may be equal anyway. What is solved then may not
    /// be the only solution, and is undone if the other operands differ.
    fn unify(
        &mut self,
        values: &mut Values,
        left: Value,
        right: Value,
        is_guess: bool,
    ) -> Result<Unified> {
        Ok(Unified::Refused)
    }
}

impl Host for () {
    fn adds_equalities(&self) -> bool {
        false
    }
}
