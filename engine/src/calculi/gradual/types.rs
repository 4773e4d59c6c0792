//! Consistency of types, and the types of coercions.

use super::term::{constant, pair, split};
use super::{Op, Term};
use crate::calculi::notation::excerpt;
use crate::calculi::terms::{Budget, Next, Result, malformed, recurse};
use crate::calculus::{Failure, FailureKind};

use Op::{Any, Arrow, Dyn};

/// The most precise type that is consistent with both, if they are consistent with each other.
pub fn meet(left: &Term, right: &Term, budget: &mut Budget) -> Result<Option<Term>> {
    recurse((left, right), budget, |&(left, right), done: &[Option<Term>], _| {
        Ok(match (split(left), split(right), done) {
            (_, _, [.., None]) => Next::Return(None),
            (_, _, [Some(domain), Some(range)]) => Next::Return(Some(pair(Arrow, domain, range))),
            (_, (Some(Any), _), _) => Next::Return(Some(left.clone())),
            ((Some(Any | Dyn), _), _, _) => Next::Return(Some(right.clone())),
            (_, (Some(Dyn), _), _) => Next::Return(Some(left.clone())),
            ((Some(Arrow), these), (Some(Arrow), those), _)
                if left.address() != right.address() =>
            {
                Next::Call((&these[done.len()], &those[done.len()]))
            }
            _ => Next::Return((left == right).then(|| left.clone())),
        })
    })
}

/// `ty` with each `Any` replaced by what `wanted` has in its place, or else by `Dyn`.
pub fn fill(ty: &Term, wanted: &Term, budget: &mut Budget) -> Result<Term> {
    let dynamic = constant(Dyn);
    recurse((ty, wanted), budget, |&(ty, wanted), done, _| {
        Ok(match split(ty) {
            _ if !ty.facts().has_any => Next::Return(ty.clone()),
            (Some(Any), _) => Next::Become((wanted, &dynamic)),
            _ => Next::map(ty, done, |part| {
                (part, wanted.parts().get(done.len()).unwrap_or(&dynamic))
            }),
        })
    })
}

/// `ty` as a type that can be written.
pub fn settle(ty: &Term, budget: &mut Budget) -> Result<Term> {
    fill(ty, &constant(Dyn), budget)
}

/// The type that `coercion` gives to a value of type `source`.
pub fn target(coercion: &Term, source: &Term, budget: &mut Budget) -> Result<Term> {
    let (dynamic, any) = (constant(Dyn), constant(Any));
    // The domain of an arrow is typed backwards, from its target to its source.
    recurse((coercion, source.clone(), true), budget, |call, done: &[Term], budget| {
        let &(coercion, ref known, is_forwards) = call;
        let mismatch = |budget: &mut Budget| -> Result<_> {
            let (verb, known) = (if is_forwards { "take" } else { "give" }, settle(known, budget)?);
            let message =
                format!("this coercion cannot {verb} a value of type {}", excerpt(&known));
            Err(Failure::at(FailureKind::Type, coercion.span(), message))
        };
        Ok(match (split(coercion), done) {
            ((Some(Op::Identity), _), _) => Next::Return(known.clone()),
            ((Some(Op::Fail), _), _) => Next::Return(any.clone()),
            ((Some(op @ (Op::Inject | Op::Project)), [ty, ..]), _) => {
                let leaves_dyn = (op == Op::Project) == is_forwards;
                let (from, to) = if leaves_dyn { (&dynamic, ty) } else { (ty, &dynamic) };
                if fill(known, from, budget)? != *from {
                    return mismatch(budget);
                }
                Next::Return(to.clone())
            }
            ((Some(Op::Sequence), parts @ [_, _]), []) => {
                Next::Call((&parts[usize::from(!is_forwards)], known.clone(), is_forwards))
            }
            ((Some(Op::Sequence), parts @ [_, _]), [middle]) => {
                Next::Become((&parts[usize::from(is_forwards)], middle.clone(), is_forwards))
            }
            ((Some(Arrow), _), [domain, range]) => Next::Return(pair(Arrow, domain, range)),
            ((Some(Arrow), parts @ [_, _]), _) => {
                let side = match split(known) {
                    (Some(Arrow), sides) => &sides[done.len()],
                    (Some(Any), _) => known,
                    _ => return mismatch(budget),
                };
                Next::Call((&parts[done.len()], side.clone(), is_forwards != done.is_empty()))
            }
            _ => return Err(malformed()),
        })
    })
}
