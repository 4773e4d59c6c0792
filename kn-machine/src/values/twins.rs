//! Gives a machine what only the host can reduce. Each deferred constant gets a *twin*: a definition, or a
//! constant with the host's equations for its rules.
//!
//! | in a value | in its twin |
//! |---|---|
//! | a closed call that is quick, such as a method of an instance | its weak head normal form |
//! | any other closed call | a definition of its own, which is evaluated once |
//! | an irrelevant operand, unless those are kept | one constant for them all |
//! | a variable or a hole from outside | a free index |
//!
//! So values are equal if their twins are, and a value reduces to the constructor or number that its twin
//! does. Nothing else comes back: what is stuck there may not be stuck here.

use hashbrown::HashMap;

use super::node::Kind;
use super::{Host, Value, Values};
use crate::error::{Error, Result, TryPush};
use crate::evaluator::next_level;
use crate::rules::Rewrite;
use crate::store::{Constant, Feature, Name, Term, View};

/// The work in which a quick call is forced, and how many may be forced inside each other's results.
const QUICK: u64 = 1 << 9;
const MOST_NESTED: u32 = 8;
/// The variables from outside come after any index of the host's.
const FIRST_OUTER: u32 = Term::MAX_INDEX / 4;

/// What becomes of irrelevant operands. Erased ones cost nothing, but a few calls need theirs.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Irrelevant {
    Erased,
    Kept,
}

#[derive(Default)]
pub(crate) struct Twins {
    constants: HashMap<(Term, Irrelevant), Term>,
    closed: HashMap<(Value, Irrelevant), Term>,
    /// The constants whose equations are yet to be made rules.
    pending: Vec<(Constant, Irrelevant)>,
    erased: Option<Term>,
}

impl Twins {
    /// Forgets what names values.
    pub fn forget(&mut self) {
        self.closed.clear();
    }

    pub fn has_erased(&self) -> bool {
        self.erased.is_some()
    }
}

/// The term that is being written.
struct Draft {
    irrelevant: Irrelevant,
    /// How many quick calls it is the result of.
    nested: u32,
    /// The level, from 1, of each variable that is bound, and the position of each that is not.
    levels: HashMap<Value, u32>,
    outer: HashMap<Value, u32>,
    known: HashMap<(Value, u32), Term>,
}

impl Draft {
    fn new(irrelevant: Irrelevant, nested: u32, scope: &[Value]) -> Draft {
        let levels = scope.iter().copied().zip(1..).collect();
        Draft { irrelevant, nested, levels, outer: HashMap::new(), known: HashMap::new() }
    }
}

