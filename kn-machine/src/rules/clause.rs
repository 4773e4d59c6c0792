//! A rule that has been checked, less its terms: what matching needs to know of it.

use std::ops::Range;

use hashbrown::{HashMap, HashSet};

use super::Rewrite;
use super::reuse::{Aliases, Subterms, Wholes};
use crate::error::{Error, Result, TryPush};
use crate::store::{Constant, Store, Term, View};

/// A position in [`Clause::patterns`].
pub(super) type PatternId = usize;

/// The most that a rule may take in patterns, in conditions on bound variables, and in variables.
/// Sharing lets a small term be a vast pattern.
const LARGEST: usize = 1 << 22;

/// A bound variable goes by the body of the abstraction that binds it.
#[derive(Clone)]
pub(super) enum Pattern {
    Constant(Constant, Range<PatternId>),
    Bound(PatternId, Range<PatternId>),
    Lambda(PatternId),
    /// A variable of the rule: the value of this pattern, abstracted over these bound variables.
    Variable(PatternId, Box<[PatternId]>),
}

/// What must hold once the patterns fit. A variable of the rule goes by its first occurrence.
pub(super) enum Demand {
    Avoids(PatternId, Box<[PatternId]>),
    Equal(PatternId, PatternId),
    /// A variable is convertible to the rule's term at this position.
    Guard(PatternId, usize),
}

pub(crate) struct Clause {
    pub head: Constant,
    /// The first `arity` patterns are the operands.
    pub(super) arity: usize,
    pub(super) patterns: Vec<Pattern>,
    pub(super) demands: Vec<Demand>,
    /// Whether a guard that fails is an error.
    pub(super) insists: bool,
    /// For each of the rule's terms, the pattern of each free index that it uses.
    pub(super) variables: Vec<Vec<Option<PatternId>>>,
}

impl Clause {
    /// Also gives the subterms of the right side for which a further variable is to stand.
    pub fn new(store: &Store, rule: &Rewrite) -> Result<(Self, Aliases)> {
        let (head, operands) = store.spine(store.check(rule.left)?)?;
        let View::Constant(head) = store.view(head)? else { return Err(Error::RuleHead) };
        let mut reader = Reader::default();
        reader.schedule(&operands, 0)?;
        while let Some((id, term, depth)) = reader.pending.pop() {
            reader.binders.truncate(depth);
            reader.patterns[id] = reader.read(store, id, term)?;
        }
        let Reader { patterns, mut demands, repeats, firsts, wholes, mut size, .. } = reader;
        demands.extend(repeats);
        let first = |variable: u32| firsts.get(&variable).copied().ok_or(Error::RuleVariable);
        for (position, &(variable, _)) in rule.guards.iter().enumerate() {
            demands.try_push(Demand::Guard(first(variable)?, position))?;
        }
        let (mut variables, mut subterms) = (Vec::<Vec<_>>::new(), HashSet::new());
        for term in rule.guards().chain([rule.right]) {
            let used;
            (used, subterms) = survey(store, term)?;
            used.iter().try_for_each(|&variable| first(variable).map(drop))?;
            let count = used.iter().max().map_or(0, |&last| last + 1);
            grow(&mut size, count as usize)?;
            variables
                .try_push((0..count).map(|it| used.get(&it).map(|it| firsts[it])).collect())?;
        }
        let right = variables.last_mut().expect("a rule has a right side");
        let aliases = wholes.aliases(store, &subterms, right)?;
        let (arity, insists) = (operands.len(), rule.insists);
        Ok((Clause { head, arity, patterns, demands, insists, variables }, aliases))
    }

    /// How many constants there must be for those of the left side to exist.
    pub fn constants(&self) -> usize {
        let nested = self.patterns.iter().filter_map(|pattern| match pattern {
            Pattern::Constant(constant, _) => Some(*constant),
            _ => None,
        });
        nested.map(Constant::needs).fold(self.head.needs(), usize::max)
    }

    pub fn has_conditions(&self) -> bool {
        !self.demands.is_empty()
    }
}

/// Reads a left side, from left to right.
#[derive(Default)]
struct Reader {
    patterns: Vec<Pattern>,
    /// Patterns to read, each with its term and the number of binders around it.
    pending: Vec<(PatternId, Term, usize)>,
    /// The bound variables around the current pattern, the outermost first.
    binders: Vec<PatternId>,
    /// The abstraction of each body.
    parents: HashMap<PatternId, PatternId>,
    firsts: HashMap<u32, PatternId>,
    demands: Vec<Demand>,
    /// These come later, since they abstract over values that must have passed the others.
    repeats: Vec<Demand>,
    wholes: Wholes,
    size: usize,
}

