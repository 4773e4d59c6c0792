//! Chooses which types to print, so that a term is short and still reads back as itself.

use hashbrown::HashMap;

use super::inference::infer;
use super::matching::Substitution;
use super::term::variable_name;
use super::{Op, Term};
use crate::calculi::terms::{Budget, Head, Next, Result, recurse};
use crate::calculus::FailureKind;

/// Which types are written.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Detail {
    None,
    /// Those of binders, antiquotations and active free variables.
    Binders,
    /// Those of passive variables too.
    All,
}

/// `term` with its type variables renamed in order of appearance.
pub fn canonical(term: &Term, budget: &mut Budget) -> Result<Term> {
    let mut renamed = HashMap::new();
    let mut substitution = Substitution::new(|name: &_| {
        let number = renamed.len();
        let fresh = || Term::op(Op::Variable(variable_name(number)), []);
        Some(renamed.entry(Clone::clone(name)).or_insert_with(fresh).clone())
    });
    substitution.apply(term, budget)
}

/// A checked term as source text has it, with the least detail from which inference recovers it.
pub fn fewest(term: &Term, budget: &mut Budget) -> Result<Term> {
    if term.facts().is_type {
        return Ok(term.clone());
    }
    let term = canonical(term, budget)?;
    for detail in [Detail::None, Detail::Binders] {
        let source = unchecked(&term, detail, budget)?;
        let mut read = [source.clone()];
        match infer(&mut read, budget) {
            Ok(()) if canonical(&read[0], budget)? == term => return Ok(source),
            Err(failure) if failure.kind() != FailureKind::Type => return Err(failure),
            _ => {}
        }
    }
    unchecked(&term, Detail::All, budget)
}

fn unchecked(term: &Term, detail: Detail, budget: &mut Budget) -> Result<Term> {
    recurse((term, false), budget, |&(term, is_pattern), done: &[Term], _| {
        Ok(match (term.view(), done) {
            _ if term.facts().is_type => Next::Return(term.clone()),
            ((Head::Op(Op::Code), [source, ty]), [node]) => {
                let needed = match source.head() {
                    Head::Op(Op::Splice | Op::Antiquote) => Detail::Binders,
                    Head::Label(_) if is_pattern => Detail::Binders,
                    Head::Label(_) => Detail::All,
                    _ => return Ok(Next::Return(node.clone())),
                };
                Next::Return(match detail >= needed {
                    true => Term::op(Op::Annotated, [node.clone(), ty.clone()]),
                    false => node.clone(),
                })
            }
            ((Head::Op(Op::Annotated), _), [variable]) if detail == Detail::None => {
                Next::Return(variable.clone())
            }
            ((Head::Lambda, _), [_]) if detail == Detail::None => {
                Next::Return(term.with_parts(done))
            }
            ((Head::Op(Op::InnerQuote), _), [code]) => {
                Next::Return(Term::op(Op::Quote, [code.clone()]))
            }
            ((Head::Op(Op::Splice), _), [factor]) => {
                Next::Return(Term::op(Op::Antiquote, [factor.clone()]))
            }
            _ => Next::map(term, done, |part| (part, term.is(Op::Clause) && done.is_empty())),
        })
    })
}
