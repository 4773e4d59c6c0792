//! From terms to values. This substitutes and reduces nothing, so it cannot loop.

use super::cache::ANY_ENV;
use super::node::{Kind, Node};
use super::trail::Interned;
use super::{Env, Value, Values};
use crate::error::{Error, Result, TryPush};
use crate::query::Symbol;
use crate::store::{Combinator, Constant, Term, View, tag};

impl Values<'_> {
    #[inline(always)]
    pub(crate) fn build(&mut self, term: Term, env: Env) -> Result<Value> {
        self.build_part(term, env).map(|(value, _)| value)
    }

    /// Also says whether `term` is closed.
    #[inline(always)]
    fn build_part(&mut self, term: Term, env: Env) -> Result<(Value, bool)> {
        if term.tag() == tag::VARIABLE {
            let value = match self.heap.envs.look_up(env, term.payload()) {
                Ok(value) => value,
                Err(index) => self.symbol(self.query.store.variable(index)?)?,
            };
            Ok((value, false))
        } else if term.is_leaf() {
            Ok((self.symbol(term)?, true))
        } else if let Some(known) = self.heap.cache.get(term, env) {
            Ok(known)
        } else {
            self.descend(|values| values.build_node(term, env))
        }
    }

    #[inline(never)]
    fn build_node(&mut self, term: Term, env: Env) -> Result<(Value, bool)> {
        self.tick()?;
        let (store, view) = (&self.query.store, self.query.store.view(term)?);
        let (value, is_closed) = match view {
            _ if store.is_combinator(term, view)? => (self.combinator(term)?, true),
            View::Apply(operator, operand) if store.as_lambda(term)?.is_none() => {
                let (operator, left) = self.build_part(operator, env)?;
                let (operand, right) = self.build_part(operand, env)?;
                let call = self.heap.apply(operator, operand)?;
                (self.note_built(call), left & right)
            }
            _ => self.build_closure(term, env)?,
        };
        self.heap.cache.insert(term, if is_closed { ANY_ENV } else { env }, value)?;
        Ok((value, is_closed))
    }

    #[inline]
    fn build_closure(&mut self, term: Term, env: Env) -> Result<(Value, bool)> {
        let loose = self.query.store.loose(term, || self.query.meter.tick())?;
        let value = match loose.mask() {
            Some(mask) => self.heap.closure(term, env, mask)?,
            None => self.heap.new_closure(term, env, true)?,
        };
        Ok((value, loose.bound() == 0))
    }

    /// All combinators of one kind are β-equal, and get one value. A leaf that no term has stands for it.
    #[cold]
    fn combinator(&mut self, term: Term) -> Result<Value> {
        let is_curry = self.query.store.combinator(term)? == Some(Combinator::Curry);
        let key = Term::new(tag::SPARE, is_curry.into());
        self.heap.has_own_terms |= term.tag() & tag::IMPORTED == 0;
        match self.heap.find_symbol(key) {
            Some(known) => Ok(known),
            None => self.add_symbol(key, Node::new(Kind::Combinator, term.bits(), 0, false)),
        }
    }

    /// What a combinator is as a plain term.
    pub(super) fn expand_combinator(&mut self, combinator: Value) -> Result<Value> {
        let term = Term::from_bits(self.heap[combinator].left);
        let View::Apply(half, _) = self.query.store.view(term)? else {
            return Ok(self.build_closure(term, Env::EMPTY)?.0);
        };
        let half = self.build(half, Env::EMPTY)?;
        self.heap.apply(half, half)
    }

    #[inline(always)]
    pub(super) fn symbol(&mut self, leaf: Term) -> Result<Value> {
        match self.heap.find_symbol(leaf) {
            Some(known) => Ok(known),
            None => self.new_symbol(leaf),
        }
    }

    #[inline(never)]
    fn new_symbol(&mut self, leaf: Term) -> Result<Value> {
        let store = &self.query.store;
        if let Some(number) = store.number(store.check(leaf)?) {
            let value = self.heap.number(number)?;
            self.heap.trail.interned.try_push(Interned::Symbol(leaf))?;
            return self.heap.set_symbol(leaf, value).map(|()| value);
        }
        let kind = if leaf.tag() == tag::FREE { Kind::Opaque } else { Kind::Unresolved };
        self.add_symbol(leaf, Node::new(kind, leaf.bits(), 0, leaf.tag() == tag::VARIABLE))
    }

    fn add_symbol(&mut self, leaf: Term, node: Node) -> Result<Value> {
        let value = self.heap.push(node)?;
        self.heap.trail.interned.try_push(Interned::Symbol(leaf))?;
        self.heap.set_symbol(leaf, value).map(|()| value)
    }

    /// The free name that evaluates to a variable, a hole or an unread part.
    pub(crate) fn name_of(&mut self, value: Value) -> Result<Term> {
        if self.heap[value].extra == 0 {
            let name =
                self.query.store.reserved_name(self.query.enclosing.names + self.heap.names)?;
            let name = self.query.store.free(name)?;
            self.heap.trail.interned.try_reserve(1)?;
            self.heap.set_symbol(name, value)?;
            self.heap.trail.interned.push(Interned::Name(name));
            (self.heap[value].extra, self.heap.names) = (name.bits(), self.heap.names + 1);
        }
        Ok(Term::from_bits(self.heap[value].extra))
    }

    /// Makes `name` stand for a part of a value that has been left out.
    pub(crate) fn mark_unread(&mut self, name: Term) -> Result<()> {
        self.add_symbol(name, Node::new(Kind::Unread, name.bits(), 0, true)).map(drop)
    }

    /// The kind of a head, whose meaning is looked up if that has not been done.
    #[inline(always)]
    pub(crate) fn kind(&mut self, head: Value) -> Result<Kind> {
        match self.heap[head].kind {
            Kind::Unresolved => self.resolve(head),
            kind => Ok(kind),
        }
    }

    #[inline(never)]
    fn resolve(&mut self, head: Value) -> Result<Kind> {
        let leaf = Term::from_bits(self.heap[head].left);
        let meaning = match self.query.symbol(leaf) {
            Err(Error::OutOfSight) if self.see_new_constants()? => self.query.symbol(leaf)?,
            meaning => meaning?,
        };
        // A later definition may be defined by an earlier one, and an inner local one by an outer.
        let mut height = if leaf.tag() == tag::VARIABLE { !leaf.payload() } else { leaf.payload() };
        let (kind, right) = match meaning {
            Symbol::Unfolds(body, _) if self.is_fixed_point(body)? => (Kind::Alias, body.bits()),
            Symbol::Unfolds(body, _) | Symbol::Recurs(body) => (Kind::Defined, body.bits()),
            Symbol::Rewrites(rules) => (Kind::Rules, rules.0),
            Symbol::Rigid => match self.query.deferral(leaf) {
                None => (Kind::Opaque, 0),
                Some(deferral) => {
                    let primitives = &mut self.heap.primitives;
                    let position = deferral.primitive.map_or(0, |primitive| {
                        primitives.extend(Some(primitive).filter(|it| !primitives.contains(it)));
                        1 + primitives.iter().take_while(|&&it| it != primitive).count() as u32
                    });
                    let arity =
                        deferral.primitive.map_or(deferral.operands.into(), |it| it.arity());
                    height = deferral.height;
                    (Kind::Deferred, position << 16 | arity as u32)
                }
            },
        };
        let node = &mut self.heap[head];
        (node.kind, node.right, node.extra) = (kind, right, height);
        Ok(kind)
    }

    /// Whether `body` is a combinator, or one applied to a function.
    fn is_fixed_point(&mut self, body: Term) -> Result<bool> {
        if self.query.store.combinator(body)?.is_some() {
            return Ok(true);
        }
        let View::Apply(mut operator, _) = self.query.store.view(body)? else { return Ok(false) };
        if operator.tag() == tag::CONSTANT
            && operator != Constant::ANNOTATION.term()
            && let Symbol::Unfolds(definition, _) = self.query.symbol(operator)?
        {
            operator = definition;
        }
        Ok(self.query.store.combinator(operator)?.is_some())
    }

    /// Makes the next look at `constant` find its new rules.
    pub(super) fn unresolve(&mut self, constant: Constant) {
        if let Some(value) = self.heap.find_symbol(constant.term()) {
            self.heap[value].kind = Kind::Unresolved;
        }
    }
}
