//! Comparison that unfolds as little as it can.
//!
//! It runs on KN, since call by name keeps definitions folded until they are needed, and can drop
//! an evaluation at any point.

use super::agenda::{Agenda, Place, parts, top_pair};
use crate::error::TryPush;
use crate::kn::Kn;
use crate::query::{Halt, Query, Run, Verdict};
use crate::store::Term;
use crate::value::{Evaluator, Head, Shape};

/// A bet that two applications of one definition have equal operands.
struct Guess {
    /// The pair to unfold if the bet is lost. It lies on top of `roots` values.
    place: Place,
    roots: usize,
    /// The bet is won when the agenda is back at this height.
    height: usize,
    /// The work at which it began, and at which it is given up.
    start: u64,
    end: u64,
}

/// The least work for which a guess is worth making.
const LEAST_GUESS: u64 = 16;
/// The nodes that a test for identity may always visit.
const LEAST_LOOK: u64 = 8;

#[derive(Default)]
pub(crate) struct Careful {
    kn: Kn,
    agenda: Agenda,
    guesses: Vec<Guess>,
    /// The work at which the attempt ends.
    end: u64,
    /// The work left for guesses, and for tests of identity that fail.
    for_guessing: u64,
    for_looking: u64,
    /// Whether a guess of the last attempt was given up undecided.
    pub starved: bool,
}

impl Careful {
    /// Tries to decide an equation within `budget` units of work, of which up to half go on guesses.
    pub fn attempt(
        &mut self,
        query: &mut Query,
        sides: [Term; 2],
        budget: u64,
    ) -> Run<Option<Verdict>> {
        self.kn.reset(query);
        self.guesses.clear();
        self.end = query.work().saturating_add(budget);
        (self.for_guessing, self.for_looking, self.starved) = (budget / 2, budget / 4, false);
        super::begin(&mut self.kn, &mut self.agenda, query, sides)?;
        let outcome = self.run(query);
        self.kn.shrink(query);
        outcome
    }

    fn run(&mut self, query: &mut Query) -> Run<Option<Verdict>> {
        let mut lost = None;
        loop {
            let outcome = match lost.take() {
                Some(place) => self.compare(query, place, [1, 1]),
                None => match self.next_pair(query)? {
                    Some(place) => self.recall_or_compare(query, place),
                    None => return Ok(Some(Verdict::Equal)),
                },
            };
            match outcome {
                Ok(None) => continue,
                Ok(Some((place, shapes))) if self.guesses.is_empty() => {
                    return Ok(Some(Verdict::Different(
                        self.agenda.difference(query, place, shapes)?,
                    )));
                }
                Ok(Some(_)) => {}
                Err(Halt::Paused) if self.guesses.is_empty() => return Ok(None),
                Err(Halt::Paused) => self.starved = true,
                Err(halt) => return Err(halt),
            }
            let guess = self.end_guess(query);
            self.agenda.unwind(&mut self.kn, guess.height);
            self.kn.roots().stack.truncate(guess.roots + 2);
            lost = Some(guess.place);
        }
    }

    /// Closes the guesses that have been won, and takes the next pair.
    fn next_pair(&mut self, query: &mut Query) -> Run<Option<Place>> {
        while self.guesses.last().is_some_and(|guess| guess.height == self.agenda.height()) {
            let guess = self.end_guess(query);
            self.kn.roots().stack.truncate(guess.roots);
        }
        query.pause_at(self.horizon());
        self.agenda.settle(&mut self.kn)?;
        Ok(self.agenda.pop())
    }

    fn horizon(&self) -> u64 {
        self.guesses.last().map_or(self.end, |guess| guess.end)
    }

    fn end_guess(&mut self, query: &mut Query) -> Guess {
        let guess = self.guesses.pop().expect("a guess is open");
        if self.guesses.is_empty() {
            self.for_guessing = self.for_guessing.saturating_sub(query.work() - guess.start);
        }
        query.pause_at(self.horizon());
        guess
    }

    fn recall_or_compare(&mut self, query: &mut Query, place: Place) -> Run<Option<Mismatch>> {
        if query.advance(1) {
            self.kn.checkpoint(query, self.agenda.bytes() + size_of_val(&self.guesses[..]))?;
        }
        if self.agenda.recall(&mut self.kn)? || self.identical(query)? {
            self.drop_values(2);
            return Ok(None);
        }
        self.compare(query, place, [0, 0])
    }

