//! KN's strong half on the compiled machines: writes the whole normal form.
//!
//! A node is written before its children, which fill its holes later. So a result that nests to the
//! right, like a numeral or a list, needs no stack. Other operands wait on the machine's own.
//!
//! A branching neutral value that is met again is written once more, to measure it, and shared from
//! then on. The memory limit still counts every copy, so that a client can walk the result as a tree.

use super::Compiled;
use super::count::Counter;
use super::run::allocate;
use crate::compiled::backend::{Cursor, Output};
use crate::compiled::code::Next;
use crate::compiled::program::{Body, Label, Role};
use crate::compiled::words::{Header, Ref, is_ref, number_in, word_for};
use crate::error::{Error, Result, TryPush};
use crate::evaluator::{Evaluator, next_level};
use crate::platform::Pager;
use crate::query::{Counting, Halt, Query, Reduced, Run};
use crate::store::{Name, Node, Term, tag};

/// The lowest word of the stack, and the word above a value that is being measured.
const BOTTOM: u32 = word_for(0);
const MEASURING: u32 = word_for(1);

/// The nodes from which on a result gets its pages in bulk.
const LARGE: usize = 1 << 18;

/// The heaviest abstraction, and the longest run of them, that is written with no look at the limits.
const LIGHT: u32 = 256;
const LONGEST_RUN: usize = 16;

/// The depth of binders from which on a query starts again on KN.
///
/// A partial application leaves its steps to its last operand, which reading back never gives it. So
/// `(λx. x x) (λx y. y (x x))` nests for ever on no fuel. KN counts each of those steps.
pub(super) fn deepest(query: &Query) -> u32 {
    const FREE_LEVELS: u64 = 1 << 12;
    const LEVELS_PER_STEP: u64 = 4;
    let fuel = query.meter.steps() + query.meter.fuel_left();
    let levels = fuel.saturating_mul(LEVELS_PER_STEP).saturating_add(FREE_LEVELS);
    levels.try_into().unwrap_or(u32::MAX)
}

/// Why writing neutral terms cannot go on.
enum Obstacle {
    /// An abstraction that is large, or has not been lowered.
    Lambda(Name),
    /// A constant with more operands than the batch has nodes.
    Call(usize),
    /// A number, whose literal the store must make.
    Number,
    /// A neutral value that has probably been written before.
    Repeated,
    /// An evaluation that compiled code has not finished.
    Machine(Next),
    /// The batch of nodes, or the budget, is used up.
    Limits,
    /// The hole is filled, and no operand is on top of the stack.
    Filled,
    /// The result nests deeper than the fuel accounts for.
    Deep,
}

#[derive(Default)]
struct Tally {
    lambdas: u64,
    /// The nodes that are not in the store: sharing has saved them, or they were only counted.
    unstored: u64,
    /// Each shared term with its applications. The roots have its position, as a variable.
    shared: Vec<(Term, u64)>,
    /// For each value that is being measured: its node, its depth, and the counts before it.
    measuring: Vec<(u32, u32, [u64; 2])>,
    /// The heap's count when the cursor last forgot what it had seen.
    collections: u64,
}

