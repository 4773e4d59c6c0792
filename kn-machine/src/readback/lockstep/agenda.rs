//! The pairs of values that remain to be compared, and the rules for rigid ones.

use crate::error::{Result, TryPush};
use crate::evaluator::{Evaluator, Forced, Head, Paired, Pending, Shape, next_level};
use crate::query::{Difference, Finding, Outline, Query, Report, Run, Turn};
use crate::store::{Constant, Term};

/// Where a pair stands in the two normal forms.
#[derive(Clone, Copy)]
pub(super) struct Place {
    /// The binders above it.
    pub binders: u32,
    /// The last turn on the way to it, and how many there were.
    turn: Turn,
    pub depth: u64,
}

impl Place {
    const ROOT: Place = Place { binders: 0, turn: Turn::Body, depth: 0 };

    #[inline(always)]
    fn operand(self, position: u32) -> Place {
        Place { turn: Turn::Operand(position), depth: self.depth + 1, ..self }
    }
}

/// A pair is remembered if showing it equal took this much effort that no other entry accounts
/// for. So the table stays small, and comparing a pair again costs no more than this.
const WORTH_REMEMBERING: u32 = 48;

/// The pairs that may be skimmed, without a look at the table, for each that is new.
const SKIM_CREDIT: u32 = 64;

const SUCCESSOR: Shape = Shape::Neutral(Head::Symbol(Constant::SUCCESSOR.term()), 1);

/// A stack of pairs. Their values lie in the machine's roots, two to each place, the left on top.
#[derive(Default)]
pub(super) struct Agenda {
    places: Vec<Place>,
    path: Vec<Turn>,
    effort: u32,
}

impl Agenda {
    /// Begins with a whole equation.
    #[inline]
    pub fn load<E: Evaluator>(
        &mut self,
        machine: &mut E,
        query: &mut Query,
        [left, right]: [Term; 2],
    ) -> Run<()> {
        for term in [right, left] {
            let value = machine.load(query, term)?;
            machine.roots().stack.try_push(value)?;
        }
        Ok(self.places.try_push(Place::ROOT)?)
    }

    /// The way to the current pair, as far as it is recorded.
    pub fn path(&self) -> &[Turn] {
        &self.path
    }

    /// The same for `place`, which is on that way.
    fn path_to(&self, place: Place) -> &[Turn] {
        &self.path[..self.path.len().min(place.depth.try_into().unwrap_or(usize::MAX))]
    }

