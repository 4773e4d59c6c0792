//! Inputs that the targets and the criterion benchmarks have in common.

use std::fs;
use std::hint::black_box;

use anyhow::{Context, Result, bail, ensure};
use knorm::generate::RandomTerms;
use knorm::kn_machine::{Backend, Limits, Machine, Name, Options, Store, Term};
use knorm::syntax::{Scope, Statement, parse_program};

use crate::peers::lambda_calculus;
use crate::program::Flat;

/// The machines that `auto` chooses from, if this system has them, by their `--machine` names.
pub fn machines() -> impl Iterator<Item = (&'static str, Backend)> {
    let all = [("kn", Backend::Kn), ("bytecode", Backend::Bytecode), ("native", Backend::Native)];
    all.into_iter().filter(|(_, backend)| backend.is_available())
}

/// The text of `corpora/NAME.lam`.
pub fn source(name: &str) -> Result<String> {
    let path = crate::workspace().join("corpora").join(name).with_extension("lam");
    fs::read_to_string(&path).with_context(|| format!("cannot read {}", path.display()))
}

/// The definitions of `corpora/NAME.lam`, and `query` in place of its own, which is its last line.
pub fn with_query(name: &str, query: &str) -> Result<String> {
    let text = source(name)?;
    let (definitions, _) = text.trim_end().rsplit_once('\n').context("a program has one line")?;
    Ok(format!("{definitions}\n{query}\n"))
}

/// A program that comes in any size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Series {
    /// A Church numeral, built by multiplying.
    Numeral,
    /// A complete tree with ten children to a node, and so many leaves.
    Tree,
    /// Merge sort of so many words.
    Sort,
}

impl Series {
    /// Every series.
    pub const ALL: [Series; 3] = [Series::Numeral, Series::Tree, Series::Sort];

    /// The program of the corpus that it varies.
    pub fn name(self) -> &'static str {
        match self {
            Series::Numeral => "numeral",
            Series::Tree => "tree",
            Series::Sort => "sort",
        }
    }

    /// A size close to that in the corpus.
    pub fn full_size(self) -> u64 {
        if self == Series::Sort { 30_000 } else { 10_000_000 }
    }

    /// The program, and the nodes of its normal form. `size` is a power of ten, or for sorting any
    /// multiple of ten.
    pub fn program(self, size: u64) -> Result<(String, u64)> {
        let power = size.ilog10();
        let (query, nodes) = match self {
            Series::Numeral => {
                let product =
                    (0..power).fold("1".to_owned(), |rest, _| format!("mul ten ({rest})"));
                (product, 2 * size + 3)
            }
            Series::Tree => {
                let branches = (size - 1) / 9;
                let query = format!(r"{power} (\t l n. n{}) leaf", " (t l n)".repeat(10));
                (query, 2 + size + 11 * branches)
            }
            // A word is 16 cells of 8 nodes and a nil of 3, in a cell of 5.
            Series::Sort => (format!("all (units (words (mul 10 {})))", size / 10), 136 * size + 3),
        };
        Ok((with_query(&format!("programs/{}", self.name()), &query)?, nodes))
    }
}

/// Queries that take about ten, a hundred and nine hundred normal-order steps.
pub const LIGHT_QUERIES: [&str; 3] = ["pred 2", "mul 4 (pred 8)", "sub 30 20"];

/// The definitions that small queries use.
pub const ARITHMETIC: &str = r"
true  = \t f. t
false = \t f. f
not  = \b t f. b f t
id   = \x. x
two  = \s z. s (s z)
add  = \a b s z. a s (b s z)
mul  = \a b s z. a (b s) z
pred = \n s z. n (\g h. h (g s)) (\u. z) (\u. u)
sub  = \a b. b pred a
";

/// Equations of the size that a proof assistant asks by the million. Each needs some reduction.
pub const SMALL_EQUATIONS: &str = r"
id a == a
not true == false
(\x. f x x) a == f a (id a)
add two two == mul two two
";

/// Parsed queries, and a machine to run them on again and again.
pub struct Session {
    /// Holds the queries and their definitions.
    pub store: Store,
    /// The queries.
    pub queries: Vec<Statement>,
    machine: Machine,
}

impl Session {
    /// Parses a program.
    pub fn new(text: &str) -> Result<Session> {
        Session::in_store(Store::new(), text)
    }

    /// [`SMALL_EQUATIONS`], among so many definitions in all.
    pub fn among(definitions: usize) -> Result<Session> {
        let mut library = Library::default();
        library.extend(definitions.saturating_sub(ARITHMETIC.matches('=').count()))?;
        Session::in_store(library.store, &format!("{ARITHMETIC}{SMALL_EQUATIONS}"))
    }

