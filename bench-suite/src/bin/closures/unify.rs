//! Pattern unification with three modes of comparison, and solutions that keep definitions and solved holes
//! folded, as András Kovács describes them in the README of smalltt.

use std::cell::OnceCell;
use std::rc::Rc;

use hashbrown::HashSet;
use smallvec::SmallVec;

use crate::evaluator::{Closures, Code, Form, List, Term, Value, items, variable};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    /// Calls of one definition are first compared by their operands.
    Rigid,
    /// Inside that guess, where nothing is unfolded or solved.
    Flex,
    /// After a guess has failed.
    Full,
}

/// From the levels of a value to those of a term.
struct Renaming {
    levels: SmallVec<[Option<u32>; 32]>,
    depth: usize,
    /// The hole that must not occur, and the solved ones in which it does not.
    hole: Option<usize>,
    checked: HashSet<usize>,
}

impl Closures {
    pub fn are_unified(&mut self, level: usize, left: &Value, right: &Value) -> bool {
        self.compare(level, Mode::Rigid, left, right)
    }

    fn compare(&mut self, level: usize, mode: Mode, left: &Value, right: &Value) -> bool {
        if Rc::ptr_eq(left, right) {
            return true;
        }
        let reduce =
            |value| if mode == Mode::Full { self.force(value) } else { self.reduce(value) };
        let (left, right) = (&reduce(left), &reduce(right));
        match (&**left, &**right) {
            (Form::Universe, Form::Universe) => true,
            (Form::Product(x, a, f), Form::Product(y, b, g)) => {
                x.is_implicit == y.is_implicit
                    && self.compare(level, mode, a, b)
                    && self.compare(level, mode, f, g)
            }
            (Form::Variable(x, a), Form::Variable(y, b)) | (Form::Hole(x, a), Form::Hole(y, b))
                if x == y =>
            {
                self.compare_spines(level, mode, a, b)
            }
            (Form::Hole(..), _) | (_, Form::Hole(..)) if mode == Mode::Flex => false,
            (Form::Hole(x, _), Form::Hole(y, _)) if x < y => self.compare(level, mode, right, left),
            (Form::Hole(..), _) | (_, Form::Hole(..))
                if self.solve(level, left, right) || self.solve(level, right, left) =>
            {
                true
            }
            (
                Form::Call { definition: f, spine: a, .. },
                Form::Call { definition: g, spine: b, .. },
            ) if f == g => {
                self.compare_spines(level, Mode::Flex, a, b)
                    || mode == Mode::Rigid && self.compare(level, Mode::Full, left, right)
            }
            (Form::Call { .. }, _) | (_, Form::Call { .. }) if mode == Mode::Flex => false,
            (Form::Call { definition: f, .. }, Form::Call { definition: g, .. }) if f < g => {
                self.compare(level, mode, right, left)
            }
            _ if let Some(left) = self.unfold(left) => self.compare(level, mode, left, right),
            _ if let Some(right) = self.unfold(right) => self.compare(level, mode, left, right),
            (Form::Universe | Form::Product(..), _) | (_, Form::Universe | Form::Product(..)) => {
                false
            }
            (Form::Lambda(..), _) | (_, Form::Lambda(..)) => {
                let fresh = variable(level);
                let (left, right) = (self.apply(left, fresh.clone()), self.apply(right, fresh));
                self.compare(level + 1, mode, &left, &right)
            }
            _ => false,
        }
    }

    fn compare_spines(&mut self, level: usize, mode: Mode, left: &List, right: &List) -> bool {
        match (left, right) {
            (Some(a), Some(b)) => {
                Rc::ptr_eq(a, b)
                    || self.compare_spines(level, mode, &a.1, &b.1)
                        && self.compare(level, mode, &a.0, &b.0)
            }
            _ => left.is_none() && right.is_none(),
        }
    }

    fn solve(&mut self, level: usize, call: &Value, solution: &Value) -> bool {
        let Form::Hole(hole, spine) = &**call else { return false };
        let depth = items(spine).count();
        let mut levels: SmallVec<[Option<u32>; 32]> = SmallVec::from_elem(None, level);
        for (operand, new) in items(spine).zip((0..depth as u32).rev()) {
            match *self.force(operand) {
                Form::Variable(old, None) if levels[old].is_none() => levels[old] = Some(new),
                _ => return false,
            }
        }
        let renaming = &mut Renaming { levels, depth, hole: Some(*hole), checked: HashSet::new() };
        let body = self
            .rename(renaming, solution, false)
            .or_else(|| self.rename(renaming, solution, true));
        let Some(body) = body else { return false };
        let term = (0..depth).fold(body, |body, _| Rc::new(Code::Lambda(body)));
        self.solutions[*hole] = Some(self.eval(&term, &None));
        self.unsolved -= 1;
        true
    }

