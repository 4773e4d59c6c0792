//! The walk through the decision trees of a call.

use super::numbers::Computing;
use super::{Next, Waiting};
use crate::error::{Error, Result, TryPush};
use crate::evaluator::{Evaluator, Head, Shape};
use crate::kn::{Closure, Env, Form, Kn, Thunk};
use crate::query::{Query, Run};
use crate::rules::{Case, Instance, Node, NodeId, Rigid, Slot, Tree};
use crate::store::{Rules, Term, View};

/// A call that is being matched. On the roots, its operands lie beneath its slots, which are thunks or
/// variables.
#[derive(Clone, Copy)]
pub(in crate::kn) struct Call {
    head: Term,
    rules: Rules,
    /// Rules that take fewer operands have been tried before.
    least: usize,
    tree: u32,
    node: NodeId,
    /// Where its slots begin.
    slots: usize,
    /// The successors that a primitive has taken off each of its operands.
    pub(super) successors: [u64; 2],
}

impl Kn {
    /// Begins to match `head`, applied to the operands of the current evaluation, against its rules
    /// that take at least `least` of them.
    #[inline(never)]
    pub(in crate::kn) fn call(
        &mut self,
        query: &Query,
        head: Term,
        rules: Rules,
        least: usize,
    ) -> Result<Next> {
        let slots = self.roots.stack.len();
        let call =
            Call { head, rules, least, tree: 0, node: Tree::ROOT, slots, successors: [0; 2] };
        self.begin_tree(query, call)
    }

    /// Puts `call` at the root of the first tree, from its own on, that it has the operands for.
    #[inline(always)]
    fn begin_tree(&mut self, query: &Query, mut call: Call) -> Result<Next> {
        let (operands, trees) = (call.slots - self.base, query.store.trees(call.rules));
        let arity = loop {
            match trees.get(call.tree as usize).map(|tree| tree.arity as usize) {
                Some(arity) if (call.least..=operands).contains(&arity) => break arity,
                Some(_) => call.tree += 1,
                None => return Ok(Next::Return(Shape::Neutral(Head::Symbol(call.head), operands))),
            }
        };
        let taken = call.slots - arity..call.slots;
        for at in taken.rev() {
            let operand = self.cells.share(self.roots.stack[at])?;
            self.roots.stack[at] = operand;
            self.roots.stack.try_push(operand)?;
        }
        self.waiting.try_push(Waiting::Call(call)).map(|()| Next::Match)
    }

    /// The constant whose rules are being tried, unless an operand is being evaluated for that.
    pub(in crate::kn) fn matched_head(&self) -> Option<Term> {
        if let Waiting::Call(call) = self.waiting.last()? { Some(call.head) } else { None }
    }

    /// The call that waited last.
    #[inline(always)]
    pub(super) fn current(&mut self) -> &mut Call {
        match self.waiting.last_mut() {
            Some(Waiting::Call(call)) => call,
            _ => unreachable!("a call is being matched"),
        }
    }

    /// Goes down the current call's tree, until it ends or needs a value. Then it takes the node again.
    pub(super) fn decide(&mut self, query: &mut Query) -> Run<Next> {
        self.proceed(query)?;
        let call = *self.current();
        let tree = query.store.trees(call.rules)[call.tree as usize].clone();
        let (slots, mut node) = (Slots(call.slots), call.node);
        let pending = loop {
            query.advance(1);
            node = match &tree.nodes[node as usize] {
                Node::Switch { slot, first, cases, otherwise } => {
                    match self.cells.value(slots.get(self, *slot)) {
                        Err(pending) => break pending,
                        Ok(value) => {
                            self.roots.stack.truncate(slots.place(*first));
                            self.switch(query, slots, value, cases)?.unwrap_or(*otherwise)
                        }
                    }
                }
                Node::Open { slot, first, then, otherwise } => {
                    let subject = slots.get(self, *slot);
                    if let Err(pending) = self.cells.value(subject) {
                        break pending;
                    }
                    self.roots.stack.truncate(slots.place(*first));
                    if self.push_opening(query, subject)? { *then } else { *otherwise }
                }
                Node::Test { condition, then, otherwise } => {
                    self.current().node = node;
                    if self.test(query, slots, condition)? { *then } else { *otherwise }
                }
                Node::Compute(primitive) => match self.compute(query, slots, *primitive)? {
                    Computing::Needs(pending) => break pending,
                    Computing::Stuck => Tree::STUCK,
                    Computing::Gives(result) => {
                        self.waiting.pop();
                        self.roots.stack.truncate(call.slots - tree.arity as usize);
                        return Ok(Next::Enter(Closure::proper(result, Env::EMPTY)));
                    }
                },
                Node::Fire(right) => {
                    query.meter.spend(1)?;
                    let right = self.instance(query, slots, right)?;
                    self.waiting.pop();
                    self.roots.stack.truncate(call.slots - tree.arity as usize);
                    return Ok(Next::Enter(right));
                }
                Node::Stuck => {
                    self.waiting.pop();
                    self.roots.stack.truncate(call.slots);
                    let call = Call { tree: call.tree + 1, node: Tree::ROOT, ..call };
                    return Ok(self.begin_tree(query, call)?);
                }
                Node::Violated => return Err(Error::Guard.into()),
            };
        };
        self.current().node = node;
        Ok(self.force(pending)?)
    }

