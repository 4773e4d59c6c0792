//! Syntax to terms of the machine. Conversion ignores the annotations of abstractions, so they go.

use kn_machine::{Constant, Error, Name, Result, Term};

use super::terms::Product;
use super::{Source, Terms};
use crate::syntax::{Expr, Node, Symbol, Variable};

/// Turns a variable into an index if it has been [`enter`](Self::enter)ed, and else into a free name.
pub struct Eraser<'a> {
    source: Source<'a>,
    /// By term, its erasure with every variable from outside it free.
    free: Vec<Option<Term>>,
    /// By term, its erasure under some binders, and the serial of the innermost.
    bound: Vec<Option<(u32, Term)>>,
    /// By variable.
    names: Vec<Option<Name>>,
    levels: Vec<Option<u32>>,
    scopes: Vec<Scope>,
    serial: u32,
    tasks: Vec<Task>,
    results: Vec<Term>,
}

#[derive(Clone, Copy)]
struct Scope {
    /// `None` for the binder of `A -> B`.
    variable: Option<Variable>,
    /// The bits of all the variables that are entered.
    bits: u32,
    serial: u32,
}

#[derive(Clone, Copy)]
enum Task {
    Visit(Expr),
    Enter(Option<Variable>),
    /// Make this term from the erasures of its parts.
    Build(Expr),
}

impl<'a> Eraser<'a> {
    pub fn new(source: Source<'a>) -> Self {
        let (nodes, variables) = (source.syntax.node_count(), source.syntax.variable_count());
        Eraser {
            source,
            free: vec![None; nodes],
            bound: vec![None; nodes],
            names: vec![None; variables],
            levels: vec![None; variables],
            scopes: Vec::new(),
            serial: 0,
            tasks: Vec::new(),
            results: Vec::new(),
        }
    }

    pub fn constant(&self, symbol: Symbol) -> Result<Constant> {
        self.source.constants[symbol.index()].get().copied().ok_or(Error::InvalidId)
    }

    /// The free name that stands for `variable`.
    pub fn name(&mut self, terms: &mut Terms, variable: Variable) -> Result<Name> {
        match &mut self.names[variable.index()] {
            Some(name) => Ok(*name),
            slot => Ok(*slot.insert(terms.fresh_name()?)),
        }
    }

    pub fn hint(&self, terms: &mut Terms, variable: Variable) -> Result<Name> {
        terms.hint(self.source.syntax.name_of(variable).of(self.source.text))
    }

    /// Each free name that has been given out, and the variable of that index.
    pub fn names(&self) -> impl Iterator<Item = (Name, Variable)> {
        let variables = self.source.syntax.variables();
        self.names.iter().zip(variables).filter_map(|(name, variable)| Some(((*name)?, variable)))
    }

    /// The erasures of `exprs` under binders for `variables`, the last innermost.
    pub fn erase_under(
        &mut self,
        terms: &mut Terms,
        variables: &[Variable],
        exprs: impl Iterator<Item = Expr>,
    ) -> Result<Vec<Term>> {
        variables.iter().for_each(|&variable| self.enter(Some(variable)));
        let erased = exprs.map(|expr| self.erase(terms, expr)).collect();
        self.leave_all();
        erased
    }

    /// `x1 : A1 -> … -> xn : An -> codomain` for annotated `variables`, which `codomain` has free.
    pub fn generalize(
        &mut self,
        terms: &mut Terms,
        variables: &[Variable],
        codomain: Term,
    ) -> Result<Term> {
        let names = variables.iter().map(|&it| self.name(terms, it)).collect::<Result<Vec<_>>>()?;
        let domains = variables.iter().map(|&variable| {
            let annotation = self.source.syntax[variable].annotation.ok_or(Error::InvalidId)?;
            let domain = self.erase(terms, annotation)?;
            self.enter(Some(variable));
            Ok((domain, self.hint(terms, variable)?))
        });
        let domains = domains.collect::<Result<Vec<_>>>();
        self.leave_all();
        domains?.into_iter().try_rfold(terms.bind(codomain, &names)?, |codomain, (domain, hint)| {
            terms.product(Product { domain, hint, codomain })
        })
    }

    #[inline]
    pub fn erase(&mut self, terms: &mut Terms, expr: Expr) -> Result<Term> {
        match self.known(expr) {
            Some(term) => Ok(term),
            None => self.walk(terms, expr).inspect_err(|_| self.leave_all()),
        }
    }

