//! The independent reference for rules: it normalises the operands of a call, then compares trees.
//!
//! A capital letter is a constant. In a rule, the other free letters are its variables.

use std::collections::BTreeMap;

use super::reference::Tree::{self, Apply, Free, Index, Lambda};
use super::reference::{apply, lambda, map_leaves, parse};

#[derive(Clone, Debug)]
pub struct Rule {
    pub left: Tree,
    pub right: Tree,
    pub guards: Vec<(char, Tree)>,
}

impl Rule {
    /// Reads `left > right`, with `| x = term` after it for each guard.
    pub fn parse(text: &str) -> Rule {
        let mut parts = text.split(['>', '|']);
        let [left, right] = [(); 2].map(|()| parse(parts.next().unwrap()));
        let guards = parts.map(|guard| guard.split_once('=').unwrap());
        let guards = guards.map(|(name, term)| (name.trim().parse().unwrap(), parse(term)));
        Rule { left, right, guards: guards.collect() }
    }
}

pub fn spine(mut tree: &Tree) -> (&Tree, Vec<&Tree>) {
    let mut operands = Vec::new();
    while let Apply(operator, operand) = tree {
        operands.insert(0, &**operand);
        tree = operator;
    }
    (tree, operands)
}

type Bindings = BTreeMap<char, Tree>;

fn substitute(tree: &Tree, bindings: &Bindings) -> Tree {
    map_leaves(tree, 0, &mut |leaf, depth| match leaf {
        Free(name) => bindings.get(name).map(|value| value.shift(depth)),
        _ => None,
    })
}

pub struct Rewriter<'a> {
    rules: &'a [Rule],
    eta: bool,
    nodes_left: u64,
    pub firings: u64,
    /// Whether η might have made a rule fire: by giving a call an operand, or by removing an abstraction.
    pub has_missed_eta: bool,
}

impl<'a> Rewriter<'a> {
    pub fn new(rules: &'a [Rule], eta: bool) -> Self {
        Rewriter { rules, eta, nodes_left: 20_000, firings: 0, has_missed_eta: false }
    }

    /// The normal form, unless that takes too long.
    pub fn normalize(&mut self, tree: &Tree) -> Option<Tree> {
        self.normal(tree, 0).map(|normal| self.canonical(&normal))
    }

    fn canonical(&self, normal: &Tree) -> Tree {
        if self.eta { normal.eta_reduce() } else { normal.clone() }
    }

    fn normal(&mut self, tree: &Tree, nesting: u32) -> Option<Tree> {
        let size = tree.size();
        self.nodes_left =
            self.nodes_left.checked_sub(size).filter(|_| size < 400 && nesting < 100)?;
        let (head, operands) = spine(tree);
        if let Lambda(body) = head {
            let Some((first, rest)) = operands.split_first() else {
                return self.normal(body, nesting + 1).map(lambda);
            };
            let reduct = rest.iter().copied().cloned().fold(body.instantiate(first), apply);
            return self.normal(&reduct, nesting + 1);
        }
        let operands: Vec<_> =
            operands.iter().map(|it| self.normal(it, nesting + 1)).collect::<Option<_>>()?;
        for rule in self.rules {
            let (constant, patterns) = spine(&rule.left);
            self.has_missed_eta |= self.eta && constant == head && patterns.len() > operands.len();
            if constant != head || patterns.len() > operands.len() {
                continue;
            }
            let mut bindings = Bindings::new();
            let mut fits =
                patterns.iter().zip(&operands).all(|(p, it)| self.fits(p, it, 0, &mut bindings));
            for (name, term) in &rule.guards {
                fits = fits && {
                    let wanted = self.normal(&substitute(term, &bindings), nesting + 1)?;
                    self.canonical(&wanted) == self.canonical(&bindings[name])
                };
            }
            if fits {
                self.firings += 1;
                let rest = operands[patterns.len()..].iter().cloned();
                return self
                    .normal(&rest.fold(substitute(&rule.right, &bindings), apply), nesting + 1);
            }
        }
        Some(operands.into_iter().fold(head.clone(), apply))
    }

    /// Matches a normal form, under `depth` binders of the pattern.
    fn fits(&mut self, pattern: &Tree, value: &Tree, depth: u32, bindings: &mut Bindings) -> bool {
        match (spine(pattern), value) {
            ((Lambda(pattern), _), Lambda(body)) => self.fits(pattern, body, depth + 1, bindings),
            ((Lambda(pattern), _), _) => {
                self.eta
                    && self.fits(pattern, &apply(value.shift(1), Index(0)), depth + 1, bindings)
            }
            ((&Free(name), over), _) if name.is_lowercase() => abstraction(value, depth, &over)
                .is_some_and(|function| {
                    let earlier = bindings.entry(name).or_insert(function.clone());
                    self.canonical(earlier) == self.canonical(&function)
                }),
            ((head, patterns), _) => {
                self.has_missed_eta |= self.eta && matches!(value, Lambda(_));
                let (found, operands) = spine(value);
                (head, patterns.len()) == (found, operands.len())
                    && patterns
                        .iter()
                        .zip(operands)
                        .all(|(p, it)| self.fits(p, it, depth, bindings))
            }
        }
    }
}

/// `value` as a function of the variables `over`, unless it has another of the `depth` innermost.
fn abstraction(value: &Tree, depth: u32, over: &[&Tree]) -> Option<Tree> {
    let mut is_possible = true;
    let body = map_leaves(value, 0, &mut |leaf, inner| {
        let &Index(index) = leaf else { return None };
        let free = index.checked_sub(inner)?;
        let position = over.iter().rev().position(|&it| *it == Index(free));
        is_possible &= position.is_some() || free >= depth;
        Some(Index(
            inner + position.unwrap_or(free.saturating_sub(depth) as usize + over.len()) as u32,
        ))
    });
    is_possible.then(|| over.iter().fold(body, |body, _| lambda(body)))
}