    pub fn read_back(&self, value: &Value, depth: usize, unfolds: bool) -> Term {
        let levels = (0..depth as u32).map(Some).collect();
        let renaming = &mut Renaming { levels, depth, hole: None, checked: HashSet::new() };
        self.rename(renaming, value, unfolds).expect("every variable is in scope")
    }

    fn rename(&self, renaming: &mut Renaming, value: &Value, unfolds: bool) -> Option<Term> {
        let value = &if unfolds { self.force(value) } else { value.clone() };
        let (head, spine) = match &**value {
            Form::Universe | Form::Call { spine: None, .. } => (Code::Closed(value.clone()), &None),
            Form::Lambda(..) => (Code::Lambda(self.rename_body(renaming, value, unfolds)?), &None),
            Form::Product(binder, domain, family) => {
                let domain = self.rename(renaming, domain, unfolds)?;
                (
                    Code::Product(*binder, domain, self.rename_body(renaming, family, unfolds)?),
                    &None,
                )
            }
            Form::Variable(level, spine) => {
                (Code::Index(renaming.depth - 1 - renaming.levels[*level]? as usize), spine)
            }
            Form::Call { definition, spine, .. } => {
                let bare =
                    Form::Call { definition: *definition, spine: None, unfolding: OnceCell::new() };
                (Code::Closed(Rc::new(bare)), spine)
            }
            Form::Hole(hole, spine) => {
                let head = Rc::new(Code::Closed(Rc::new(Form::Hole(*hole, None))));
                let folded = self
                    .is_free_of_hole(renaming, *hole)
                    .then(|| self.rename_spine(renaming, head, spine, unfolds));
                let unfolded = || self.solutions[*hole].as_ref().map(|_| self.reduce(value));
                return folded.flatten().or_else(|| self.rename(renaming, &unfolded()?, unfolds));
            }
        };
        self.rename_spine(renaming, Rc::new(head), spine, unfolds)
    }

    fn rename_spine(
        &self,
        renaming: &mut Renaming,
        head: Term,
        spine: &List,
        unfolds: bool,
    ) -> Option<Term> {
        let Some(cell) = spine else { return Some(head) };
        let operator = self.rename_spine(renaming, head, &cell.1, unfolds)?;
        Some(Rc::new(Code::Apply(operator, self.rename(renaming, &cell.0, unfolds)?)))
    }

    fn rename_body(
        &self,
        renaming: &mut Renaming,
        function: &Value,
        unfolds: bool,
    ) -> Option<Term> {
        let body = self.apply(function, variable(renaming.levels.len()));
        renaming.levels.push(Some(renaming.depth as u32));
        renaming.depth += 1;
        let term = self.rename(renaming, &body, unfolds);
        renaming.levels.pop();
        renaming.depth -= 1;
        term
    }

    /// Whether `other`, with its solution, lacks the hole that is being solved.
    fn is_free_of_hole(&self, renaming: &mut Renaming, other: usize) -> bool {
        match &self.solutions[other] {
            Some(_) if renaming.hole.is_none() || renaming.checked.contains(&other) => true,
            Some(solution) => self.lacks_hole(renaming, solution) && renaming.checked.insert(other),
            None => renaming.hole != Some(other),
        }
    }

    /// It reads the code of closures, and evaluates nothing. A solution's environments hold nothing else.
    fn lacks_hole(&self, renaming: &mut Renaming, value: &Value) -> bool {
        match &**value {
            Form::Universe => true,
            Form::Lambda(body, env) => {
                self.code_lacks_hole(renaming, body)
                    && items(env).all(|it| self.lacks_hole(renaming, it))
            }
            Form::Product(_, domain, family) => {
                self.lacks_hole(renaming, domain) && self.lacks_hole(renaming, family)
            }
            Form::Hole(hole, _) if !self.is_free_of_hole(renaming, *hole) => false,
            Form::Variable(_, spine) | Form::Hole(_, spine) | Form::Call { spine, .. } => {
                items(spine).all(|it| self.lacks_hole(renaming, it))
            }
        }
    }

    fn code_lacks_hole(&self, renaming: &mut Renaming, term: &Term) -> bool {
        match &**term {
            Code::Index(_) => true,
            Code::Closed(value) => self.lacks_hole(renaming, value),
            Code::Inserted(hole, _) => self.is_free_of_hole(renaming, *hole),
            Code::Lambda(body) => self.code_lacks_hole(renaming, body),
            Code::Apply(a, b) | Code::Product(_, a, b) => {
                self.code_lacks_hole(renaming, a) && self.code_lacks_hole(renaming, b)
            }
        }
    }
}
