//! The typing rules for terms, on a stack of their own.
//!
//! ```text
//!                                  x : A in Γ        c : A in Σ
//! sort  Type ⇒ Kind      variable  ──────────        ──────────  constant
//!                                    x ⇒ A             c ⇒ A
//!
//!          A ⇒ Type    x : A ⊢ B ⇒ s                 A ⇒ Type    x : A ⊢ t ⇒ B    B ≠ Kind
//! product  ─────────────────────────    abstraction  ─────────────────────────────────────
//!              x : A -> B ⇒ s                            x : A => t  ⇒  x : A -> B
//!
//!              t ⇒ T    T ⟶ x : A -> B    u ⇐ A                 t ⇒ B    B ≡ A
//! application  ────────────────────────────────    conversion   ──────────────
//!                       t u ⇒ B[u/x]                                t ⇐ A
//!
//!          T ⟶ x : A -> B    A' ⇒ Type    A' ≡ A    x : A' ⊢ t ⇐ B
//! descent  ──────────────────────────────────────────────────────    or without A'
//!                            x : A' => t  ⇐  T
//! ```
//!
//! `⇒` infers a type and `⇐` checks one, and `s` is `Type` or `Kind`. In the Calculus of
//! Constructions, `A ⇒ Kind` will do for `A ⇒ Type`. A let is an abstraction and an application.

use kn_machine::{Error, Term};

use super::lets::Let;
use super::telescope::{Codomain, Telescope};
use super::{Judged, Kernel, Problem};
use crate::syntax::{Expr, Node, Variable};

enum Step {
    Infer(Expr),
    Check(Expr, Term),
    /// Hand this type to the innermost frame.
    Return(Term),
}

/// A rule that waits for one of its premises.
enum Frame {
    /// The type that comes is this term's.
    Inferred(Expr),
    /// This abstraction has passed its check against this type.
    Checked(Expr, Term),
    Conversion(Expr, Term),
    /// The head's type comes. The range is that of the operands in the syntax.
    Head(u32, u32),
    /// The first operand of the range has been checked.
    Operand(u32, u32, Codomain),
    Domain {
        domain: Expr,
        codomain: Expr,
    },
    Codomain(Expr),
    /// The annotation of `lambda` has been inferred. The run of binders began at this place of
    /// [`Typing::binders`].
    Binder {
        lambda: Expr,
        first: usize,
    },
    Body {
        body: Expr,
        first: usize,
    },
    /// The annotation of `lambda` has been inferred, and must be this domain.
    Descent {
        lambda: Expr,
        domain: Term,
        rest: Codomain,
    },
    /// The annotation of the last of [`Typing::lets`] has been inferred. Their run began at this place.
    LetAnnotation(usize),
    LetBody(usize),
    /// The value of a let has been checked. The whole run has this type.
    LetValue(usize, Term),
}

struct Typing<'k, 'a> {
    kernel: &'k mut Kernel<'a>,
    frames: Vec<Frame>,
    binders: Vec<Variable>,
    lets: Vec<Let>,
}

impl Kernel<'_> {
    pub fn infer(&mut self, expr: Expr) -> Judged<Term> {
        self.derive(Step::Infer(expr))
    }

    pub fn check(&mut self, expr: Expr, ty: Term) -> Judged<()> {
        self.derive(Step::Check(expr, ty)).map(drop)
    }

    fn derive(&mut self, mut step: Step) -> Judged<Term> {
        let mut typing =
            Typing { kernel: self, frames: Vec::new(), binders: Vec::new(), lets: Vec::new() };
        loop {
            typing.kernel.terms.tick()?;
            typing.frames.try_reserve(2).map_err(Error::from)?;
            step = match step {
                Step::Infer(expr) => typing.infer(expr)?,
                Step::Check(expr, ty) => typing.check(expr, ty)?,
                Step::Return(ty) => match typing.frames.pop() {
                    Some(frame) => typing.resume(frame, ty)?,
                    None => return Ok(ty),
                },
            };
        }
    }

    #[inline]
    pub(super) fn erase(&mut self, expr: Expr) -> Judged<Term> {
        Ok(self.eraser.erase(&mut self.terms, expr)?)
    }

    #[inline]
    pub(super) fn are_convertible(&mut self, left: Term, right: Term) -> Judged<bool> {
        Ok(self.conversion.are_equal(&mut self.terms, left, right)?
            || self.is_assumed(left, right)?)
    }

    pub fn type_of_variable(&mut self, variable: Variable) -> Judged<Term> {
        match self.syntax[variable].annotation {
            Some(annotation) => self.erase(annotation),
            None => Ok(self.context[variable.index()].ok_or(Error::InvalidId)?),
        }
    }
}

