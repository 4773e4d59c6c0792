//! Reduction at the head, by need: KN's weak half, with each call kept beside what it unfolds to.
//!
//! | head | operands that it takes | reduct |
//! |---|---|---|
//! | `(λx₁…xₙ. B)[ρ]`, or a definition or solved hole that is one | up to `n` | `B[aₙ : … : a₁ : ρ]` |
//! | any other definition or solved hole | none | its body |
//! | a fixed-point combinator `Y` | `f` | `f (Y f)` |
//! | a constant with rules | those of its longest rule | the right side of the first that matches |
//! | a deferred constant | as declared | what the host says |

use smallvec::SmallVec;

use super::node::Kind;
use super::{Env, Host, Value, Values};
use crate::error::{Error, Result, TryPush};
use crate::store::{Rules, Term, tag};

/// A step: the call with just the operands that take part, and what that becomes.
type Contraction = Option<(Value, Value)>;

impl Values<'_> {
    /// Whether a step at the head of `value` would lose no name: it is a β-redex, or only stands for another.
    #[inline(always)]
    pub(crate) fn is_redex(&mut self, value: Value) -> Result<bool> {
        let head = self.heap.head(value);
        Ok(match self.kind(head)? {
            Kind::Lambda => head != value,
            Kind::Hole => self.heap[head].left != 0,
            kind => matches!(kind, Kind::Alias | Kind::Unread),
        })
    }

    /// Whether no step is possible at the head of `value`, and none ever will be.
    #[inline(always)]
    pub(crate) fn is_rigid(&mut self, value: Value) -> Result<bool> {
        let head = self.heap.head(value);
        Ok(match self.kind(head)? {
            Kind::Lambda => head == value,
            kind => matches!(kind, Kind::Variable | Kind::Number | Kind::Opaque),
        })
    }

    /// `value` after all β-steps at its head.
    #[inline(always)]
    pub(crate) fn reduce_redexes(&mut self, host: &mut dyn Host, value: Value) -> Result<Value> {
        if self.is_redex(value)? { self.contract_redexes(host, value) } else { Ok(value) }
    }

    #[inline(never)]
    fn contract_redexes(&mut self, host: &mut dyn Host, start: Value) -> Result<Value> {
        let mut value = start;
        loop {
            let (call, mut reduct) = self.contract(host, value)?.ok_or(Error::InvalidId)?;
            if call != value {
                reduct = self.descend(|values| values.contract_redexes(host, call))?;
                reduct = self.reapply(value, call, reduct)?;
            }
            value = reduct;
            if !self.is_redex(value)? {
                if start != self.heap.head(start) && self.heap.next(start) != Some(value) {
                    self.heap.set_next(start, value)?;
                }
                return Ok(value);
            }
        }
    }

    /// The weak head normal form of `value`.
    #[inline(always)]
    pub(crate) fn force_here(&mut self, host: &mut dyn Host, value: Value) -> Result<Value> {
        if self.is_rigid(value)? {
            Ok(value)
        } else {
            self.descend(|it| it.contract_all(host, value))
        }
    }

    #[inline(never)]
    fn contract_all(&mut self, host: &mut dyn Host, mut value: Value) -> Result<Value> {
        let (mut passed, start) = (SmallVec::<[Value; 8]>::new(), self.query.work());
        loop {
            // What was stuck is looked at again.
            value = self.heap[value].forced.get().unwrap_or(value);
            let Some((call, mut reduct)) = self.contract(host, value)? else { break };
            if call != value {
                reduct = self.force_here(host, call)?;
                reduct = self.reapply(value, call, reduct)?;
            }
            if passed.len() == passed.capacity() {
                self.check_memory(2 * size_of_val(&passed[..]))?;
                passed.try_reserve(1).map_err(|_| Error::Exhausted)?;
            }
            passed.push(std::mem::replace(&mut value, reduct));
        }
        if let Some(repeats) = &mut self.repeats {
            repeats.note_forced(&passed, self.query.work() - start)?;
        }
        passed.into_iter().try_for_each(|it| self.heap.set_forced(it, value)).map(|()| value)
    }

    /// `value` after one step at its head, if one is possible.
    #[inline]
    pub(crate) fn step(&mut self, host: &mut dyn Host, value: Value) -> Result<Option<Value>> {
        let Some((call, reduct)) = self.contract(host, value)? else { return Ok(None) };
        if call == value {
            return Ok(Some(reduct));
        }
        let reduct = self.reapply(value, call, reduct)?;
        self.heap.set_next(value, reduct).map(|()| Some(reduct))
    }

    #[inline(always)]
    fn contract(&mut self, host: &mut dyn Host, value: Value) -> Result<Contraction> {
        if self.is_rigid(value)? {
            return Ok(None);
        }
        self.tick()?;
        match self.recall(value)? {
            None => self.contract_anew(host, value),
            known => Ok(known),
        }
    }

    /// A step that has been taken before costs fuel too, or nothing would end a cycle of them.
    #[inline(always)]
    fn recall(&mut self, call: Value) -> Result<Contraction> {
        let Some(next) = self.heap.next(call) else { return Ok(None) };
        self.query.meter.spend(1).map(|()| Some((call, next)))
    }

    #[inline(never)]
    fn contract_anew(&mut self, host: &mut dyn Host, value: Value) -> Result<Contraction> {
        let (head, count) = (self.heap.head(value), self.heap.operand_count(value));
        let node = self.heap[head];
        let site = Term::from_bits(node.left);
        if node.kind != Kind::Hole && (site.is_leaf() || site.tag() & tag::IMPORTED != 0) {
            self.site = Some(site);
        }
        let takes = match node.kind {
            Kind::Lambda => return self.beta(value, head),
            Kind::Hole if node.left == 0 => return Ok(None),
            Kind::Hole => {
                let solved = Value(node.left);
                let count_of_solved = self.heap.operand_count(solved);
                if count >= count_of_solved && self.heap.prefix(value, count_of_solved) == solved {
                    self.query.meter.spend(1)?;
                    return Ok(Some((solved, Value(node.right))));
                }
                usize::from(self.context_of(solved).is_some()).min(count)
            }
            Kind::Unread => return Err(self.meet_unread()),
            Kind::Combinator => count.min(1),
            Kind::Rules => {
                let trees = self.query.store.trees(Rules(node.right)).iter();
                let arities = trees.map(|tree| tree.arity as usize).filter(|&arity| arity <= count);
                let Some(longest) = arities.max() else { return Ok(None) };
                longest
            }
            Kind::Deferred if (node.right as u16 as usize) > count => return Ok(None),
            Kind::Deferred => node.right as u16 as usize,
            _ => 0,
        };
        let call = self.heap.prefix(value, takes);
        let known = self.heap.next(call);
        let reduct = match known {
            Some(reduct) => reduct,
            None if self.heap.is_stuck(call) => return Ok(None),
            None => {
                let Some(reduct) = self.unfold_call(host, call, head)? else {
                    self.heap.set_stuck(call);
                    return Ok(None);
                };
                self.heap.set_next(call, reduct).map(|()| reduct)?
            }
        };
        // The body of a function goes straight on to its operands, so the call keeps its name until then.
        if takes == 0 && count > 0 && self.heap.kind(reduct) == Kind::Lambda {
            return self.beta(value, reduct);
        }
        self.query.meter.spend(known.is_some().into())?;
        Ok(Some((call, reduct)))
    }

    /// What `call` unfolds to, which has just the operands that its `head` takes.
    fn unfold_call(
        &mut self,
        host: &mut dyn Host,
        call: Value,
        head: Value,
    ) -> Result<Option<Value>> {
        let node = self.heap[head];
        Ok(Some(match node.kind {
            Kind::Rules => return self.rewrite(host, call, Rules(node.right)),
            Kind::Deferred => return self.unfold_deferred(host, call, node.right >> 16),
            Kind::Hole => self.instantiate_solution(call, head)?,
            Kind::Combinator if call == head => self.expand_combinator(head)?,
            Kind::Combinator => {
                self.query.meter.spend(1)?;
                self.heap.apply(Value(self.heap[call].right), call)?
            }
            _ => {
                let leaf = Term::from_bits(node.left);
                let offset = if leaf.tag() == tag::VARIABLE { leaf.payload() + 1 } else { 0 };
                let env = self.heap.envs.shifted(offset)?;
                let body = self.build(Term::from_bits(node.right), env)?;
                if let (Kind::Alias, Some([_, function])) =
                    (node.kind, self.heap.as_application(body))
                    && self.heap.kind(function) == Kind::Lambda
                {
                    self.heap[function].extra = node.extra;
                }
                body
            }
        }))
    }

    /// The first operand of a call of a hole, if it is a context and no variable.
    fn context_of(&self, call: Value) -> Option<Value> {
        let [_, first] = self.heap.as_application(self.heap.prefix(call, 1))?;
        (self.heap.kind(first) != Kind::Variable).then_some(first)
    }

    /// The solution of `hole` as a function, with the operands of the context if `call` has one.
    fn instantiate_solution(&mut self, call: Value, hole: Value) -> Result<Value> {
        let (solved, solution) = (Value(self.heap[hole].left), Value(self.heap[hole].right));
        let own = self.context_of(solved);
        let mut variables: SmallVec<[Value; 32]> = self.operands(solved)?;
        let (Some(own), Some(context)) = (own, self.context_of(call)) else {
            return if own.is_none() {
                self.abstraction(&variables, solution)
            } else {
                Err(Error::InvalidId)
            };
        };
        let function = match self.heap.next(hole) {
            Some(known) => known,
            None => {
                variables.remove(0);
                variables.insert_many(0, self.operands::<SmallVec<[Value; 32]>>(own)?);
                let function = self.abstraction(&variables, solution)?;
                self.heap.set_next(hole, function).map(|()| function)?
            }
        };
        self.query.meter.spend(1)?;
        match self.heap.operand_count(context) {
            0 => Ok(function),
            count if count == self.heap.operand_count(own) => {
                let inside = |term, _| {
                    Ok::<_, Error>(self.query.store.as_lambda(term)?.ok_or(Error::InvalidId)?.2)
                };
                let body =
                    (0..count).try_fold(Term::from_bits(self.heap[function].left), inside)?;
                self.build_with(body, function, (context, count))
            }
            _ => Err(Error::InvalidId),
        }
    }

    /// Gives `lambda` as many operands of `value` as it has binders for.
    #[inline]
    fn beta(&mut self, value: Value, lambda: Value) -> Result<Contraction> {
        let (mut body, count, mut taken) =
            (Term::from_bits(self.heap[lambda].left), self.heap.operand_count(value), 0);
        while taken < count
            && let Some((_, _, inner)) = self.query.store.as_lambda(body)?
        {
            (body, taken) = (inner, taken + 1);
        }
        let call = self.heap.prefix(value, taken);
        if let known @ Some(_) = self.recall(call)? {
            return Ok(known);
        }
        self.query.meter.spend(taken as u64)?;
        self.query.advance(count as u64);
        let reduct = self.build_with(body, lambda, (call, taken))?;
        self.heap.set_next(call, reduct).map(|()| Some((call, reduct)))
    }

    /// `body` in the environment of `lambda`, and the last `count` operands of `call`.
    #[inline(always)]
    fn build_with(
        &mut self,
        body: Term,
        lambda: Value,
        (call, count): (Value, usize),
    ) -> Result<Value> {
        let (mut env, base) = (Env(self.heap[lambda].right), self.push_operands(call, count)?);
        while self.operands.len() > base
            && let Some(operand) = self.operands.pop()
        {
            env = self.heap.envs.bind(env, operand)?;
        }
        self.build(body, env)
    }

    /// `value` with `operator` in the place of its prefix `call`.
    pub(super) fn reapply(
        &mut self,
        value: Value,
        call: Value,
        mut operator: Value,
    ) -> Result<Value> {
        let count = self.heap.operand_count(value) - self.heap.operand_count(call);
        self.query.advance(count as u64);
        let base = self.push_operands(value, count)?;
        while self.operands.len() > base
            && let Some(operand) = self.operands.pop()
        {
            operator = self.heap.apply(operator, operand)?;
        }
        Ok(self.note_built(operator))
    }

    /// Pushes the last `count` operands of `call`, the first on top, and gives the height beneath them.
    #[inline(always)]
    fn push_operands(&mut self, call: Value, count: usize) -> Result<usize> {
        let base = self.operands.len();
        for operand in self.heap.operands_reversed(call).take(count) {
            self.operands.try_push(operand)?;
        }
        Ok(base)
    }

    /// How early the head of `call` is to be unfolded: the higher the earlier.
    #[inline]
    pub(crate) fn height(&self, call: Value) -> u32 {
        let head = self.heap.head(call);
        match self.heap.kind(head) {
            Kind::Defined | Kind::Rules | Kind::Deferred => self.heap[head].extra,
            Kind::Combinator if head != call => {
                let function = &self.heap[Value(self.heap[self.heap.prefix(call, 1)].right)];
                if function.kind == Kind::Lambda { function.extra } else { 0 }
            }
            _ => u32::MAX,
        }
    }

    /// Whether the head of `value` is a constant, and no step is known to be impossible.
    #[inline]
    pub(crate) fn may_step(&mut self, value: Value) -> Result<bool> {
        let head = self.heap.head(value);
        let is_unsolved = self.heap.kind(head) == Kind::Hole && self.heap[head].left == 0;
        Ok(!(is_unsolved || self.is_rigid(value)? || self.heap.is_stuck(value)))
    }

    /// The weak head normal form of `value`, if no step is needed to find it.
    pub(crate) fn known_form(&mut self, value: Value) -> Result<Option<Value>> {
        let forced = self.heap[value].forced.get().unwrap_or(value);
        Ok((!self.may_step(forced)?).then_some(forced))
    }
}
