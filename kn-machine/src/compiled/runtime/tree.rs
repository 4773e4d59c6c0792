//! KN's strong half on the compiled machines: writes the whole normal form.
//!
//! A node is written before its children, which fill its holes later. So a result that nests to the
//! right, like a numeral or a list, needs no stack. Other operands wait on the machine's own.
//!
//! A branching neutral value that is met again is written once more, to measure it, and shared from
//! then on. The memory limit still counts every copy, so that a client can walk the result as a tree.

use hashbrown::HashMap;

use super::Compiled;
use crate::compiled::backend::{Cursor, Output};
use crate::compiled::code::Next;
use crate::compiled::program::Label;
use crate::compiled::words::{Header, Ref, is_ref, number_in, word_for};
use crate::error::{Error, Result};
use crate::platform::Pager;
use crate::query::{Query, Run};
use crate::store::{Constant, Name, Node, Term, tag};
use crate::value::{Evaluator, next_level};

/// The lowest word of the stack, and the word above a value that is being measured and four numbers.
const BOTTOM: u32 = word_for(0);
const MEASURING: u32 = word_for(1);

/// The nodes from which on a result gets its pages in bulk.
const LARGE: usize = 1 << 18;

/// Why writing neutral terms cannot go on.
enum Obstacle {
    Lambda(Name),
    /// A constant with more operands than the batch has nodes.
    Call(usize),
    /// A neutral value that has probably been written before.
    Repeated,
    /// An evaluation that compiled code has not finished.
    Machine(Next),
    /// The batch of nodes, or the budget, is used up.
    Limits,
    /// The hole is filled, and no operand is on top of the stack.
    Filled,
}

#[derive(Default)]
struct Tally {
    lambdas: u32,
    /// The applications that sharing has saved, and how many each shared term stands for.
    saved: u32,
    applications: HashMap<Term, u32>,
    /// The heap's count when the cursor last forgot what it had seen.
    collections: u64,
}

impl Compiled {
    /// The normal form of `value`, and its size as a tree.
    pub fn read_tree(&mut self, query: &mut Query, mut value: Ref) -> Run<(Term, u64)> {
        // The first node only holds the root.
        let first = query.store.node_count() as u32;
        query.store.push_blanks(16)?;
        let (at, tally) = (&mut Cursor::new(2 * first, first + 1), &mut Tally::default());
        let mut pager = Pager::default();
        self.renew(query, value)?;
        value = self.focus();
        self.heap.stack.push(BOTTOM);
        loop {
            let mut obstacle =
                self.write_neutrals(Output::new(query.store.words_mut(), at), &mut value)?;
            if let Obstacle::Repeated = obstacle
                && self.share(query, at, tally, value)?
            {
                obstacle = Obstacle::Filled;
            }
            match obstacle {
                Obstacle::Call(operands) => query.store.push_blanks(operands)?,
                Obstacle::Lambda(hint) => {
                    let mut out = Output::new(query.store.words_mut(), at);
                    out.begin_node(tag::LAMBDA);
                    out.fill(hint.bits());
                    at.depth = next_level(at.depth)?;
                    value = self.open(query, value, at.depth)?;
                    tally.lambdas += 1;
                }
                Obstacle::Repeated => {}
                Obstacle::Machine(next) => value = self.run(query, next)?,
                Obstacle::Limits => {
                    if at.next_node as usize == query.store.node_count() {
                        let count = (query.nodes() / 8).clamp(16, Output::BATCH);
                        if query.nodes() >= LARGE {
                            pager.prepare(query.store.spare_nodes(), count);
                        }
                        query.store.push_blanks(count)?;
                    }
                    self.renew(query, value)?;
                    self.enforce_limits(query, tally.applications.allocation_size())?;
                    value = self.focus();
                }
                Obstacle::Filled => {
                    while self.heap.stack.peek(0) == MEASURING {
                        self.end_measuring(at, tally)?;
                    }
                    let Some(operand) = self.next_operand(at) else { break };
                    value = operand;
                }
            }
        }
        self.heap.stack.pop();
        let root = Term::from_bits(query.store.words_mut()[2 * first as usize]);
        query.store.truncate(at.next_node as usize);
        let nodes = u64::from(at.next_node - first - 1 + tally.saved);
        Ok((root, 2 * nodes - u64::from(tally.lambdas) + 1))
    }

