//! Systems of rules, and terms over them, drawn from a source of choices.

use super::random::Choices;
use super::reference::Tree::{self, Free, Index};
use super::reference::{apply, lambda, map_leaves};
use super::rewriting::Rule;

/// Constants with the number of operands that they mostly have.
pub const CONSTRUCTORS: [(char, usize); 4] = [('Z', 0), ('S', 1), ('N', 0), ('P', 2)];
pub const FUNCTIONS: [(char, usize); 4] = [('F', 1), ('G', 2), ('H', 3), ('K', 2)];

const VARIABLES: &str = "klmnopqrstuvwxyzαβγδεζηθικμνξπρστυφχψω";

/// A pattern whose variables have no names yet.
#[derive(Clone)]
enum Shape {
    Hole,
    Rigid(Tree, Vec<Shape>),
    Lambda(Box<Shape>),
}

impl Shape {
    /// Each hole, with the binders around it.
    fn holes(&mut self, depth: u32) -> Vec<(&mut Shape, u32)> {
        match self {
            Shape::Hole => vec![(self, depth)],
            Shape::Rigid(_, parts) => parts.iter_mut().flat_map(|it| it.holes(depth)).collect(),
            Shape::Lambda(body) => body.holes(depth + 1),
        }
    }
}

fn rigid((letter, arity): (char, usize)) -> Shape {
    Shape::Rigid(Free(letter), vec![Shape::Hole; arity])
}

/// What a term may be made of.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    /// Free letters, with the number of operands that they mostly have.
    pub letters: &'a [(char, usize)],
    pub functions: &'a [(char, usize)],
    /// Without this there are no abstractions, and every constant has its own number of operands.
    pub is_higher_order: bool,
    pub binders: u32,
}

impl<F: FnMut() -> u32> Choices<F> {
    pub fn pick<T: Clone>(&mut self, among: &[T]) -> T {
        among[self.below(among.len() as u32) as usize].clone()
    }

    /// Rules whose left sides have no instance in common, in any order.
    pub fn orthogonal_system(&mut self) -> Vec<Rule> {
        let mut rules = Vec::new();
        for (position, &(letter, arity)) in FUNCTIONS.iter().enumerate() {
            let first = rigid((letter, arity - self.below(2) as usize));
            let mut open = vec![(first, 0)];
            while let Some((mut shape, splits)) = open.pop() {
                if self.below(4) < splits {
                    let rule = self.rule(&shape, position, true);
                    rules.insert(self.below(rules.len() as u32 + 1) as usize, rule);
                    continue;
                }
                if let (Shape::Rigid(_, operands), true) = (&mut shape, self.one_in(5)) {
                    operands.push(Shape::Hole);
                }
                open.extend(self.split(shape).into_iter().map(|it| (it, splits + 1)));
            }
        }
        rules
    }

    /// Fills one hole in ways that exclude each other.
    fn split(&mut self, mut shape: Shape) -> Vec<Shape> {
        let depths: Vec<_> = shape.holes(0).iter().map(|hole| hole.1).collect();
        if depths.is_empty() {
            return vec![shape];
        }
        let at = self.below(depths.len() as u32) as usize;
        let mut fillings = Vec::from(CONSTRUCTORS.map(rigid));
        fillings.push(rigid(('S', 0)));
        for index in 0..depths[at] {
            fillings.push(Shape::Rigid(Index(index), vec![Shape::Hole; self.below(2) as usize]));
        }
        fillings.retain(|_| self.one_in(2));
        if fillings.is_empty() || self.one_in(6) {
            fillings = vec![Shape::Lambda(Shape::Hole.into())];
        }
        let fill = |filling| {
            let mut filled = shape.clone();
            *filled.holes(0)[at].0 = filling;
            filled
        };
        fillings.into_iter().map(fill).collect()
    }

    /// First-order rules that overlap freely, and may have calls in their patterns.
    pub fn overlapping_system(&mut self) -> Vec<Rule> {
        let count = if self.one_in(20) { 300 } else { 4 + self.below(30) };
        let rule = |_| {
            let position = self.below(FUNCTIONS.len() as u32) as usize;
            let mut shape = rigid(FUNCTIONS[position]);
            for _ in 0..1 + self.below(4) + count / 100 {
                let mut holes = shape.holes(0);
                let among = if self.one_in(8) { FUNCTIONS } else { CONSTRUCTORS };
                if !holes.is_empty() {
                    let at = self.below(holes.len() as u32) as usize;
                    *holes[at].0 = rigid(self.pick(&among));
                }
            }
            self.rule(&shape, position, false)
        };
        (0..count).map(rule).collect()
    }

