//! η-reduction of a normal form that is a tree, in linear time.
//!
//! Removing one binder at a time would shift its body each time. So one pass finds the binders
//! that go, and a second builds the term without them.

use super::CUT;
use crate::error::{Result, TryPush};
use crate::query::Query;
use crate::store::{Term, View};

/// The η-normal form of `term`, a β-normal form.
pub(crate) fn eta_reduce(query: &mut Query, term: Term) -> Result<Term> {
    let goes = find_redexes(query, term)?;
    if goes.contains(&true) { rebuild(query, term, &goes) } else { Ok(term) }
}

enum Visit {
    Enter(Term),
    LeaveLambda,
    LeaveApply,
}

/// Walks `term` and calls `visit` for each node before its children, and again after them.
fn walk(
    query: &mut Query,
    term: Term,
    mut visit: impl FnMut(&mut Query, &Visit) -> Result<()>,
) -> Result<()> {
    let mut visits = vec![Visit::Enter(term)];
    while let Some(next) = visits.pop() {
        query.meter.tick()?;
        query.check_memory(2 * size_of_val(&visits[..]))?;
        visit(query, &next)?;
        visits.try_reserve(3)?;
        if let Visit::Enter(term) = next {
            match query.store.view(term)? {
                View::Lambda(_, body) => visits.extend([Visit::LeaveLambda, Visit::Enter(body)]),
                View::Apply(f, a) => {
                    visits.extend([Visit::LeaveApply, Visit::Enter(a), Visit::Enter(f)])
                }
                _ => {}
            }
        }
    }
    Ok(())
}

/// What matters of a subterm's η-normal form.
#[derive(Clone, Copy, PartialEq)]
enum Reduced {
    /// The variable of the binder at this position.
    Bound(usize),
    /// An application, by its entry in a table of operators and operands.
    Apply(usize),
    Other,
}

/// For each abstraction, in prefix order, whether η removes it.
fn find_redexes(query: &mut Query, term: Term) -> Result<Vec<bool>> {
    let mut goes = Vec::new();
    // The binders in scope: each one's position, and how often its variable has occurred.
    let mut scope = Vec::<(usize, u32)>::new();
    // What has been cut off may mention any binder in scope: those before this position stay.
    let (cut, mut before_cut) = (query.options.depth.and(query.store.find_name(CUT)), 0);
    let (mut results, mut applications) = (Vec::new(), Vec::<(Reduced, usize)>::new());
    walk(query, term, |query, visit| {
        let result = match *visit {
            Visit::Enter(term) => match query.store.view(term)? {
                View::Apply(..) => return Ok(()),
                View::Lambda(..) => {
                    scope.try_push((goes.len(), 0))?;
                    return goes.try_push(false);
                }
                View::Variable(index) => match scope.iter_mut().nth_back(index as usize) {
                    Some((binder, uses)) => {
                        *uses = uses.saturating_add(1);
                        Reduced::Bound(*binder)
                    }
                    None => Reduced::Other,
                },
                View::Free(name) if Some(name) == cut => {
                    before_cut = goes.len();
                    Reduced::Other
                }
                _ => Reduced::Other,
            },
            Visit::LeaveApply => match (results.pop(), results.pop()) {
                (Some(Reduced::Bound(binder)), Some(operator)) => {
                    applications.try_push((operator, binder))?;
                    Reduced::Apply(applications.len() - 1)
                }
                _ => Reduced::Other,
            },
            Visit::LeaveLambda => match (scope.pop(), results.pop()) {
                (Some((binder, 1)), Some(Reduced::Apply(at)))
                    if applications[at].1 == binder && binder >= before_cut =>
                {
                    goes[binder] = true;
                    applications[at].0
                }
                _ => Reduced::Other,
            },
        };
        results.try_push(result)
    })?;
    Ok(goes)
}

fn rebuild(query: &mut Query, term: Term, goes: &[bool]) -> Result<Term> {
    let mut goes = goes.iter();
    // The binders in scope: the hint of each one that stays, and how many stay up to there.
    let mut scope = Vec::new();
    // A removed binder's variable, and any η-expansion of it, is `None`.
    let mut terms = Vec::<Option<Term>>::new();
    walk(query, term, |query, visit| {
        let kept = scope.last().map_or(0, |&(_, kept)| kept);
        let built = match *visit {
            Visit::Enter(term) => match query.store.view(term)? {
                View::Apply(..) => return Ok(()),
                View::Lambda(hint, _) => {
                    let stays = goes.next() == Some(&false);
                    return scope.try_push((stays.then_some(hint), kept + u32::from(stays)));
                }
                View::Variable(index) => match scope.iter().nth_back(index as usize) {
                    Some(&(Some(_), level)) => Some(query.store.variable(kept - level)?),
                    Some(&(None, _)) => None,
                    None => Some(query.store.variable(index - scope.len() as u32 + kept)?),
                },
                _ => Some(term),
            },
            Visit::LeaveApply => match (terms.pop().flatten(), terms.pop().flatten()) {
                (Some(operand), Some(operator)) => Some(query.store.apply(operator, operand)?),
                (_, operator) => operator,
            },
            Visit::LeaveLambda => match (scope.pop(), terms.pop().flatten()) {
                (Some((Some(hint), _)), Some(body)) => Some(query.store.lambda(hint, body)?),
                (_, body) => body,
            },
        };
        terms.try_push(built)
    })?;
    Ok(terms.pop().flatten().expect("a removed variable is never the whole term"))
}
