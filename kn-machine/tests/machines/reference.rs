//! The independent reference: terms as trees, normalised by substitution.

use std::rc::Rc;

use kn_machine::{Store, Term, View};

#[derive(Clone, PartialEq, Eq)]
pub enum Tree {
    Index(u32),
    Free(char),
    Lambda(Rc<Tree>),
    Apply(Rc<Tree>, Rc<Tree>),
}
use Tree::{Apply, Free, Index, Lambda};

pub fn lambda(body: Tree) -> Tree {
    Lambda(Rc::new(body))
}

pub fn apply(operator: Tree, operand: Tree) -> Tree {
    Apply(Rc::new(operator), Rc::new(operand))
}

pub fn numeral(n: u32) -> Tree {
    lambda(lambda((0..n).fold(Index(0), |body, _| apply(Index(1), body))))
}

/// Replaces the leaves for which `replace`, given the binders above, has a tree.
pub fn map_leaves(
    tree: &Tree,
    depth: u32,
    replace: &mut impl FnMut(&Tree, u32) -> Option<Tree>,
) -> Tree {
    match tree {
        Lambda(body) => lambda(map_leaves(body, depth + 1, replace)),
        Apply(f, a) => apply(map_leaves(f, depth, replace), map_leaves(a, depth, replace)),
        leaf => replace(leaf, depth).unwrap_or_else(|| leaf.clone()),
    }
}

impl std::fmt::Debug for Tree {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Index(index) => write!(f, "{index}"),
            Free(name) => write!(f, "{name}"),
            Lambda(body) => write!(f, "(λ.{body:?})"),
            Apply(operator, operand) => write!(f, "({operator:?} {operand:?})"),
        }
    }
}

/// Reads textbook notation: a name is one letter, and digits are a Church numeral.
pub fn parse(text: &str) -> Tree {
    fn sequence(rest: &mut std::iter::Peekable<std::str::Chars>, scope: &[char]) -> Tree {
        let mut atoms = Vec::new();
        while let Some(next) = rest.next_if(|&next| next != ')') {
            atoms.push(match next {
                ' ' => continue,
                '(' => (sequence(rest, scope), rest.next()).0,
                '\\' => {
                    let binders: Vec<_> = rest.take_while(|&next| next != '.').collect();
                    let body = sequence(rest, &[scope, &binders].concat());
                    binders.iter().fold(body, |body, _| lambda(body))
                }
                '0'..='9' => {
                    let more = std::iter::from_fn(|| rest.next_if(char::is_ascii_digit));
                    numeral([next].into_iter().chain(more).collect::<String>().parse().unwrap())
                }
                name => match scope.iter().rev().position(|&bound| bound == name) {
                    Some(index) => Index(index as u32),
                    None => Free(name),
                },
            });
        }
        atoms.into_iter().reduce(apply).unwrap()
    }
    sequence(&mut text.chars().peekable(), &[])
}

impl Tree {
    pub fn size(&self) -> u64 {
        match self {
            Lambda(body) => 1 + body.size(),
            Apply(operator, operand) => 1 + operator.size() + operand.size(),
            _ => 1,
        }
    }

    /// Replaces each index that is free in this term, given with the number of binders above it.
    fn map_free(&self, depth: u32, replace: &mut impl FnMut(u32, u32) -> Tree) -> Tree {
        match self {
            &Index(index) if index >= depth => replace(index - depth, depth),
            Lambda(body) => lambda(body.map_free(depth + 1, replace)),
            Apply(f, a) => apply(f.map_free(depth, replace), a.map_free(depth, replace)),
            leaf => leaf.clone(),
        }
    }

    pub fn shift(&self, by: u32) -> Tree {
        self.map_free(0, &mut |free, depth| Index(free + depth + by))
    }

    pub fn instantiate(&self, operand: &Tree) -> Tree {
        self.map_free(0, &mut |free, depth| match free {
            0 => operand.shift(depth),
            _ => Index(free + depth - 1),
        })
    }

