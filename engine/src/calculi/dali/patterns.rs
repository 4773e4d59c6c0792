//! Patterns, as sugar for the three abstractions of core DALI.

use super::{Op, Term};
use crate::calculi::notation::refuse;
use crate::calculi::terms::{Head, Name, Result, Stack};

/// `\pattern. body`, before names are resolved.
pub fn function(pattern: &Term, body: Term) -> Result<Term> {
    let (Head::Op(Op::Tag(tag)), [contents]) = pattern.view() else {
        return untagged(pattern, body);
    };
    let function = untagged(contents, body)?;
    let scope = match function.view() {
        (Head::Lambda, [scope]) => scope.clone(),
        _ => Term::bind(&hidden(), Term::apply(function, Term::leaf(Head::Free(hidden())))),
    };
    Ok(Term::op(Op::Arm(tag.clone()), [scope]))
}

/// The name of a variable that the source text cannot mention.
fn hidden() -> Name {
    Name::from("")
}

/// The function for a pattern that selects no case.
fn untagged(pattern: &Term, mut body: Term) -> Result<Term> {
    // `\(a, b). e` is `\p. (\a b. e) (fst p) (snd p)`. `None` stands for the outer half of that.
    let mut agenda = Stack::default();
    agenda.push(Some(pattern))?;
    while let Some(task) = agenda.pop() {
        let Some(pattern) = task else {
            let project = |op| Term::op(op, [Term::leaf(Head::Free(hidden()))]);
            let call = Term::apply(Term::apply(body, project(Op::First)), project(Op::Second));
            body = Term::lambda(&hidden(), call);
            continue;
        };
        match pattern.view() {
            (Head::Free(name), _) => body = Term::lambda(name, body),
            (Head::Op(Op::Unit), _) => body = Term::lambda(&hidden(), body),
            (Head::Op(Op::Pair), [first, second]) => {
                [None, Some(first), Some(second)]
                    .into_iter()
                    .try_for_each(|task| agenda.push(task))?;
            }
            (Head::Op(Op::Binder), [scope]) => {
                let name = pattern_variable(scope).ok_or_else(|| {
                    refuse(pattern, "a binder pattern is `#z => x` or `#z => x #z`")
                })?;
                body = Term::op(Op::Unbind, [Term::bind(name, body)]);
            }
            (Head::Op(Op::Tag(_)), _) => {
                return Err(refuse(
                    pattern,
                    "a tag cannot be inside a pattern; use a second `case`",
                ));
            }
            _ => return Err(refuse(pattern, "expected a pattern")),
        }
    }
    Ok(body)
}

/// The `x` of `#z => x` or `#z => x #z`.
fn pattern_variable(scope: &Term) -> Option<&Name> {
    let (Head::Bind(object), [body]) = scope.view() else { return None };
    let own = Term::op(Op::Object, [Term::leaf(Head::Free(object.clone()))]);
    let variable = match body.view() {
        (Head::Apply, [variable, operand]) if *operand == own => variable,
        _ => body,
    };
    if let Head::Free(name) = variable.head() { Some(name) } else { None }
}
