//! Constants with operands, and the decision trees of their rules, as bodies.
//!
//! A constant with `k` operands is an object with a header of its own, and acts as an abstraction whose
//! body adds one more. Where some rules have that many, the body is their tree, with a body for each node
//! and the tree's slots for its environment. So a switch on a constructor is a switch on a header.

use std::sync::Arc;

use super::body::{Atom, Body, Form, Label, Role};
use super::draft::Draft;
use super::lower::Lowerer;
use super::scope::{self, Scopes};
use super::sharing::Lowered;
use super::{BodyId, Header, Program, Ref, Root, Step};
use crate::error::TryPush;
use crate::query::{Halt, Run, Symbol};
use crate::rules::{Binding, Case, Condition, Instance, Node, Rigid, Slot, Tree};
use crate::store::{Constant, Name};

/// Operands beyond this many make a plain neutral value, since each new call copies those before.
const MOST_OPERANDS: u32 = 64;

impl Program {
    /// A constant with so many operands.
    fn call(&mut self, constant: Constant, operands: u32) -> Run<Lowered> {
        if let Some(&known) = self.calls.get(&(constant, operands)) {
            return Ok(known);
        }
        if operands > MOST_OPERANDS {
            return Err(Halt::TooWide);
        }
        let body = Body::new(Role::Lambda, Name::ANONYMOUS, operands, Form::Call);
        // The widest call becomes the operator of a neutral value.
        let has_self = operands == MOST_OPERANDS;
        let id =
            self.add_body(Body { label: Label::Call(constant), has_self, betas: 0, ..body })?;
        self.owners[id.index()] = Some(constant);
        let call = match operands {
            0 => Lowered::Static(self.add_static(id.value(), std::iter::empty())?),
            _ => Lowered::Closure(id.value(), 0),
        };
        self.calls.try_reserve(1)?;
        self.calls.insert((constant, operands), call);
        Ok(call)
    }

    /// The static object of a constant that some call has been made of.
    pub fn bare_call(&self, constant: Constant) -> Ref {
        match self.calls[&(constant, 0)] {
            Lowered::Static(object) => object,
            Lowered::Closure(..) => unreachable!("it has no fields"),
        }
    }
}

impl Lowerer<'_, '_> {
    fn trees(&mut self, constant: Constant, arity: u32) -> Run<Vec<Arc<Tree>>> {
        let Symbol::Rewrites(rules) = self.symbol(self.query.store.constant(constant))? else {
            return Ok(Vec::new());
        };
        let trees = self.query.store.trees(rules);
        // A rule that comes before one of fewer operands would have to look past the call.
        if trees.iter().any(|tree| tree.arity > MOST_OPERANDS)
            || !trees.is_sorted_by_key(|tree| tree.arity)
        {
            return Err(Halt::TooWide);
        }
        Ok(trees.iter().filter(|tree| tree.arity == arity).cloned().collect())
    }

    /// What a constant without operands stands for.
    pub(super) fn callee(&mut self, constant: Constant) -> Run<Root> {
        if let Some(number) = self.query.store.number(constant.term()) {
            return self.literal(number).map(Root::Static);
        }
        self.program.call(constant, 0)?;
        Ok(match self.matcher(constant, 0)? {
            Some(id) => Root::EachTime(id),
            None => Root::Static(self.program.bare_call(constant)),
        })
    }

    /// Whether an abstraction or a call does no work on its next operand but to keep it.
    pub(super) fn is_curried(&mut self, id: BodyId) -> Run<bool> {
        let body = *self.program.body(id);
        Ok(match body.label {
            Label::Hint(_) => matches!(body.role, Role::Curried | Role::Prefix),
            Label::Number => false,
            Label::Call(constant) => {
                body.captures < MOST_OPERANDS && self.trees(constant, body.captures + 1)?.is_empty()
            }
        })
    }

    pub(super) fn lower_call(&mut self, id: BodyId) -> Run<()> {
        let Body { label: Label::Call(constant), captures, .. } = *self.program.body(id) else {
            unreachable!("it is a call")
        };
        if let Some(matcher) = self.matcher(constant, captures + 1)? {
            self.program.bodies[id.index()].has_parameter = true;
            return self.program.set_step(id, Step::Go(matcher));
        }
        let mut draft = Draft::new(self.arena, captures);
        let head = if captures < MOST_OPERANDS {
            self.program.bodies[id.index()].role = Role::Curried;
            draft.add_parameter();
            self.stuck(&mut draft, constant, captures + 1)?
        } else {
            let fields = [draft.add_slot(), draft.add_parameter()];
            draft.allocate(Header::NEUTRAL, &fields)?
        };
        draft.finish(self.program, id, head)
    }

