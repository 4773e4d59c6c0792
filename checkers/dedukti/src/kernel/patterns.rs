//! The typing of a rewrite rule, which must preserve the type of every well-typed call that it fits.
//!
//! The left side need not be well typed as it stands. It gives each variable a type, and equations
//! that hold whenever an instance of it is well typed. The right side must have the type of the left,
//! given those.

use hashbrown::{HashMap, HashSet};
use kn_machine::{Name, Term, View};

use super::assumptions::{Assumptions, Equation};
use super::repeats::Repeat;
use super::terms::Product;
use super::{Fault, Judged, Kernel, Problem};
use crate::syntax::{Expr, Node, Rule, Variable};

enum Task {
    /// A pattern, its type, and the number of binders around it.
    Check(Expr, Term, usize),
    Require(Equation),
}

struct LeftSide<'k, 'a> {
    kernel: &'k mut Kernel<'a>,
    tasks: Vec<Task>,
    /// The binders around the present pattern.
    binders: Vec<Name>,
    /// The rule's variables that have not occurred yet, if it has a guard: nothing else can name them.
    later: HashSet<Name>,
    /// Terms that name none of those.
    timely: HashSet<Term>,
    /// For each of the rule's variables, how many operands it had when it first occurred.
    arities: HashMap<Variable, Option<usize>>,
    equations: Vec<Equation>,
    /// Those whose types may be products.
    repeats: Vec<Repeat>,
}

impl Kernel<'_> {
    pub(super) fn check_rule(&mut self, rule: &Rule) -> Judged<()> {
        let names = rule.variables.iter().map(|&(it, _)| self.eraser.name(&mut self.terms, it));
        let names = names.collect::<Result<Vec<_>, _>>()?;
        let mut left = LeftSide {
            kernel: self,
            tasks: Vec::new(),
            binders: Vec::new(),
            later: names.iter().copied().filter(|_| !rule.guards.is_empty()).collect(),
            timely: HashSet::new(),
            arities: rule.variables.iter().map(|&(variable, _)| (variable, None)).collect(),
            equations: Vec::new(),
            repeats: Vec::new(),
        };
        let ty = left.infer(rule.left)?;
        let LeftSide { mut equations, mut repeats, arities, .. } = left;
        if !self.settings.eta {
            self.check_arities(rule.right, &arities)?;
        }

        let assumptions = self.solve_with_repeats(&mut equations, &mut repeats, &names)?;
        // What would follow if each variable had one type, as it has where the left side is a term.
        equations.extend(repeats.iter().map(|repeat| repeat.equation));
        if self.settings.type_lhs
            && let Some(Equation { left, right, .. }) =
                self.solve(equations.clone(), &names)?.contradiction
        {
            return Problem::Unsatisfiable(left, right).at(rule.left);
        }
        let verdict = self.check_right(rule, ty, assumptions);
        if let Err(Fault::Wrong(..)) = verdict.as_ref().map_err(|fault| &**fault)
            && let Ok(Some(&Repeat { variable, pattern, types, .. })) = self.unproven(&repeats)
            && let Ok(wishful) = self.solve(equations, &names)
            && self.check_right(rule, ty, wishful).is_ok()
        {
            return Problem::Repeated(variable, types).at(pattern);
        }
        verdict
    }

    /// The first of `repeats` whose types are not equal under the assumptions in force.
    fn unproven<'r>(&mut self, repeats: &'r [Repeat]) -> Judged<Option<&'r Repeat>> {
        for repeat in repeats {
            if !self.are_convertible(repeat.equation.left, repeat.equation.right)? {
                return Ok(Some(repeat));
            }
        }
        Ok(None)
    }

    /// Checks the right side against `ty`, and the annotations of the context.
    fn check_right(&mut self, rule: &Rule, ty: Term, mut assumptions: Assumptions) -> Judged<()> {
        for &(variable, _) in &rule.variables {
            let ty = self.type_of_variable(variable)?;
            self.context[variable.index()] = Some(assumptions.substitute(&mut self.terms, ty)?);
        }
        self.assumptions = Some(assumptions);
        self.check(rule.right, ty)?;
        for &(variable, annotation) in &rule.variables {
            let Some(annotation) = annotation else { continue };
            let (expected, found) = (self.type_of_variable(variable)?, self.erase(annotation)?);
            if !self.are_convertible(expected, found)? {
                return Problem::Annotation { expected, found }.at(annotation);
            }
        }
        self.assumptions = None;
        Ok(())
    }

    /// Without η, matching `f x` tells what `f` does and not what it is, so `f` needs its operands.
    fn check_arities(
        &mut self,
        right: Expr,
        arities: &HashMap<Variable, Option<usize>>,
    ) -> Judged<()> {
        let mut pending = vec![right];
        while let Some(expr) = pending.pop() {
            self.terms.tick()?;
            let (head, operands) = self.syntax.unapply(expr);
            match self.syntax[head] {
                Node::Variable(variable) => {
                    if let Some(&Some(arity)) = arities.get(&variable)
                        && operands.len() < arity
                    {
                        return Problem::Arity(variable, arity).at(expr);
                    }
                }
                Node::Arrow(domain, codomain) => pending.extend([codomain, domain]),
                Node::Product(variable, body) | Node::Lambda(variable, body) => {
                    pending.extend(self.syntax[variable].annotation.into_iter().chain([body]));
                }
                _ => {}
            }
            pending.extend(operands);
        }
        Ok(())
    }
}

