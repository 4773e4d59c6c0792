//! What a type checker does between conversions, at any size. Each task checks its own result.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use knorm::kn_machine::{Machine, Name, Options, Store, Term, View};

/// A task that should take time linear in its size, or less.
#[derive(Clone, Copy)]
pub struct Task {
    /// A word for it.
    pub name: &'static str,
    /// What it does, with `N` for the size.
    pub what: &'static str,
    /// The smaller of the two sizes at which it is measured. The other is ten times that.
    pub size: u32,
    work: fn(&mut Bench, u32) -> Result<()>,
}

/// Every task.
pub const TASKS: [Task; 8] = [
    Task { name: "whnf", what: "whnf over a shared type of height N", size: 3000, work: weak_head },
    Task { name: "peel", what: "peeling N binders one by one", size: 4000, work: peel },
    Task { name: "spine", what: "instantiating N binders at once", size: 1000, work: spine },
    Task { name: "shift", what: "shifting N times around N closed nodes", size: 4000, work: shift },
    Task { name: "lemmas", what: "a chain of N equal definitions", size: 300, work: lemmas },
    Task { name: "values", what: "a chain of N evaluated definitions", size: 300, work: values },
    Task {
        name: "mismatch",
        what: "the subterms that differ at depth N",
        size: 4000,
        work: mismatch,
    },
    Task { name: "roll-back", what: "N edits after N definitions", size: 1000, work: roll_back },
];

impl Task {
    /// Runs it on a new store and machine. Building its input is part of the time.
    pub fn time(self, size: u32) -> Result<Duration> {
        let (bench, start) = (&mut Bench::new()?, Instant::now());
        (self.work)(bench, size).context(self.name)?;
        Ok(start.elapsed())
    }
}

/// The time that one machine, which remembers, takes to decide one heavy equation `count` times.
pub fn repeat_equation(count: u32, numeral: u32) -> Result<Duration> {
    let bench = &mut Bench::new()?;
    let factors = [bench.numeral(numeral)?, bench.numeral(numeral + 1)?];
    let product = bench.function(3, |store, v| {
        let inner = store.apply(v[1], v[2])?;
        Ok(store.apply(v[0], inner)?)
    })?;
    let left = bench.store.apply_all(product, &factors)?;
    let right = bench.store.apply_all(product, &[factors[1], factors[0]])?;
    let start = Instant::now();
    (0..count).try_for_each(|_| bench.expect_equal(left, right))?;
    Ok(start.elapsed())
}

struct Bench {
    store: Store,
    machine: Machine,
    options: Options<'static>,
    /// Two opaque constants.
    pi: Term,
    base: Term,
}

impl Bench {
    fn new() -> Result<Bench> {
        let (store, options) = (Store::new(), Options::default().with_remember(true));
        let (pi, base) = (store.constant(store.declare("Π")?), store.constant(store.declare("A")?));
        Ok(Bench { store, machine: Machine::new(), options, pi, base })
    }

    /// `Π domain (λ. codomain)`.
    fn product(&mut self, domain: Term, codomain: Term) -> Result<Term> {
        let family = self.store.lambda(Name::ANONYMOUS, codomain)?;
        Ok(self.store.apply_all(self.pi, &[domain, family])?)
    }

    fn codomain(&self, product: Term) -> Result<Term> {
        match self.store.spine(product)?.1.last().map(|&family| self.store.view(family)) {
            Some(Ok(View::Lambda(_, codomain))) => Ok(codomain),
            _ => bail!("a product was expected"),
        }
    }

    fn define(&self, body: Term) -> Result<Term> {
        Ok(self.store.constant(self.store.define("d", body)?))
    }

    /// Defines a function, whose `body` gets its variables from the first to the last.
    fn function(
        &mut self,
        arity: u32,
        body: impl FnOnce(&mut Store, &[Term]) -> Result<Term>,
    ) -> Result<Term> {
        let variables: Result<Vec<_>, _> =
            (0..arity).rev().map(|it| self.store.variable(it)).collect();
        let body = body(&mut self.store, &variables?)?;
        let function =
            (0..arity).try_fold(body, |body, _| self.store.lambda(Name::ANONYMOUS, body))?;
        self.define(function)
    }

    fn numeral(&mut self, count: u32) -> Result<Term> {
        self.function(2, |store, v| {
            Ok((0..count).try_fold(v[1], |less, _| store.apply(v[0], less))?)
        })
    }

    fn expect_equal(&mut self, left: Term, right: Term) -> Result<()> {
        ensure!(self.machine.convert(&mut self.store, left, right, &self.options)?.is_equal());
        Ok(())
    }
}

