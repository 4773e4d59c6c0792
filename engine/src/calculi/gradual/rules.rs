//! The reduction semantics, by value and by substitution.

use super::coercions::{Effect, effect};
use super::term::{pair, split};
use super::{Coercions, Op, Term};
use crate::calculi::terms::Head::{self, Apply, Boolean, If, Integer, Lambda};
use crate::calculi::terms::{Budget, Locus, Reduction, Result, first_part, instantiate, malformed};

/// The reduction semantics over a coercion calculus.
pub struct ByValue<'a, X>(pub &'a X);

impl<X: Coercions> ByValue<'_, X> {
    fn is_value(&self, term: &Term) -> bool {
        let is_simple = |term: &Term| matches!(term.head(), Integer(_) | Boolean(_) | Lambda);
        match split(term) {
            (Some(Op::Coerce), [coercion, inner]) => {
                is_simple(inner)
                    && self.0.is_normal(coercion)
                    && matches!(effect(coercion), Effect::Wrap)
            }
            _ => is_simple(term),
        }
    }

    fn contract_cast(
        &self,
        coercion: &Term,
        value: &Term,
        budget: &mut Budget,
    ) -> Result<(&'static str, Term)> {
        if let (Some(Op::Coerce), [wrapper, simple]) = split(value) {
            return Ok((
                "CmpCst",
                pair(Op::Coerce, &pair(Op::Sequence, wrapper, coercion), simple),
            ));
        }
        if !self.0.is_normal(coercion) {
            let (rule, reduct) = self.0.step(coercion, budget)?;
            return Ok((rule, pair(Op::Coerce, &reduct, value)));
        }
        match effect(coercion) {
            Effect::Nothing => Ok(("IdCst", value.clone())),
            Effect::Blame(rule, label) => Ok((rule, Term::op(Op::Blame, [label.clone()]))),
            Effect::Wrap => Err(malformed()),
        }
    }
}

impl<X: Coercions> Reduction for ByValue<'_, X> {
    type Op = Op;

    fn locate(&self, term: &Term, _: u32) -> Locus {
        let strict_in =
            |parts| first_part(parts, 0, |part| !self.is_value(part)).unwrap_or(Locus::Here);
        match term.view() {
            _ if self.is_value(term) => Locus::Done,
            (Head::Op(Op::Blame), _) => Locus::Abort("Blame"),
            (Head::Op(Op::Coerce), [_, inner]) if !self.is_value(inner) => Locus::Within(1, 0),
            (Head::Op(Op::Coerce), _) => Locus::Here,
            (If, parts @ [_, ..]) => strict_in(&parts[..1]),
            (_, parts) => strict_in(parts),
        }
    }

    fn contract(&self, redex: &Term, budget: &mut Budget) -> Result<(&'static str, Term)> {
        let (first, rest) = redex.parts().split_first().ok_or_else(malformed)?;
        Ok(match (redex.head(), first.view(), rest) {
            (Apply, (Lambda, [scope, _]), [value]) => ("β", instantiate(scope, value, budget)?),
            (Apply, (Head::Op(Op::Coerce), [wrapper, simple]), [value]) => {
                let (Some(Op::Arrow), [domain, range]) = split(wrapper) else {
                    return Err(malformed());
                };
                let call = Term::apply(simple.clone(), pair(Op::Coerce, domain, value));
                ("AppCst", pair(Op::Coerce, range, &call))
            }
            (If, (Boolean(holds), _), [yes, no]) => ("If", if *holds { yes } else { no }.clone()),
            (Head::Op(Op::Coerce), _, [value]) => self.contract_cast(first, value, budget)?,
            (Head::Op(op), _, []) => ("δ", delta(*op, first)?),
            _ => return Err(malformed()),
        })
    }
}

pub fn delta(op: Op, operand: &Term) -> Result<Term> {
    match (op, operand.head()) {
        (Op::Increment, Integer(n)) => Term::integer(n + 1),
        (Op::Decrement, Integer(n)) => Term::integer(n - 1),
        (Op::IsZero, Integer(n)) => Ok(Term::leaf(Boolean(n.bits() == 0))),
        _ => Err(malformed()),
    }
}
