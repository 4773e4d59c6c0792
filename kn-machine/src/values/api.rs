//! What a host does with values. Each call checks the ids that it is given.

use super::node::{Kind, Node};
use super::{Env, Host, Mark, Unfolding, Value, Values};
use crate::error::{Error, Result};
use crate::numbers::Natural;
use crate::store::{Constant, Name, Term, View};

/// The outermost layer of a value, as it stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// An operator and an operand. It may be a redex, or a call that unfolds.
    Apply(Value, Value),
    /// An abstraction.
    Lambda(Closure),
    /// A constant that is no literal.
    Constant(Constant),
    /// A [number](Values::as_number).
    Number,
    /// A [variable](Values::variable).
    Variable,
    /// A [hole](Values::hole), solved or not.
    Hole,
    /// A free name, an index past its environment, or a fixed-point combinator.
    Term(Term),
}

/// An abstraction, with what its free indices stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Closure {
    /// The name of its binder.
    pub hint: Name,
    /// The type of its variable, as a term in `env`, if it is [typed](crate::Store::typed_lambda).
    pub domain: Option<Term>,
    /// A term in `env` and the variable.
    pub body: Term,
    /// The environment around it.
    pub env: Env,
}

impl Values<'_> {
    /// The value of `term` in `env`. Nothing is reduced, and the cost is at most the nodes of `term`
    /// outside its abstractions.
    #[inline]
    pub fn evaluate(&mut self, term: Term, env: Env) -> Result<Value> {
        self.build(term, self.heap.envs.check(env)?)
    }

    /// `env`, with `value` for index 0 and the others one further out.
    #[inline]
    pub fn bind(&mut self, env: Env, value: Value) -> Result<Env> {
        self.heap.envs.bind(self.heap.envs.check(env)?, self.heap.check(value)?)
    }

    /// `env` without its first `count` bindings.
    #[inline]
    pub fn unbind(&self, env: Env, count: u32) -> Result<Env> {
        Ok(self.heap.envs.skip(self.heap.envs.check(env)?, count).0)
    }

    /// `operator` applied to `operand`. Nothing is reduced.
    #[inline]
    pub fn apply(&mut self, operator: Value, operand: Value) -> Result<Value> {
        self.heap.apply(self.heap.check(operator)?, self.heap.check(operand)?)
    }

    /// `operator` applied to each of `operands` in turn.
    #[inline]
    pub fn apply_all(&mut self, operator: Value, operands: &[Value]) -> Result<Value> {
        operands.iter().try_fold(operator, |operator, &operand| self.apply(operator, operand))
    }

    /// The body of `function` with `operand` for its variable, or the application if it is no abstraction.
    #[inline]
    pub fn instantiate(&mut self, function: Value, operand: Value) -> Result<Value> {
        self.open(self.heap.check(function)?, self.heap.check(operand)?)
    }

    /// The abstraction of `body` over distinct `variables`, the outermost first.
    pub fn abstract_over(&mut self, variables: &[Value], body: Value) -> Result<Value> {
        variables.iter().try_for_each(|&variable| self.type_of(variable).map(drop))?;
        self.abstraction(variables, self.heap.check(body)?)
    }

    /// A fresh variable, which is equal to nothing but itself.
    #[inline]
    pub fn variable(&mut self, ty: Option<Value>) -> Result<Value> {
        self.new_variable(ty.map(|ty| self.heap.check(ty)).transpose()?)
    }

    /// The type that a variable was given: by the host, by [`Host::domain`], or by a typed abstraction.
    #[inline]
    pub fn type_of(&self, variable: Value) -> Result<Option<Value>> {
        match self.heap[self.heap.check(variable)?] {
            Node { kind: Kind::Variable, left, .. } => Ok(Value(left).get()),
            _ => Err(Error::InvalidId),
        }
    }

    /// The value of a literal.
    pub fn number(&mut self, number: Natural) -> Result<Value> {
        self.query.store.successor();
        self.heap.number(number)
    }

    /// The number that `value` is as it stands.
    #[inline]
    pub fn as_number(&self, value: Value) -> Option<&Natural> {
        self.heap.as_number(self.heap.check(value).ok()?)
    }

    /// The outermost layer of `value`.
    #[inline(always)]
    pub fn view(&self, value: Value) -> Result<Form> {
        let node = &self.heap[self.heap.check(value)?];
        let term = Term::from_bits(node.left);
        Ok(match node.kind {
            Kind::Apply => Form::Apply(Value(node.left), Value(node.right)),
            Kind::Lambda => {
                let (hint, domain, body) =
                    self.query.store.as_lambda(term)?.ok_or(Error::InvalidId)?;
                Form::Lambda(Closure { hint, domain, body, env: Env(node.right) })
            }
            Kind::Number => Form::Number,
            Kind::Variable => Form::Variable,
            Kind::Hole => Form::Hole,
            _ => match self.query.store.view(term)? {
                View::Constant(constant) => Form::Constant(constant),
                _ => Form::Term(term),
            },
        })
    }

    /// The head of `value` and its number of operands: `f a b` gives `(f, 2)`. It takes constant time.
    #[inline]
    pub fn head(&self, value: Value) -> Result<(Value, usize)> {
        self.heap.check(value).map(|value| (self.heap.head(value), self.heap.operand_count(value)))
    }

    /// The operands of `value`, first to last, in a `Vec` or the like.
    #[inline]
    pub fn operands<C>(&self, value: Value) -> Result<C>
    where
        C: FromIterator<Value> + AsMut<[Value]>,
    {
        let mut operands: C = self.heap.operands_reversed(self.heap.check(value)?).collect();
        operands.as_mut().reverse();
        Ok(operands)
    }

    /// `value` with the β-redexes and solved holes at its head reduced. A call keeps its name.
    #[inline]
    pub fn reduce(&mut self, host: &mut dyn Host, value: Value) -> Result<Value> {
        self.reduce_redexes(host, self.heap.check(value)?)
    }

    /// `value` after one step at its head, which may unfold a definition or fire a rule. `None` means that
    /// it is in weak head normal form.
    #[inline]
    pub fn unfold(&mut self, host: &mut dyn Host, value: Value) -> Result<Option<Value>> {
        self.step(host, self.heap.check(value)?)
    }

    /// The weak head normal form of `value`. If that takes long, a compiled machine finds it; with deferred
    /// constants, only if it is a constant or a number.
    #[inline]
    pub fn force(&mut self, host: &mut dyn Host, value: Value) -> Result<Value> {
        if self.is_rigid(self.heap.check(value)?)? {
            Ok(value)
        } else {
            self.force_anywhere(host, value)
        }
    }

    /// Whether two values are convertible. An error means that it is undecided.
    ///
    /// Holes that the host solves on the way stay solved, whatever the outcome.
    #[inline]
    pub fn are_equal(&mut self, host: &mut dyn Host, left: Value, right: Value) -> Result<bool> {
        let pair = [self.heap.check(left)?, self.heap.check(right)?];
        if left == right { Ok(true) } else { self.decide_verdict(host, pair) }
    }

    /// A term for `value`, under binders for the variables of `scope`, the outermost first.
    ///
    /// Any other variable, and an unsolved hole, becomes a free name that evaluates to it again.
    pub fn read_back(
        &mut self,
        host: &mut dyn Host,
        value: Value,
        scope: &[Value],
        unfolding: Unfolding,
    ) -> Result<Term> {
        scope.iter().try_for_each(|&variable| self.type_of(variable).map(drop))?;
        self.quote(host, self.heap.check(value)?, scope, unfolding)
    }

    /// A fresh hole, and a term that evaluates to it.
    #[inline]
    pub fn hole(&mut self) -> Result<(Value, Term)> {
        self.heap.has_holes = true;
        let hole = self.heap.push(Node::new(Kind::Hole, 0, 0, true))?;
        Ok((hole, self.name_of(hole)?))
    }

    /// Makes `call` equal to `solution`, in constant time. `call` is an unsolved hole, perhaps applied to
    /// distinct variables.
    ///
    /// Its first operand may be a *context*: an opaque constant applied to more of them, which many holes can
    /// share. Every call of that hole must then begin with a context of that length.
    ///
    /// The host sees to it, as by [`find`](Self::find), that `solution` has neither that hole nor any other
    /// variable.
    pub fn solve(&mut self, call: Value, solution: Value) -> Result<()> {
        let hole = self.heap[self.heap.head(self.heap.check(call)?)];
        if hole.kind != Kind::Hole || hole.left != 0 {
            return Err(Error::InvalidId);
        }
        self.heap.solve(call, self.heap.check(solution)?)
    }

    /// The present, for [`undo`](Self::undo).
    pub fn mark(&self) -> Mark {
        self.heap.mark()
    }

    /// Unsolves the holes that were solved after `mark`. Values stay, and forget what rested on those.
    pub fn undo(&mut self, mark: Mark) {
        self.heap.undo(mark);
    }

    /// The unsolved hole at the head of `value`, or the one that has stopped its last reduction.
    #[inline]
    pub fn waits_for(&self, value: Value) -> Option<Value> {
        self.blocker(self.heap.check(value).ok()?)
    }

    /// A free variable or an unsolved hole that is `wanted`, and occurs in `value` as it stands.
    pub fn find(
        &mut self,
        value: Value,
        mut wanted: impl FnMut(&Self, Value) -> bool,
    ) -> Result<Option<Value>> {
        self.find_since(Value::NONE, self.heap.check(value)?, &mut wanted)
    }
}
