//! Normal order in the calculus of closures: the small steps of the thesis's figure 6.8.
//!
//! The compatibility rules are the moves of a zipper, so a step does not search from the root.

use kn_machine::{Meter, Result, Store, Term, View};

use super::configuration::{Closure, Configuration, Frame};
use crate::strategy::arena::{Arena, Id, Links};
use crate::syntax::TryPush;

/// A notion of reduction. All but `Beta` and `Unfold` are ephemeral expansions.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Rule {
    Var,
    Fre,
    Par,
    App,
    Lam,
    Beta,
    /// A definition gives way to its body. The thesis has no definitions.
    Unfold,
}

impl Rule {
    pub fn name(self) -> &'static str {
        match self {
            Rule::Var => "var",
            Rule::Fre => "fre",
            Rule::Par => "par",
            Rule::App => "app",
            Rule::Lam => "lam",
            Rule::Beta => "β",
            Rule::Unfold => "unfold",
        }
    }
}

type Environment = Option<Id>;

#[derive(Clone, Copy)]
enum Cell {
    Closure(Closure<Id, Environment>),
    Binding(Id, Environment),
}

impl Links for Cell {
    fn links(&mut self, visit: &mut impl FnMut(&mut Id)) {
        match self {
            Cell::Closure(Closure::Level(_) | Closure::Ground(_)) => {}
            Cell::Closure(Closure::Proper(_, environment)) => {
                environment.iter_mut().for_each(visit)
            }
            Cell::Closure(Closure::Lambda(_, body)) => visit(body),
            Cell::Closure(Closure::Apply(f, a)) => [f, a].into_iter().for_each(visit),
            Cell::Binding(first, rest) => rest.iter_mut().chain([first]).for_each(visit),
        }
    }
}

impl Links for Frame<Id> {
    fn links(&mut self, visit: &mut impl FnMut(&mut Id)) {
        if let Frame::Operand(closure) | Frame::Operator(closure) = self {
            visit(closure);
        }
    }
}

/// A closure on its way to normal form.
pub(super) struct Stepper {
    cells: Arena<Cell>,
    context: Vec<Frame<Id>>,
    focus: Id,
    /// The binders in `context`.
    pub level: u32,
}

/// A step that is ready to be taken.
pub(super) struct Contraction {
    pub rule: Rule,
    contractum: Id,
}

impl Stepper {
    pub fn new(term: Term) -> Result<Self> {
        let mut cells = Arena::new();
        let focus = cells.add(Cell::Closure(Closure::Proper(term, None)))?;
        Ok(Stepper { cells, context: Vec::new(), focus, level: 0 })
    }

    /// Moves the focus to the next redex, or for β to its operator, and works out the step.
    pub fn find(&mut self, store: &mut Store, meter: &mut Meter) -> Result<Option<Contraction>> {
        self.make_room(meter)?;
        loop {
            meter.tick()?;
            let (rule, contractum) = match (self.view(self.focus), self.context.last().copied()) {
                (Closure::Proper(term, environment), _) => {
                    self.expand(term, environment, store, meter)?
                }
                (Closure::Level(binder), _) => {
                    (Rule::Par, Closure::Ground(store.variable(self.level - binder)?))
                }
                (Closure::Lambda(_, body), Some(Frame::Operand(operand))) => {
                    let Closure::Proper(body, Some(parameter)) = self.view(body) else {
                        unreachable!("an operator is contracted as soon as it is an abstraction")
                    };
                    let rest = self.split(Some(parameter)).and_then(|(_, rest)| rest);
                    (Rule::Beta, Closure::Proper(body, self.bind(operand, rest)?))
                }
                (Closure::Lambda(hint, body), _) => {
                    self.context.try_push(Frame::Binder(hint))?;
                    (self.focus, self.level) = (body, self.level + 1);
                    continue;
                }
                (Closure::Apply(operator, operand), _) => {
                    self.context.try_push(Frame::Operand(operand))?;
                    self.focus = operator;
                    continue;
                }
                (Closure::Ground(_), _) if self.leave_normal_form(meter)? => continue,
                (Closure::Ground(_), _) => return Ok(None),
            };
            return Ok(Some(Contraction { rule, contractum: self.add(contractum)? }));
        }
    }