    /// The call whose operands are the first slots.
    fn stuck(&mut self, draft: &mut Draft, constant: Constant, operands: u32) -> Run<Atom> {
        Ok(match self.program.call(constant, operands)? {
            Lowered::Static(object) => Atom::object(object),
            Lowered::Closure(header, _) => {
                draft.allocate(header, &(0..operands).map(Atom::slot).collect::<Vec<_>>())?
            }
        })
    }

    /// The body that tries the rules of one arity, if there are any.
    fn matcher(&mut self, constant: Constant, arity: u32) -> Run<Option<BodyId>> {
        let trees = self.trees(constant, arity)?;
        if trees.is_empty() {
            return Ok(None);
        }
        let (stuck, mut draft) = (self.program.add_blank(arity)?, Draft::new(self.arena, arity));
        let head = self.stuck(&mut draft, constant, arity)?;
        draft.finish(self.program, stuck, head)?;
        trees.iter().try_rfold(stuck, |stuck, tree| self.tree(tree, stuck)).map(Some)
    }

    /// The body of a tree's root.
    fn tree(&mut self, tree: &Tree, stuck: BodyId) -> Run<BodyId> {
        let mut bodies = vec![None; tree.nodes.len()];
        bodies[Tree::STUCK as usize] = Some(stuck);
        let mut pending = vec![Tree::ROOT];
        while let Some(&node) = pending.last() {
            self.query.meter.tick()?;
            let height = pending.len();
            if bodies[node as usize].is_none() {
                let next = successors(&tree.nodes[node as usize]);
                pending.extend(next.into_iter().filter(|&next| bodies[next as usize].is_none()));
                if pending.len() > height {
                    continue;
                }
                let body = |node: u32| bodies[node as usize].expect("it has been lowered");
                bodies[node as usize] =
                    Some(self.node(&tree.nodes[node as usize], tree.arity, body)?);
            }
            pending.pop();
        }
        Ok(bodies[Tree::ROOT as usize].expect("it has been lowered"))
    }

    fn node(&mut self, node: &Node, arity: u32, body: impl Fn(u32) -> BodyId) -> Run<BodyId> {
        match *node {
            Node::Switch { slot, first, ref cases, otherwise } => {
                let (mut calls, mut bound) = (Vec::new(), Vec::new());
                for case in cases {
                    match case.head {
                        Rigid::Bound(variable) => {
                            bound.push((variable, case.operands, body(case.then)))
                        }
                        Rigid::Constant(Constant::ZERO) if case.operands == 0 => {}
                        Rigid::Constant(constant) => {
                            let call = self.program.call(constant, case.operands)?;
                            calls.push((self.program.header_of(call), body(case.then)));
                        }
                    }
                }
                let on_numbers = [(Constant::ZERO, 0), (Constant::SUCCESSOR, 1)]
                    .map(|(constant, operands)| Case::find(cases, constant, operands));
                if on_numbers != [None; 2] {
                    let bodies = on_numbers.map(|case| body(case.unwrap_or(otherwise)));
                    calls.extend(self.number_cases((slot, first), bodies)?);
                }
                calls.sort_unstable_by_key(|case| case.0.0);
                let (calls, bound, otherwise) = (calls.into(), bound.into(), body(otherwise));
                self.add_step(first, Step::Switch { slot, calls, bound, otherwise })
            }
            Node::Open { slot, first, then, otherwise } => self
                .add_step(first, Step::Open { slot, then: body(then), otherwise: body(otherwise) }),
            Node::Test { ref condition, then, otherwise } => {
                self.test(condition, body(then), body(otherwise))
            }
            Node::Fire(ref instance) => {
                let mut abstractions = Abstractions::after(0, instance.bindings.iter().flatten());
                let fire = self.instance(instance, &mut abstractions)?;
                self.program.bodies[fire.index()].fires = true;
                self.abstract_first(abstractions, fire)
            }
            Node::Compute(primitive) => self.primitive(primitive, body(Tree::STUCK)),
            Node::Violated => self.add_step(arity, Step::Violated),
            Node::Stuck => Ok(body(Tree::STUCK)),
        }
    }