impl LeftSide<'_, '_> {
    fn infer(&mut self, left: Expr) -> Judged<Term> {
        let (head, operands) = self.kernel.syntax.unapply(left);
        let ty = self.call(head, &operands, None)?;
        while let Some(task) = self.tasks.pop() {
            self.kernel.terms.tick()?;
            match task {
                Task::Require(equation) => self.equations.push(equation),
                Task::Check(pattern, ty, depth) => {
                    self.binders.truncate(depth);
                    self.check(pattern, ty)?;
                }
            }
        }
        Ok(ty)
    }

    fn check(&mut self, pattern: Expr, ty: Term) -> Judged<()> {
        let (head, operands) = self.kernel.syntax.unapply(pattern);
        match self.kernel.syntax[head] {
            Node::Lambda(variable, body) => {
                let kernel = &mut *self.kernel;
                let (domain, rest) =
                    kernel.split(kernel.telescope(ty), pattern, Problem::NotAProduct)?;
                kernel.context[variable.index()] = Some(domain);
                let rest = kernel.supply_variable(rest, variable)?;
                let codomain = kernel.finish(rest)?;
                self.binders.push(kernel.eraser.name(&mut kernel.terms, variable)?);
                self.tasks.push(Task::Check(body, codomain, self.binders.len()));
            }
            // A guard needs no type of its own: the operand that it equals has one.
            Node::Guard(_, term) => {
                let term = self.kernel.erase(term)?;
                if self.kernel.terms.mentions(term, &self.binders)? {
                    return Problem::GuardUsesBinder.at(pattern);
                }
                self.confine(ty, pattern)?;
            }
            Node::Variable(variable) if self.arities.contains_key(&variable) => {
                self.variable(pattern, variable, &operands, ty)?;
            }
            _ => _ = self.call(head, &operands, Some(ty))?,
        }
        Ok(())
    }

    /// The type of a constant or bound variable with patterns for operands, which are checked later.
    fn call(&mut self, head: Expr, operands: &[Expr], expected: Option<Term>) -> Judged<Term> {
        let (kernel, mut checks) = (&mut *self.kernel, Vec::new());
        let mut ty = kernel.infer(head).map(|ty| kernel.telescope(ty))?;
        for &operand in operands {
            let (domain, rest) = kernel.split(ty, operand, Problem::NotAFunction)?;
            checks.push(Task::Check(operand, domain, self.binders.len()));
            ty = kernel.supply(rest, operand)?;
        }
        let ty = kernel.finish(ty)?;
        if let Some(expected) = expected {
            let equation = self.equation(ty, expected)?;
            self.tasks.push(Task::Require(equation));
        }
        self.tasks.extend(checks.into_iter().rev());
        Ok(ty)
    }

