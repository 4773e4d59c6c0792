//! KN's strong half on the compiled machines: writes the whole normal form, as a tree.
//!
//! A node is written before its children, which fill its holes later. So a result that nests to the
//! right, like a numeral or a list, needs no stack. Other operands wait on the machine's own.

#![forbid(unsafe_code)]

use super::Compiled;
use super::code::Next;
use super::heap::{Header, Ref, number_in, word_for};
use crate::error::{Error, Result};
use crate::query::{Query, Run};
use crate::store::{Term, tag};
use crate::value::{Evaluator, next_level};

/// The most nodes that are written between two looks at the limits.
const BATCH: usize = 1 << 12;

struct Cursor {
    value: Ref,
    /// The word of the store that is to hold the value's normal form, under so many binders.
    hole: usize,
    depth: u32,
    next_node: usize,
    waiting: usize,
}

/// Why writing neutral terms cannot go on.
enum Obstacle {
    Lambda(Header),
    /// An evaluation that compiled code has not finished.
    Machine(Next),
    /// The batch of nodes, or the budget, is used up.
    Limits,
    Done,
}

impl Compiled {
    /// The normal form of `value`, and its size.
    pub fn read_tree(&mut self, query: &mut Query, value: Ref) -> Run<(Term, u64)> {
        // The first node only holds the root.
        let first = query.store.node_count();
        query.store.push_blanks(16)?;
        let mut at = Cursor { value, hole: 2 * first, depth: 0, next_node: first + 1, waiting: 0 };
        let mut lambdas = 0;
        loop {
            match self.write_neutrals(query.store.words_mut(), &mut at)? {
                Obstacle::Lambda(header) => {
                    let hint = self.program.body(header.body()).hint;
                    at.begin_node(query.store.words_mut(), tag::LAMBDA);
                    at.fill_first(query.store.words_mut(), hint.0);
                    at.depth = next_level(at.depth)?;
                    at.value = self.open(query, at.value, at.depth)?;
                    lambdas += 1;
                }
                Obstacle::Machine(next) => at.value = self.run(query, next)?,
                Obstacle::Limits => {
                    if at.next_node == query.store.node_count() {
                        query.store.push_blanks((query.nodes() / 8).clamp(16, BATCH))?;
                    }
                    at.value = self.hold(query, at.value, Header::NEUTRAL.body())?;
                    self.enforce_limits(query, 0)?;
                    at.value = self.focus();
                }
                Obstacle::Done => break,
            }
        }
        let root = Term::from_bits(query.store.words_mut()[2 * first]);
        query.store.truncate(at.next_node);
        let applications = (at.next_node - first - 1) as u64 - lambdas;
        Ok((root, lambdas + 2 * applications + 1))
    }

    /// Most of a large result is written here, without a call but to compiled code.
    #[inline(always)]
    fn write_neutrals(&mut self, words: &mut [u32], at: &mut Cursor) -> Result<Obstacle> {
        while 2 * at.next_node < words.len() && !self.budget.is_spent() {
            let (mut object, mut header) = self.heap.resolve(at.value);
            if header.is_thunk() {
                object = match self.force_quickly(object, header) {
                    Ok(value) => value,
                    Err(next) => return Ok(Obstacle::Machine(next)),
                };
                header = Header(self.heap.word(object));
            }
            if header == Header::NEUTRAL {
                let [operator, operand] = self.heap.pair(object);
                at.begin_node(words, tag::APPLY);
                if let Some(leaf) =
                    self.leaf(operator, Header(self.heap.word(operator)), at.depth)?
                {
                    at.fill_first(words, leaf.bits());
                    at.value = operand;
                } else {
                    self.heap.stack.push_all([
                        operand,
                        word_for(at.hole as u32 + 1),
                        word_for(at.depth),
                    ]);
                    self.budget.spend(3, 0);
                    (at.value, at.waiting) = (operator, at.waiting + 1);
                }
            } else if let Some(leaf) = self.leaf(object, header, at.depth)? {
                words[at.hole] = leaf.bits();
                let Some(waiting) = at.waiting.checked_sub(1) else { return Ok(Obstacle::Done) };
                let [value, hole, depth] = self.heap.stack.pop_all();
                *at = Cursor {
                    value,
                    hole: number_in(hole) as usize,
                    depth: number_in(depth),
                    waiting,
                    ..*at
                };
            } else {
                at.value = object;
                return Ok(Obstacle::Lambda(header));
            }
        }
        Ok(Obstacle::Limits)
    }

    /// The term for an object, if it is a variable or a constant.
    #[inline(always)]
    fn leaf(&self, object: Ref, header: Header, depth: u32) -> Result<Option<Term>> {
        Ok(match header {
            Header::LEVEL => Some(Term::new(tag::VARIABLE, depth - self.heap.level(object))),
            Header::SYMBOL => match self.symbol(object) {
                Some(index) if index.tag() == tag::VARIABLE => {
                    let lifted = Some(index.payload() + depth).filter(|&it| it <= Term::MAX_INDEX);
                    Some(Term::new(tag::VARIABLE, lifted.ok_or(Error::Exhausted)?))
                }
                symbol => symbol,
            },
            _ => None,
        })
    }
}

impl Cursor {
    /// Fills the hole with a new node, and moves to its first word.
    #[inline(always)]
    fn begin_node(&mut self, words: &mut [u32], tag: u32) {
        words[self.hole] = Term::new(tag, self.next_node as u32).bits();
        self.hole = 2 * self.next_node;
        self.next_node += 1;
    }

    #[inline(always)]
    fn fill_first(&mut self, words: &mut [u32], word: u32) {
        words[self.hole] = word;
        self.hole += 1;
    }
}
