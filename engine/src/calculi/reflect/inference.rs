//! Finds the most general types for what was written without them.

use hashbrown::HashMap;

use super::term::level_inside;
use super::unifier::{Id, Shape, Unifier};
use super::{Op, Term};
use crate::calculi::notation::excerpt;
use crate::calculi::terms::{Budget, Head, Name, Next, Result, Stack, malformed, recurse, rewrite};
use crate::calculus::{Failure, FailureKind};
use crate::syntax::Span;

/// Replaces each of `terms` by its checked form. They get one type, and share their free variables.
pub fn infer(terms: &mut [Term], budget: &mut Budget) -> Result<()> {
    Inference::default().check(terms, budget).map(drop)
}

/// Checks the value of a definition, and gives its most general type unless it has free variables,
/// whose types would depend on the item that uses it.
pub fn scheme(value: &Term, budget: &mut Budget) -> Result<Option<Term>> {
    let mut inference = Inference { trusts_schemes: true, ..Inference::default() };
    let ty = inference.check(&mut [value.clone()], budget)?;
    if inference.free.is_empty() { inference.unifier.solution(ty, budget) } else { Ok(None) }
}

struct Call<'t> {
    term: &'t Term,
    level: u32,
    /// The type that was written on it.
    written: Option<Id>,
}

/// A checked term, with [`Op::Unknown`] for each of its types, and its own type.
struct Typed {
    term: Term,
    ty: Id,
}

/// A variable that is known by its name: a free or a passive one.
#[derive(Clone, Copy)]
struct Named {
    ty: Id,
    is_written: bool,
}

#[derive(Default)]
struct Inference {
    unifier: Unifier,
    /// The types of the active bound variables, the innermost last.
    bound: Stack<Id>,
    free: HashMap<Name, Vec<Named>>,
    /// By level and name, the innermost last. They last for one outermost quotation.
    passive: HashMap<(u32, Name), Vec<Named>>,
    open_quotations: usize,
    /// For each definition being expanded: where it is used, and its type variables.
    expansions: Vec<(Span, HashMap<Name, Id>)>,
    /// Whether only types are wanted, so that a definition with a scheme need not be expanded.
    trusts_schemes: bool,
}

type Step<'t> = Result<Next<Call<'t>, Typed>>;

impl Inference {
    fn check(&mut self, terms: &mut [Term], budget: &mut Budget) -> Result<Id> {
        let common = self.unifier.add(Shape::Unknown)?;
        for term in terms.iter_mut() {
            let call = Call { term, level: 0, written: None };
            let typed = recurse(call, budget, |call, done, budget| self.rule(call, done, budget))?;
            self.expect(&typed, common, budget)?;
            *term = typed.term;
        }
        for term in terms {
            *term = rewrite(term, budget, |node, _, budget| {
                let Head::Op(Op::Unknown(id)) = *node.head() else { return Ok(None) };
                let message = "a type here would have to contain itself";
                let solution = self.unifier.solution(id, budget)?;
                solution
                    .map(Some)
                    .ok_or_else(|| Failure::at(FailureKind::Type, node.span(), message))
            })?;
        }
        Ok(common)
    }