impl Typing<'_, '_> {
    #[inline(always)]
    fn infer(&mut self, expr: Expr) -> Judged<Step> {
        let kernel = &mut *self.kernel;
        if let Some(ty) = kernel.inferred[expr.index()] {
            return Ok(Step::Return(ty));
        }
        self.frames.push(Frame::Inferred(expr));
        Ok(match kernel.syntax[expr] {
            Node::Type => Step::Return(kernel.terms.sorts.kind),
            Node::Variable(variable) => Step::Return(kernel.type_of_variable(variable)?),
            Node::Global(symbol) => {
                Step::Return(kernel.terms.type_of(kernel.eraser.constant(symbol)?)?)
            }
            Node::Apply(start, end) => {
                let head = kernel.syntax.spine(start, end)[0];
                match self.as_let(expr) {
                    Some(first) => self.enter_let(first, self.lets.len()),
                    None => self.premise(Frame::Head(start + 1, end), head),
                }
            }
            Node::Arrow(domain, codomain) => {
                self.premise(Frame::Domain { domain, codomain }, domain)
            }
            Node::Product(variable, codomain) => {
                let domain = self.annotation(expr, variable)?;
                self.premise(Frame::Domain { domain, codomain }, domain)
            }
            Node::Lambda(..) => self.abstraction(expr, self.binders.len())?,
            Node::Guard(..) => return Err(Error::InvalidId.into()),
        })
    }

    #[inline(always)]
    fn check(&mut self, expr: Expr, ty: Term) -> Judged<Step> {
        if self.kernel.inferred[expr.index()] == Some(ty) {
            Ok(Step::Return(ty))
        } else if !matches!(self.kernel.syntax[expr], Node::Lambda(..)) {
            Ok(self.premise(Frame::Conversion(expr, ty), expr))
        } else if self.kernel.checked[expr.index()] == Some(ty) {
            Ok(Step::Return(ty))
        } else {
            self.frames.push(Frame::Checked(expr, ty));
            self.descend(expr, self.kernel.telescope(ty))
        }
    }

    #[inline(always)]
    fn resume(&mut self, frame: Frame, ty: Term) -> Judged<Step> {
        let kernel = &mut *self.kernel;
        let (syntax, sorts) = (kernel.syntax, kernel.terms.sorts);
        match frame {
            // What holds under a rule's assumptions may not hold elsewhere.
            Frame::Inferred(_) | Frame::Checked(..) if kernel.assumptions.is_some() => {}
            Frame::Inferred(expr) => kernel.inferred[expr.index()] = Some(ty),
            Frame::Checked(expr, ty) => kernel.checked[expr.index()] = Some(ty),
            Frame::Conversion(expr, expected) => {
                if !kernel.are_convertible(ty, expected)? {
                    return Problem::Mismatch { expected, found: ty }.at(expr);
                }
            }
            Frame::Head(start, end) => {
                return self.apply(start, end, self.kernel.telescope(ty));
            }
            Frame::Operand(start, end, rest) => {
                let rest = kernel.supply(rest, syntax.spine(start, end)[0])?;
                return self.apply(start + 1, end, rest);
            }
            Frame::Domain { domain, codomain } => {
                self.require_type(domain, ty)?;
                return Ok(self.premise(Frame::Codomain(codomain), codomain));
            }
            Frame::Codomain(_) if ty == sorts.ty || ty == sorts.kind => {}
            Frame::Codomain(codomain) => return Problem::NotATypeOrKind(ty).at(codomain),
            Frame::Binder { lambda, first } => {
                let (variable, annotation, body) = self.parts(lambda)?;
                self.require_type(annotation, ty)?;
                self.binders.push(variable);
                return self.abstraction(body, first);
            }
            Frame::Body { body, .. } if ty == sorts.kind => return Problem::IsAKind.at(body),
            Frame::Body { first, .. } => {
                let product =
                    kernel.eraser.generalize(&mut kernel.terms, &self.binders[first..], ty)?;
                self.binders.truncate(first);
                return Ok(Step::Return(product));
            }
            Frame::Descent { lambda, domain, rest } => {
                let (variable, annotation, body) = self.parts(lambda)?;
                self.require_type(annotation, ty)?;
                let found = self.kernel.erase(annotation)?;
                if !self.kernel.are_convertible(domain, found)? {
                    return Problem::Annotation { expected: domain, found }.at(annotation);
                }
                let rest = self.kernel.supply_variable(rest, variable)?;
                return self.descend(body, rest);
            }
            Frame::LetAnnotation(first) => {
                let Let { annotation, body, .. } = self.lets[self.lets.len() - 1];
                self.require_type(annotation, ty)?;
                return Ok(match self.as_let(body) {
                    Some(inner) if self.kernel.inferred[body.index()].is_none() => {
                        self.enter_let(inner, first)
                    }
                    _ => self.premise(Frame::LetBody(first), body),
                });
            }
            Frame::LetBody(_) if ty == sorts.kind => {
                return Problem::IsAKind.at(self.lets[self.lets.len() - 1].body);
            }
            Frame::LetBody(first) => {
                let ty = kernel.substitute_lets(&self.lets[first..], ty)?;
                return self.leave_let(first, ty);
            }
            Frame::LetValue(first, ty) => return self.leave_let(first, ty),
        }
        Ok(Step::Return(ty))
    }

