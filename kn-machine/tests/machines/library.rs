//! Recursive definitions, made in each of the ways that a client has.

use kn_machine::{Error, Limits, Machine, Options, Store, Term, View};

use crate::reference::{Tree, parse};
use crate::settings::backends;

/// Scott numerals and lists, and functions on them. A definition may mention itself.
const DEFINITIONS: [(char, &str); 19] = [
    ('Z', r"\zs.z"),
    ('S', r"\pzs.sp"),
    ('I', r"\x.x"),
    ('K', r"\ab.a"),
    ('+', r"\ab.ab(\p.S(+pb))"),
    ('*', r"\ab.aZ(\p.+b(*pb))"),
    // A copy of +.
    ('⊕', r"\ab.ab(\p.S(⊕pb))"),
    // Half, two to the power, and a sum with an accumulator.
    ('H', r"\n.nZ(\p.pZ(\q.S(Hq)))"),
    ('G', r"\n.n(SZ)(\p.+(Gp)(Gp))"),
    ('T', r"\ab.ab(\p.Tp(Sb))"),
    // Cons, append, repeat, and the numbers from one on.
    ('C', r"\htcn.cht"),
    ('A', r"\lr.l(\ht.Ch(Atr))r"),
    ('R', r"\x.Cx(Rx)"),
    ('F', r"\n.Cn(F(Sn))"),
    // Counts for ever.
    ('W', r"\n.W(Sn)"),
    // Church's product, a function that takes for ever, one that loops, and a node of a tree.
    ('M', r"\mns.m(ns)"),
    ('$', r"\k.k2(\btf.bft)(\tf.t)"),
    ('L', r"\k.(\x.xx)(\x.xx)k"),
    ('N', r"\abnl.n(anl)(bnl)"),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Recursion {
    /// By `Store::define_recursive`.
    Direct,
    /// As a `.lam` file has it.
    Inline,
    /// With a definition that is Curry's combinator, or Turing's.
    Curry,
    Turing,
}

pub struct Library {
    pub store: Store,
    pub machine: Machine,
    pub recursion: Recursion,
    names: Vec<(char, Term)>,
}

impl Library {
    pub fn all() -> impl Iterator<Item = Library> {
        use Recursion::*;
        [Direct, Inline, Curry, Turing].into_iter().map(Library::new)
    }

    pub fn new(recursion: Recursion) -> Library {
        let (store, machine) = (Store::new(), Machine::new());
        let mut library = Library { store, machine, recursion, names: Vec::new() };
        let turing = recursion == Recursion::Turing;
        library.define(
            'Y',
            if turing { r"(\xy.y(xxy))(\xy.y(xxy))" } else { r"\f.(\x.f(xx))(\x.f(xx))" },
        );
        let fix = if recursion == Recursion::Inline { r"(\g.(\x.xx)(\x.g(xx)))" } else { "Y" };
        for (name, body) in DEFINITIONS {
            if !body.contains(name) {
                library.define(name, body);
            } else if recursion == Recursion::Direct {
                library.define_group(&[(name, body)]);
            } else {
                library.define(name, &format!(r"{fix}(\{name}.{body})"));
            }
        }
        library
    }

    pub fn define(&mut self, name: char, body: &str) {
        let body = self.term(body);
        let constant = self.store.define(&name.to_string(), body).unwrap();
        self.names.push((name, self.store.constant(constant)));
    }

    pub fn define_group(&mut self, group: &[(char, &str)]) {
        let mut member = |&(name, body): &(char, &str)| {
            (self.store.name(&name.to_string()).unwrap(), self.term(body))
        };
        let members: Vec<_> = group.iter().map(&mut member).collect();
        let constants = self.store.define_recursive(&members).unwrap();
        let terms = constants.into_iter().map(|constant| self.store.constant(constant));
        self.names.extend(group.iter().map(|member| member.0).zip(terms));
    }

    pub fn term(&mut self, text: &str) -> Term {
        parse(text).build(&mut self.store, &mut |_, tree, term| {
            let named = self.names.iter().rfind(|(name, _)| *tree == Tree::Free(*name));
            named.map_or(term, |&(_, constant)| constant)
        })
    }

    pub fn sides(&mut self, equation: &str) -> [Term; 2] {
        let (left, right) = equation.split_once("==").unwrap();
        [self.term(left), self.term(right)]
    }

    pub fn decide(&mut self, equation: &str, options: &Options) -> Result<bool, Error> {
        let [left, right] = self.sides(equation);
        self.machine.is_convertible(&mut self.store, left, right, options)
    }

    /// Asserts the outcome of each equation on every machine, within `fuel`.
    pub fn assert_all(&mut self, fuel: u64, expected: bool, equations: &[&str]) {
        let limits = Limits::default().with_fuel(fuel).with_memory(64 << 20);
        for backend in backends() {
            let options = Options::default().with_backend(backend).with_limits(limits.clone());
            for equation in equations {
                let context = (equation, backend, self.recursion);
                assert_eq!(self.decide(equation, &options), Ok(expected), "{context:?}");
            }
        }
    }

    /// The name at the head of `term`.
    pub fn head(&self, term: Term) -> String {
        match self.store.view(self.store.spine(term).unwrap().0).unwrap() {
            View::Free(name) => self.store.text(name).unwrap().into(),
            view => format!("{view:?}"),
        }
    }
}