    fn in_store(mut store: Store, text: &str) -> Result<Session> {
        let queries = parse_program(&mut store, &mut Scope::new(), text)?;
        Ok(Session { store, queries, machine: Machine::new() })
    }

    /// Answers each query once, and frees the results. Every equation must hold.
    pub fn answer(&mut self, options: &Options) -> Result<()> {
        let Session { store, queries, machine } = self;
        queries.iter().try_for_each(|&query| {
            store.scope(|store| {
                match query {
                    Statement::Term(term) => {
                        _ = black_box(machine.normalize(store, term, options)?)
                    }
                    Statement::Equation(left, right) => {
                        let verdict = machine.convert(store, left, right, options)?;
                        ensure!(verdict.is_equal(), "a true equation was denied: {verdict:?}");
                    }
                    other => bail!("{other:?} is no query"),
                }
                Ok(())
            })
        })
    }

    /// The normal form of the first query, which stays in the store.
    pub fn normal_form(&mut self) -> Result<Term> {
        let Some(&Statement::Term(term)) = self.queries.first() else { bail!("there is no term") };
        Ok(self.machine.normalize(&mut self.store, term, &Options::default())?)
    }

    /// The β-steps of the last query.
    pub fn steps(&self) -> u64 {
        self.machine.stats().steps
    }
}

/// A growing list of definitions of one size, each of which mentions the one before.
#[derive(Default)]
pub struct Library {
    store: Store,
    last: Option<Term>,
}

impl Library {
    /// Adds `count` definitions.
    pub fn extend(&mut self, count: usize) -> Result<()> {
        for _ in 0..count {
            let constant = self.store.scope(|store| {
                let bound = store.variable(0)?;
                let call = store.apply_all(bound, &[self.last.unwrap_or(bound), bound])?;
                let body = store.lambda(Name::ANONYMOUS, call)?;
                store.define("lemma", body)
            })?;
            self.last = Some(self.store.constant(constant));
        }
        Ok(())
    }
}

/// Seeded random closed terms of 20 nodes, one a line, in the notation that knorm and the
/// `lambda_calculus` crate both read. Each takes from 1 to 100 steps in normal order.
pub fn small_terms(count: usize) -> Result<String> {
    use std::fmt::Write;
    let limits = Limits::default().with_fuel(100).with_memory(1 << 20);
    let options = Options::default().with_backend(Backend::Kn).with_limits(limits);
    let (mut store, mut machine, mut text) = (Store::new(), Machine::new(), String::new());
    let (mut terms, mut missing) = (RandomTerms::new(20, 1)?, count);
    while missing > 0 {
        store.scope(|store| {
            let term = terms.next_term(store)?;
            if machine.normalize(store, term, &options).is_ok() && machine.stats().steps > 0 {
                let flat = Flat::new(store, term, &mut Vec::new())?;
                writeln!(text, "{}", lambda_calculus::term(&flat))?;
                missing -= 1;
            }
            anyhow::Ok(())
        })?;
    }
    Ok(text)
}

/// Seeded sums, products, powers and predecessors of Church numerals under 10, one a line, written
/// out in full in the same notation as [`small_terms`]. No power is over 100.
pub fn church_arithmetic(count: usize) -> String {
    const ADD: &str = "(λa.λb.λs.λz.a s (b s z))";
    const MUL: &str = "(λa.λb.λs.λz.a (b s) z)";
    const POW: &str = "(λa.λb.λs.λz.b a s z)";
    const PRED: &str = "(λn.λs.λz.n (λg.λh.h (g s)) (λu.z) (λu.u))";
    let numeral = |n: usize| match n.checked_sub(1) {
        None => "(λs.λz.z)".to_owned(),
        Some(outer) => format!("(λs.λz.{}s z{})", "s (".repeat(outer), ")".repeat(outer)),
    };
    let mut random = fastrand::Rng::with_seed(1);
    let mut line = || {
        let operator = [ADD, MUL, POW, PRED][random.usize(..4)];
        let (a, b) = loop {
            let (a, b) = (random.usize(..10), random.usize(..10));
            if operator != POW || a.pow(b as u32) <= 100 {
                break (numeral(a), numeral(b));
            }
        };
        if operator == PRED { format!("{PRED} {a}\n") } else { format!("{operator} {a} {b}\n") }
    };
    (0..count).map(|_| line()).collect()
}
