//! The questions that typing puts to the machine, and the answers that stay true.

use std::sync::Arc;
use std::time::Instant;

use hashbrown::{HashMap, HashSet};
use kn_machine::{Limits, Machine, Options, Point, Result, Store, Term};

use super::Terms;
use super::gaps::Serial;
use super::terms::Product;
use crate::Settings;

/// The constants and rules that an entry may use.
#[derive(Clone)]
pub struct Sight {
    pub point: Point,
    /// Earlier rules from modules that the entry's own does not import.
    pub hidden: Arc<[Point]>,
    /// The same moment among the [gaps](super::gaps), if there were any.
    pub gaps: Option<Serial>,
}

/// An answer of the machine that more equations might change.
pub enum Doubt {
    Unequal(Term, Term),
    /// A term and its weak head normal form.
    Head(Term, Term),
    Reduced(Term),
}

pub struct Conversion<'a> {
    machine: Machine,
    /// Its limits are what the entry has left.
    options: Options<'a>,
    hidden: Arc<[Point]>,
    limits: &'a Limits,
    /// The steps taken for all entries.
    pub steps: u64,
    equal: HashSet<(Term, Term)>,
    products: HashMap<Term, Product>,
    pub gaps: Option<Serial>,
    /// Those of the entry, if there are gaps.
    pub doubts: Vec<Doubt>,
}

impl<'a> Conversion<'a> {
    pub fn new(settings: &Settings, limits: &'a Limits) -> Self {
        Conversion {
            machine: Machine::new(),
            options: Options::default()
                .with_backend(settings.backend)
                .with_eta(settings.eta)
                .with_profile(settings.profile.clone())
                .with_remember(true),
            hidden: Arc::default(),
            limits,
            steps: 0,
            equal: HashSet::new(),
            products: HashMap::new(),
            gaps: None,
            doubts: Vec::new(),
        }
    }

    pub fn begin(&mut self, sight: &Sight) {
        (self.options.point, self.hidden) = (Some(sight.point), sight.hidden.clone());
        self.gaps = sight.gaps;
        self.doubts.clear();
        let limits = &mut self.options.limits;
        limits.clone_from(self.limits);
        let end = limits.timeout.take().and_then(|timeout| Instant::now().checked_add(timeout));
        limits.deadline = end.into_iter().chain(limits.deadline).min();
    }

    /// The definitions and rules that the last query was running, if it was stopped.
    pub fn busy_with(&self) -> &[kn_machine::Constant] {
        self.machine.busy_with()
    }

    /// Forgets what earlier queries have evaluated, which could show in a weak head normal form.
    pub fn forget_values(&mut self) {
        self.machine = Machine::new();
    }

    fn doubt(&mut self, doubt: Doubt) {
        self.doubts.extend(self.gaps.map(|_| doubt));
    }

    /// Runs one query, and charges its steps to the entry.
    pub fn ask<T>(
        &mut self,
        terms: &mut Terms,
        query: impl FnOnce(&mut Machine, &mut Store, &Options) -> Result<T>,
    ) -> Result<T> {
        let held = terms.interner.bytes();
        self.options.limits.memory = self.limits.memory.map(|bytes| bytes.saturating_sub(held));
        let answer = if self.hidden.is_empty() {
            query(&mut self.machine, &mut terms.store, &self.options)
        } else {
            query(
                &mut self.machine,
                &mut terms.store,
                &self.options.clone().with_hidden(&self.hidden),
            )
        };
        let steps = self.machine.stats().steps;
        self.steps += steps;
        self.options.limits.fuel = self.options.limits.fuel.map(|fuel| fuel.saturating_sub(steps));
        answer
    }

    #[inline]
    pub fn are_equal(&mut self, terms: &mut Terms, left: Term, right: Term) -> Result<bool> {
        let pair = (left.min(right), left.max(right));
        if left == right || self.equal.contains(&pair) {
            return Ok(true);
        }
        let are_equal = self.ask(terms, |machine, store, options| {
            machine.is_convertible(store, left, right, options)
        });
        match are_equal {
            Ok(true) => _ = self.equal.insert(pair),
            Ok(false) => self.doubt(Doubt::Unequal(left, right)),
            Err(_) => [left, right].into_iter().for_each(|it| self.doubt(Doubt::Reduced(it))),
        }
        are_equal
    }

    /// The product to which `ty` reduces, if any.
    pub fn product(&mut self, terms: &mut Terms, ty: Term) -> Result<Option<Product>> {
        if let Some(product) = terms.as_product(ty).or_else(|| self.products.get(&ty).copied()) {
            return Ok(Some(product));
        }
        let reduced = self.whnf(terms, ty)?;
        Ok(terms.as_product(reduced).inspect(|&product| _ = self.products.insert(ty, product)))
    }

    pub fn whnf(&mut self, terms: &mut Terms, term: Term) -> Result<Term> {
        let reduced = self.ask(terms, |machine, store, options| machine.whnf(store, term, options));
        let reduced = reduced.and_then(|reduced| terms.intern(reduced));
        self.doubt(reduced.map_or(Doubt::Reduced(term), |it| Doubt::Head(term, it)));
        reduced
    }

    /// η only ever decides equations, so that a product keeps its abstraction.
    pub fn normalize(&mut self, terms: &mut Terms, term: Term) -> Result<Term> {
        self.doubt(Doubt::Reduced(term));
        let normal = self.ask(terms, |machine, store, options| {
            machine.normalize(store, term, &options.clone().with_eta(false).with_share(true))
        })?;
        terms.intern(normal)
    }
}
