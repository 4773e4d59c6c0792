//! The one reducer: the template's big-step rules, with the pending premises on a stack.

use kn_machine::{Error, Meter, Name, Result, Store, Term};

use super::arena::{Id, Links, push};
use super::graph::{Form, Graph, Shape, is_redex};
use super::template::{IDENTITY, Stage, Strategy, Template};
use super::transfer::Export;

/// The premise that is being derived, and what its rule still needs.
#[derive(Clone, Copy)]
enum Frame {
    La(Name),
    Op1 { stage: Stage, operand: Id },
    Ar1 { stage: Stage, operator: Id },
    Op2 { stage: Stage, operand: Id },
    Ar2 { operator: Id },
}

impl Links for Frame {
    fn links(&mut self, visit: &mut impl FnMut(&mut Id)) {
        match self {
            Frame::La(_) => {}
            Frame::Op1 { operand, .. } | Frame::Op2 { operand, .. } => visit(operand),
            Frame::Ar1 { operator, .. } | Frame::Ar2 { operator } => visit(operator),
        }
    }
}

/// A term on its way through a strategy, paused at a redex or at the end.
pub struct Reduction {
    graph: Graph,
    /// At a pause this is empty, or its top is `Ar1` and makes a redex with `focus`.
    stack: Vec<Frame>,
    focus: Id,
    /// The stage that has to reduce `focus`.
    stage: Stage,
}

/// The whole term at a pause of a [`Reduction`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Snapshot {
    /// The term. Definitions keep their names until a step needs to look inside, or none is left.
    pub term: Term,
    /// The redex that is contracted next. Its id occurs once in `term`.
    pub redex: Option<Term>,
}

impl Strategy {
    /// Reduces `term` as far as this strategy goes. `meter` counts the β-steps.
    ///
    /// Definitions are unfolded, at no step. Repeated subterms of the result may be shared.
    pub fn reduce(self, store: &mut Store, term: Term, meter: &mut Meter) -> Result<Term> {
        let mut reduction = Reduction::start(self, store, term, meter)?;
        while !reduction.is_finished() {
            reduction.advance(meter)?;
        }
        Ok(reduction.snapshot(store, meter)?.term)
    }
}

impl Reduction {
    /// Finds the first redex that `strategy` contracts in `term`.
    pub fn start(
        strategy: Strategy,
        store: &mut Store,
        term: Term,
        meter: &mut Meter,
    ) -> Result<Self> {
        let mut graph = Graph::new(strategy);
        let focus = graph.import(store, term, meter)?;
        let mut reduction = Reduction { graph, stack: Vec::new(), focus, stage: strategy.entry() };
        reduction.seek(meter)?;
        Ok(reduction)
    }

    /// Whether the strategy has no step left.
    pub fn is_finished(&self) -> bool {
        self.stack.is_empty()
    }

    /// Contracts the redex, if there is one, and finds the next.
    pub fn step(mut self, meter: &mut Meter) -> Result<Self> {
        self.advance(meter).map(|()| self)
    }

    /// Builds the current term in `store`, which must be the store that the reduction started in.
    pub fn snapshot(&mut self, store: &mut Store, meter: &mut Meter) -> Result<Snapshot> {
        self.collect(meter)?;
        let mut export = Export::new(&mut self.graph, store, meter, !self.stack.is_empty());
        let (mut term, mut redex) = (export.term(self.focus)?, None);
        for &frame in self.stack.iter().rev() {
            term = match frame {
                Frame::La(hint) => export.store.lambda(hint, term)?,
                Frame::Op1 { operand, .. } | Frame::Op2 { operand, .. } => {
                    let operand = export.term(operand)?;
                    export.store.apply(term, operand)?
                }
                Frame::Ar1 { operator, .. } | Frame::Ar2 { operator } => {
                    let operator = export.term(operator)?;
                    export.store.apply(operator, term)?
                }
            };
            redex.get_or_insert(term);
        }
        Ok(Snapshot { term, redex })
    }

    fn advance(&mut self, meter: &mut Meter) -> Result<()> {
        let Some(&Frame::Ar1 { stage, .. }) = self.stack.last() else { return Ok(()) };
        meter.step()?;
        self.focus = self.with_room(meter, |this, meter| {
            if let Some(&Frame::Ar1 { operator, .. }) = this.stack.last()
                && let Form::Lambda(_, body) = this.graph.nodes[this.graph.unfold(operator)].form
            {
                return this.graph.contract(body, this.focus, stage, meter);
            }
            unreachable!("a pause is at a redex")
        })?;
        self.stack.pop();
        self.stage = stage;
        self.seek(meter)
    }