    /// Goes on with a run of abstractions, whose type is built once for all of them.
    fn abstraction(&mut self, expr: Expr, first: usize) -> Judged<Step> {
        let Node::Lambda(variable, _) = self.kernel.syntax[expr] else {
            return Ok(self.premise(Frame::Body { body: expr, first }, expr));
        };
        let annotation = self.annotation(expr, variable)?;
        Ok(self.premise(Frame::Binder { lambda: expr, first }, annotation))
    }

    #[inline(always)]
    fn as_let(&self, expr: Expr) -> Option<Let> {
        let syntax = self.kernel.syntax;
        let Node::Apply(start, end) = syntax[expr] else { return None };
        let &[head, value] = syntax.spine(start, end) else { return None };
        let Node::Lambda(variable, body) = syntax[head] else { return None };
        Some(Let { variable, annotation: syntax[variable].annotation?, value, body })
    }

    fn enter_let(&mut self, inner: Let, first: usize) -> Step {
        self.lets.push(inner);
        self.premise(Frame::LetAnnotation(first), inner.annotation)
    }

    /// Checks the next value of a run of lets, from the inside out.
    fn leave_let(&mut self, first: usize, ty: Term) -> Judged<Step> {
        let Some(&Let { annotation, value, .. }) = self.lets[first..].last() else {
            return Ok(Step::Return(ty));
        };
        self.lets.pop();
        self.frames.push(Frame::LetValue(first, ty));
        Ok(Step::Check(value, self.kernel.erase(annotation)?))
    }

    /// Goes on with the operands in a range of the syntax, for something of type `ty`.
    #[inline(always)]
    fn apply(&mut self, start: u32, end: u32, ty: Telescope) -> Judged<Step> {
        let Some(&operand) = self.kernel.syntax.spine(start, end).first() else {
            return Ok(Step::Return(self.kernel.finish(ty)?));
        };
        let (domain, rest) = self.kernel.split(ty, operand, Problem::NotAFunction)?;
        self.frames.push(Frame::Operand(start, end, rest));
        Ok(Step::Check(operand, domain))
    }

    fn descend(&mut self, mut expr: Expr, mut ty: Telescope) -> Judged<Step> {
        while let Node::Lambda(variable, body) = self.kernel.syntax[expr] {
            let (domain, rest) = self.kernel.split(ty, expr, Problem::NotAProduct)?;
            if let Some(annotation) = self.kernel.syntax[variable].annotation {
                return Ok(self.premise(Frame::Descent { lambda: expr, domain, rest }, annotation));
            }
            self.kernel.context[variable.index()] = Some(domain);
            (expr, ty) = (body, self.kernel.supply_variable(rest, variable)?);
        }
        Ok(Step::Check(expr, self.kernel.finish(ty)?))
    }

    #[inline(always)]
    fn premise(&mut self, frame: Frame, expr: Expr) -> Step {
        self.frames.push(frame);
        Step::Infer(expr)
    }

    fn require_type(&self, expr: Expr, ty: Term) -> Judged<()> {
        let sorts = self.kernel.terms.sorts;
        let is_domain = ty == sorts.ty || ty == sorts.kind && self.kernel.settings.coc;
        if is_domain { Ok(()) } else { Problem::NotAType(ty).at(expr) }
    }

    fn annotation(&self, binder: Expr, variable: Variable) -> Judged<Expr> {
        self.kernel.syntax[variable].annotation.map_or_else(|| Problem::NoAnnotation.at(binder), Ok)
    }

    /// The variable, annotation and body of an abstraction.
    fn parts(&self, lambda: Expr) -> Judged<(Variable, Expr, Expr)> {
        let Node::Lambda(variable, body) = self.kernel.syntax[lambda] else {
            return Err(Error::InvalidId.into());
        };
        Ok((variable, self.annotation(lambda, variable)?, body))
    }
}
