//! One random case, put to every machine and checked against the reference.

use kn_machine::{Backend, Error, Limits, Machine, Options, Store, Term, Verdict};

use super::random::Choices;
use super::reference::{Tree, apply, lambda};
use super::settings::settings;

/// One machine for all cases, so that it is reused after every kind of failure.
#[derive(Default)]
pub struct Bench {
    machine: Machine,
    /// Whether cases are large, and run under stress too. Such a case takes a hundred times longer.
    pub is_thorough: bool,
    /// How many cases had an answer to check.
    pub checked: u64,
    /// How many queries a limit ended.
    pub stopped: u64,
}

impl Bench {
    fn settings(&self) -> impl Iterator<Item = Options<'static>> + use<> {
        let is_thorough = self.is_thorough;
        settings().filter(move |options| is_thorough || !options.stress)
    }

    fn term(&self, choices: &mut Choices<impl FnMut() -> u32>) -> Tree {
        choices.term(if self.is_thorough { 40 } else { 7 })
    }

    fn reference(&self, tree: &Tree) -> Option<(Tree, u64)> {
        tree.normalize(if self.is_thorough { 20_000 } else { 600 })
    }

    pub fn normalization(&mut self, choices: &mut Choices<impl FnMut() -> u32>) {
        let (tree, store) = (self.term(choices), &mut Store::new());
        let term = choices.build(store, &tree);
        let Some((normal, steps)) = self.reference(&tree) else {
            return self.agreement(store, term, &tree);
        };
        self.checked += 1;
        let (variant, limited) = (choices.below(10), choices.below(4) as usize);
        for (number, options) in self.settings().enumerate() {
            let context = (&tree, variant, options.backend, options.stress);
            if self.is_thorough || number == limited {
                let tight = options.clone().with_limits(random_limits(choices, steps));
                match self.machine.normalize(store, term, &tight) {
                    Ok(result) => {
                        assert_eq!(Tree::from_store(store, result), normal, "{context:?}")
                    }
                    Err(Error::Fuel | Error::Memory) => self.stopped += 1,
                    Err(error) => panic!("{error} for {context:?}"),
                }
            }

            // No machine needs more fuel than normal order.
            let options = options.with_limits(Limits::default().with_fuel(steps));
            let (options, expected) = match variant {
                0 => (options.with_eta(true), normal.eta_reduce()),
                1 => (options.with_share(true), normal.clone()),
                2 => (options.with_share(true).with_eta(true), normal.eta_reduce()),
                3 => (options.with_depth(2), normal.cut(2)),
                4 => {
                    let result = self
                        .machine
                        .whnf(store, term, &options)
                        .unwrap_or_else(|error| panic!("{error} for {context:?}"));
                    assert!(tree_size(store, result) < 1 << 20, "{context:?}");
                    check_weak_head(&Tree::from_store(store, result), &normal, &context);
                    continue;
                }
                _ => (options, normal.clone()),
            };
            let result = self
                .machine
                .normalize(store, term, &options)
                .unwrap_or_else(|error| panic!("{error} for {context:?}"));
            assert_eq!(Tree::from_store(store, result), expected, "{context:?}");
            if variant > 4 {
                let stats = self.machine.stats();
                assert_eq!(stats.size, Some(normal.size()), "{context:?}");
                assert!(options.backend != Backend::Kn || stats.steps == steps, "{context:?}");
            }
        }
    }

    /// Where the reference gives up, the machines that finish must agree with each other.
    fn agreement(&mut self, store: &mut Store, term: Term, tree: &Tree) {
        let limits = Limits::default()
            .with_fuel(if self.is_thorough { 4000 } else { 100 })
            .with_memory(1 << 20);
        let mut first = None;
        for options in self.settings().filter(|options| options.backend != Backend::Auto) {
            let limits =
                if options.stress { limits.clone().with_fuel(400) } else { limits.clone() };
            let context = (tree, options.backend, options.stress);
            let result = match self.machine.normalize(store, term, &options.with_limits(limits)) {
                Ok(result) => Some(result),
                Err(Error::Diverges) => None,
                Err(Error::Fuel | Error::Memory) => {
                    self.stopped += 1;
                    continue;
                }
                Err(error) => panic!("{error} for {context:?}"),
            };
            match (*first.get_or_insert(result), result) {
                (Some(first), Some(this)) => {
                    assert!(store.alpha_equal(first, this).unwrap(), "{context:?}")
                }
                (first, this) => assert_eq!(first, this, "{context:?}"),
            }
        }
    }

    /// An equation, under a local definition one time in four.
    pub fn conversion(&mut self, choices: &mut Choices<impl FnMut() -> u32>) {
        let (left, store) = (self.term(choices), &mut Store::new());
        let (right, eta) = (choices.relative(&left), choices.one_in(2));
        let local = choices.one_in(4).then(|| choices.term_of(3, 0, true));
        let normal = |side: &Tree| {
            let closed =
                local.clone().map_or(side.clone(), |value| apply(lambda(side.clone()), value));
            self.reference(&closed)
                .map(|(normal, _)| if eta { normal.eta_reduce() } else { normal })
        };
        let Some(expected) = normal(&left).and_then(|left| Some(left == normal(&right)?)) else {
            return;
        };
        self.checked += 1;
        let locals: Vec<_> = local.iter().map(|value| Some(choices.build(store, value))).collect();
        let is_slow = choices.one_in(8);
        let [left, right] = [left, right].map(|it| if is_slow { choices.delay(&it) } else { it });
        let (a, b) = (choices.build(store, &left), choices.build(store, &right));
        let mut first = None;
        for options in self.settings() {
            let context = (&left, &right, &local, eta, options.backend, options.stress);
            let options = options.with_eta(eta).with_locals(&locals);
            let tight = options.clone().with_limits(random_limits(choices, 30));
            match self.machine.convert(store, a, b, &tight) {
                Ok(verdict) => assert_eq!(verdict.is_equal(), expected, "{context:?}"),
                Err(Error::Fuel | Error::Memory) => self.stopped += 1,
                Err(error) => panic!("{error} for {context:?}"),
            }
            let verdict = self
                .machine
                .convert(store, a, b, &options)
                .unwrap_or_else(|error| panic!("{error} for {context:?}"));
            assert_eq!(verdict.is_equal(), expected, "{context:?}");
            if let (Verdict::Different(difference), false) = (verdict, eta) {
                assert_eq!(*first.get_or_insert(difference.clone()), difference, "{context:?}");
            }
        }
    }
}

/// Limits that strike somewhere in a run of about `steps`, and make the heap small.
fn random_limits(choices: &mut Choices<impl FnMut() -> u32>, steps: u64) -> Limits {
    if choices.one_in(2) {
        Limits::default().with_fuel(choices.below(steps as u32 + 1).into())
    } else {
        let scale = 1 << (4 + choices.below(13));
        Limits::default().with_memory(scale + choices.below(scale as u32) as usize)
    }
}

fn tree_size(store: &Store, term: Term) -> u64 {
    let size = |_, _, parts: &[u64]| {
        Ok::<_, Error>(parts.iter().fold(1, |a: u64, &b| a.saturating_add(b)))
    };
    store.fold(term, size).unwrap()
}

fn check_weak_head(result: &Tree, normal: &Tree, context: &impl std::fmt::Debug) {
    let mut head = result;
    while let Tree::Apply(operator, _) = head {
        head = operator;
    }
    assert!(head == result || !matches!(head, Tree::Lambda(_)), "a redex is left: {context:?}");
    if let Some((again, _)) = result.normalize(2000) {
        assert_eq!(&again, normal, "{context:?}");
    }
}