    fn identical(&mut self, query: &mut Query) -> Run<bool> {
        let (start, pair) = (query.work(), top_pair(&mut self.kn));
        let identical = self.kn.identical(query, pair, LEAST_LOOK + self.for_looking / 2)?;
        if !identical {
            self.for_looking = self.for_looking.saturating_sub(query.work() - start);
        }
        Ok(identical)
    }

    fn drop_values(&mut self, count: usize) {
        let stack = &mut self.kn.roots().stack;
        stack.truncate(stack.len() - count);
    }

    /// Compares the pair on top of the roots, after so many `unfoldings` of each side.
    fn compare(
        &mut self,
        query: &mut Query,
        place: Place,
        mut unfoldings: [u64; 2],
    ) -> Run<Option<Mismatch>> {
        let pair = self.kn.roots().stack.len() - 2;
        loop {
            let (left, f) = self.reduce(query, pair + 1, unfoldings[0])?;
            let (right, g) = self.reduce(query, pair, unfoldings[1])?;
            let is_lambda = |shape| matches!(shape, Shape::Lambda(_));
            // η comes before unfolding: the other side may be an expansion of this very term.
            let expands = query.options.eta && (is_lambda(left) || is_lambda(right));
            if (f, g) != (None, None) || expands {
                self.save(query, pair + 1, left, pair + 2)?;
                self.save(query, pair, right, pair + 2 + parts(left))?;
            }
            if (f, g) == (None, None) || expands {
                let alike = self.agenda.decompose(&mut self.kn, query, place, (left, right))?;
                return Ok((!alike).then_some((place, (left, right))));
            }
            if left == right && self.guess(query, place, pair)? {
                self.agenda.push_operands(&mut self.kn, place, parts(left), 0)?;
                return Ok(None);
            }
            unfoldings = [u64::from(f >= g), u64::from(g >= f)];
            self.drop_values(parts(left) + parts(right));
        }
    }

    /// Reduces the value at `slot` of the roots, and pushes its parts. If it stops at a definition,
    /// also gives its rank.
    fn reduce(
        &mut self,
        query: &mut Query,
        slot: usize,
        unfoldings: u64,
    ) -> Run<(Shape, Option<u32>)> {
        let closure = self.kn.roots().stack[slot];
        let shape = self.kn.reduce(query, closure, unfoldings)?;
        let Shape::Neutral(head @ Head::Symbol(symbol), operands) = shape else {
            return Ok((shape, None));
        };
        if self.kn.is_stuck() {
            let side = self.kn.roots().stack[slot];
            if !self.kn.is_value(side) {
                let top = self.kn.roots().stack.len();
                self.kn.roots().stack[slot] = self.kn.pack_stuck(head, top - operands..top)?;
            }
            return Ok((shape, None));
        }
        Ok((shape, query.rank(symbol)?))
    }

    /// Puts a side that has been reduced back at `slot`, so that it keeps its progress.
    fn save(&mut self, query: &mut Query, slot: usize, shape: Shape, first_part: usize) -> Run<()> {
        query.advance(parts(shape) as u64);
        let side = self.kn.roots().stack[slot];
        if self.kn.is_value(side) {
            return Ok(());
        }
        self.kn.roots().stack[slot] = match shape {
            Shape::Neutral(head, operands) => {
                self.kn.pack(head, first_part..first_part + operands)?
            }
            _ => self.kn.roots().stack[first_part],
        };
        Ok(())
    }

    /// Opens a guess about the pair that lies on top of `roots` values, if there is work left.
    fn guess(&mut self, query: &mut Query, place: Place, roots: usize) -> Run<bool> {
        let start = query.work();
        // The shares shrink fast enough that however deep guesses nest, they get half of the first.
        let (left, kept) = match self.guesses.last() {
            None => (self.for_guessing.min(self.end.saturating_sub(start)), 2),
            Some(outer) => {
                (outer.end.saturating_sub(start), (self.guesses.len() as u64 + 1).pow(2))
            }
        };
        if left < LEAST_GUESS {
            self.starved = true;
            return Ok(false);
        }
        let end = start + left - left / kept;
        self.guesses.try_push(Guess { place, roots, height: self.agenda.height(), start, end })?;
        Ok(true)
    }
}

/// Two shapes that differ, and where.
type Mismatch = (Place, (Shape, Shape));
