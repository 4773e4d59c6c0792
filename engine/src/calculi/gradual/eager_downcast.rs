//! The coercion calculus ED: failures are detected eagerly, and only downcasts are blamed.

use super::term::{constant, pair, split};
use super::{Coercions, Op, Term};
use crate::calculi::terms::{Budget, Next, Result, malformed, recurse};

use Op::{Arrow, Dyn, Fail, Identity, Inject, Project, Sequence};

/// The eager coercion calculus with downcast blame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct EagerDowncast;

/// The first and last links of a normal coercion, however its sequences are grouped.
pub type Ends = Option<(Op, Op)>;

/// The ends of a node, if it is a normal coercion.
pub fn ends(op: Option<Op>, parts: &[Term]) -> Ends {
    let of = |part: &Term| part.facts().ends;
    match (op?, parts) {
        (op @ (Identity | Inject | Project | Fail), _) => Some((op, op)),
        (Arrow, [c, d]) => {
            (of(c).and(of(d)).is_some() && !c.is(Fail) && !d.is(Fail)).then_some((Arrow, Arrow))
        }
        (Sequence, [c, d]) => {
            let ((first, left), (right, last)) = (of(c)?, of(d)?);
            let is_redex = matches!(
                (left, right),
                (Identity | Fail, _) | (_, Identity) | (Inject, Project | Fail) | (Arrow, Arrow)
            );
            (!is_redex).then_some((first, last))
        }
        _ => None,
    }
}

/// The function coercion, unless a side fails.
fn arrow(domain: &Term, range: &Term) -> Term {
    [domain, range]
        .into_iter()
        .find(|side| side.is(Fail))
        .cloned()
        .unwrap_or_else(|| pair(Arrow, domain, range))
}

impl EagerDowncast {
    /// Contracts `c; d`, both normal, if that is a redex as it is grouped.
    fn contract(
        self,
        c: &Term,
        d: &Term,
        budget: &mut Budget,
    ) -> Result<Option<(&'static str, Term)>> {
        Ok(Some(match (split(c), split(d)) {
            ((Some(Inject), [from]), (Some(Project), [to, label])) => {
                ("InOut", self.translate(from, to, label, budget)?)
            }
            ((Some(Arrow), [c1, c2]), (Some(Arrow), [d1, d2])) => {
                ("Arr", pair(Arrow, &pair(Sequence, d1, c1), &pair(Sequence, c2, d2)))
            }
            ((Some(Identity), _), _) => ("IdL", d.clone()),
            (_, (Some(Identity), _)) => ("IdR", c.clone()),
            ((Some(Fail), _), _) => ("FailCo", c.clone()),
            ((Some(Inject), _), (Some(Fail), _)) => ("InFail", d.clone()),
            _ => return Ok(None),
        }))
    }
}

/// Regroups `c; d` so that the links that meet in it come closer: the left side goes first.
fn regroup(c: &Term, d: &Term) -> Result<Term> {
    match (split(c), split(d)) {
        ((Some(Sequence), [c1, c2]), _) => Ok(pair(Sequence, c1, &pair(Sequence, c2, d))),
        (_, (Some(Sequence), [d1, d2])) => Ok(pair(Sequence, &pair(Sequence, c, d1), d2)),
        _ => Err(malformed()),
    }
}

impl Coercions for EagerDowncast {
    fn translate(
        &self,
        source: &Term,
        target: &Term,
        label: &Term,
        budget: &mut Budget,
    ) -> Result<Term> {
        recurse((source, target), budget, |&(source, target), done, _| {
            Ok(match (split(source), split(target), done) {
                ((Some(Arrow), [s1, _]), (Some(Arrow), [t1, _]), []) => Next::Call((t1, s1)),
                ((Some(Arrow), [_, s2]), (Some(Arrow), [_, t2]), [_]) => Next::Call((s2, t2)),
                (_, _, [domain, range]) => Next::Return(arrow(domain, range)),
                _ if source == target => Next::Return(constant(Identity)),
                (_, (Some(Dyn), _), _) => Next::Return(Term::op(Inject, [source.clone()])),
                ((Some(Dyn), _), _, _) => Next::Return(pair(Project, target, label)),
                _ => Next::Return(Term::op(Fail, [label.clone()])),
            })
        })
    }

    fn is_normal(&self, coercion: &Term) -> bool {
        coercion.facts().ends.is_some()
    }

    fn step(&self, coercion: &Term, budget: &mut Budget) -> Result<(&'static str, Term)> {
        recurse(coercion.clone(), budget, |coercion, done: &[(&'static str, Term)], budget| {
            let unfinished = coercion.parts().iter().position(|part| !self.is_normal(part));
            Ok(match (split(coercion), unfinished, done) {
                ((_, parts), Some(index), []) => Next::Call(parts[index].clone()),
                (_, Some(index), [(rule, part)]) => {
                    Next::Return((*rule, coercion.with_part(index, part.clone())))
                }
                ((Some(Arrow), [c, d]), _, _) => {
                    Next::Return((if c.is(Fail) { "FailL" } else { "FailR" }, arrow(c, d)))
                }
                ((Some(Sequence), [c, d]), _, _) => match self.contract(c, d, budget)? {
                    Some(contraction) => Next::Return(contraction),
                    None => Next::Become(regroup(c, d)?),
                },
                _ => return Err(malformed()),
            })
        })
    }

    /// The natural semantics, which never goes back to the root between two contractions.
    fn normalize(&self, coercion: Term, budget: &mut Budget) -> Result<Term> {
        recurse(coercion, budget, |coercion, done: &[Term], budget| {
            Ok(match (split(coercion), done) {
                _ if self.is_normal(coercion) => Next::Return(coercion.clone()),
                ((_, parts @ [_, _]), [] | [_]) => Next::Call(parts[done.len()].clone()),
                ((Some(Arrow), _), [c, d]) => Next::Return(arrow(c, d)),
                ((Some(Sequence), _), [c, d]) => match pair(Sequence, c, d) {
                    sequence if self.is_normal(&sequence) => Next::Return(sequence),
                    _ => Next::Become(match self.contract(c, d, budget)? {
                        Some((_, contractum)) => contractum,
                        None => regroup(c, d)?,
                    }),
                },
                _ => return Err(malformed()),
            })
        })
    }
}