    /// Runs up to the next redex, or to the end.
    fn seek(&mut self, meter: &mut Meter) -> Result<()> {
        loop {
            self.graph.outside = size_of_val(&self.stack[..]);
            self.with_room(meter, |this, meter| this.graph.charge(0, meter))?;
            if !self.graph.nodes[self.focus].is_finished(self.stage) {
                self.descend(meter)?;
            } else if !self.ascend()? {
                return Ok(());
            }
        }
    }

    /// Starts on the first premise of the rule for `focus`.
    #[inline]
    fn descend(&mut self, meter: &mut Meter) -> Result<()> {
        let stage = self.stage;
        let rules = self.graph.strategy.rules(stage);
        match self.graph.nodes[self.focus].form {
            Form::Lambda(hint, body) => return self.premise(Frame::La(hint), rules.la, body),
            Form::Apply(operator, operand) => {
                return self.premise(Frame::Op1 { stage, operand }, rules.op1, operator);
            }
            Form::Defined(_, body) => self.focus = body,
            Form::Variable(_) | Form::Atom(_) | Form::Deferred(..) => {
                self.focus = self.with_room(meter, |this, meter| {
                    let Form::Deferred(body, operand) = this.graph.nodes[this.focus].form else {
                        unreachable!("leaves are finished")
                    };
                    this.graph.substitute(body, operand, meter)
                })?;
            }
        }
        Ok(())
    }

    /// Hands the reduced `focus` to the rule that waits for it, unless this is a pause.
    #[inline]
    fn ascend(&mut self) -> Result<bool> {
        let Some(frame) = self.stack.pop() else { return Ok(false) };
        let (Graph { strategy, nodes, .. }, done) = (&self.graph, self.focus);
        match frame {
            Frame::La(hint) => self.conclude(Form::Lambda(hint, done))?,
            Frame::Op1 { stage, operand } => {
                let rules = strategy.rules(stage);
                let skip =
                    rules.template == Template::Plain && nodes[done].shape != Shape::Abstraction;
                let ar1 = if skip { IDENTITY } else { rules.ar1 };
                self.premise(Frame::Ar1 { stage, operator: done }, ar1, operand)?;
            }
            Frame::Ar1 { stage, operator } => {
                let rules = strategy.rules(stage);
                if is_redex(rules.template, &nodes[operator], &nodes[done]) {
                    self.stack.push(frame);
                    return Ok(false);
                }
                self.premise(Frame::Op2 { stage, operand: done }, rules.op2, operator)?;
            }
            Frame::Op2 { stage, operand } => {
                self.premise(Frame::Ar2 { operator: done }, strategy.rules(stage).ar2, operand)?;
            }
            Frame::Ar2 { operator } => self.conclude(Form::Apply(operator, done))?,
        }
        Ok(true)
    }

    #[inline]
    fn premise(&mut self, frame: Frame, stage: Stage, subterm: Id) -> Result<()> {
        (self.stage, self.focus) = (stage, subterm);
        push(&mut self.stack, frame)
    }

    #[inline]
    fn conclude(&mut self, form: Form) -> Result<()> {
        (self.stage, self.focus) = (IDENTITY, self.graph.add(form)?);
        Ok(())
    }

    /// Does `work`, and does it again after a collection if garbage may have been in its way.
    #[inline]
    fn with_room<T>(
        &mut self,
        meter: &mut Meter,
        work: impl Fn(&mut Self, &mut Meter) -> Result<T>,
    ) -> Result<T> {
        if self.graph.nodes.is_due(self.stack.len()) {
            self.collect(meter)?;
        }
        match work(self, meter) {
            Err(Error::Memory) => {
                self.collect(meter)?;
                // Without this much slack, nearly every step would be followed by a collection.
                self.graph.charge(meter.memory_limit() / 8, meter)?;
                work(self, meter)
            }
            outcome => outcome,
        }
    }

    fn collect(&mut self, meter: &mut Meter) -> Result<()> {
        self.graph.nodes.collect(&mut self.focus, &mut self.stack, meter)
    }
}

impl std::fmt::Debug for Reduction {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Reduction").field("finished", &self.is_finished()).finish_non_exhaustive()
    }
}
