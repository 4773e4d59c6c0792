//! The reductions β, γ, ξ and ψ.

use super::matching::{Substitution, match_pattern, splice_types, spliced};
use super::term::level_inside;
use super::{Op, Strategy, Term};
use crate::calculi::terms::{
    self, Budget, Head, Locus, Next, Reduction, Result, instantiate, instantiate_all, malformed,
    recurse,
};

impl Reduction for Strategy {
    type Op = Op;

    fn locate(&self, term: &Term, _: u32) -> Locus {
        match term.facts().is_redex {
            true => Locus::Here,
            false => terms::first_part(term.parts(), 0, |part| part.facts().has_redex)
                .unwrap_or(Locus::Done),
        }
    }

    fn contract(&self, redex: &Term, budget: &mut Budget) -> Result<(&'static str, Term)> {
        Ok(match redex.parts() {
            [code] => ("ψ", Term::op(Op::Quote, [splice(code, budget)?])),
            [operator, operand] => match operator.view() {
                (Head::Op(Op::Or), [first, rest]) => match call(first, operand, budget)? {
                    Some(body) => ("γ", body),
                    None => ("ξ", Term::apply(rest.clone(), operand.clone())),
                },
                _ => ("β", call(operator, operand, budget)?.ok_or_else(malformed)?),
            },
            _ => return Err(malformed()),
        })
    }
}

/// The body of `function` under the substitution by which its pattern matches `operand`.
fn call(function: &Term, operand: &Term, budget: &mut Budget) -> Result<Option<Term>> {
    if let (Head::Lambda, [scope, _]) = function.view() {
        return instantiate(scope, operand, budget).map(Some);
    }
    let Some((body, found)) = match_pattern(function, operand) else { return Ok(None) };
    let quoted: Vec<Term> =
        found.into_iter().map(|code| Term::op(Op::Quote, [code.clone()])).collect();
    instantiate_all(body, &quoted, budget).map(Some)
}

/// `code` with its holes filled, and the types of the context around them instantiated to fit.
fn splice(code: &Term, budget: &mut Budget) -> Result<Term> {
    let instantiation = splice_types(code).ok_or_else(malformed)?;
    let mut substitution =
        Substitution::new(|name| instantiation.types.get(name).map(|&ty| ty.clone()));
    recurse((code, 1), budget, |&(term, level), done: &[Term], budget| {
        Ok(match (term.view(), done) {
            ((Head::Op(Op::Code), [node, _]), []) => match spliced(term) {
                Some(filling) => Next::Return(filling.clone()),
                None => Next::Call((node, level)),
            },
            ((Head::Op(Op::Code), [_, ty]), [node]) => {
                let ty = if level == 1 { substitution.apply(ty, budget)? } else { ty.clone() };
                Next::Return(Term::op(Op::Code, [node.clone(), ty]))
            }
            _ => Next::map(term, done, |part| (part, level_inside(term, level))),
        })
    })
}

/// Every term that `term` reduces to in one step, the leftmost outermost first.
pub fn reducts(term: &Term, budget: &mut Budget) -> Result<Vec<Term>> {
    terms::reducts(&Strategy::Normalize, term, budget, |term| term.facts().is_redex)
}
