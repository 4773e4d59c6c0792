//! The typing rules, for terms in which every variable and antiquotation has its type.

use super::{Op, Term};
use crate::calculi::terms::{Budget, Head, Next, Result, Stack, recurse};
use crate::calculus::{Failure, FailureKind};

/// The one type of a checked term, or of any of its reducts. It infers nothing, and fails on a tree
/// that breaks a typing rule.
pub fn type_of(term: &Term, budget: &mut Budget) -> Result<Term> {
    let (code, nat) = (Term::op(Op::TermType, []), Term::op(Op::Nat, []));
    let arrow = |domain: &Term, range: &Term| Term::op(Op::Arrow, [domain.clone(), range.clone()]);
    let ill_typed = || Failure::new(FailureKind::Type, "the term breaks a typing rule");
    let mut context = Stack::default();
    // A call has the type that the node above it wrote, or else that of a pattern variable.
    recurse((term, &code), budget, |&(term, written), done: &[Term], _| {
        Ok(Next::Return(match (term.view(), done) {
            ((Head::Integer(_), _), _) => nat.clone(),
            ((Head::Op(Op::Plus | Op::Times), _), _) => arrow(&nat, &arrow(&nat, &nat)),
            ((Head::Free(_) | Head::Label(_), _), _) => written.clone(),
            ((Head::Bound(index), _), _) => {
                context.iter().nth_back(*index as usize).cloned().ok_or_else(ill_typed)?
            }
            ((Head::Bind(_), [body]), []) => {
                context.push(written.clone())?;
                return Ok(Next::Call((body, &code)));
            }
            ((Head::Bind(_), _), [ty]) => {
                context.pop();
                ty.clone()
            }
            ((Head::Lambda | Head::Op(Op::Code | Op::Annotated), [inner, ty]), []) => {
                return Ok(Next::Call((inner, ty)));
            }
            ((_, parts), _) if done.len() < parts.len() && !parts[done.len()].facts().is_type => {
                return Ok(Next::Call((&parts[done.len()], &code)));
            }
            ((Head::Lambda, [_, domain]), [range])
            | ((Head::Op(Op::Clause), _), [domain, range]) => arrow(domain, range),
            ((Head::Op(Op::Code | Op::Annotated), [_, ty]), [found])
            | ((Head::Op(Op::Or), _), [ty, found])
                if ty == found =>
            {
                ty.clone()
            }
            ((Head::Apply, _), [function, operand]) => match function.parts() {
                [domain, range] if domain == operand => range.clone(),
                _ => return Err(ill_typed()),
            },
            ((Head::Op(Op::Match), _), [ty]) => ty.clone(),
            ((Head::Op(Op::Quote | Op::InnerQuote), _), [_]) => code.clone(),
            ((Head::Op(Op::Splice | Op::Antiquote), _), [factor]) if *factor == code => {
                written.clone()
            }
            _ => return Err(ill_typed()),
        }))
    })
}
