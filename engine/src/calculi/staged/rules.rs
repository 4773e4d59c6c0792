//! The contractions of λU, the contexts of its three strategies, and erasure.

use num_bigint::BigInt;

use super::term::is_value;
use super::{Op, Strategy, Term};
use crate::calculi::terms::Head::{self, Apply, Boolean, Bound, Free, If, Integer, Lambda};
use crate::calculi::terms::{
    self, Budget, Locus, Next, Reduction, Result, first_part, instantiate, malformed, recurse,
};

impl Reduction for Strategy {
    type Op = Op;

    fn locate(&self, term: &Term, level: u32) -> Locus {
        match self {
            Strategy::ByName => locate_evaluation(term, level, false),
            Strategy::ByValue => locate_evaluation(term, level, true),
            _ => locate_normalization(term, level),
        }
    }

    fn contract(&self, redex: &Term, budget: &mut Budget) -> Result<(&'static str, Term)> {
        let (first, rest) = redex.parts().split_first().ok_or_else(malformed)?;
        Ok(match (redex.head(), first.view(), rest) {
            (Apply, (Lambda, [scope]), [operand]) => ("β", instantiate(scope, operand, budget)?),
            (Head::Op(Op::Escape), (_, [body]), []) => ("E", body.clone()),
            (Head::Op(Op::Run), (_, [body]), []) => ("R", body.clone()),
            (If, (Boolean(true), _), [chosen, _]) | (If, (Boolean(false), _), [_, chosen]) => {
                ("δ", chosen.clone())
            }
            (Head::Op(op), (Integer(a), _), [second]) => match second.head() {
                Integer(b) => ("δ", delta(*op, a, b, budget)?),
                _ => return Err(malformed()),
            },
            _ => return Err(malformed()),
        })
    }
}

/// Normal order, but that a redex which only its level forbids has its escapes reduced first.
///
/// No rule can discard those escapes, so they are needed, while the rest of the redex may not be.
/// `search` is 0, or else on the way to one of them, one more than the brackets entered.
fn locate_normalization(term: &Term, search: u32) -> Locus {
    let inner = match (term.view(), search) {
        (_, 0) if term.facts().is_redex => return Locus::Here,
        ((Apply, [operator, _]), 0) if *operator.head() == Lambda => 1,
        ((If, [condition, ..]), 0) if matches!(condition.head(), Boolean(_)) => 1,
        ((Head::Op(Op::Run), [code]), 0) if code.is(Op::Bracket) => {
            // The escapes that forbid `!<e>` are those of `e`.
            if code.parts().iter().any(|body| body.facts().live_level > 0) {
                return Locus::Within(0, BLOCKED_CODE);
            }
            0
        }
        (_, 0) => 0,
        (_, BLOCKED_CODE) => 1,
        ((Head::Op(Op::Escape), _), 1) => return locate_normalization(term, 0),
        ((Head::Op(Op::Escape), _), _) => search - 1,
        ((Head::Op(Op::Bracket), _), _) => search + 1,
        _ => search,
    };
    let parts = term.parts();
    first_part(parts, inner, |part| inner > 0 && part.facts().live_level >= inner)
        .or_else(|| first_part(parts, 0, |part| search == 0 && part.facts().has_redex))
        .unwrap_or(Locus::Done)
}

/// The `search` for the brackets of `!<e>`, which do not count.
const BLOCKED_CODE: u32 = u32::MAX;

/// The evaluation contexts, for a term inside `level` brackets.
fn locate_evaluation(term: &Term, level: u32, by_value: bool) -> Locus {
    let pending = |parts, level| first_part(parts, level, |part| !is_value(part, level));
    let strict_in = |parts, otherwise: &'static str| match pending(parts, 0) {
        Some(locus) => locus,
        None if term.facts().is_redex => Locus::Here,
        None => Locus::Stuck(otherwise.into()),
    };
    match (term.view(), level) {
        _ if is_value(term, level) => Locus::Done,
        ((Head::Op(Op::Bracket), [_]), _) => Locus::Within(0, level + 1),
        ((Head::Op(Op::Escape), code), 1) => strict_in(code, "`~` needs code"),
        ((Head::Op(Op::Escape), [_]), 2..) => Locus::Within(0, level - 1),
        ((_, parts), 1..) => {
            pending(parts, level).unwrap_or(Locus::Stuck("a part is missing".into()))
        }
        ((Bound(_) | Free(_), _), 0) => Locus::Variable,
        ((Apply, parts @ [_, _]), 0) => {
            strict_in(&parts[..1 + usize::from(by_value)], "only a function can be applied")
        }
        ((If, parts @ [_, ..]), 0) => strict_in(&parts[..1], "`if` needs a boolean"),
        ((Head::Op(Op::Run), code), 0) => strict_in(code, "`!` needs code"),
        ((_, parts), 0) => strict_in(parts, "arithmetic needs integers"),
    }
}

fn delta(op: Op, a: &BigInt, b: &BigInt, budget: &mut Budget) -> Result<Term> {
    if a.bits().min(b.bits()) > 64 {
        budget.poll()?;
    }
    match op {
        Op::Add => Term::integer(a + b),
        Op::Subtract => Term::integer(a - b),
        Op::Multiply => Term::integer(a * b),
        Op::Equal => Ok(Term::leaf(Boolean(a == b))),
        Op::AtMost => Ok(Term::leaf(Boolean(a <= b))),
        Op::Bracket | Op::Escape | Op::Run => Err(malformed()),
    }
}

/// Every term that `term` reduces to in one step, the leftmost outermost first.
pub fn reducts(term: &Term, budget: &mut Budget) -> Result<Vec<Term>> {
    terms::reducts(&Strategy::Normalize, term, budget, |term| term.facts().is_redex)
}

/// `term` without its brackets, escapes and runs.
pub fn erase(term: &Term, budget: &mut Budget) -> Result<Term> {
    recurse(term, budget, |&term, done, _| {
        Ok(match term.view() {
            _ if !term.facts().is_staged => Next::Return(term.clone()),
            (Head::Op(Op::Bracket | Op::Escape | Op::Run), [body]) => Next::Become(body),
            _ => Next::map(term, done, |part| part),
        })
    })
}