    /// How often the free indices that satisfy `wanted` occur.
    pub fn occurrences(&self, wanted: impl Fn(u32) -> bool) -> u64 {
        let mut count = 0;
        self.map_free(0, &mut |free, _| {
            count += u64::from(wanted(free));
            Index(0)
        });
        count
    }

    pub fn eta_reduce(&self) -> Tree {
        match self {
            Lambda(body) => match body.eta_reduce() {
                Apply(f, x) if *x == Index(0) && f.occurrences(|free| free == 0) == 0 => {
                    f.instantiate(&x)
                }
                body => lambda(body),
            },
            Apply(operator, operand) => apply(operator.eta_reduce(), operand.eta_reduce()),
            leaf => leaf.clone(),
        }
    }

    /// The top `levels` of a normal form's Böhm tree.
    pub fn cut(&self, levels: u32) -> Tree {
        match self {
            _ if levels == 0 => Free('…'),
            Lambda(body) => lambda(body.cut(levels)),
            Apply(operator, operand) => apply(operator.cut(levels), operand.cut(levels - 1)),
            leaf => leaf.clone(),
        }
    }

    /// The normal form and the steps of normal order, unless that means building over `nodes` nodes.
    pub fn normalize(&self, nodes: u64) -> Option<(Tree, u64)> {
        let mut reducer = Reducer { steps: 0, nodes_left: nodes };
        Some((reducer.normalize(self, 0)?, reducer.steps))
    }

    pub fn to_store(&self, store: &mut Store) -> Term {
        self.build(store, &mut |_, _, term| term)
    }

    /// Builds the term, with whatever `replace` makes of each subterm.
    pub fn build(
        &self,
        store: &mut Store,
        replace: &mut impl FnMut(&mut Store, &Tree, Term) -> Term,
    ) -> Term {
        let term = match self {
            Index(index) => store.variable(*index),
            Free(name) => store.name(&name.to_string()).and_then(|name| store.free(name)),
            Lambda(body) => {
                let body = body.build(store, replace);
                store.lambda(kn_machine::Name::ANONYMOUS, body)
            }
            Apply(operator, operand) => {
                let (operator, operand) =
                    (operator.build(store, replace), operand.build(store, replace));
                store.apply(operator, operand)
            }
        };
        replace(store, self, term.unwrap())
    }

    /// Reads a term, with its definitions unfolded.
    pub fn from_store(store: &mut Store, term: Term) -> Tree {
        match store.view(term).unwrap() {
            View::Variable(index) => Index(index),
            View::Free(name) => Free(store.text(name).unwrap().parse().unwrap()),
            View::Constant(constant) => {
                let body = store.unfold(constant).unwrap().unwrap();
                Tree::from_store(store, body)
            }
            View::Lambda(_, body) => lambda(Tree::from_store(store, body)),
            View::Apply(f, a) => apply(Tree::from_store(store, f), Tree::from_store(store, a)),
        }
    }
}

struct Reducer {
    steps: u64,
    nodes_left: u64,
}

impl Reducer {
    fn normalize(&mut self, term: &Tree, nesting: u32) -> Option<Tree> {
        let (mut head, mut operands) = (term.clone(), Vec::new());
        loop {
            match (&head, operands.last()) {
                _ if nesting > 200 || operands.len() > 200 => return None,
                (Apply(operator, operand), _) => {
                    operands.push(operand.clone());
                    head = Tree::clone(operator);
                }
                (Lambda(body), Some(operand)) => {
                    let size = body.size() + body.occurrences(|free| free == 0) * operand.size();
                    self.nodes_left = self.nodes_left.checked_sub(size).filter(|_| size < 2000)?;
                    self.steps += 1;
                    head = body.instantiate(&*operands.pop()?);
                }
                (Lambda(body), None) => return self.normalize(body, nesting + 1).map(lambda),
                _ => break,
            }
        }
        operands.iter().rev().try_fold(head, |f, a| Some(apply(f, self.normalize(a, nesting + 1)?)))
    }
}