    fn rule<'t>(&mut self, call: &Call<'t>, done: &[Typed], budget: &mut Budget) -> Step<'t> {
        let &Call { term, level, written } = call;
        let visit = |term, written| {
            Ok(Next::Call(Call { term, level: level_inside(call.term, level), written }))
        };
        let same = || term.replaced(term.head().clone(), done.iter().map(|part| part.term.clone()));
        let (node, ty) = match (term.view(), done) {
            ((Head::Op(Op::Annotated), [inner, ty]), []) => {
                return visit(inner, Some(self.read(ty, budget)?));
            }
            ((Head::Op(Op::Generic), [_, scheme]), []) if self.trusts_schemes => {
                self.expansions.push((self.place(term), HashMap::new()));
                let ty = self.read(scheme, budget)?;
                self.expansions.pop();
                (self.unknown(term, ty), ty)
            }
            ((Head::Op(Op::Generic), [value, ..]), []) => {
                self.expansions.push((self.place(term), HashMap::new()));
                return visit(value, None);
            }
            ((Head::Op(op @ (Op::Generic | Op::Annotated)), _), [inner]) => {
                if *op == Op::Generic {
                    self.expansions.pop();
                }
                let typed = Typed { term: inner.term.clone().at(term.span()), ty: inner.ty };
                return self.conclude(typed, written, budget);
            }

            ((Head::Integer(_), _), _) => (same(), self.constant(Op::Nat)?),
            ((Head::Op(Op::Plus | Op::Times), _), _) => {
                let nat = self.constant(Op::Nat)?;
                let unary = self.unifier.add(Shape::Arrow(nat, nat))?;
                (same(), self.unifier.add(Shape::Arrow(nat, unary))?)
            }
            ((Head::Bound(index), _), _) => {
                (same(), *self.bound.iter().nth_back(*index as usize).ok_or_else(malformed)?)
            }
            ((Head::Label(name), _), _) => (same(), self.named(name, level, written)?),
            ((Head::Free(name), _), _) => {
                let ty = self.named(name, 0, written)?;
                (term.replaced(Head::Op(Op::Annotated), [same(), self.unknown(term, ty)]), ty)
            }

            ((Head::Lambda, [scope, domain @ ..]), []) => {
                let domain = match domain.first() {
                    Some(ty) => self.read(ty, budget)?,
                    None => self.unifier.add(Shape::Unknown)?,
                };
                self.bound.push(domain)?;
                return visit(scope.parts().first().ok_or_else(malformed)?, None);
            }
            ((Head::Lambda, [scope, ..]), [body]) => {
                let domain = self.bound.pop().ok_or_else(malformed)?;
                let node = term.with_parts(&[
                    scope.with_part(0, body.term.clone()),
                    self.unknown(term, domain),
                ]);
                (node, self.unifier.add(Shape::Arrow(domain, body.ty))?)
            }
            // Any other binder is a pattern variable's.
            ((Head::Bind(_), [body]), []) => {
                let code = self.constant(Op::TermType)?;
                self.bound.push(code)?;
                return visit(body, None);
            }
            ((Head::Bind(_), _), [body]) => {
                self.bound.pop();
                (same(), body.ty)
            }
            ((Head::Op(Op::Match), _), [clause]) => (same(), clause.ty),
            ((Head::Op(Op::Clause), [pattern, _]), []) => {
                if let Some(name) = passive_binder(pattern) {
                    let ty = self.unifier.add(Shape::Unknown)?;
                    self.scopes(name, level).push(Named { ty, is_written: false });
                }
                return visit(pattern, None);
            }
            ((Head::Op(Op::Clause), [source, _]), [pattern, body]) => {
                if let Some(name) = passive_binder(source) {
                    self.scopes(name, level).pop();
                }
                (same(), self.unifier.add(Shape::Arrow(pattern.ty, body.ty))?)
            }

            ((Head::Apply, _), [operator, operand]) => {
                let (domain, range) =
                    (self.unifier.add(Shape::Unknown)?, self.unifier.add(Shape::Unknown)?);
                let function = self.unifier.add(Shape::Arrow(domain, range))?;
                self.expect(operator, function, budget)?;
                self.expect(operand, domain, budget)?;
                (same(), range)
            }
            ((Head::Op(Op::Or), _), [first, second]) => {
                self.expect(second, first.ty, budget)?;
                (same(), first.ty)
            }
            ((Head::Op(Op::Quote), [code]), []) => {
                self.open_quotations += 1;
                return visit(code, None);
            }
            ((Head::Op(Op::Quote), _), [code]) => {
                self.open_quotations -= 1;
                if self.open_quotations == 0 {
                    self.passive = HashMap::new();
                }
                let quote = if level == 0 { Op::Quote } else { Op::InnerQuote };
                (term.replaced(Head::Op(quote), [code.term.clone()]), self.constant(Op::TermType)?)
            }
            ((Head::Op(Op::Antiquote), _), [factor]) => {
                let code = self.constant(Op::TermType)?;
                self.expect(factor, code, budget)?;
                let antiquote = if level == 1 { Op::Splice } else { Op::Antiquote };
                (
                    term.replaced(Head::Op(antiquote), [factor.term.clone()]),
                    self.unifier.add(Shape::Unknown)?,
                )
            }

            ((_, parts), _) => return visit(parts.get(done.len()).ok_or_else(malformed)?, None),
        };
        let node = match level {
            0 => node,
            _ => term.replaced(Head::Op(Op::Code), [node, self.unknown(term, ty)]),
        };
        self.conclude(Typed { term: node, ty }, written, budget)
    }

    fn conclude<'t>(&mut self, typed: Typed, written: Option<Id>, budget: &mut Budget) -> Step<'t> {
        if let Some(written) = written {
            self.expect(&typed, written, budget)?;
        }
        Ok(Next::Return(typed))
    }

    /// The type of an occurrence. Occurrences that are written with two types are two variables.
    fn named(&mut self, name: &Name, level: u32, written: Option<Id>) -> Result<Id> {
        if self.scopes(name, level).is_empty() {
            let ty = self.unifier.add(Shape::Unknown)?;
            self.scopes(name, level).push(Named { ty, is_written: false });
        }
        let variable = self.scopes(name, level).last_mut().ok_or_else(malformed)?;
        Ok(match written {
            Some(own) if std::mem::replace(&mut variable.is_written, true) => own,
            _ => variable.ty,
        })
    }

    fn scopes(&mut self, name: &Name, level: u32) -> &mut Vec<Named> {
        match level {
            0 => self.free.entry(name.clone()).or_default(),
            _ => self.passive.entry((level, name.clone())).or_default(),
        }
    }

    /// A written type. Its variables are fixed, except in a definition that is being used.
    fn read(&mut self, ty: &Term, budget: &mut Budget) -> Result<Id> {
        let mut known = HashMap::new();
        recurse(ty, budget, |&ty, done: &[Id], _| {
            let id = match (ty.view(), done, self.expansions.last_mut()) {
                _ if known.contains_key(&ty.address()) => known[&ty.address()],
                ((_, parts @ [_, _]), [] | [_], _) => return Ok(Next::Call(&parts[done.len()])),
                (_, &[domain, range], _) => self.unifier.add(Shape::Arrow(domain, range))?,
                ((Head::Op(Op::Variable(name)), _), _, Some((_, variables))) => {
                    let fresh = self.unifier.add(Shape::Unknown)?;
                    *variables.entry(name.clone()).or_insert(fresh)
                }
                ((Head::Op(op), _), _, _) => self.constant(op.clone())?,
                _ => return Err(malformed()),
            };
            known.insert(ty.address(), id);
            Ok(Next::Return(id))
        })
    }

    fn expect(&mut self, found: &Typed, wanted: Id, budget: &mut Budget) -> Result<()> {
        if self.unifier.unify(found.ty, wanted, budget)? {
            return Ok(());
        }
        let mut describe = |id| {
            let solution = self.unifier.solution(id, budget);
            solution.map(|ty| ty.map_or("a type that contains itself".into(), |ty| excerpt(&ty)))
        };
        let message = format!("expected {}, found {}", describe(wanted)?, describe(found.ty)?);
        Err(Failure::at(FailureKind::Type, self.place(&found.term), message))
    }

    fn constant(&mut self, op: Op) -> Result<Id> {
        self.unifier.add(Shape::Constant(op))
    }

    fn unknown(&self, term: &Term, id: Id) -> Term {
        Term::op(Op::Unknown(id), []).at(self.place(term))
    }

    /// Where `term` is in the item. What comes from a definition is where that is used.
    fn place(&self, term: &Term) -> Span {
        self.expansions.last().map_or(term.span(), |&(used_at, _)| used_at)
    }
}

/// The name that a passive abstraction with this pattern would bind.
fn passive_binder(pattern: &Term) -> Option<&Name> {
    let variable = if pattern.is(Op::Annotated) { pattern.parts().first()? } else { pattern };
    if let Head::Label(name) = variable.head() { Some(name) } else { None }
}