    /// Takes the step that [`find`](Self::find) has just returned.
    pub fn take(&mut self, step: Contraction, meter: &mut Meter) -> Result<()> {
        if step.rule == Rule::Beta {
            meter.step()?;
            self.context.pop();
        }
        self.focus = step.contractum;
        Ok(())
    }

    fn expand(
        &mut self,
        term: Term,
        environment: Environment,
        store: &mut Store,
        meter: &mut Meter,
    ) -> Result<(Rule, Closure<Id, Environment>)> {
        Ok(match store.view(term)? {
            View::Variable(index) => match self.look_up(index, environment, meter)? {
                Ok(bound) => (Rule::Var, self.view(bound)),
                Err(past) => (Rule::Fre, Closure::Ground(store.variable(past + self.level)?)),
            },
            View::Free(_) => (Rule::Fre, Closure::Ground(term)),
            View::Constant(constant) => match store.unfold(constant)? {
                Some(body) => (Rule::Unfold, Closure::Proper(body, None)),
                None => (Rule::Fre, Closure::Ground(term)),
            },
            View::Apply(f, a) => {
                let f = self.add(Closure::Proper(f, environment))?;
                (Rule::App, Closure::Apply(f, self.add(Closure::Proper(a, environment))?))
            }
            View::Lambda(hint, body) => {
                let parameter = self.add(Closure::Level(self.level + 1))?;
                let body = Closure::Proper(body, self.bind(parameter, environment)?);
                (Rule::Lam, Closure::Lambda(hint, self.add(body)?))
            }
        })
    }

    /// Climbs from a normal focus to the nearest operand that is not reduced yet, if there is one.
    fn leave_normal_form(&mut self, meter: &mut Meter) -> Result<bool> {
        while let Some(frame) = self.context.pop() {
            meter.tick()?;
            self.focus = match frame {
                Frame::Operand(operand) => {
                    self.context.push(Frame::Operator(self.focus));
                    self.focus = operand;
                    return Ok(true);
                }
                Frame::Operator(operator) => self.add(Closure::Apply(operator, self.focus))?,
                Frame::Binder(hint) => {
                    self.level -= 1;
                    self.add(Closure::Lambda(hint, self.focus))?
                }
            };
        }
        Ok(false)
    }

    fn add(&mut self, closure: Closure<Id, Environment>) -> Result<Id> {
        self.cells.add(Cell::Closure(closure))
    }

    fn bind(&mut self, first: Id, rest: Environment) -> Result<Environment> {
        self.cells.add(Cell::Binding(first, rest)).map(Some)
    }

    fn make_room(&mut self, meter: &mut Meter) -> Result<()> {
        let bytes = |this: &Self| this.cells.bytes() + size_of_val(&this.context[..]);
        if self.cells.is_due(self.context.len()) || meter.check_memory(bytes(self)).is_err() {
            self.cells.collect(&mut self.focus, &mut self.context, meter)?;
        }
        meter.check_memory(bytes(self))
    }
}

impl Configuration for Stepper {
    type Closure = Id;
    type Environment = Environment;

    fn focus(&self) -> Id {
        self.focus
    }

    fn frames(&self) -> impl DoubleEndedIterator<Item = Frame<Id>> + ExactSizeIterator {
        self.context.iter().rev().copied()
    }

    fn view(&self, closure: Id) -> Closure<Id, Environment> {
        match self.cells[closure] {
            Cell::Closure(closure) => closure,
            Cell::Binding(first, _) => self.view(first),
        }
    }

    fn split(&self, environment: Environment) -> Option<(Id, Environment)> {
        match self.cells[environment?] {
            Cell::Binding(first, rest) => Some((first, rest)),
            Cell::Closure(_) => None,
        }
    }
}
