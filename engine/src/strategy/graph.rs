//! Terms under reduction. Each node knows which stages have work in it and which binders it needs,
//! so the reducer skips what is finished, and substitution what is closed.

use kn_machine::{Meter, Name, Result, Term};

use super::arena::{Arena, Id, Links};
use super::template::{Stage, Strategy, Template};

#[derive(Clone, Copy)]
pub(super) enum Form {
    Variable(u32),
    /// A free name or an opaque constant.
    Atom(Term),
    Lambda(Name, Id),
    Apply(Id, Id),
    /// A definition, which behaves as its body and keeps its name for traces.
    Defined(Term, Id),
    /// A substitution that has not been carried out: an application whose only loose index is 0,
    /// and the operand for that index.
    Deferred(Id, Id),
}

/// The outermost constructor of the term that a node stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    Variable,
    Abstraction,
    Application,
}

#[derive(Clone, Copy)]
pub(super) struct Node {
    pub form: Form,
    pub shape: Shape,
    /// The binders that it needs around it: one more than its greatest loose index.
    pub needs: u32,
    /// Stages that would give it back as it is.
    finished: Stage,
}

impl Node {
    #[inline]
    pub fn is_finished(&self, stages: Stage) -> bool {
        self.finished & stages == stages
    }
}

impl Links for Node {
    #[inline]
    fn links(&mut self, visit: &mut impl FnMut(&mut Id)) {
        match &mut self.form {
            Form::Variable(_) | Form::Atom(_) => {}
            Form::Lambda(_, body) | Form::Defined(_, body) => visit(body),
            Form::Apply(left, right) | Form::Deferred(left, right) => {
                visit(left);
                visit(right);
            }
        }
    }
}

#[inline]
pub(super) fn is_redex(template: Template, operator: &Node, operand: &Node) -> bool {
    operator.shape == Shape::Abstraction
        && (template != Template::Value || operand.shape != Shape::Application)
}

/// The stacks of a rewrite, kept from one β-step to the next.
#[derive(Default)]
pub(super) struct Scratch {
    /// A node, the binders above it, and whether its children are done.
    pub tasks: Vec<(Id, u32, bool)>,
    pub copies: Vec<Id>,
}

pub(super) struct Graph {
    pub strategy: Strategy,
    pub nodes: Arena<Node>,
    /// Bytes that the query holds elsewhere.
    pub outside: usize,
    /// Idle work space. A substitution takes one, and a shift inside it another.
    pub scratch: Vec<Scratch>,
}

impl Graph {
    pub fn new(strategy: Strategy) -> Self {
        Graph { strategy, nodes: Arena::new(), outside: 0, scratch: Vec::new() }
    }

    /// Counts a unit of work, done while holding `more` bytes than the graph knows of.
    #[inline]
    pub fn charge(&self, more: usize, meter: &mut Meter) -> Result<()> {
        meter.check_memory(self.nodes.bytes() + self.outside + more)?;
        meter.tick()
    }

    /// The node itself, or its body if it is a definition.
    #[inline]
    pub fn unfold(&self, id: Id) -> Id {
        if let Form::Defined(_, body) = self.nodes[id].form { body } else { id }
    }

    #[inline]
    pub fn add(&mut self, form: Form) -> Result<Id> {
        let leaf = |needs| Node { form, shape: Shape::Variable, needs, finished: Stage::MAX };
        let node = match form {
            Form::Variable(index) if index > Term::MAX_INDEX => {
                return Err(kn_machine::Error::Exhausted);
            }
            Form::Variable(index) => leaf(index + 1),
            Form::Atom(_) => leaf(0),
            Form::Defined(_, body) => Node { form, ..self.nodes[body] },
            Form::Lambda(_, body) => {
                let body = &self.nodes[body];
                let finished = self.strategy.stages_where(|rules| body.is_finished(rules.la));
                let needs = body.needs.saturating_sub(1);
                Node { form, shape: Shape::Abstraction, needs, finished }
            }
            Form::Apply(operator, operand) => {
                let (operator, operand) = (&self.nodes[operator], &self.nodes[operand]);
                let finished = self.strategy.stages_where(|rules| {
                    !is_redex(rules.template, operator, operand)
                        && operator.is_finished(rules.op1 | rules.op2)
                        && operand.is_finished(rules.ar2)
                        && (rules.template == Template::Plain || operand.is_finished(rules.ar1))
                });
                let needs = operator.needs.max(operand.needs);
                Node { form, shape: Shape::Application, needs, finished }
            }
            Form::Deferred(body, operand) => {
                let (body, operand) = (&self.nodes[body], &self.nodes[operand]);
                let finished = body.finished & inert(operand);
                Node { form, shape: Shape::Application, needs: operand.needs, finished }
            }
        };
        self.nodes.add(node)
    }
}

/// The stages that get no new work when `operand` takes the place of a variable.
#[inline]
pub(super) fn inert(operand: &Node) -> Stage {
    match operand.shape {
        Shape::Abstraction => 0,
        // A stage may call any stage below it, so all of those must be finished too.
        _ => operand.finished & !operand.finished.wrapping_add(1),
    }
}
