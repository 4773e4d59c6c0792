//! From rules of one arity to a decision tree.
//!
//! Each node looks at a slot that the first rule still in the running needs. A rule that does not care
//! about that slot goes down every branch, so that no slot is looked at twice. As that can take
//! exponential space, it has a budget. Past the budget, such rules wait until those before them have failed.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use super::clause::{Clause, Demand, Pattern, PatternId};
use super::tree::{Binding, Case, Condition, Instance, Node, NodeId, Rigid, Slot, Tree};
use crate::error::{Error, Result, TryPush};
use crate::query::Meter;
use crate::store::Term;

/// The budget for copies, as a multiple of the size of the rules.
const COPIES: usize = 32;

/// The slots of the first rule among which the best to look at is sought, and the rules consulted.
const CANDIDATES: usize = 8;
const CONSULTED: usize = 64;

/// A rule, with its terms in the store.
pub(super) struct Source {
    /// When it was added.
    pub time: u64,
    pub clause: Arc<Clause>,
    pub terms: Vec<Term>,
}

/// A rule that is partly matched.
#[derive(Clone)]
struct Row<'a> {
    source: &'a Source,
    /// The slot of each pattern that has been reached.
    slots: Vec<Slot>,
    /// The patterns that are reached and still to be checked, the leftmost last.
    unchecked: Vec<PatternId>,
}

/// What a node asks of a slot.
#[derive(Clone, Copy, PartialEq)]
struct Question {
    slot: Slot,
    opens: bool,
}

/// An answer that lets a row go on: a head and a number of operands, or else an abstraction.
type Answer = Option<(Rigid, u32)>;

/// A node that is still to be made.
struct Job<'a> {
    node: NodeId,
    /// The earliest rule last.
    rows: Vec<Row<'a>>,
    /// How many slots are filled.
    filled: Slot,
    /// Where to go if no row matches.
    failure: NodeId,
}

struct Compiler<'a> {
    nodes: Vec<Node>,
    jobs: Vec<Job<'a>>,
    budget: usize,
}

pub(super) fn compile(sources: &[&Source], meter: &mut Meter) -> Result<Tree> {
    let arity = sources[0].clause.arity;
    let rows: Vec<_> = sources.iter().rev().map(|source| Row::new(source)).collect();
    let budget = COPIES * rows.iter().map(Row::size).sum::<usize>();
    let mut compiler = Compiler { nodes: vec![Node::Stuck], jobs: Vec::new(), budget };
    compiler.schedule(rows, arity as Slot, Tree::STUCK)?;
    while let Some(job) = compiler.jobs.pop() {
        meter.poll()?;
        let node = job.node as usize;
        compiler.nodes[node] = match best_question(&job.rows) {
            Some(question) => compiler.ask(question, job)?,
            None => compiler.conclude(job)?,
        };
    }
    Ok(Tree { arity: arity as u32, nodes: compiler.nodes })
}

/// Of the questions that the first row has, the leftmost that the longest run of rows shares.
fn best_question(rows: &[Row]) -> Option<Question> {
    let first = rows.last()?;
    let candidates = &first.unchecked[first.unchecked.len().saturating_sub(CANDIDATES)..];
    candidates.iter().map(|&id| first.question(id)).max_by_key(|&question| {
        rows.iter().rev().take(CONSULTED).take_while(|row| row.find(question).is_some()).count()
    })
}

impl<'a> Compiler<'a> {
    fn add(&mut self, node: Node) -> Result<NodeId> {
        let id = NodeId::try_from(self.nodes.len()).map_err(|_| Error::Exhausted)?;
        self.nodes.try_push(node).map(|()| id)
    }

    fn schedule(&mut self, rows: Vec<Row<'a>>, filled: Slot, failure: NodeId) -> Result<NodeId> {
        if rows.is_empty() {
            return Ok(failure);
        }
        let node = self.add(Node::Stuck)?;
        self.jobs.try_push(Job { node, rows, filled, failure }).map(|()| node)
    }

    fn ask(&mut self, question: Question, job: Job<'a>) -> Result<Node> {
        let Job { mut rows, filled: first, mut failure, .. } = job;
        if !self.pay_for_copies(question, &rows) {
            let asking = rows.iter().rev().take_while(|row| row.find(question).is_some()).count();
            let asking = rows.split_off(rows.len() - asking);
            failure = self.schedule(std::mem::replace(&mut rows, asking), first, failure)?;
        }
        let answers = rows.iter().filter_map(|row| row.answer(question));
        let mut branches: BTreeMap<Answer, Vec<Row>> = answers.map(|it| (it, Vec::new())).collect();
        let mut indifferent = Vec::new();
        for mut row in rows {
            if let Some(answer) = row.answer(question) {
                row.pass(question, first);
                branches.entry(answer).or_default().try_push(row)?;
            } else {
                branches.values_mut().try_for_each(|branch| branch.try_push(row.clone()))?;
                indifferent.try_push(row)?;
            }
        }
        let (slot, otherwise) = (question.slot, self.schedule(indifferent, first, failure)?);
        let mut cases = Vec::new();
        for (answer, rows) in branches {
            let Some((head, operands)) = answer else {
                let then = self.schedule(rows, first + 2, failure)?;
                return Ok(Node::Open { slot, first, then, otherwise });
            };
            let then = self.schedule(rows, first + operands, failure)?;
            cases.try_push(Case { head, operands, then })?;
        }
        Ok(Node::Switch { slot, first, cases: cases.into(), otherwise })
    }