impl Compiled {
    /// The normal form of `value`, and its size as a tree. If it is being counted, a large one is not kept.
    pub fn read_tree(
        &mut self,
        query: &mut Query,
        mut value: Ref,
        counting: Option<Counting>,
    ) -> Run<Reduced> {
        // The first node only holds the root.
        let first = query.store.node_count() as u32;
        query.store.push_blanks(16)?;
        let (at, tally) = (&mut Cursor::new(2 * first, first + 1), &mut Tally::default());
        let mut counter = Counter::new(counting, first);
        let (mut pager, deepest) = (Pager::default(), deepest(query));
        self.renew(query, value)?;
        value = self.focus();
        self.heap.push(BOTTOM);
        loop {
            let mut obstacle = self.write_neutrals(
                Output::new(query.store.words_mut(), at),
                &mut value,
                &mut tally.lambdas,
                deepest,
            )?;
            if let Obstacle::Repeated = obstacle
                && self.share(query, at, tally, value, counter.only_counts())?
            {
                obstacle = Obstacle::Filled;
            } else if let Obstacle::Number = obstacle {
                let literal = self.literal(query, value)?;
                Output::new(query.store.words_mut(), at).fill(literal.bits());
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
                Obstacle::Deep => return Err(Halt::TooWide),
                Obstacle::Machine(next) => value = self.run(query, next)?,
                Obstacle::Limits => {
                    let (written, is_full) =
                        (at.next_node, at.next_node as usize == query.store.node_count());
                    if is_full && counter.drop_nodes(query.store.words_mut(), at, tally.lambdas) {
                        tally.unstored += u64::from(written - at.next_node);
                        // Walking a shared value again may take no step.
                        if counter.dropped.saturating_sub(Term::CAPACITY as u64) / 4
                            > query.meter.fuel_left().saturating_add(query.meter.steps())
                        {
                            return Err(Error::Fuel.into());
                        }
                    } else if counter.has_failed {
                        return Ok(Reduced::default());
                    } else if is_full {
                        let count = (query.nodes() / 8).clamp(16, Output::BATCH);
                        if query.nodes() >= LARGE {
                            pager.prepare(query.store.spare_nodes(), count);
                        }
                        query.store.push_blanks(count)?;
                    }
                    self.renew(query, value)?;
                    self.enforce_limits(
                        query,
                        size_of_val(&tally.shared[..]) + size_of_val(&tally.measuring[..]),
                    )?;
                    value = self.focus();
                }
                Obstacle::Filled | Obstacle::Number => {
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
        counter.finish(query.store.words_mut(), at, tally.lambdas);
        let is_whole = counter.dropped == 0;
        query.store.truncate(if is_whole { at.next_node } else { first } as usize);
        let nodes = u64::from(at.next_node - first - 1) + tally.unstored;
        let size = Some(2 * nodes - tally.lambdas + 1).filter(|_| !counter.has_failed);
        Ok(Reduced { term: is_whole.then_some(root), size })
    }

    /// Writes `value`, and the operands that wait, for as long as they need no evaluation but by code.
    #[inline(always)]
    fn write_neutrals(
        &mut self,
        mut out: Output,
        value: &mut Ref,
        lambdas: &mut u64,
        deepest: u32,
    ) -> Result<Obstacle> {
        while out.has_room() && !self.heap.budget().is_spent() {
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
                    self.write_application(&mut out, operand);
                    *value = operator;
                }
            } else if let Some(leaf) = self.leaf(*value, out.at.depth)? {
                out.fill(leaf.bits());
                let Some(operand) = self.next_operand(out.at) else { return Ok(Obstacle::Filled) };
                *value = operand;
            } else {
                let body = *self.library.program.body(header.body());
                match body.label {
                    Label::Hint(hint) if !self.is_light(&body) => {
                        return Ok(Obstacle::Lambda(hint));
                    }
                    Label::Hint(_) => {
                        let depth = out.at.depth;
                        let rest = self.write_lambdas(&mut out, *value, header)?;
                        *lambdas += u64::from(out.at.depth - depth);
                        if out.at.depth > deepest {
                            return Ok(Obstacle::Deep);
                        } else if let Some(rest) = rest {
                            *value = rest;
                            continue;
                        }
                    }
                    Label::Number => return Ok(Obstacle::Number),
                    Label::Call(_) if out.room() < body.captures as usize => {
                        return Ok(Obstacle::Call(body.captures as usize));
                    }
                    Label::Call(constant) => {
                        for at in (0..body.captures as usize).rev() {
                            self.write_application(
                                &mut out,
                                Ref::new(self.heap.fields(*value, body.captures)[at]),
                            );
                        }
                        out.fill(Term::new(tag::CONSTANT, constant.0).bits());
                    }
                }
                let Some(operand) = self.next_operand(out.at) else { return Ok(Obstacle::Filled) };
                *value = operand;
            }
        }
        Ok(Obstacle::Limits)
    }

    /// Begins an application, and leaves its operand waiting.
    #[inline(always)]
    fn write_application(&mut self, out: &mut Output, operand: Ref) {
        out.begin_node(tag::APPLY);
        self.heap.push_all([word_for(out.at.hole + 1), word_for(out.at.depth), operand.word()]);
    }

    #[inline(always)]
    fn is_light(&self, body: &Body) -> bool {
        body.weight <= LIGHT && self.library.program.step(body).is_none()
    }

    /// Writes a run of abstractions, and the spine inside it if a variable is its head, as in all data.
    /// Otherwise gives the value of their body.
    #[inline(always)]
    fn write_lambdas(
        &mut self,
        out: &mut Output,
        lambda: Ref,
        header: Header,
    ) -> Result<Option<Ref>> {
        let (mut id, mut run) = (header.body(), 1);
        let variable = self.write_binder(out, self.library.program.body(id).label)?;
        self.load_env(lambda, header, variable.word());
        self.heap.spend(0, (self.library.program.body(id).role == Role::Knot).into());
        while let Some(inner) = self.library.program.inner(self.library.program.body(id))
            && let body = *self.library.program.body(inner)
            && self.is_light(&body)
            && out.has_room()
            && run < LONGEST_RUN
        {
            let variable = self.write_binder(out, body.label)?;
            self.env.truncate(body.captures as usize);
            self.env.extend(body.has_parameter.then_some(variable.word()));
            (id, run) = (inner, run + 1);
        }
        let program = &self.library.program;
        let (body, parts) = (program.body(id), program.parts(program.body(id)));
        self.heap.spend(body.slots(), 0);
        let head = parts
            .head
            .find(&self.env)
            .map(|head| self.leaf(Ref::new(head), out.at.depth))
            .transpose()?;
        let head = head.flatten().filter(|_| parts.operands.len() <= out.room());
        if head.is_none() && !parts.operands.is_empty() {
            return Ok(Some(self.heap.allocate(id.thunk(), self.env.iter().copied())));
        }
        allocate(program, body, &mut self.env, &mut self.heap);
        let Some(head) = head else { return Ok(Some(Ref::new(parts.head.get(&self.env)))) };
        for operand in parts.operands {
            out.begin_node(tag::APPLY);
            let waiting =
                [word_for(out.at.hole + 1), word_for(out.at.depth), operand.get(&self.env)];
            self.heap.push_all(waiting);
        }
        out.fill(head.bits());
        Ok(None)
    }

    /// Begins an abstraction, and gives its variable.
    #[inline(always)]
    fn write_binder(&mut self, out: &mut Output, label: Label) -> Result<Ref> {
        let Label::Hint(hint) = label else { unreachable!("it is an abstraction") };
        out.begin_node(tag::LAMBDA);
        out.fill(hint.bits());
        out.at.depth = next_level(out.at.depth)?;
        Ok(self.level(out.at.depth))
    }

    #[inline(always)]
    fn next_operand(&mut self, at: &mut Cursor) -> Option<Ref> {
        is_ref(self.heap.stack.peek(0)).then(|| {
            let [hole, depth, operand] = self.heap.stack.pop_all();
            (at.hole, at.depth) = (number_in(hole), number_in(depth));
            Ref::new(operand)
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
        only_counts: bool,
    ) -> Result<bool> {
        let Some(&position) = self.roots.read.get(&(value, [at.depth, 0])) else {
            // Measuring keeps a value alive, so it must not be mistaken for a dead one in its place.
            if std::mem::replace(&mut tally.collections, self.heap.collections())
                != tally.collections
            {
                at.seen.fill(0);
                return Ok(false);
            }
            let counts = [tally.lambdas, u64::from(at.next_node) + tally.unstored];
            tally.measuring.try_push((at.next_node, at.depth, counts))?;
            self.heap.push_all([value.word(), MEASURING]);
            at.forget(value);
            return Ok(false);
        };
        let (term, applications) = tally.shared[position.payload() as usize];
        tally.unstored += applications;
        if !only_counts {
            query.charge(applications as usize * size_of::<Node>());
            query.check_memory(0)?;
        }
        if tally.unstored + u64::from(at.next_node)
            > if only_counts { u64::MAX / 8 } else { Term::CAPACITY as u64 }
        {
            return Err(Error::Exhausted);
        }
        Output::new(query.store.words_mut(), at).fill(term.bits());
        Ok(true)
    }

    fn end_measuring(&mut self, at: &Cursor, tally: &mut Tally) -> Result<()> {
        let [value, _] = self.heap.stack.pop_all();
        let (node, depth, [lambdas, nodes]) = tally.measuring.pop().expect("it is being measured");
        // Going under a binder takes steps, whose count must not depend on where objects happen to lie.
        if lambdas == tally.lambdas && tally.shared.len() < Term::CAPACITY {
            let position = Term::new(tag::VARIABLE, tally.shared.len() as u32);
            tally.shared.try_push((
                Term::new(tag::APPLY, node),
                u64::from(at.next_node) + tally.unstored - nodes,
            ))?;
            self.roots.read.try_reserve(1)?;
            self.roots.read.insert((Ref::new(value), [depth, 0]), position);
        }
        Ok(())
    }
}