    /// A rule for the function at `position`, which seldom calls any but the earlier ones.
    fn rule(&mut self, shape: &Shape, position: usize, is_higher_order: bool) -> Rule {
        let mut letters = Vec::new();
        let left = self.pattern(shape, 0, &mut letters);
        let functions = &FUNCTIONS[..position + usize::from(self.one_in(3))];
        let scope = Scope { letters: &letters, functions, is_higher_order, binders: 0 };
        let guard = (!letters.is_empty() && self.one_in(8))
            .then(|| (self.pick(&letters).0, self.expression(1, scope)));
        let mut right = self.expression(2, scope);
        if let (Tree::Apply(_, last), true) = (&left, self.one_in(6)) {
            right = apply(apply(Free('P'), right), Tree::clone(last));
        }
        Rule { left, right, guards: guard.into_iter().collect() }
    }

    fn pattern(&mut self, shape: &Shape, depth: u32, letters: &mut Vec<(char, usize)>) -> Tree {
        match shape {
            Shape::Lambda(body) => lambda(self.pattern(body, depth + 1, letters)),
            Shape::Rigid(head, parts) => {
                parts.iter().fold(head.clone(), |f, a| apply(f, self.pattern(a, depth, letters)))
            }
            Shape::Hole => {
                let mut over: Vec<_> = (0..depth).rev().filter(|_| !self.one_in(3)).collect();
                if self.one_in(3) {
                    over.reverse();
                }
                if letters.is_empty() || !self.one_in(6) {
                    letters.push((VARIABLES.chars().nth(letters.len()).unwrap(), over.len()));
                    return over
                        .into_iter()
                        .map(Index)
                        .fold(Free(letters[letters.len() - 1].0), apply);
                }
                over.into_iter().map(Index).fold(Free(self.pick(letters).0), apply)
            }
        }
    }

    pub fn expression(&mut self, height: u32, scope: Scope) -> Tree {
        let inner = Scope { binders: scope.binders + 1, ..scope };
        let lower = height.saturating_sub(1);
        let letter = |(letter, arity)| (Free(letter), arity);
        let (head, mut count) = match self.below(12) {
            0..=2 if !scope.letters.is_empty() => letter(self.pick(scope.letters)),
            3 | 4 if scope.binders > 0 => (Index(self.below(scope.binders)), 0),
            _ if height == 0 => (Free(self.pick(&['Z', 'N'])), 0),
            5..=7 if !scope.functions.is_empty() => letter(self.pick(scope.functions)),
            8 if scope.is_higher_order => (lambda(self.expression(height, inner)), 0),
            9 if scope.is_higher_order => (lambda(self.expression(lower, inner)), 1),
            _ => letter(self.pick(&CONSTRUCTORS)),
        };
        if scope.is_higher_order && self.one_in(8) {
            count = (count + self.below(3) as usize).saturating_sub(1);
        }
        let part = if height == 0 { Scope { letters: &[], ..scope } } else { scope };
        (0..count).fold(head, |operator, _| apply(operator, self.expression(lower, part)))
    }

    /// A term that often matches `pattern`, but only after some evaluation.
    pub fn instance(&mut self, pattern: &Tree, scope: Scope) -> Tree {
        let mut values = std::collections::BTreeMap::new();
        let instance = map_leaves(pattern, 0, &mut |leaf, depth| match *leaf {
            Free(name) if name.is_lowercase() && self.one_in(6) => {
                Some(self.expression(2, Scope { binders: scope.binders + depth, ..scope }))
            }
            Free(name) if name.is_lowercase() => {
                let value = values.entry(name).or_insert_with(|| {
                    let binders = self.below(depth + 1);
                    let body =
                        self.expression(2, Scope { binders: scope.binders + binders, ..scope });
                    (0..binders).fold(body, |body, _| lambda(body))
                });
                // A redex that drops its operand hides a dependence that is none.
                let value = value.shift(depth);
                Some(match scope.is_higher_order && depth > 0 && self.one_in(3) {
                    true => apply(lambda(value.shift(1)), Index(self.below(depth))),
                    false => value,
                })
            }
            _ => None,
        });
        match &instance {
            // The call gets its last operand only after it has been found stuck.
            Tree::Apply(f, a) if scope.is_higher_order && self.one_in(4) => {
                apply(apply(Free('A'), Tree::clone(f)), Tree::clone(a))
            }
            _ => instance,
        }
    }
}