    /// A variable of the rule, applied to distinct bound variables.
    fn variable(
        &mut self,
        pattern: Expr,
        variable: Variable,
        operands: &[Expr],
        mut ty: Term,
    ) -> Judged<()> {
        let (kernel, mut seen) = (&mut *self.kernel, HashSet::new());
        for &operand in operands.iter().rev() {
            let bound = match kernel.syntax[operand] {
                Node::Variable(it) if !self.arities.contains_key(&it) && seen.insert(it) => it,
                _ => return Problem::NotMiller.at(operand),
            };
            let domain = kernel.type_of_variable(bound)?;
            let Kernel { eraser, terms, .. } = kernel;
            let (name, hint) = (eraser.name(terms, bound)?, eraser.hint(terms, bound)?);
            let codomain = terms.bind(ty, &[name])?;
            ty = terms.product(Product { domain, hint, codomain })?;
        }
        match self.arities[&variable] {
            None => {
                if self.names_later(ty)? {
                    return Problem::Escapes(ty).at(pattern);
                }
                self.kernel.context[variable.index()] = Some(self.confine(ty, pattern)?);
                self.arities.insert(variable, Some(operands.len()));
                self.later.remove(&self.kernel.eraser.name(&mut self.kernel.terms, variable)?);
            }
            Some(_) if kernel.settings.left_linear => {
                return Problem::NotLinear(variable).at(pattern);
            }
            Some(arity) if arity != operands.len() => {
                return Problem::Arity(variable, arity).at(pattern);
            }
            Some(_) => {
                let known = kernel.type_of_variable(variable)?;
                let is_sure = known == ty
                    || kernel.is_never_a_product(known)?
                    || kernel.is_never_a_product(ty)?;
                let equation = self.equation(known, ty)?;
                if is_sure {
                    self.equations.push(equation);
                } else {
                    self.repeats.push(Repeat { variable, pattern, types: [known, ty], equation });
                }
            }
        }
        Ok(())
    }

    /// `ty`, or its normal form, without the pattern's binders and the variables still to come.
    fn confine(&mut self, ty: Term, pattern: Expr) -> Judged<Term> {
        if !self.escapes(ty)? {
            return Ok(ty);
        }
        let normal = self.kernel.normalize(ty)?;
        if self.escapes(normal)? { Problem::Escapes(ty).at(pattern) } else { Ok(normal) }
    }

    fn escapes(&mut self, ty: Term) -> Judged<bool> {
        Ok(self.kernel.terms.mentions(ty, &self.binders)? || self.names_later(ty)?)
    }

    /// Whether `root` names a variable that is still to come. A rule's terms are visited once in all.
    fn names_later(&mut self, root: Term) -> Judged<bool> {
        let mut pending = Vec::from_iter((!self.later.is_empty()).then_some(root));
        while let Some(term) = pending.pop() {
            self.kernel.terms.tick()?;
            match self.kernel.terms.store.view(term)? {
                View::Free(name) if self.later.contains(&name) => {
                    self.timely.clear();
                    return Ok(true);
                }
                View::Lambda(_, body) if self.timely.insert(term) => pending.push(body),
                View::Apply(f, a) if self.timely.insert(term) => pending.extend([f, a]),
                _ => {}
            }
        }
        Ok(false)
    }

    fn equation(&mut self, left: Term, right: Term) -> Judged<Equation> {
        let terms = &mut self.kernel.terms;
        let (left, right) = (terms.bind(left, &self.binders)?, terms.bind(right, &self.binders)?);
        Ok(Equation { depth: self.binders.len() as u32, left, right })
    }
}
