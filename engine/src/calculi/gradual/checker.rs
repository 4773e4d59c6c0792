//! The type checker, which inserts a cast wherever types are consistent but not equal.

use super::labels::Labels;
use super::term::{constant, pair, split};
use super::types::{fill, meet, settle, target};
use super::{Op, Term};
use crate::calculi::notation::{excerpt, fixed_point};
use crate::calculi::terms::Head::{self, Apply, Boolean, Bound, Free, If, Integer, Lambda};
use crate::calculi::terms::{Budget, Next, Result, Stack, malformed, recurse};
use crate::calculus::{Failure, FailureKind};
use crate::syntax::quote;

/// A term in which every cast is explicit, and its type.
#[derive(Clone)]
pub struct Typed {
    pub term: Term,
    pub ty: Term,
}

/// Checks `term`, which was read from `text`.
pub fn check(term: &Term, text: &str, budget: &mut Budget) -> Result<Typed> {
    let mut checker = Checker { labels: Labels::new(text), context: Stack::default() };
    recurse(term.clone(), budget, |term, done, budget| checker.rule(term, done, budget))
}

struct Checker {
    labels: Labels,
    /// The types of the bound variables, the innermost last.
    context: Stack<Term>,
}

impl Checker {
    fn rule(
        &mut self,
        term: &Term,
        done: &[Typed],
        budget: &mut Budget,
    ) -> Result<Next<Term, Typed>> {
        let (int, dynamic) = (|| constant(Op::Int), || constant(Op::Dyn));
        let has = |term: Term, ty| Ok(Next::Return(Typed { term, ty }));
        match (term.view(), done) {
            ((Integer(_), _), _) => has(term.clone(), int()),
            ((Boolean(_), _), _) => has(term.clone(), constant(Op::Bool)),
            ((Head::Op(Op::Blame), _), _) => has(term.clone(), constant(Op::Any)),
            ((Head::Op(Op::Checked), [inner, ty]), _) => {
                has(inner.clone().at(term.span()), ty.clone())
            }
            ((Free(name), _), _) => Err(ill_typed(term, format!("{} is not defined", quote(name)))),
            ((Bound(index), _), _) => {
                let ty = self.context.iter().nth_back(*index as usize).ok_or_else(malformed)?;
                has(term.clone(), ty.clone())
            }

            ((Lambda | Head::Op(Op::Fix), [scope, domain @ ..]), []) => {
                self.enter(scope, domain.first().cloned().unwrap_or_else(dynamic))
            }
            ((Lambda, [scope, ..]), [body]) => self.leave(term, scope, body).map(Next::Return),
            ((Head::Op(Op::Let), [_, scope]), [value]) => {
                self.enter(scope, settle(&value.ty, budget)?)
            }
            ((Head::Op(Op::Let), [_, scope]), [value, body]) => {
                let function = self.leave(term, scope, body)?;
                has(term.replaced(Apply, [function.term, value.term.clone()]), body.ty.clone())
            }
            // Inside itself a definition is dynamic. Outside, it has the type of its value.
            ((Head::Op(Op::Fix), [scope]), [body]) => {
                let function = self.leave(term, scope, body)?;
                let function = term.replaced(Head::Op(Op::Checked), [function.term, function.ty]);
                let tied = term.replaced(Apply, [fixed_point(term), function]);
                Ok(Next::Become(
                    term.replaced(Head::Op(Op::Cast), [tied, settle(&body.ty, budget)?]),
                ))
            }

            ((Head::Op(op @ (Op::Increment | Op::Decrement | Op::IsZero)), _), [operand]) => {
                let ty = if *op == Op::IsZero { constant(Op::Bool) } else { int() };
                has(term.with_parts(&[self.convert(operand, &int(), budget)?]), ty)
            }
            ((Apply, _), [operator, operand]) => self.application(term, operator, operand, budget),
            ((If, _), [condition, yes, no]) => {
                let condition = self.convert(condition, &constant(Op::Bool), budget)?;
                let ty = meet(&yes.ty, &no.ty, budget)?.unwrap_or_else(|| yes.ty.clone());
                let ty = if ty.is(Op::Any) { ty } else { settle(&ty, budget)? };
                let (yes, no) = (self.convert(yes, &ty, budget)?, self.convert(no, &ty, budget)?);
                has(term.with_parts(&[condition, yes, no]), ty)
            }

            ((Head::Op(Op::Cast), [_, ty, label @ ..]), [inner]) => {
                let label = label.first().cloned().unwrap_or_else(|| self.labels.of(term));
                let source = fill(&inner.ty, ty, budget)?;
                has(term.with_parts(&[inner.term.clone(), ty.clone(), label, source]), ty.clone())
            }
            ((Head::Op(Op::Coerce), [_, inner]), []) => Ok(Next::Call(inner.clone())),
            ((Head::Op(Op::Coerce), [coercion, _]), [inner]) => {
                has(term.with_part(1, inner.term.clone()), target(coercion, &inner.ty, budget)?)
            }

            ((_, parts), _) => parts.get(done.len()).cloned().map(Next::Call).ok_or_else(malformed),
        }
    }

    fn application(
        &self,
        term: &Term,
        operator: &Typed,
        operand: &Typed,
        budget: &mut Budget,
    ) -> Result<Next<Term, Typed>> {
        let (parts, ty) = match split(&operator.ty) {
            (Some(Op::Arrow), [domain, range]) => {
                ([operator.term.clone(), self.convert(operand, domain, budget)?], range)
            }
            (Some(Op::Dyn | Op::Any), _) => {
                let function = pair(Op::Arrow, &operand.ty, &operator.ty);
                ([self.convert(operator, &function, budget)?, operand.term.clone()], &operator.ty)
            }
            _ => {
                let message = format!("expected a function, found {}", excerpt(&operator.ty));
                return Err(ill_typed(&operator.term, message));
            }
        };
        Ok(Next::Return(Typed { term: term.with_parts(&parts), ty: ty.clone() }))
    }

    /// `found` as a term of the type `wanted`.
    fn convert(&self, found: &Typed, wanted: &Term, budget: &mut Budget) -> Result<Term> {
        let source = fill(&found.ty, wanted, budget)?;
        let target = fill(wanted, &source, budget)?;
        if source == target {
            return Ok(found.term.clone());
        }
        if meet(&source, &target, budget)?.is_none() {
            let message = format!("expected {}, found {}", excerpt(&target), excerpt(&source));
            return Err(ill_typed(&found.term, message));
        }
        let parts = [found.term.clone(), target, self.labels.of(&found.term), source];
        Ok(found.term.replaced(Head::Op(Op::Cast), parts))
    }

    fn enter(&mut self, scope: &Term, domain: Term) -> Result<Next<Term, Typed>> {
        self.context.push(domain)?;
        scope.parts().first().cloned().map(Next::Call).ok_or_else(malformed)
    }

    /// The abstraction over `scope`, whose body has been checked.
    fn leave(&mut self, term: &Term, scope: &Term, body: &Typed) -> Result<Typed> {
        let domain = self.context.pop().ok_or_else(malformed)?;
        let ty = pair(Op::Arrow, &domain, &body.ty);
        Ok(Typed {
            term: term.replaced(Lambda, [scope.with_part(0, body.term.clone()), domain]),
            ty,
        })
    }
}

#[cold]
fn ill_typed(term: &Term, message: String) -> Failure {
    Failure::at(FailureKind::Type, term.span(), message)
}
