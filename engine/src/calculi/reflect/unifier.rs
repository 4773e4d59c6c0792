//! Types under unification, as a union-find graph. Cycles are found when a type is read out.

use hashbrown::HashSet;

use super::term::variable_name;
use super::{Op, Term};
use crate::calculi::terms::{Budget, Name, Next, Result, Stack, recurse};

/// A type in a [`Unifier`].
pub type Id = u32;

#[derive(Clone)]
pub enum Shape {
    Unknown,
    /// `term`, `nat`, or a type variable that was written.
    Constant(Op),
    Arrow(Id, Id),
}

struct Class {
    parent: Id,
    shape: Shape,
    is_being_read: bool,
    solution: Option<Term>,
}

#[derive(Default)]
pub struct Unifier {
    classes: Stack<Class>,
    /// The written type variables, which invented ones must avoid, and how many were tried.
    taken: HashSet<Name>,
    invented: usize,
}

impl Unifier {
    pub fn add(&mut self, shape: Shape) -> Result<Id> {
        if let Shape::Constant(Op::Variable(name)) = &shape {
            self.taken.insert(name.clone());
        }
        let id = Id::try_from(self.classes.len()).map_err(|_| kn_machine::Error::Exhausted)?;
        self.classes.push(Class { parent: id, shape, is_being_read: false, solution: None })?;
        Ok(id)
    }

    /// Makes two types equal, and tells whether that could be done.
    pub fn unify(&mut self, left: Id, right: Id, budget: &mut Budget) -> Result<bool> {
        let (mut pairs, mut arrows) = (vec![(left, right)], Vec::new());
        while let Some((left, right)) = pairs.pop() {
            budget.tick()?;
            let (left, right) = (self.find(left), self.find(right));
            match (self.class(left).shape.clone(), self.class(right).shape.clone()) {
                _ if left == right => {}
                (Shape::Unknown, _) => self.class(left).parent = right,
                (_, Shape::Unknown) => self.class(right).parent = left,
                (Shape::Constant(this), Shape::Constant(that)) if this == that => {}
                (Shape::Arrow(a, b), Shape::Arrow(c, d)) => {
                    self.class(left).parent = right;
                    arrows.push(left);
                    pairs.extend([(b, d), (a, c)]);
                }
                _ => {
                    // The message is to show two types, not one twice.
                    arrows.into_iter().for_each(|arrow| self.class(arrow).parent = arrow);
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// The type as a tree, with a new variable for each unknown, unless it contains itself.
    /// Nothing may be unified afterwards.
    pub fn solution(&mut self, id: Id, budget: &mut Budget) -> Result<Option<Term>> {
        recurse(id, budget, |&id, done: &[Option<Term>], _| {
            let id = self.find(id);
            let class = self.class(id);
            let solution = match (class.shape.clone(), done) {
                _ if class.solution.is_some() => return Ok(Next::Return(class.solution.clone())),
                (_, [.., None]) => return Ok(Next::Return(None)),
                (_, []) if std::mem::replace(&mut class.is_being_read, true) => {
                    return Ok(Next::Return(None));
                }
                (Shape::Unknown, _) => Term::op(Op::Variable(self.invent()), []),
                (Shape::Constant(op), _) => Term::op(op, []),
                (Shape::Arrow(domain, _), []) => return Ok(Next::Call(domain)),
                (Shape::Arrow(_, range), [_]) => return Ok(Next::Call(range)),
                (Shape::Arrow(..), _) => Term::op(Op::Arrow, done.iter().flatten().cloned()),
            };
            self.class(id).solution = Some(solution.clone());
            Ok(Next::Return(Some(solution)))
        })
    }

    fn invent(&mut self) -> Name {
        loop {
            let name = variable_name(self.invented);
            self.invented += 1;
            if !self.taken.contains(&name) {
                return name;
            }
        }
    }

    fn find(&mut self, mut id: Id) -> Id {
        while self.class(id).parent != id {
            let parent = self.class(id).parent;
            let grandparent = self.class(parent).parent;
            self.class(id).parent = grandparent;
            id = grandparent;
        }
        id
    }

    fn class(&mut self, id: Id) -> &mut Class {
        &mut self.classes[id as usize]
    }
}
