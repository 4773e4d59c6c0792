//! A store in which each capital letter is a constant.

use std::collections::BTreeMap;

use kn_machine::{Constant, Machine, Options, Point, Result, Rewrite, Store, Term, View};

use super::reference::{Tree, apply, lambda, map_leaves, parse};
use super::rewriting::Rule;

#[derive(Default)]
pub struct Theory {
    pub store: Store,
    pub machine: Machine,
    pub constants: BTreeMap<char, Constant>,
}

impl Theory {
    pub fn new(rules: &[&str]) -> Self {
        let mut theory = Theory::default();
        rules.iter().for_each(|rule| _ = theory.add(&Rule::parse(rule)).unwrap());
        theory
    }

    /// The constant for a letter, which is declared if it is new.
    pub fn constant(&mut self, letter: char) -> Constant {
        let declare = || self.store.declare(&letter.to_string()).unwrap();
        *self.constants.entry(letter).or_insert_with(declare)
    }

    pub fn define(&mut self, letter: char, body: &Tree) {
        let body = self.build(body);
        self.constants.insert(letter, self.store.define(&letter.to_string(), body).unwrap());
    }

    pub fn build(&mut self, tree: &Tree) -> Term {
        map_leaves(tree, 0, &mut |leaf, _| match *leaf {
            Tree::Free(letter) if letter.is_uppercase() => (self.constant(letter), None).1,
            _ => None,
        });
        tree.build(&mut self.store, &mut |store, tree, term| match tree {
            Tree::Free(letter) if letter.is_uppercase() => store.constant(self.constants[letter]),
            _ => term,
        })
    }

    pub fn term(&mut self, text: &str) -> Term {
        self.build(&parse(text))
    }

    pub fn rewrite(&mut self, rule: &Rule) -> Rewrite {
        let mut names = Vec::new();
        let mut number = |name| {
            names.extend((!names.contains(&name)).then_some(name));
            names.iter().position(|&other| other == name).unwrap() as u32
        };
        let trees = [&rule.left, &rule.right].into_iter().chain(rule.guards.iter().map(|it| &it.1));
        let terms = trees.map(|tree| {
            self.build(&map_leaves(tree, 0, &mut |leaf, depth| match *leaf {
                Tree::Free(name) if name.is_lowercase() => Some(Tree::Index(depth + number(name))),
                _ => None,
            }))
        });
        let terms: Vec<_> = terms.collect();
        let guards = rule.guards.iter().zip(&terms[2..]);
        guards.fold(Rewrite::new(terms[0], terms[1]), |rewrite, (&(name, _), &term)| {
            rewrite.with_guard(number(name), term)
        })
    }

    pub fn add(&mut self, rule: &Rule) -> Result<Point> {
        let rewrite = self.rewrite(rule);
        self.store.add_rule(&rewrite)
    }

    /// Reads a term, with its definitions unfolded.
    pub fn read(&mut self, term: Term) -> Tree {
        match self.store.view(term).unwrap() {
            View::Constant(constant) => match self.store.unfold(constant).unwrap() {
                Some(body) => self.read(body),
                None => {
                    Tree::Free(self.store.definitions().name(constant).unwrap().parse().unwrap())
                }
            },
            View::Lambda(_, body) => lambda(self.read(body)),
            View::Apply(operator, operand) => apply(self.read(operator), self.read(operand)),
            _ => Tree::from_store(&mut self.store, term),
        }
    }

    pub fn normalize(&mut self, term: Term, options: &Options) -> Result<Tree> {
        self.machine.normalize(&mut self.store, term, options).map(|normal| self.read(normal))
    }

    pub fn are_equal(&mut self, [left, right]: [Term; 2], options: &Options) -> Result<bool> {
        self.machine.convert(&mut self.store, left, right, options).map(|it| it.is_equal())
    }
}
