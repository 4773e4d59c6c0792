//! Calls that look at their operands: of constants with rules, of primitives, and of deferred constants.

use smallvec::SmallVec;

use super::node::Kind;
use super::{Env, Host, Value, Values};
use crate::error::{Error, Result};
use crate::numbers::{Computed, Natural, Primitive};
use crate::rules::{Binding, Case, Condition, Instance, Node, NodeId, Rigid, Slot, Tree};
use crate::store::{Constant, Name, Rules, View};

type Slots = SmallVec<[Value; 16]>;

/// Why a tree or a test gives nothing.
enum Miss {
    Fails,
    /// It may yet succeed, once this hole is solved.
    Waits(Value),
}

type Attempt<T> = Result<Result<T, Miss>>;

impl Values<'_> {
    /// The first rule that matches `call`, or else what the host makes of it.
    pub(super) fn rewrite(
        &mut self,
        host: &mut dyn Host,
        call: Value,
        rules: Rules,
    ) -> Result<Option<Value>> {
        let mut position = 0;
        while let Some(tree) = self.query.store.trees(rules).get(position).cloned() {
            position += 1;
            if tree.arity as usize > self.heap.operand_count(call) {
                continue;
            }
            let matched = self.heap.prefix(call, tree.arity as usize);
            match self.descend(|values| values.walk(host, &tree, matched))? {
                Ok(reduct) => return self.reapply(call, matched, reduct).map(Some),
                Err(Miss::Waits(hole)) => return self.wait(call, hole),
                Err(Miss::Fails) => {}
            }
        }
        self.ask_host(host, call)
    }

    /// `primitive` counts those of the heap from 1.
    pub(super) fn unfold_deferred(
        &mut self,
        host: &mut dyn Host,
        call: Value,
        primitive: u32,
    ) -> Result<Option<Value>> {
        if let Some(position) = primitive.checked_sub(1) {
            let (primitive, operands) =
                (self.heap.primitives[position as usize], self.operands::<Slots>(call)?);
            match self.compute(host, primitive, &operands, false)? {
                Ok(result) => return Ok(Some(result)),
                Err(Miss::Waits(hole)) => return self.wait(call, hole),
                Err(Miss::Fails) => {}
            }
        }
        self.ask_host(host, call)
    }

    fn ask_host(&mut self, host: &mut dyn Host, call: Value) -> Result<Option<Value>> {
        let Some(reduct) = self.descend(|values| host.unfold(values, call))? else {
            if self.heap.has_holes {
                self.heap.blockers.remove(&call);
                // The host has most likely stopped at an operand that it has forced.
                for operand in self.operands::<Slots>(call)? {
                    if let Some(hole) = self.known_form(operand)?.and_then(|it| self.blocker(it)) {
                        return self.wait(call, hole);
                    }
                }
            }
            return Ok(None);
        };
        self.query.meter.spend(1)?;
        self.heap.check(reduct).map(Some)
    }

    fn wait(&mut self, call: Value, hole: Value) -> Result<Option<Value>> {
        self.heap.blockers.try_reserve(1)?;
        self.heap.blockers.insert(call, hole);
        Ok(None)
    }

    /// The unsolved hole that keeps a weak head normal form from going further.
    #[inline]
    pub(crate) fn blocker(&self, mut value: Value) -> Option<Value> {
        let is_unsolved =
            |it: &Value| self.heap.kind(*it) == Kind::Hole && self.heap[*it].left == 0;
        if !self.heap.has_holes
            || self.heap.blockers.is_empty()
            || is_unsolved(&self.heap.head(value))
        {
            return Some(self.heap.head(value)).filter(is_unsolved);
        }
        while !self.heap.is_stuck(value) {
            value = self.heap.as_application(value)?[0];
        }
        self.heap.blockers.get(&value).copied().filter(is_unsolved)
    }

    #[inline]
    fn inspect(&mut self, host: &mut dyn Host, value: Value) -> Attempt<Value> {
        let forced = self.force_here(host, value)?;
        Ok(self.blocker(forced).map_or(Ok(forced), |hole| Err(Miss::Waits(hole))))
    }

    fn walk(&mut self, host: &mut dyn Host, tree: &Tree, call: Value) -> Attempt<Value> {
        let (slots, mut node) = (&mut self.operands::<Slots>(call)?, Tree::ROOT);
        loop {
            self.tick()?;
            node = match &tree.nodes[node as usize] {
                Node::Switch { slot, first, cases, otherwise } => {
                    let subject = match self.inspect(host, slots[*slot as usize])? {
                        Ok(subject) => subject,
                        miss => return Ok(miss),
                    };
                    slots.truncate(*first as usize);
                    self.switch(slots, subject, cases)?.unwrap_or(*otherwise)
                }
                Node::Open { slot, first, then, otherwise } => {
                    let subject = match self.inspect(host, slots[*slot as usize])? {
                        Ok(subject) => subject,
                        miss => return Ok(miss),
                    };
                    slots.truncate(*first as usize);
                    if self.heap.kind(subject) == Kind::Lambda || self.query.options.eta {
                        let variable = self.variable_for(subject, subject, None)?;
                        slots.extend([variable, self.open(subject, variable)?]);
                        *then
                    } else {
                        *otherwise
                    }
                }
                Node::Test { condition, then, otherwise } => {
                    match self.test(host, slots, condition)? {
                        Ok(()) => *then,
                        Err(Miss::Fails) => *otherwise,
                        Err(waits) => return Ok(Err(waits)),
                    }
                }
                Node::Fire(right) => {
                    self.query.meter.spend(1)?;
                    return self.instance(slots, right).map(Ok);
                }
                Node::Compute(primitive) => return self.compute(host, *primitive, slots, true),
                Node::Stuck => return Ok(Err(Miss::Fails)),
                Node::Violated => return Err(Error::Guard),
            };
        }
    }

    /// The case that `subject` fits, if any. Its operands become the next slots.
    #[inline]
    fn switch(
        &mut self,
        slots: &mut Slots,
        subject: Value,
        cases: &[Case],
    ) -> Result<Option<NodeId>> {
        if let Some(number) = self.heap.as_number(subject) {
            let Some(less) = number.predecessor() else {
                return Ok(Case::find(cases, Constant::ZERO, 0));
            };
            slots.push(self.heap.number(less)?);
            return Ok(Case::find(cases, Constant::SUCCESSOR, 1));
        }
        let (head, count) = (self.heap.head(subject), self.heap.operand_count(subject));
        let case = match self
            .heap
            .as_symbol(head)
            .map(|leaf| self.query.store.view(leaf))
            .transpose()?
        {
            Some(View::Constant(constant)) => Case::find(cases, constant, count),
            _ => {
                let is_head = |it: &Case| matches!(it.head, Rigid::Bound(slot) if slots[slot as usize] == head);
                cases
                    .iter()
                    .find(|it| is_head(it) && it.operands as usize == count)
                    .map(|it| it.then)
            }
        };
        if case.is_some() {
            let first = slots.len();
            slots.extend(self.heap.operands_reversed(subject));
            slots[first..].reverse();
        }
        Ok(case)
    }

    fn test(
        &mut self,
        host: &mut dyn Host,
        slots: &mut Slots,
        condition: &Condition,
    ) -> Attempt<()> {
        let pair = match condition {
            Condition::Equal(left, right) => [self.bound(slots, left)?, self.bound(slots, right)?],
            Condition::Guard(left, term) => [self.bound(slots, left)?, self.instance(slots, term)?],
            Condition::Avoids(slot, variables) => {
                return self.avoids(host, slots, *slot, variables);
            }
        };
        self.holds(host, pair)
    }

    fn holds(&mut self, host: &mut dyn Host, pair: [Value; 2]) -> Attempt<()> {
        let (are_equal, hole) = self.compare_without_solving(host, pair)?;
        Ok(if are_equal { Ok(()) } else { Err(hole.map_or(Miss::Fails, Miss::Waits)) })
    }

    /// A value can do without a variable if it is equal to itself with another in that place.
    fn avoids(
        &mut self,
        host: &mut dyn Host,
        slots: &mut Slots,
        slot: Slot,
        avoided: &[Slot],
    ) -> Attempt<()> {
        let (subject, variables) =
            (slots[slot as usize], Slots::from_iter(avoided.iter().map(|&it| slots[it as usize])));
        let earliest = variables.iter().copied().min().unwrap_or(subject);
        if self.find_since(earliest, subject, &mut |_, it| variables.contains(&it))?.is_none() {
            return Ok(Ok(()));
        }
        let function = self.abstraction(&variables, subject)?;
        let renamed = variables.iter().try_fold(function, |function, &old| {
            let variable = self.variable(self.type_of(old)?)?;
            self.open(function, variable)
        })?;
        let outcome = self.holds(host, [subject, renamed])?;
        if outcome.is_ok() {
            // The variables must not outlive the match, even where they are never needed.
            let identity =
                self.query.store.lambda(Name::ANONYMOUS, self.query.store.variable(0)?)?;
            let filler = self.build(identity, Env::EMPTY)?;
            slots[slot as usize] =
                variables.iter().try_fold(function, |it, _| self.open(it, filler))?;
        }
        Ok(outcome)
    }

    /// What a variable of a rule has matched.
    #[inline]
    fn bound(&mut self, slots: &Slots, Binding { slot, over }: &Binding) -> Result<Value> {
        if over.is_empty() {
            return Ok(slots[*slot as usize]);
        }
        let variables = Slots::from_iter(over.iter().map(|&it| slots[it as usize]));
        self.abstraction(&variables, slots[*slot as usize])
    }

    fn instance(&mut self, slots: &Slots, Instance { term, bindings }: &Instance) -> Result<Value> {
        let (mut env, mut unused) = (Env::EMPTY, None);
        self.query.advance(bindings.len() as u64);
        for binding in bindings.iter().rev() {
            // The last index is always used, and its value will do for those that are not.
            let value = binding.as_ref().map(|it| self.bound(slots, it)).transpose()?.or(unused);
            env = self.heap.envs.bind(env, *unused.insert(value.ok_or(Error::InvalidId)?))?;
        }
        self.build(*term, env)
    }

    fn compute(
        &mut self,
        host: &mut dyn Host,
        primitive: Primitive,
        operands: &[Value],
        is_thorough: bool,
    ) -> Attempt<Value> {
        let mut numbers = SmallVec::<[Natural; 2]>::new();
        for &operand in operands {
            match self.numeral(host, operand, is_thorough)? {
                Ok(number) => numbers.push(number),
                Err(miss) => return Ok(Err(miss)),
            }
        }
        let held = self.bytes();
        match self.query.beside(held, |query| query.compute(primitive, &numbers))? {
            Computed::Number(number) => self.heap.number(number).map(Ok),
            Computed::Constant(constant) => self.symbol(constant.term()).map(Ok),
        }
    }

    /// The number that `value` is. Unless `is_thorough`, it stops at a successor of something open: the
    /// host has a definition to go on with, and `x + 1000000000` must not be counted down.
    fn numeral(
        &mut self,
        host: &mut dyn Host,
        mut value: Value,
        is_thorough: bool,
    ) -> Attempt<Natural> {
        for successors in 0.. {
            let forced = match self.inspect(host, value)? {
                Ok(forced) => forced,
                Err(miss) => return Ok(Err(miss)),
            };
            if let Some(number) = self.heap.as_number(forced) {
                return Ok(Ok(number.clone().plus(successors)));
            }
            match self.heap.as_successor(forced) {
                Some(less) if is_thorough || !self.heap[less].is_open => value = less,
                _ => break,
            }
            // So many can only come from a cycle, which takes no step of its own.
            self.query.meter.spend((successors >= self.heap.nodes.len() as u64).into())?;
            self.tick()?;
        }
        Ok(Err(Miss::Fails))
    }
}