    pub fn height(&self) -> usize {
        self.places.len()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.places[..])
    }

    /// Notes that the pairs begun at or above this height have been shown equal.
    #[inline(always)]
    pub fn settle<E: Evaluator>(&mut self, machine: &mut E) -> Result<()> {
        let height = self.places.len() as u32;
        while let Some(done) = machine.roots().pending.pop_if(|last| last.height >= height) {
            if self.effort.wrapping_sub(done.effort) >= WORTH_REMEMBERING
                && let Some(pair) = key(machine, done.pair)
            {
                self.effort = done.effort;
                let equal = &mut machine.roots().equal;
                equal.try_reserve(1)?;
                equal.insert(pair);
            }
        }
        Ok(())
    }

    /// The place of the next pair, whose values are on top of the roots.
    #[inline(always)]
    pub fn pop(&mut self) -> Option<Place> {
        self.places.pop().inspect(|&place| self.arrive(place))
    }

    #[inline(always)]
    fn arrive(&mut self, place: Place) {
        if place.depth.wrapping_sub(1) < Difference::MAX_PATH as u64 {
            self.path.truncate(place.depth as usize - 1);
            self.path.push(place.turn);
        }
    }

    /// Hurries through the pairs above `height` for as long as they are neutral and new, since nothing
    /// can be known of those. Says whether it has left an evaluation unfinished.
    #[inline(always)]
    pub fn skim<E: Evaluator>(&mut self, machine: &mut E, height: usize) -> Result<bool> {
        let mut credit = SKIM_CREDIT;
        'pairs: while self.places.len() > height
            && let Some(mut place) = self.pop()
        {
            let mut pair = [machine.roots().pop(), machine.roots().pop()];
            let is_unfinished = 'chain: loop {
                if pair[0] == pair[1] {
                    continue 'pairs;
                }
                for value in &mut pair {
                    match machine.force(value) {
                        Forced::Unchanged => {}
                        Forced::Evaluated => credit = SKIM_CREDIT,
                        Forced::Unfinished => break 'chain true,
                    }
                }
                if credit == 0 {
                    break false;
                }
                // The path is not recorded this deep, so a chain needs no more than its length.
                let is_deep = place.depth >= Difference::MAX_PATH as u64;
                let passed = if is_deep { machine.follow_chains(&mut pair, credit) } else { 0 };
                (credit, self.effort) =
                    (credit - passed.max(1), self.effort.wrapping_add(passed.max(1)));
                if passed > 0 {
                    place.depth += u64::from(passed);
                    continue;
                }
                let before = machine.roots().stack.len();
                match machine.pair_up(pair)? {
                    Paired::Equal => continue 'pairs,
                    Paired::Unknown => break false,
                    Paired::Operands(first) => pair = first,
                }
                let later = (machine.roots().stack.len() - before) as u32 / 2;
                (1..later + 1).rev().try_for_each(|at| self.places.try_push(place.operand(at)))?;
                place = place.operand(0);
                self.arrive(place);
            };
            self.places.try_push(place)?;
            machine.roots().stack.try_push(pair[1])?;
            machine.roots().stack.try_push(pair[0])?;
            return Ok(is_unfinished);
        }
        Ok(false)
    }

    /// Whether the pair on top of the roots is known to be equal. If not, its comparison begins.
    #[inline(always)]
    pub fn recall<E: Evaluator>(&mut self, machine: &mut E) -> Result<bool> {
        let pair = top_pair(machine);
        self.effort = self.effort.wrapping_add(1);
        let key = key(machine, pair);
        match key {
            _ if pair.0 == pair.1 => return Ok(true),
            Some((left, right)) if left == right => return Ok(true),
            Some(key) if machine.roots().equal.contains(&key) => return Ok(true),
            _ => {}
        }
        let (height, effort) = (self.places.len() as u32, self.effort);
        machine.roots().pending.try_push(Pending { pair: key.unwrap_or(pair), height, effort })?;
        Ok(false)
    }

    /// Pairs up the `count` operands of each side, the right's being on top of the roots, and drops
    /// the `spent` values beneath them.
    #[inline(always)]
    fn push_operands<E: Evaluator>(
        &mut self,
        machine: &mut E,
        place: Place,
        count: usize,
        spent: usize,
    ) -> Result<()> {
        let stack = &mut machine.roots().stack;
        let left = stack.len() - 2 * count;
        if count == 1 {
            let (a, b) = (stack[left], stack[left + 1]);
            (stack[left - spent], stack[left - spent + 1]) = (b, a);
            stack.truncate(left - spent + 2);
        } else {
            stack.try_reserve(2 * count)?;
            (left..left + count).for_each(|at| stack.extend([stack[at + count], stack[at]]));
            stack.drain(left - spent..left + 2 * count);
        }
        (0..count as u32).rev().try_for_each(|at| self.places.try_push(place.operand(at)))
    }

    /// Compares the tops of two weak head normal forms, and schedules their parts.
    ///
    /// The roots end in the pair itself, then the left's parts, then the right's. Returns `false`,
    /// with the roots as they were, if the tops differ.
    #[inline(always)]
    pub fn decompose<E: Evaluator>(
        &mut self,
        machine: &mut E,
        query: &mut Query,
        place: Place,
        shapes: (Shape, Shape),
    ) -> Run<bool> {
        match shapes {
            (Shape::Neutral(f, count), right) if right == Shape::Neutral(f, count) => {
                self.push_operands(machine, place, count, 2)?;
            }
            (Shape::Lambda(_), Shape::Lambda(_)) => self.go_under(machine, query, place, shapes)?,
            (Shape::Lambda(_), _) | (_, Shape::Lambda(_)) if query.options.eta => {
                self.go_under(machine, query, place, shapes)?;
            }
            (Shape::Neutral(Head::Symbol(literal), 0), SUCCESSOR) => {
                return self.count_down(machine, query, place, literal, 1);
            }
            (SUCCESSOR, Shape::Neutral(Head::Symbol(literal), 0)) => {
                return self.count_down(machine, query, place, literal, 0);
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Pairs a successor's operand with the number before `literal`, which goes beneath `above` roots.
    #[cold]
    fn count_down<E: Evaluator>(
        &mut self,
        machine: &mut E,
        query: &mut Query,
        place: Place,
        literal: Term,
        above: usize,
    ) -> Run<bool> {
        let Some(less) = query.store.number(literal).and_then(|it| it.predecessor()) else {
            return Ok(false);
        };
        query.meter.spend(1)?;
        let less = query.literal(&less)?;
        let (less, stack) = (machine.load(query, less)?, &mut machine.roots().stack);
        stack.insert(stack.len() - above, less);
        Ok(self.push_operands(machine, place, 1, 2).map(|()| true)?)
    }

    /// Applies both sides to a fresh variable.
    fn go_under<E: Evaluator>(
        &mut self,
        machine: &mut E,
        query: &mut Query,
        place: Place,
        (left, right): (Shape, Shape),
    ) -> Run<()> {
        let binders = next_level(place.binders)?;
        let pair = machine.roots().stack.len() - left.parts() - right.parts() - 2;
        for (shape, own, first_part) in
            [(left, pair + 1, pair + 2), (right, pair, pair + 2 + left.parts())]
        {
            let is_lambda = matches!(shape, Shape::Lambda(_));
            let value = machine.roots().stack[if is_lambda { first_part } else { own }];
            let body = if is_lambda {
                machine.open(query, value, binders)
            } else {
                machine.expand(query, value, binders)
            };
            machine.roots().stack[own] = body?;
        }
        machine.roots().stack.truncate(pair + 2);
        Ok(self.places.try_push(Place { binders, turn: Turn::Body, depth: place.depth + 1 })?)
    }

    /// The report for two shapes that differ at `place`, whose parts are on top of the roots.
    pub fn difference<E: Evaluator>(
        &self,
        machine: &mut E,
        query: &mut Query,
        place: Place,
        (left, right): (Shape, Shape),
        report: Report,
    ) -> Run<Finding> {
        let outline = |shape| -> Result<Outline> {
            Ok(match shape {
                Shape::Neutral(head, operands) => {
                    Outline::Neutral { head: head.quote(query, place.binders)?, operands }
                }
                _ => Outline::Lambda,
            })
        };
        let difference = Difference {
            path: self.path_to(place).to_vec(),
            depth: place.depth,
            binders: place.binders,
            left: outline(left)?,
            right: outline(right)?,
        };
        let mut subterms = None;
        if report == Report::Subterms {
            query.pause_at(u64::MAX);
            let right = machine.take_term(query, right, place.binders)?;
            subterms = Some([machine.take_term(query, left, place.binders)?, right]);
        }
        Ok(Finding::Different(Some(Box::new((difference, subterms)))))
    }
}

/// The left and right values on top of the roots.
#[inline(always)]
pub fn top_pair<E: Evaluator>(machine: &mut E) -> (E::Value, E::Value) {
    match machine.roots().stack[..] {
        [.., right, left] => (left, right),
        _ => unreachable!("each place has two values"),
    }
}

#[inline(always)]
fn key<E: Evaluator>(machine: &E, pair: (E::Value, E::Value)) -> Option<(E::Value, E::Value)> {
    Some((machine.identity(pair.0)?, machine.identity(pair.1)?))
}
