//! The notions of reduction of DALI, and the contexts of its two strategies.

use super::binders::{close, open};
use super::term::{arm_for, nullary};
use super::{Op, Strategy, Term};
use crate::calculi::terms::Head::{self, Apply, Bound, Free, Lambda};
use crate::calculi::terms::{
    self, Budget, Locus, Reduction, Result, first_part, instantiate, malformed, rewrite,
};
use crate::syntax::quote;

impl Reduction for Strategy {
    type Op = Op;

    /// The level counts the opened binders around `term`.
    fn locate(&self, term: &Term, level: u32) -> Locus {
        let (facts, parts) = (term.facts(), term.parts());
        match (self, term.view()) {
            _ if facts.is_redex => Locus::Here,
            (_, (Head::Op(Op::Binder), _)) if facts.has_weak_redex => Locus::Restate,
            (_, (Head::Op(Op::Opened(_)), [scope])) if scope.facts().has_weak_redex => {
                Locus::Within(0, level + 1)
            }
            (_, (Head::Op(Op::Opened(_)), _)) => Locus::Restate,
            // Functions come last: a recursive one that is about to be called has no normal form.
            (Strategy::Normalize, _) => {
                first_part(parts, level, |part| part.facts().has_weak_redex)
                    .or_else(|| first_part(parts, level, |part| part.facts().has_redex))
                    .unwrap_or(Locus::Done)
            }
            (Strategy::ByValue, _) if facts.is_value => Locus::Done,
            (Strategy::ByValue, _) => first_part(parts, level, |part| !part.facts().is_value)
                .unwrap_or_else(|| stuck(term)),
        }
    }

    fn restate(&self, binder: &Term, level: u32, budget: &mut Budget) -> Result<Term> {
        if binder.is(Op::Binder) {
            open(binder, level, budget)
        } else {
            close(binder, level, budget)
        }
    }

    fn contract(&self, redex: &Term, budget: &mut Budget) -> Result<(&'static str, Term)> {
        let truth = |holds| nullary(if holds { "True" } else { "False" }.into());
        let (first, rest) = redex.parts().split_first().ok_or_else(malformed)?;
        Ok(match (redex.head(), first.view(), rest) {
            (Apply, (Lambda, [scope]), [value]) => ("β1", instantiate(scope, value, budget)?),
            (Apply, (Head::Op(Op::Unbind), [scope]), [binder]) => {
                ("β3", instantiate(scope, &substituter(binder, budget)?, budget)?)
            }
            (Apply, _, [tagged]) => {
                let (Head::Op(Op::Tag(tag)), [value]) = tagged.view() else {
                    return Err(malformed());
                };
                ("β2", instantiate(arm_for(first, tag).ok_or_else(malformed)?, value, budget)?)
            }
            (Head::Op(Op::First), (_, [value, _]), []) => ("π1", value.clone()),
            (Head::Op(Op::Second), (_, [_, value]), []) => ("π2", value.clone()),
            (Head::Op(Op::Same), _, [second]) => ("#", truth(first == second)),
            (Head::Op(Op::IsObject), _, []) => ("isOVar", truth(first.is(Op::Object))),
            _ => return Err(malformed()),
        })
    }
}

/// `\y. b[#z := y]`, for `#z => b`.
fn substituter(binder: &Term, budget: &mut Budget) -> Result<Term> {
    let body =
        binder.parts().first().and_then(|scope| scope.parts().first()).ok_or_else(malformed)?;
    let body = rewrite(body, budget, |term, depth, _| {
        Ok(match term.view() {
            _ if term.loose() <= depth => Some(term.clone()),
            (Head::Op(Op::Object), [variable]) if *variable.head() == Bound(depth) => {
                Some(variable.clone())
            }
            _ => None,
        })
    })?;
    Ok(Term::lambda(&"y".into(), body))
}

/// Why a term whose parts are values is neither a value nor a redex.
fn stuck(term: &Term) -> Locus {
    Locus::Stuck(match term.view() {
        (Bound(_) | Free(_), _) => return Locus::Variable,
        (Apply, [operator, operand]) => match (operator.head(), operand.head()) {
            (Head::Op(Op::Unbind), Head::Op(Op::Binder)) => {
                "a binder pattern needs a ground value, and this binder holds a function".into()
            }
            (Head::Op(Op::Unbind), _) => "a binder pattern needs an object binder".into(),
            (Head::Op(Op::Arm(_) | Op::Or), Head::Op(Op::Tag(tag))) => {
                format!("there is no case for the tag {}", quote(tag)).into()
            }
            (Head::Op(Op::Arm(_) | Op::Or), _) => "a case needs a tagged value".into(),
            _ => "only a function can be applied".into(),
        },
        (Head::Op(Op::Same), _) => "`=#` needs two object variables".into(),
        _ => "a projection needs a pair".into(),
    })
}

/// Every term that `term` reduces to in one step, the leftmost outermost first.
pub fn reducts(term: &Term, budget: &mut Budget) -> Result<Vec<Term>> {
    terms::reducts(&Strategy::Normalize, term, budget, |term| term.facts().is_redex)
}