    /// The case that `value` fits, if any. Its operands become the next slots.
    #[inline]
    fn switch(
        &mut self,
        query: &mut Query,
        slots: Slots,
        value: Closure,
        cases: &[Case],
    ) -> Result<Option<NodeId>> {
        let first = self.roots.stack.len();
        let Shape::Neutral(head, operands) = self.spread(query, value)? else { return Ok(None) };
        self.roots.stack[first..].reverse();
        let case = match head {
            Head::Symbol(symbol) => {
                let View::Constant(constant) = query.store.view(symbol)? else { return Ok(None) };
                if constant.is_literal() && operands == 0 {
                    return self.switch_on_literal(query, symbol, cases);
                }
                return Ok(Case::find(cases, constant, operands));
            }
            Head::Level(level) => cases.iter().find(|case| {
                matches!(case.head, Rigid::Bound(slot) if slots.get(self, slot) == Closure::level(level))
                    && case.operands as usize == operands
            }),
        };
        Ok(case.map(|case| case.then))
    }

    /// If `subject`, which is evaluated, is an abstraction or η holds: pushes a fresh variable, and
    /// `subject` applied to that.
    fn push_opening(&mut self, query: &mut Query, subject: Closure) -> Run<bool> {
        let value = self.cells.follow(subject);
        let opening = match subject.form() {
            Form::Thunk(thunk) if is_lambda(value) => self.open_once(query, thunk)?,
            _ if query.options.eta => {
                let level = self.cells.fresh()?;
                let body = self.expand(query, subject, level)?;
                [Closure::level(level), self.cells.share(body)?]
            }
            _ => return Ok(false),
        };
        opening.into_iter().try_for_each(|it| self.roots.stack.try_push(it))?;
        Ok(true)
    }

    /// A thunk keeps its opening, so that the body is evaluated once however many rules look at it.
    fn open_once(&mut self, query: &mut Query, thunk: Thunk) -> Run<[Closure; 2]> {
        let thunk = self.cells.resolve(thunk);
        if let Some(opening) = self.cells.opening(thunk) {
            return Ok(opening);
        }
        let level = self.cells.fresh()?;
        let body = self.open(query, self.cells.content(thunk), level)?;
        let opening = [Closure::level(level), self.cells.share(body)?];
        self.cells.keep_opening(thunk, opening)?;
        Ok(opening)
    }

    /// A term of the rule, with what its variables have matched.
    #[inline(always)]
    pub(super) fn instance(
        &mut self,
        query: &mut Query,
        slots: Slots,
        Instance { term, bindings }: &Instance,
    ) -> Result<Closure> {
        let mut env = Env::EMPTY;
        query.advance(bindings.len() as u64);
        for binding in bindings.iter().rev() {
            let value = match binding {
                Some(binding) => self.bound(query, slots, binding)?,
                None => Closure::NOTHING,
            };
            env = self.cells.bind(value, env)?;
        }
        Ok(Closure::proper(*term, env))
    }
}

/// Whether the value of a thunk is an abstraction.
fn is_lambda(value: Closure) -> bool {
    matches!(value.form(), Form::Proper(term, _) if !term.is_leaf())
}

/// Where a call's slots begin on the roots.
#[derive(Clone, Copy)]
pub(super) struct Slots(usize);

impl Slots {
    #[inline(always)]
    pub fn place(self, slot: Slot) -> usize {
        self.0 + slot as usize
    }

    #[inline(always)]
    pub fn get(self, machine: &Kn, slot: Slot) -> Closure {
        machine.roots.stack[self.place(slot)]
    }

    /// The levels of the fresh variables in these slots.
    #[cold]
    pub fn levels(self, machine: &Kn, slots: &[Slot]) -> Vec<u32> {
        let level = |&slot| match self.get(machine, slot).form() {
            Form::Level(level) => level,
            _ => unreachable!("the slot holds a fresh variable"),
        };
        slots.iter().map(level).collect()
    }
}
