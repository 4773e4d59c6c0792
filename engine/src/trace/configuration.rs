//! What the closure calculus and the `kn` machine have in common: a closure in a context.

use kn_machine::{Error, Meter, Name, Result, Store, Term, View};

/// The most nodes of a state's term that are built. The rest is [`ELLIPSIS`].
const MAX_NODES: usize = 1000;

pub(super) const ELLIPSIS: &str = "…";

/// The outermost layer of a closure.
#[derive(Clone, Copy)]
pub(super) enum Closure<C, E> {
    /// A term under an environment.
    Proper(Term, E),
    /// A formal parameter: the level of its binder, from 1.
    Level(u32),
    /// A term in normal form, whose indices count the binders of the context.
    Ground(Term),
    /// An ephemeral abstraction.
    Lambda(Name, C),
    /// An ephemeral application.
    Apply(C, C),
}

/// One layer of the context around the closure under reduction.
#[derive(Clone, Copy)]
pub(super) enum Frame<C> {
    /// The hole is an operator, and this its operand.
    Operand(C),
    /// The hole is a body.
    Binder(Name),
    /// The hole is an operand, and this its operator.
    Operator(C),
}

pub(super) trait Configuration {
    type Closure: Clone;
    type Environment: Clone;

    fn focus(&self) -> Self::Closure;
    /// The context, from the inside out.
    fn frames(&self) -> impl DoubleEndedIterator<Item = Frame<Self::Closure>> + ExactSizeIterator;
    fn view(&self, closure: Self::Closure) -> Closure<Self::Closure, Self::Environment>;
    /// The first binding and the others, unless there are none.
    fn split(&self, environment: Self::Environment) -> Option<(Self::Closure, Self::Environment)>;

    /// The closure bound to `index`, or else how far `index` lies past the environment.
    fn look_up(
        &self,
        mut index: u32,
        mut environment: Self::Environment,
        meter: &mut Meter,
    ) -> Result<Result<Self::Closure, u32>> {
        while let Some((first, rest)) = self.split(environment) {
            if index == 0 {
                return Ok(Ok(first));
            }
            meter.tick()?;
            (index, environment) = (index - 1, rest);
        }
        Ok(Err(index))
    }
}

/// The term that a state stands for, built in `out`: the substitution σ of section 6.7.
///
/// Beside it comes the application of the focus to the innermost operand, if that was reached.
pub(super) fn flatten(
    state: &impl Configuration,
    store: &Store,
    out: &mut Store,
    meter: &mut Meter,
) -> Result<(Term, Option<Term>)> {
    let mut sigma = Sigma { state, store, out, meter, nodes_left: MAX_NODES, applied: None };
    Ok((sigma.context(&mut state.frames().rev(), 0)?, sigma.applied))
}

/// Every call spends a node before it recurses, so the native stack is bounded by [`MAX_NODES`].
struct Sigma<'a, 'm, S> {
    state: &'a S,
    store: &'a Store,
    out: &'a mut Store,
    meter: &'a mut Meter<'m>,
    nodes_left: usize,
    applied: Option<Term>,
}

impl<S: Configuration> Sigma<'_, '_, S> {
    fn context(
        &mut self,
        inwards: &mut impl ExactSizeIterator<Item = Frame<S::Closure>>,
        level: u32,
    ) -> Result<Term> {
        let Some(frame) = inwards.next() else { return self.closure(self.state.focus(), level) };
        let innermost = inwards.len() == 0;
        self.node(|this| match frame {
            Frame::Binder(hint) => this.lambda(hint, |this| this.context(inwards, level + 1)),
            Frame::Operator(operator) => {
                let (f, a) = (this.closure(operator, level)?, this.context(inwards, level)?);
                this.out.apply(f, a)
            }
            Frame::Operand(operand) => {
                let (f, a) = (this.context(inwards, level)?, this.closure(operand, level)?);
                let application = this.out.apply(f, a)?;
                if innermost {
                    this.applied = Some(application);
                }
                Ok(application)
            }
        })
    }

    fn closure(&mut self, mut closure: S::Closure, level: u32) -> Result<Term> {
        loop {
            return match self.state.view(closure) {
                Closure::Proper(term, environment) => {
                    // Variables can stand for each other in chains of any length.
                    if let View::Variable(index) = self.store.view(term)?
                        && let Ok(bound) =
                            self.state.look_up(index, environment.clone(), self.meter)?
                    {
                        self.meter.tick()?;
                        closure = bound;
                        continue;
                    }
                    self.term(term, Some(&environment), 0, level)
                }
                Closure::Ground(term) => self.term(term, None, 0, level),
                Closure::Level(binder) => self.node(|this| {
                    this.out.variable(level.checked_sub(binder).ok_or(Error::InvalidId)?)
                }),
                Closure::Lambda(hint, body) => {
                    self.node(|this| this.lambda(hint, |this| this.closure(body, level + 1)))
                }
                Closure::Apply(f, a) => self.node(|this| {
                    let (f, a) = (this.closure(f, level)?, this.closure(a, level)?);
                    this.out.apply(f, a)
                }),
            };
        }
    }

    /// `term` lies under `inner` binders of its own closure, and `level` binders in all.
    fn term(
        &mut self,
        term: Term,
        environment: Option<&S::Environment>,
        inner: u32,
        level: u32,
    ) -> Result<Term> {
        let mut view = self.store.view(term)?;
        if let (View::Variable(index), Some(environment)) = (view, environment)
            && index >= inner
        {
            match self.state.look_up(index - inner, environment.clone(), self.meter)? {
                Ok(bound) => return self.closure(bound, level),
                Err(past) => view = View::Variable(past.saturating_add(level)),
            }
        }
        self.node(|this| match view {
            View::Variable(index) => this.out.variable(index),
            View::Free(name) => this.free(this.store.text(name)?),
            View::Constant(constant) => Ok(this.out.constant(constant)),
            View::Lambda(hint, body) => {
                this.lambda(hint, |this| this.term(body, environment, inner + 1, level + 1))
            }
            View::Apply(f, a) => {
                let f = this.term(f, environment, inner, level)?;
                let a = this.term(a, environment, inner, level)?;
                this.out.apply(f, a)
            }
        })
    }

    fn node(&mut self, build: impl FnOnce(&mut Self) -> Result<Term>) -> Result<Term> {
        if self.nodes_left == 0 {
            return self.free(ELLIPSIS);
        }
        self.nodes_left -= 1;
        build(self)
    }

    fn lambda(&mut self, hint: Name, body: impl FnOnce(&mut Self) -> Result<Term>) -> Result<Term> {
        let (hint, body) = (self.out.name(self.store.text(hint)?)?, body(self)?);
        self.out.lambda(hint, body)
    }

    fn free(&mut self, text: &str) -> Result<Term> {
        let name = self.out.name(text)?;
        self.out.free(name)
    }
}