/// Each level is `Π T (λ_. T)` over the one below, and the whole is the operand of an identity.
fn weak_head(bench: &mut Bench, height: u32) -> Result<()> {
    let tower = (0..height).try_fold(bench.base, |lower, _| bench.product(lower, lower))?;
    let identity = bench.function(1, |_, v| Ok(v[0]))?;
    let redex = bench.store.apply(identity, tower)?;
    for term in [tower, redex] {
        let normal = bench.machine.whnf(&mut bench.store, term, &bench.options)?;
        ensure!(bench.store.spine(normal)? == bench.store.spine(tower)?);
    }
    Ok(())
}

fn peel(bench: &mut Bench, binders: u32) -> Result<()> {
    let base = bench.base;
    let mut ty = (0..binders).try_fold(base, |result, _| bench.product(base, result))?;
    for _ in 0..binders {
        ty = bench.store.instantiate(bench.codomain(ty)?, base)?;
    }
    ensure!(ty == base);
    Ok(())
}

/// The body mentions every binder.
fn spine(bench: &mut Bench, binders: u32) -> Result<()> {
    let store = &mut bench.store;
    let body =
        (0..binders).try_fold(bench.pi, |head, it| store.apply(head, store.variable(it)?))?;
    let operands = vec![bench.base; binders as usize];
    let instance = store.instantiate_all(body, &operands)?;
    ensure!(store.spine(instance)? == (bench.pi, operands));
    Ok(())
}

fn shift(bench: &mut Bench, count: u32) -> Result<()> {
    let base = bench.base;
    let closed = (0..count).try_fold(base, |result, _| bench.product(base, result))?;
    let store = &mut bench.store;
    let open = store.apply(closed, store.variable(0)?)?;
    let shifted = (0..count).try_fold(open, |term, _| store.shift(term, 1))?;
    ensure!(store.view(shifted)? == View::Apply(closed, store.variable(count)?));
    Ok(())
}

/// Each number is defined twice, by two successor functions, and shown equal to its twin.
fn lemmas(bench: &mut Bench, length: u32) -> Result<()> {
    let mut sides = [bench.numeral(0)?, bench.numeral(0)?];
    let one = bench.numeral(1)?;
    let mut successor = |through: Option<Term>| {
        bench.function(3, |store, v| {
            let less = store.apply_all(v[0], &v[1..])?;
            let step = through.map_or(Ok(v[1]), |one| store.apply(one, v[1]))?;
            Ok(store.apply(step, less)?)
        })
    };
    let successors = [successor(None)?, successor(Some(one))?];
    for _ in 0..length {
        for (side, successor) in sides.iter_mut().zip(successors) {
            let body = bench.store.apply(successor, *side)?;
            *side = bench.define(body)?;
        }
        bench.expect_equal(sides[0], sides[1])?;
    }
    Ok(())
}

/// Each truth value is the negation of the one before, and is shown to be what it is.
fn values(bench: &mut Bench, length: u32) -> Result<()> {
    let truths = [bench.function(2, |_, v| Ok(v[0]))?, bench.function(2, |_, v| Ok(v[1]))?];
    let mut last = truths[1];
    for expected in truths.into_iter().cycle().take(length as usize) {
        let negation = bench.store.apply_all(last, &[truths[1], truths[0]])?;
        last = bench.define(negation)?;
        bench.expect_equal(last, expected)?;
    }
    Ok(())
}

fn mismatch(bench: &mut Bench, depth: u32) -> Result<()> {
    let (base, ends) = (bench.base, [bench.base, bench.pi]);
    let mut side = |end| (0..depth).try_fold(end, |result, _| bench.product(base, result));
    let (left, right) = (side(ends[0])?, side(ends[1])?);
    let found = bench.machine.mismatch(&mut bench.store, left, right, &bench.options)?;
    ensure!(found.map(|it| [it.left, it.right]) == Some(ends));
    Ok(())
}

/// An editor checks the end of a long file again and again.
fn roll_back(bench: &mut Bench, count: u32) -> Result<()> {
    let edit = |bench: &mut Bench| {
        let (numeral, copy) = (bench.numeral(10)?, bench.numeral(10)?);
        bench.expect_equal(numeral, copy)
    };
    (0..count).try_for_each(|_| edit(bench))?;
    let (point, length) = (bench.store.definitions().point(), bench.store.definitions().len());
    for _ in 0..count {
        edit(bench)?;
        bench.store.definitions().roll_back(point)?;
    }
    ensure!(bench.store.definitions().len() == length);
    Ok(())
}