    /// Whether the budget allows the rows that do not have `question` to go down every branch.
    fn pay_for_copies(&mut self, question: Question, rows: &[Row]) -> bool {
        if self.budget < rows.len() {
            return false;
        }
        let mut answers: Vec<_> = rows.iter().filter_map(|row| row.answer(question)).collect();
        answers.sort_unstable();
        answers.dedup();
        let copied = rows.iter().filter(|row| row.find(question).is_none()).map(Row::size);
        let cost = copied.sum::<usize>().saturating_mul(answers.len());
        self.budget -= rows.len();
        self.budget.checked_sub(cost).map(|left| self.budget = left).is_some()
    }

    /// The patterns of the first row fit, so it fires if its demands are met.
    fn conclude(&mut self, Job { mut rows, filled, failure, .. }: Job<'a>) -> Result<Node> {
        let row = rows.pop().expect("a job has rows");
        let Source { clause, terms, .. } = row.source;
        let mut node = Node::Fire(row.instance(terms.len() - 1));
        if !clause.demands.is_empty() {
            let otherwise = self.schedule(rows, filled, failure)?;
            for demand in clause.demands.iter().rev() {
                let then = self.add(node)?;
                let otherwise = match demand {
                    Demand::Guard(..) if clause.insists => self.add(Node::Violated)?,
                    _ => otherwise,
                };
                node = Node::Test { condition: row.condition(demand), then, otherwise };
            }
        }
        Ok(node)
    }
}

impl<'a> Row<'a> {
    fn new(source: &'a Source) -> Self {
        let slots = vec![0; source.clause.patterns.len()];
        let mut row = Row { source, slots, unchecked: Vec::new() };
        row.reach(0..source.clause.arity, 0);
        row
    }

    fn size(&self) -> usize {
        let variables = self.source.clause.variables.iter().map(|it| it.len());
        1 + self.slots.len() + variables.sum::<usize>()
    }

    fn pattern(&self, id: PatternId) -> &'a Pattern {
        &self.source.clause.patterns[id]
    }

    /// Notes that the values for `patterns` lie in the slots from `first`.
    fn reach(&mut self, patterns: Range<PatternId>, first: Slot) {
        for (offset, id) in patterns.enumerate().rev() {
            self.slots[id] = first + offset as Slot;
            if !matches!(self.pattern(id), Pattern::Variable(..)) {
                self.unchecked.push(id);
            }
        }
    }

    fn question(&self, id: PatternId) -> Question {
        Question { slot: self.slots[id], opens: matches!(self.pattern(id), Pattern::Lambda(_)) }
    }

    /// Where `question` is among the unchecked patterns.
    fn find(&self, question: Question) -> Option<usize> {
        self.unchecked.iter().rposition(|&id| self.question(id) == question)
    }

    fn answer(&self, question: Question) -> Option<Answer> {
        Some(match self.pattern(self.unchecked[self.find(question)?]) {
            Pattern::Constant(head, operands) => {
                Some((Rigid::Constant(*head), operands.len() as u32))
            }
            Pattern::Bound(head, operands) => {
                Some((Rigid::Bound(self.variable(*head)), operands.len() as u32))
            }
            Pattern::Lambda(_) | Pattern::Variable(..) => None,
        })
    }

    /// Goes on after the right answer to `question`, whose node fills the slots from `first`.
    fn pass(&mut self, question: Question, first: Slot) {
        let id = self.unchecked.remove(self.find(question).expect("the row has an answer"));
        match self.pattern(id) {
            Pattern::Constant(_, operands) | Pattern::Bound(_, operands) => {
                self.reach(operands.clone(), first);
            }
            Pattern::Lambda(body) => self.reach(*body..body + 1, first + 1),
            Pattern::Variable(..) => unreachable!("a variable needs no check"),
        }
    }

    /// The slot of the fresh variable on which `body` was opened.
    fn variable(&self, body: PatternId) -> Slot {
        self.slots[body] - 1
    }

    fn variables(&self, bodies: &[PatternId]) -> Box<[Slot]> {
        bodies.iter().map(|&body| self.variable(body)).collect()
    }

    fn binding(&self, id: PatternId) -> Binding {
        match self.pattern(id) {
            Pattern::Variable(value, over) => {
                Binding { slot: self.slots[*value], over: self.variables(over) }
            }
            _ => Binding { slot: self.slots[id], over: Box::default() },
        }
    }

    fn instance(&self, position: usize) -> Instance {
        let variables = self.source.clause.variables[position].iter();
        let bindings = variables.map(|variable| variable.map(|id| self.binding(id))).collect();
        Instance { term: self.source.terms[position], bindings }
    }

    fn condition(&self, demand: &Demand) -> Condition {
        match *demand {
            Demand::Avoids(id, ref bound) => {
                Condition::Avoids(self.slots[id], self.variables(bound))
            }
            Demand::Equal(first, other) => {
                Condition::Equal(self.binding(first), self.binding(other))
            }
            Demand::Guard(id, term) => Condition::Guard(self.binding(id), self.instance(term)),
        }
    }
}