    /// Writes `value`, and the operands that wait, for as long as they are neutral.
    #[inline(always)]
    fn write_neutrals(&mut self, mut out: Output, value: &mut Ref) -> Result<Obstacle> {
        while out.has_room() && !self.budget.is_spent() {
            let header;
            (*value, header) = self.heap.resolve(*value);
            if header.is_thunk() {
                match self.force_quickly(*value, header, Some(&mut out)) {
                    Ok(evaluated) => *value = evaluated,
                    Err(next) => return Ok(Obstacle::Machine(next)),
                }
            } else if header == Header::NEUTRAL {
                let [operator, operand] = self.heap.pair(*value);
                if let Some(head) = self.leaf(operator, out.at.depth)? {
                    out.begin_node(tag::APPLY);
                    out.fill(head.bits());
                    *value = operand;
                } else if out.at.has_seen(*value) {
                    return Ok(Obstacle::Repeated);
                } else {
                    out.begin_node(tag::APPLY);
                    self.heap.stack.push_all([
                        word_for(out.at.hole + 1),
                        word_for(out.at.depth),
                        operand,
                    ]);
                    self.budget.spend(3, 0);
                    *value = operator;
                }
            } else if let Some(leaf) = self.leaf(*value, out.at.depth)? {
                out.fill(leaf.bits());
                let Some(operand) = self.next_operand(out.at) else { return Ok(Obstacle::Filled) };
                *value = operand;
            } else {
                let body = self.library.program.body(header.body());
                match (body.label, body.captures) {
                    (Label::Hint(hint), _) => return Ok(Obstacle::Lambda(hint)),
                    (_, operands) if out.room() < operands as usize => {
                        return Ok(Obstacle::Call(operands as usize));
                    }
                    (Label::Call(constant), operands) => {
                        self.write_call(&mut out, *value, constant, operands)
                    }
                }
                let Some(operand) = self.next_operand(out.at) else { return Ok(Obstacle::Filled) };
                *value = operand;
            }
        }
        Ok(Obstacle::Limits)
    }

    /// Writes the spine of a call, and leaves its operands waiting.
    fn write_call(&mut self, out: &mut Output, call: Ref, constant: Constant, operands: u32) {
        for at in (0..operands as usize).rev() {
            out.begin_node(tag::APPLY);
            let operand = self.heap.fields(call, operands)[at];
            self.heap.stack.push_all([word_for(out.at.hole + 1), word_for(out.at.depth), operand]);
        }
        out.fill(Term::new(tag::CONSTANT, constant.0).bits());
        self.budget.spend(3 * operands, 0);
    }

    #[inline(always)]
    fn next_operand(&mut self, at: &mut Cursor) -> Option<Ref> {
        is_ref(self.heap.stack.peek(0)).then(|| {
            let [hole, depth, operand] = self.heap.stack.pop_all();
            (at.hole, at.depth) = (number_in(hole), number_in(depth));
            operand
        })
    }

    /// The term for a value, if it is a variable or a constant.
    #[inline(always)]
    fn leaf(&self, value: Ref, depth: u32) -> Result<Option<Term>> {
        Ok(match Header(self.heap.word(value)) {
            Header::LEVEL => Some(Term::new(tag::VARIABLE, depth - self.heap.level(value))),
            Header::SYMBOL => match self.library.program.symbol_at(value) {
                Some(index) if index.tag() == tag::VARIABLE => {
                    let lifted = Some(index.payload() + depth).filter(|&it| it <= Term::MAX_INDEX);
                    Some(Term::new(tag::VARIABLE, lifted.ok_or(Error::Exhausted)?))
                }
                symbol => symbol,
            },
            _ => None,
        })
    }

    /// Fills the hole with the term that `value` was written as. If there is none, begins to measure it.
    fn share(
        &mut self,
        query: &mut Query,
        at: &mut Cursor,
        tally: &mut Tally,
        value: Ref,
    ) -> Result<bool> {
        let Some(&term) = self.roots.read.get(&(value, [at.depth, 0])) else {
            // Measuring keeps a value alive, so it must not be mistaken for a dead one in its place.
            if std::mem::replace(&mut tally.collections, self.heap.collections())
                != tally.collections
            {
                at.seen.fill(0);
                return Ok(false);
            }
            let numbers = [at.next_node, at.depth, tally.lambdas, tally.saved];
            self.heap.stack.push_all(numbers.map(word_for));
            self.heap.stack.push_all([value, MEASURING]);
            self.budget.spend(6, 0);
            at.forget(value);
            return Ok(false);
        };
        let applications = tally.applications[&term];
        tally.saved += applications;
        query.parked += applications as usize * size_of::<Node>();
        query.check_memory(0)?;
        if (tally.saved + at.next_node) as usize > Term::CAPACITY {
            return Err(Error::Exhausted);
        }
        Output::new(query.store.words_mut(), at).fill(term.bits());
        Ok(true)
    }

    fn end_measuring(&mut self, at: &Cursor, tally: &mut Tally) -> Result<()> {
        let [value, _] = self.heap.stack.pop_all();
        let [node, depth, lambdas, saved] = self.heap.stack.pop_all().map(number_in);
        // Going under a binder takes steps, whose count must not depend on where objects happen to lie.
        if lambdas == tally.lambdas {
            let term = Term::new(tag::APPLY, node);
            self.roots.read.try_reserve(1)?;
            tally.applications.try_reserve(1)?;
            self.roots.read.insert((value, [depth, 0]), term);
            tally.applications.insert(term, at.next_node - node + tally.saved - saved);
        }
        Ok(())
    }
}