    fn test(&mut self, condition: &Condition, then: BodyId, otherwise: BodyId) -> Run<BodyId> {
        let kept = self.program.body(then).captures.max(self.program.body(otherwise).captures);
        match condition {
            &Condition::Avoids(slot, ref variables) => {
                let slots = variables.iter().fold(slot, |most, &it| most.max(it)) + 1;
                let variables = variables.clone();
                self.add_step(kept.max(slots), Step::Avoids { slot, variables, then, otherwise })
            }
            Condition::Equal(left, right) => {
                let mut abstractions = Abstractions::after(kept, [left, right].into_iter());
                let slots = [left, right].map(|side| abstractions.slot(side));
                let test =
                    self.add_step(abstractions.slots(), Step::Equal { slots, then, otherwise })?;
                self.abstract_first(abstractions, test)
            }
            Condition::Guard(left, term) => {
                let bindings = term.bindings.iter().flatten().chain([left]);
                let mut abstractions = Abstractions::after(kept, bindings);
                let left = abstractions.slot(left);
                let thunk = self.instance(term, &mut abstractions)?;
                let slots = [left, abstractions.slots()];
                let then = self.add_step(slots[1] + 1, Step::Equal { slots, then, otherwise })?;
                let suspend = self.add_step(slots[1], Step::Suspend { thunk, then })?;
                self.abstract_first(abstractions, suspend)
            }
        }
    }

    pub(super) fn add_step(&mut self, slots: u32, step: Step) -> Run<BodyId> {
        let id = self.program.add_blank(slots)?;
        self.program.set_step(id, step).map(|()| id)
    }

    /// A body for a term whose variables stand for slots. It is lowered when it is entered.
    fn instance<'t>(
        &mut self,
        it: &'t Instance,
        abstractions: &mut Abstractions<'t>,
    ) -> Run<BodyId> {
        let slots: Vec<_> = it
            .bindings
            .iter()
            .map(|it| it.as_ref().map_or(0, |it| abstractions.slot(it)))
            .collect();
        let id = self.program.add_blank(abstractions.slots())?;
        let (Program { scopes, levels, bodies, .. }, mut scope) =
            (&mut *self.program, Scopes::EMPTY);
        let first = levels.len() as u32;
        for _ in 0..abstractions.slots() {
            let level;
            (scope, level) = scopes.bind_variable(scope)?;
            levels.try_push(level)?;
        }
        for slot in slots.into_iter().rev() {
            scope = scopes.bind(scope, scope::Binding::Variable(slot + 1))?;
        }
        bodies[id.index()].form = Form::Pending { term: it.term, scope, levels: first };
        Ok(id)
    }

    /// The steps that fill the slots of `abstractions`, and go on with `then`.
    fn abstract_first(&mut self, abstractions: Abstractions, then: BodyId) -> Run<BodyId> {
        let mut slots = abstractions.slots();
        abstractions.added.into_iter().try_rfold(then, |then, Binding { slot, over }| {
            slots -= 1;
            self.add_step(slots, Step::Abstract { slot: *slot, over: over.clone(), then })
        })
    }
}

/// The bindings that need an abstraction made for them, in the slots after the tree's own.
struct Abstractions<'t> {
    first: Slot,
    added: Vec<&'t Binding>,
}

impl<'t> Abstractions<'t> {
    /// None yet, after `slots` and all that `bindings` read.
    fn after(slots: u32, bindings: impl Iterator<Item = &'t Binding>) -> Self {
        let read = bindings.flat_map(|binding| binding.over.iter().chain([&binding.slot]));
        Abstractions {
            first: read.fold(slots, |slots, slot| slots.max(slot + 1)),
            added: Vec::new(),
        }
    }

    fn slots(&self) -> u32 {
        self.first + self.added.len() as u32
    }

    fn slot(&mut self, binding: &'t Binding) -> Slot {
        if binding.over.is_empty() {
            return binding.slot;
        }
        self.added.push(binding);
        self.slots() - 1
    }
}

fn successors(node: &Node) -> Vec<u32> {
    match *node {
        Node::Switch { ref cases, otherwise, .. } => {
            cases.iter().map(|case| case.then).chain([otherwise]).collect()
        }
        Node::Open { then, otherwise, .. } | Node::Test { then, otherwise, .. } => {
            vec![then, otherwise]
        }
        Node::Fire(_) | Node::Compute(_) | Node::Stuck | Node::Violated => Vec::new(),
    }
}
