//! The thesis's definitions, written down as they stand: recursive, on trees, with no short cuts.

use knorm::kn_machine::{Limits, Meter, Name, Store, Term, View};
use knorm::strategy::{Strategy, Vertex};
use proptest::prelude::{Just, Strategy as _, prop_oneof};
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Tree {
    Var(u32),
    Lam(Box<Tree>),
    App(Box<Tree>, Box<Tree>),
}
use Tree::{App, Lam, Var};

pub fn lam(body: Tree) -> Tree {
    Lam(body.into())
}

pub fn app(operator: Tree, operand: Tree) -> Tree {
    App(operator.into(), operand.into())
}

impl Tree {
    fn map(&self, depth: u32, variable: &impl Fn(u32, u32) -> Tree) -> Tree {
        match self {
            Var(index) => variable(*index, depth),
            Lam(body) => lam(body.map(depth + 1, variable)),
            App(f, a) => app(f.map(depth, variable), a.map(depth, variable)),
        }
    }

    fn substitute(&self, operand: &Tree) -> Tree {
        self.map(0, &|index, depth| {
            if index == depth {
                operand.map(0, &|i, inner| Var(if i >= inner { i + depth } else { i }))
            } else {
                Var(if index > depth { index - 1 } else { index })
            }
        })
    }

    pub fn size(&self) -> usize {
        match self {
            Var(_) => 1,
            Lam(body) => 1 + body.size(),
            App(f, a) => 1 + f.size() + a.size(),
        }
    }

    pub fn build(&self, store: &mut Store) -> Term {
        match self {
            Var(index) => store.variable(*index),
            Lam(body) => {
                let body = body.build(store);
                store.lambda(Name::ANONYMOUS, body)
            }
            App(f, a) => {
                let (f, a) = (f.build(store), a.build(store));
                store.apply(f, a)
            }
        }
        .unwrap()
    }

    pub fn read(store: &Store, term: Term) -> Tree {
        match store.view(term).unwrap() {
            View::Variable(index) => Var(index),
            View::Lambda(_, body) => lam(Tree::read(store, body)),
            View::Apply(f, a) => app(Tree::read(store, f), Tree::read(store, a)),
            other => panic!("{other:?} in a term that had no names"),
        }
    }
}

/// The same open terms on every run, rich in redexes.
pub fn random_terms(count: usize) -> Vec<Tree> {
    let variable = prop_oneof![3 => Just(0), 2 => Just(1), 1 => 2..5u32].prop_map(Var);
    let terms = variable.prop_recursive(7, 60, 2, |inner| {
        prop_oneof![
            inner.clone().prop_map(lam),
            (inner.clone(), inner.clone()).prop_map(|(f, a)| app(f, a)),
            (inner.clone(), inner).prop_map(|(body, a)| app(lam(body), a)),
        ]
    });
    let mut runner = TestRunner::deterministic();
    let all = std::iter::repeat_with(|| terms.new_tree(&mut runner).unwrap().current());
    all.filter(|term| term.size() > 8).take(count).collect()
}

pub const CUBE: [(&str, Vertex); 8] = [
    ("bn", Vertex::BN),
    ("bv", Vertex::BV),
    ("ao", Vertex::AO),
    ("he", Vertex::HE),
    ("hao", Vertex::HAO),
    ("hbv", Vertex::HBV),
    ("nhe", Vertex::NHE),
    ("nbn", Vertex::NBN),
];

/// What knorm makes of `term`, and in how many steps, if `fuel` is enough.
pub fn reduce(strategy: Strategy, term: &Tree, fuel: u64) -> Option<(Tree, u64)> {
    let (mut store, limits) = (Store::new(), Limits::NONE.with_fuel(fuel));
    let (term, mut meter) = (term.build(&mut store), Meter::new(&limits));
    let result = strategy.reduce(&mut store, term, &mut meter).ok()?;
    Some((Tree::read(&store, result), meter.steps()))
}

/// Runs a strategy, by name, and records the redexes. It gives up on long or large reductions.
#[derive(Default)]
pub struct Reference {
    pub redexes: Vec<Tree>,
}

impl Reference {
    pub fn run(&mut self, name: &str, term: &Tree) -> Option<Tree> {
        // la, op1, ar1, op2, ar2
        let (template, [la, op1, ar1, op2, ar2]) = match name {
            "id" => return Some(term.clone()),
            "bn" => ("plain", ["id", "bn", "id", "id", "id"]),
            "bv" => ("plain", ["id", "bv", "bv", "id", "bv"]),
            "ao" => ("plain", ["ao", "ao", "ao", "id", "ao"]),
            "he" => ("plain", ["he", "he", "id", "id", "id"]),
            "hao" => ("plain", ["hao", "hao", "hao", "id", "id"]),
            "hbv" => ("plain", ["id", "hbv", "hbv", "id", "id"]),
            "nhe" => ("plain", ["nhe", "nhe", "id", "id", "nhe"]),
            "nbn" => ("plain", ["id", "nbn", "id", "id", "nbn"]),
            "no" => ("plain", ["no", "bn", "id", "no", "no"]),
            "h" => ("plain", ["h", "bn", "id", "h", "id"]),
            "hn" => ("plain", ["hn", "he", "id", "hn", "hn"]),
            "ha" => ("plain", ["ha", "bv", "ha", "ha", "ha"]),
            "sa" => ("plain", ["sa", "hao", "sa", "sa", "sa"]),
            "byvalue" => ("balanced", ["byvalue", "bv", "bv", "byvalue", "byvalue"]),
            "ahead" => ("balanced", ["ahead", "bv", "bv", "ahead", "id"]),
            "pv" => ("value", ["id", "pv", "pv", "id", "id"]),
            "vn" => ("value", ["vn", "pv", "pv", "vn", "vn"]),
            "vh" => ("value", ["vh", "vh", "pv", "id", "id"]),
            "vs" => ("value", ["vs", "vh", "pv", "vs", "vs"]),
            hybrid => {
                let (subsidiary, base) = hybrid.split_once('+').unwrap();
                let base = CUBE.iter().find(|vertex| vertex.0 == base).unwrap().1;
                let select = |chosen, name| if chosen { name } else { "id" };
                let balanced = base.strict && ["bv", "ao"].contains(&subsidiary);
                let (la, ar2) = (select(base.bodies, hybrid), select(base.neutrals, hybrid));
                let rules = [la, subsidiary, select(base.strict, subsidiary), hybrid, ar2];
                (if balanced { "balanced" } else { "plain" }, rules)
            }
        };
        match term {
            Var(_) => Some(term.clone()),
            Lam(body) => Some(lam(self.run(la, body)?)),
            App(m, n) => {
                let m = self.run(op1, m)?;
                let early = template != "plain" || matches!(m, Lam(_));
                let n = self.run(if early { ar1 } else { "id" }, n)?;
                match &m {
                    Lam(body) if template != "value" || !matches!(n, App(..)) => {
                        let contractum = body.substitute(&n);
                        self.redexes.push(app(m, n));
                        let small = self.redexes.len() <= 40 && contractum.size() < 300;
                        if small { self.run(name, &contractum) } else { None }
                    }
                    _ => Some(app(self.run(op2, &m)?, self.run(ar2, &n)?)),
                }
            }
        }
    }
}
