//! What each kind of entry must satisfy.

use kn_machine::{Error, Rewrite, Term};

use super::{Fault, Judged, Kernel, Problem};
use crate::syntax::{Claim, Expr, Form, Rule, Statement, Test};

/// What a command prints.
pub enum Answer {
    Term(Term),
    Truth(bool),
}

impl Kernel<'_> {
    pub fn judge(&mut self, statement: &Statement) -> Judged<Option<Answer>> {
        match (self.judge_as_known(statement), statement) {
            (Ok(_), Statement::Declare { .. } | Statement::Define { .. } | Statement::Rules(_)) => {
                Ok(None)
            }
            (outcome, _) => self.unless_in_doubt(outcome),
        }
    }

    /// Judges as if the signature had no gaps.
    fn judge_as_known(&mut self, statement: &Statement) -> Judged<Option<Answer>> {
        match *statement {
            Statement::Declare { ty, .. } => _ = self.check_type(ty)?,
            Statement::Define { ty: Some(ty), body, .. } => {
                let ty = self.check_type(ty)?;
                self.check(body, ty)?;
            }
            Statement::Define { ty: None, body, .. } => _ = self.infer_value(body)?,
            Statement::Rules(ref rules) => {
                rules.iter().try_for_each(|rule| self.check_rule(rule))?
            }
            Statement::Evaluate(expr, form) => {
                self.infer(expr)?;
                let term = self.erase(expr)?;
                return self.evaluate(term, form);
            }
            Statement::Infer(expr, form) => {
                let ty = self.infer(expr)?;
                return self.evaluate(ty, form);
            }
            Statement::Test(test) => return self.test(test),
            _ => {}
        }
        Ok(None)
    }

    /// The type of a definition that states none.
    pub fn infer_definition(&mut self, body: Expr) -> Judged<Term> {
        self.infer_value(body).or_else(|fault| self.unless_in_doubt(Err(fault)))
    }

    fn infer_value(&mut self, body: Expr) -> Judged<Term> {
        let ty = self.infer(body)?;
        if ty == self.terms.sorts.kind { Problem::IsAKind.at(body) } else { Ok(ty) }
    }

    /// `rule` for the machine, in which a guard is one more variable.
    pub fn rewrite(&mut self, rule: &Rule) -> Result<Rewrite, Error> {
        let guards = rule.guards.iter().rev().map(|&(matched, _)| matched);
        let variables: Vec<_> = guards.chain(rule.variables.iter().map(|&(it, _)| it)).collect();
        let guarded = rule.guards.iter().map(|&(_, term)| term);
        let sides = [rule.left, rule.right].into_iter().chain(guarded);
        let terms = self.eraser.erase_under(&mut self.terms, &variables, sides)?;
        let mut rewrite = Rewrite::new(terms[0], terms[1]).with_strict_guards();
        for (&term, index) in terms[2..].iter().zip(rule.variables.len() as u32..) {
            rewrite = rewrite.with_guard(index, term);
        }
        Ok(rewrite)
    }

    fn check_type(&mut self, expr: Expr) -> Judged<Term> {
        let (sort, sorts) = (self.infer(expr)?, self.terms.sorts);
        if sort != sorts.ty && sort != sorts.kind {
            return Problem::NotATypeOrKind(sort).at(expr);
        }
        self.erase(expr)
    }

    fn evaluate(&mut self, term: Term, form: Form) -> Judged<Option<Answer>> {
        Ok(Some(Answer::Term(match form {
            Form::Normal => self.conversion.normalize(&mut self.terms, term)?,
            Form::WeakHead => {
                self.conversion.forget_values();
                self.conversion.whnf(&mut self.terms, term)?
            }
        })))
    }

    fn test(
        &mut self,
        Test { claim, is_negated, is_asserted, .. }: Test,
    ) -> Judged<Option<Answer>> {
        let (Claim::HasType(subject, _) | Claim::Equal(subject, _)) = claim;
        let refutation = match claim {
            Claim::HasType(term, ty) => {
                let ty = self.erase(ty)?;
                match self.check(term, ty) {
                    Err(fault) if matches!(*fault, Fault::Stopped(it) if it != Error::Guard) => {
                        return Err(fault);
                    }
                    outcome => outcome,
                }
            }
            Claim::Equal(left, right) => {
                let types = (self.infer(left)?, self.infer(right)?);
                let (first, second) = (self.erase(left)?, self.erase(right)?);
                if !self.are_convertible(types.0, types.1)? {
                    Problem::Mismatch { expected: types.0, found: types.1 }.at(right)
                } else if !self.are_convertible(first, second)? {
                    Problem::NotEqual(first, second).at(left)
                } else {
                    Ok(())
                }
            }
        };
        match (is_asserted, is_negated) {
            (false, _) => Ok(Some(Answer::Truth(refutation.is_ok() != is_negated))),
            (true, false) => refutation.map(|()| None),
            (true, true) if refutation.is_ok() => Problem::Holds.at(subject),
            (true, true) => Ok(None),
        }
    }
}