impl Reader {
    fn schedule(&mut self, terms: &[Term], depth: usize) -> Result<Range<PatternId>> {
        grow(&mut self.size, terms.len())?;
        let ids = self.patterns.len()..self.patterns.len() + terms.len();
        for (id, &term) in ids.clone().zip(terms).rev() {
            self.patterns.try_push(Pattern::Lambda(id))?;
            self.pending.try_push((id, term, depth))?;
        }
        Ok(ids)
    }

    fn read(&mut self, store: &Store, id: PatternId, term: Term) -> Result<Pattern> {
        let ((head, operands), depth) = (store.spine(term)?, self.binders.len());
        if let Some(less) = store.number(term).and_then(|number| number.predecessor()) {
            // A literal in a pattern is so many successors, since it matches those too.
            less.to_u64().filter(|&it| it < LARGEST as u64).ok_or(Error::RuleSize)?;
            let operand = self.schedule(&[store.literal(&less)?], depth)?;
            return Ok(Pattern::Constant(Constant::SUCCESSOR, operand));
        }
        Ok(match store.view(head)? {
            View::Constant(constant) => {
                if depth == 0 {
                    self.wholes.add(store, term, id)?;
                }
                Pattern::Constant(constant, self.schedule(&operands, depth)?)
            }
            View::Variable(index) => match self.bound(index) {
                Some(binder) => Pattern::Bound(binder, self.schedule(&operands, depth)?),
                None => self.variable(store, id, index - depth as u32, &operands)?,
            },
            View::Lambda(_, body) if operands.is_empty() => {
                let body = self.schedule(&[body], depth + 1)?.start;
                self.binders.try_push(body)?;
                self.parents.insert(body, id);
                Pattern::Lambda(body)
            }
            _ => return Err(Error::RulePattern),
        })
    }

    fn bound(&self, index: u32) -> Option<PatternId> {
        self.binders.iter().nth_back(index as usize).copied()
    }

    fn variable(
        &mut self,
        store: &Store,
        id: PatternId,
        variable: u32,
        operands: &[Term],
    ) -> Result<Pattern> {
        grow(&mut self.size, self.binders.len())?;
        let mut seen = HashSet::new();
        let over = operands.iter().map(|&operand| match store.view(operand)? {
            View::Variable(index) => {
                self.bound(index).filter(|&binder| seen.insert(binder)).ok_or(Error::RuleOperands)
            }
            _ => Err(Error::RuleOperands),
        });
        let mut over = over.collect::<Result<Vec<_>>>()?;
        let others: Box<[_]> =
            self.binders.iter().copied().filter(|it| !seen.contains(it)).collect();
        let mut value = id;
        if others.is_empty() {
            // In `λx. F x`, `F` is the abstraction itself, which need not be built again.
            while over.pop_if(|last| *last == value).is_some() {
                value = self.parents[&value];
            }
        } else {
            self.demands.try_push(Demand::Avoids(id, others))?;
        }
        self.firsts.try_reserve(1)?;
        let first = *self.firsts.entry(variable).or_insert(id);
        if first != id {
            self.repeats.try_push(Demand::Equal(first, id))?;
        }
        Ok(Pattern::Variable(value, over.into()))
    }
}

fn grow(size: &mut usize, by: usize) -> Result<()> {
    *size += by;
    if *size > LARGEST { Err(Error::RuleSize) } else { Ok(()) }
}

/// The free indices of `root`, and its subterms.
fn survey(store: &Store, root: Term) -> Result<(HashSet<u32>, Subterms)> {
    let (mut free, mut seen) = (HashSet::new(), HashSet::new());
    let mut pending = vec![(store.check(root)?, 0)];
    while let Some((term, depth)) = pending.pop() {
        free.try_reserve(1).and(seen.try_reserve(1))?;
        pending.try_reserve(2)?;
        match store.view(term)? {
            View::Variable(index) => free.extend(index.checked_sub(depth)),
            _ if term.is_leaf() || !seen.insert((term, depth)) => {}
            View::Lambda(_, body) => pending.push((body, depth + 1)),
            View::Apply(operator, operand) => pending.extend([(operator, depth), (operand, depth)]),
            View::Free(_) | View::Constant(_) => {}
        }
    }
    Ok((free, seen))
}