    fn walk(&mut self, terms: &mut Terms, root: Expr) -> Result<Term> {
        let syntax = self.source.syntax;
        self.tasks.clear();
        self.results.clear();
        self.tasks.push(Task::Visit(root));
        while let Some(task) = self.tasks.pop() {
            match task {
                Task::Enter(variable) => self.enter(variable),
                Task::Build(expr) => {
                    terms.tick()?;
                    let term = self.build(terms, expr)?;
                    match self.scope_of(expr) {
                        Some(serial) => self.bound[expr.index()] = Some((serial, term)),
                        None => self.free[expr.index()] = Some(term),
                    }
                    self.results.push(term);
                }
                Task::Visit(expr) => {
                    if let Some(term) = self.known(expr) {
                        self.results.push(term);
                        continue;
                    }
                    self.tasks.push(Task::Build(expr));
                    match syntax[expr] {
                        Node::Apply(start, end) => {
                            let parts = syntax.spine(start, end).iter().rev();
                            self.tasks.extend(parts.map(|&part| Task::Visit(part)));
                        }
                        Node::Arrow(domain, body) => {
                            self.tasks.extend([
                                Task::Visit(body),
                                Task::Enter(None),
                                Task::Visit(domain),
                            ]);
                        }
                        Node::Product(x, body) => {
                            self.tasks.extend([Task::Visit(body), Task::Enter(Some(x))]);
                            self.tasks.extend(syntax[x].annotation.map(Task::Visit));
                        }
                        Node::Lambda(x, body) => {
                            self.tasks.extend([Task::Visit(body), Task::Enter(Some(x))])
                        }
                        Node::Guard(x, term) if self.levels[x.index()].is_none() => {
                            self.tasks.push(Task::Visit(term))
                        }
                        Node::Type | Node::Global(_) | Node::Variable(_) | Node::Guard(..) => {}
                    }
                }
            }
        }
        self.pop()
    }

    #[inline(always)]
    fn build(&mut self, terms: &mut Terms, expr: Expr) -> Result<Term> {
        match self.source.syntax[expr] {
            Node::Type => Ok(terms.sorts.ty),
            Node::Global(symbol) => Ok(terms.store.constant(self.constant(symbol)?)),
            Node::Guard(variable, _) if self.levels[variable.index()].is_none() => self.pop(),
            Node::Variable(variable) | Node::Guard(variable, _) => {
                match self.levels[variable.index()] {
                    Some(level) => terms.store.variable(self.scopes.len() as u32 - 1 - level),
                    None => self.name(terms, variable).and_then(|name| terms.store.free(name)),
                }
            }
            Node::Apply(start, end) => {
                let head = self.results.len() - (end - start) as usize;
                let operands = &self.results[head + 1..];
                let call = operands.iter().try_fold(self.results[head], |f, &a| terms.apply(f, a));
                self.results.truncate(head);
                call
            }
            Node::Lambda(..) | Node::Product(..) | Node::Arrow(..) => {
                let hint = self.leave().map_or(Ok(Name::ANONYMOUS), |x| self.hint(terms, x))?;
                let body = self.pop()?;
                match self.source.syntax[expr] {
                    Node::Lambda(..) => terms.lambda(hint, body),
                    _ => terms.product(Product { domain: self.pop()?, hint, codomain: body }),
                }
            }
        }
    }

    /// The serial of the scope on which the erasure of `expr` may depend.
    #[inline(always)]
    fn scope_of(&self, expr: Expr) -> Option<u32> {
        let scope = self.scopes.last()?;
        self.source.syntax.may_hold(expr, scope.bits).then_some(scope.serial)
    }

    #[inline(always)]
    fn known(&self, expr: Expr) -> Option<Term> {
        match self.scope_of(expr) {
            Some(serial) => self.bound[expr.index()].filter(|it| it.0 == serial).map(|it| it.1),
            None => self.free[expr.index()],
        }
    }

    #[inline(always)]
    fn pop(&mut self) -> Result<Term> {
        self.results.pop().ok_or(Error::InvalidId)
    }

    fn enter(&mut self, variable: Option<Variable>) {
        let mut bits = self.scopes.last().map_or(0, |scope| scope.bits);
        if let Some(variable) = variable {
            self.levels[variable.index()] = Some(self.scopes.len() as u32);
            bits |= variable.bit();
        }
        if self.serial == u32::MAX {
            self.renumber();
        }
        self.serial += 1;
        self.scopes.push(Scope { variable, bits, serial: self.serial });
    }

    #[cold]
    fn renumber(&mut self) {
        self.bound.fill(None);
        self.scopes.iter_mut().zip(1..).for_each(|(scope, serial)| scope.serial = serial);
        self.serial = self.scopes.len() as u32;
    }

    fn leave(&mut self) -> Option<Variable> {
        let variable = self.scopes.pop()?.variable?;
        self.levels[variable.index()] = None;
        Some(variable)
    }

    fn leave_all(&mut self) {
        while !self.scopes.is_empty() {
            self.leave();
        }
    }
}