impl Values<'_> {
    pub(crate) fn needs_twins(&self) -> bool {
        self.is_held
            && self.query.options.point.is_none()
            && self.query.store.definitions().has(Feature::Deferrals)
    }

    /// The twins of `values`, abstracted over `scope`. If it is interrupted, it goes on the next time.
    pub(crate) fn twins_of<const N: usize>(
        &mut self,
        host: &mut dyn Host,
        values: [Value; N],
        scope: &[Value],
        irrelevant: Irrelevant,
    ) -> Result<[Term; N]> {
        let (draft, mut terms) = (&mut Draft::new(irrelevant, 0, scope), [Term::from_bits(0); N]);
        for (term, value) in terms.iter_mut().zip(values) {
            let body = self.twin(host, draft, (value, None), scope.len() as u32)?;
            *term = self.bind_all(scope.len(), body)?;
        }
        while let Some(position) = self.twins.pending.iter().rposition(|it| it.1 == irrelevant) {
            for rule in self.rules_for(host, self.twins.pending[position].0, irrelevant)? {
                self.query.store.add_rule(&rule)?;
            }
            self.twins.pending.remove(position);
        }
        Ok(terms)
    }

    /// The value of a constant that a twin has reduced to, if it stands for itself.
    pub(crate) fn original(&mut self, leaf: Term, irrelevant: Irrelevant) -> Result<Option<Value>> {
        let is_own = self.twins.constants.get(&(leaf, irrelevant)) == Some(&leaf);
        if !is_own && self.query.store.number(leaf).is_none() {
            return Ok(None);
        }
        let value = self.symbol(leaf)?;
        Ok(self.is_rigid(value)?.then_some(value))
    }

    /// `call` is the one of which `value` is the last operand, if any.
    fn twin(
        &mut self,
        host: &mut dyn Host,
        draft: &mut Draft,
        (value, call): (Value, Option<Value>),
        depth: u32,
    ) -> Result<Term> {
        let (is_open, key) = (self.heap[value].is_open, (value, draft.irrelevant));
        let known =
            if is_open { draft.known.get(&(value, depth)) } else { self.twins.closed.get(&key) };
        if let Some(&known) = known {
            return Ok(known);
        }
        self.recurse(|values| {
            if is_open {
                let term = values.twin_as_written(host, draft, (value, call), depth)?;
                draft.known.try_reserve(1)?;
                return Ok(*draft.known.entry((value, depth)).or_insert(term));
            }
            let draft = &mut Draft::new(draft.irrelevant, draft.nested, &[]);
            let term = values.closed_twin(host, draft, (value, call))?;
            values.twins.closed.try_reserve(1)?;
            Ok(*values.twins.closed.entry(key).or_insert(term))
        })
    }

    fn closed_twin(
        &mut self,
        host: &mut dyn Host,
        draft: &mut Draft,
        (value, call): (Value, Option<Value>),
    ) -> Result<Term> {
        let head = self.heap.head(value);
        if head == value || self.is_rigid(value)? {
            return self.twin_as_written(host, draft, (value, call), 0);
        }
        let budget = if draft.nested < MOST_NESTED { QUICK } else { 0 };
        let forced = self.within(budget, |values| values.force_here(host, value));
        let forced = forced.or_else(|error| error.if_local().map(|_| None))?;
        let term = match forced.filter(|&forced| forced != value) {
            Some(forced) => {
                draft.nested += 1;
                self.twin(host, draft, (forced, call), 0)?
            }
            None => self.twin_as_written(host, draft, (value, call), 0)?,
        };
        // Data is best made where it is used, since code then knows its fields.
        if forced.is_some() && !term.is_lambda() { Ok(term) } else { self.define_twin(head, term) }
    }

    fn define_twin(&mut self, head: Value, body: Term) -> Result<Term> {
        if body.is_leaf() {
            return Ok(body);
        }
        self.query.store.define(&self.name_for(head)?, body).map(Constant::term)
    }

    fn name_for(&self, head: Value) -> Result<std::sync::Arc<str>> {
        match self.heap.as_symbol(head).map(|leaf| self.query.store.view(leaf)).transpose()? {
            Some(View::Constant(constant)) => self.query.store.definitions().name(constant),
            _ => Ok("(closed term)".into()),
        }
    }

    fn twin_as_written(
        &mut self,
        host: &mut dyn Host,
        draft: &mut Draft,
        (value, call): (Value, Option<Value>),
        depth: u32,
    ) -> Result<Term> {
        let (head, leaf) = (self.heap.head(value), Term::from_bits(self.heap[value].left));
        if self.heap.kind(head) == Kind::Hole {
            let position = draft.outer.len() as u32;
            draft.outer.entry(head).or_insert(position);
            if let Some(solution) = self.step(host, value)? {
                return self.twin(host, draft, (solution, call), depth);
            }
        }
        match self.heap.kind(value) {
            Kind::Apply => self.call_twin(host, draft, value, depth),
            Kind::Lambda => {
                let domain = call.map(|call| host.domain(self, call)).transpose()?.flatten();
                let domain = self.annotation(value)?.or(domain);
                let (variable, level) = (self.variable(domain)?, next_level(depth)?);
                draft.levels.insert(variable, level);
                let body = self.open(value, variable)?;
                let body = self.twin(host, draft, (body, None), level)?;
                self.query.store.lambda(Name::ANONYMOUS, body)
            }
            Kind::Variable | Kind::Hole => {
                let position = draft.outer.len() as u32;
                self.query.store.variable(match draft.levels.get(&value) {
                    Some(level) => depth - level,
                    None => FIRST_OUTER + depth + *draft.outer.entry(value).or_insert(position),
                })
            }
            Kind::Number => self.query.literal(self.heap.as_number(value).ok_or(Error::InvalidId)?),
            Kind::Combinator => Ok(leaf),
            _ => match self.query.store.view(leaf)? {
                View::Constant(constant) => self.constant_twin(host, constant, draft.irrelevant),
                _ => self.query.lift(leaf, depth),
            },
        }
    }

    /// An open call begins with its longest closed prefix, so code is specialised to that.
    fn call_twin(
        &mut self,
        host: &mut dyn Host,
        draft: &mut Draft,
        call: Value,
        depth: u32,
    ) -> Result<Term> {
        let (mut calls, mut prefix) = (Vec::new(), call);
        while let Some([operator, operand]) = self.heap.as_application(prefix)
            && self.heap[prefix].is_open == self.heap[call].is_open
        {
            calls.try_push((std::mem::replace(&mut prefix, operator), operand))?;
        }
        let mut term = self.twin(host, draft, (prefix, None), depth)?;
        for (call, operand) in calls.into_iter().rev() {
            let is_erased =
                draft.irrelevant == Irrelevant::Erased && host.is_irrelevant(self, call)?;
            let operand = match self.twins.erased {
                _ if !is_erased => self.twin(host, draft, (operand, Some(call)), depth)?,
                Some(erased) => erased,
                None => *self.twins.erased.insert(self.query.store.declare("(irrelevant)")?.term()),
            };
            term = self.query.store.apply(term, operand)?;
        }
        Ok(term)
    }

    fn constant_twin(
        &mut self,
        host: &mut dyn Host,
        constant: Constant,
        irrelevant: Irrelevant,
    ) -> Result<Term> {
        let (key, head) = ((constant.term(), irrelevant), self.symbol(constant.term())?);
        if let Some(&known) = self.twins.constants.get(&key) {
            return Ok(known);
        }
        self.kind(head)?;
        let twin = match (self.query.deferral(key.0), self.step(host, head)?) {
            (Some(_), Some(body)) if !self.heap[body].is_open => {
                // Inside its own body it stays opaque.
                self.twins.constants.insert(key, key.0);
                let body = self.twin(host, &mut Draft::new(irrelevant, 0, &[]), (body, None), 0);
                self.twins.constants.remove(&key);
                self.define_twin(head, body?)?
            }
            (deferral, _) => {
                self.twins.pending.try_push((constant, irrelevant))?;
                let (store, name) = (&self.query.store, || self.name_for(head));
                match deferral.map(|it| it.primitive) {
                    Some(Some(primitive)) => store.declare_primitive(&name()?, primitive)?.term(),
                    Some(None) => store.declare(&name()?)?.term(),
                    None => key.0,
                }
            }
        };
        self.twins.constants.insert(key, twin);
        Ok(twin)
    }

    /// The host's equations for `constant`, as rules of twins.
    fn rules_for(
        &mut self,
        host: &mut dyn Host,
        constant: Constant,
        irrelevant: Irrelevant,
    ) -> Result<Vec<Rewrite>> {
        let mut rules = Vec::new();
        for [left, right] in host.equations(self, constant)? {
            let (left, right) = (self.heap.check(left)?, self.heap.check(right)?);
            let mut variables = Vec::new();
            self.find(left, |_, it| {
                variables.extend(Some(it).filter(|it| !variables.contains(it)));
                false
            })?;
            let (draft, depth) =
                (&mut Draft::new(irrelevant, 0, &variables), variables.len() as u32);
            let pattern = self.pattern(host, draft, left)?;
            let right = self.twin(host, draft, (right, None), depth)?;
            if self.kind(self.heap.head(left))? != Kind::Deferred || !draft.outer.is_empty() {
                return Err(Error::RulePattern);
            }
            rules.push(Rewrite::new(pattern, right));
        }
        Ok(rules)
    }

    /// In a pattern nothing is erased or reduced.
    fn pattern(&mut self, host: &mut dyn Host, draft: &mut Draft, value: Value) -> Result<Term> {
        let Some(parts) = self.heap.as_application(value) else {
            return self.twin(host, draft, (value, None), draft.levels.len() as u32);
        };
        let [operator, operand] =
            parts.map(|it| self.recurse(|values| values.pattern(host, draft, it)));
        self.query.store.apply(operator?, operand?)
    }
}
