//! One random system, put to every machine and checked against the reference.

use std::ops::ControlFlow;

use kn_machine::{Constant, Error, Limits, Options, Term};

use super::random::Choices;
use super::reference::{Tree, lambda, map_leaves};
use super::rewriting::{Rewriter, Rule, spine};
use super::settings::settings;
use super::systems::{CONSTRUCTORS, FUNCTIONS, Scope};
use super::theory::Theory;

/// One store and one machine for all cases, so that they are reused after every rollback and failure.
#[derive(Default)]
pub struct Bench {
    theory: Theory,
    /// Whether cases run under stress too.
    pub is_thorough: bool,
    /// How many of the terms that were checked fire a rule.
    pub fired: u64,
    /// How many queries a limit ended.
    pub stopped: u64,
}

impl Bench {
    pub fn orthogonal(&mut self, choices: &mut Choices<impl FnMut() -> u32>) {
        let mut rules = choices.orthogonal_system();
        rules.push(Rule::parse("A f > f"));
        self.system(choices, &rules, true);
    }

    pub fn overlapping(&mut self, choices: &mut Choices<impl FnMut() -> u32>) {
        let rules = choices.overlapping_system();
        self.system(choices, &rules, false);
    }

    fn system(
        &mut self,
        choices: &mut Choices<impl FnMut() -> u32>,
        rules: &[Rule],
        is_higher_order: bool,
    ) {
        self.afresh(|bench| {
            rules.iter().for_each(|rule| _ = bench.theory.add(rule).unwrap());
            for _ in 0..6 {
                let tree = subject(choices, rules, is_higher_order);
                bench.check(choices, rules, &tree, &Options::default(), is_higher_order);
            }
        });
    }

    /// Rules come and go between queries, which may see only some of them.
    pub fn history(&mut self, choices: &mut Choices<impl FnMut() -> u32>) {
        self.afresh(|bench| {
            let (pool, definitions) =
                (choices.overlapping_system(), bench.theory.store.definitions().clone());
            let (start, mut live) = (definitions.point(), Vec::new());
            for _ in 0..12 {
                if choices.one_in(4) {
                    live.truncate(choices.below(live.len() as u32 + 1) as usize);
                    definitions.roll_back(live.last().map_or(start, |&(point, _)| point)).unwrap();
                }
                for _ in 0..choices.below(2 + pool.len() as u32 / 4) {
                    let rule = choices.pick(&pool);
                    live.push((bench.theory.add(&rule).unwrap(), rule));
                }
                let (mut seen, mut hidden, mut options) =
                    (live.clone(), Vec::new(), Options::default());
                if choices.one_in(3) {
                    seen.truncate(choices.below(seen.len() as u32 + 1) as usize);
                    options.point = Some(seen.last().map_or(start, |&(point, _)| point));
                }
                if choices.one_in(5) {
                    hidden
                        .extend(seen.extract_if(.., |_| choices.one_in(3)).map(|(point, _)| point));
                }
                let letter = choices.pick(&FUNCTIONS).0;
                let constant = bench.theory.constant(letter);
                let folded = |other: Constant| other == constant;
                if choices.one_in(5) {
                    seen.retain(|(_, rule)| *spine(&rule.left).0 != Tree::Free(letter));
                    options.folded = Some(&folded);
                }
                let options = options.with_hidden(&hidden).with_remember(choices.one_in(2));
                let rules: Vec<_> = seen.into_iter().map(|(_, rule)| rule).collect();
                let tree = subject(choices, &pool, false);
                bench.check(choices, &rules, &tree, &options, false);
            }
        });
    }

    /// Runs `case` on new constants, which take the ids of the last case's.
    fn afresh(&mut self, case: impl FnOnce(&mut Self)) {
        let start = self.theory.store.definitions().point();
        FUNCTIONS.iter().chain(&CONSTRUCTORS).for_each(|it| _ = self.theory.constant(it.0));
        case(self);
        self.theory.store.definitions().roll_back(start).unwrap();
        self.theory.constants.clear();
        if self.theory.store.node_count() > 1 << 13 {
            self.theory.store.clear();
        }
    }

    fn settings<'a>(&self, base: &Options<'a>) -> Vec<Options<'a>> {
        let settings = settings().filter(|options| self.is_thorough || !options.stress);
        let on_base = |setting: Options| {
            let mut options = base.clone().with_backend(setting.backend);
            options.stress = setting.stress;
            options.with_limits(Limits::default().with_fuel(1 << 24).with_memory(1 << 26))
        };
        settings.map(on_base).collect()
    }

    fn check(
        &mut self,
        choices: &mut Choices<impl FnMut() -> u32>,
        rules: &[Rule],
        tree: &Tree,
        base: &Options,
        is_higher_order: bool,
    ) {
        let eta = is_higher_order && choices.one_in(3);
        let (mut rewriter, base) = (Rewriter::new(rules, eta), base.clone().with_eta(eta));
        let term = self.build(choices, tree, &base);
        let Some(normal) = rewriter.normalize(tree) else {
            for options in self.settings(&base) {
                let options = options.with_limits(Limits::NONE.with_fuel(60).with_memory(1 << 16));
                let Theory { machine, store, .. } = &mut self.theory;
                let outcome = machine.normalize(store, term, &options);
                self.unless_stopped(outcome);
            }
            return;
        };
        self.fired += u64::from(rewriter.firings > 0);
        let other = match choices.below(3) {
            0 if is_higher_order => choices.relative(tree),
            0 | 1 => mutant(choices, tree),
            _ => mutant(choices, &normal),
        };
        let other_normal = rewriter.normalize(&other);
        // Such rules are not confluent with η, so the order of evaluation may show.
        if rewriter.has_missed_eta {
            return;
        }
        let other = if choices.one_in(64) { choices.delay(&other) } else { other };
        let (sides, variant) = ([term, self.build(choices, &other, &base)], choices.below(8));
        for options in self.settings(&base) {
            let context = (rules, tree, &other, variant, &options);
            let tight = options.clone().with_limits(random_limits(choices));
            let outcome = self.theory.normalize(term, &tight);
            assert!(self.unless_stopped(outcome).is_none_or(|it| it == normal), "{context:?}");
            let (found, expected) = self.variant(variant, rules, term, &normal, &options);
            assert_eq!(found, Ok(expected), "{context:?}");
            if let Some(expected) = other_normal.as_ref().map(|it| *it == normal) {
                let outcome = self.theory.are_equal(sides, &tight);
                assert!(
                    self.unless_stopped(outcome).is_none_or(|it| it == expected),
                    "{context:?}"
                );
                assert_eq!(self.theory.are_equal(sides, &options), Ok(expected), "{context:?}");
            }
        }
    }

    /// One of the ways to get at a normal form, and what it should give.
    fn variant(
        &mut self,
        variant: u32,
        rules: &[Rule],
        term: Term,
        normal: &Tree,
        options: &Options,
    ) -> (Result<Tree, Error>, Tree) {
        let theory = &mut self.theory;
        let found = match variant {
            0 => theory.normalize(term, &options.clone().with_share(true)),
            1 if !options.eta => {
                return (theory.normalize(term, &options.clone().with_depth(2)), normal.cut(2));
            }
            2 | 3 => theory.machine.whnf(&mut theory.store, term, options).map(|weak| {
                let weak = theory.read(weak);
                let [(head, found), (wanted, operands)] = [&weak, normal].map(spine);
                let is_lambda = matches!((head, &found[..]), (Tree::Lambda(_), []));
                assert!(is_lambda || (head, found.len()) == (wanted, operands.len()), "{weak:?}");
                Rewriter::new(rules, options.eta).normalize(&weak).unwrap_or(normal.clone())
            }),
            4 if !options.eta => {
                let result = theory.machine.trace(&mut theory.store, term, options, |_, state| {
                    state.stack().chain([state.focus()]).for_each(drop);
                    ControlFlow::Continue(())
                });
                result.map(|it| theory.read(it))
            }
            _ => theory.normalize(term, options).inspect(|_| {
                assert!(options.eta || theory.machine.stats().size == Some(normal.size()));
            }),
        };
        (found, normal.clone())
    }

    /// Builds `tree`, often as a definition.
    fn build(
        &mut self,
        choices: &mut Choices<impl FnMut() -> u32>,
        tree: &Tree,
        options: &Options,
    ) -> Term {
        let (term, store) = (self.theory.build(tree), &self.theory.store);
        let may_define = options.point.is_none() && tree.occurrences(|_| true) == 0;
        if may_define && choices.one_in(3) {
            store.constant(store.define("d", term).unwrap())
        } else {
            term
        }
    }

    fn unless_stopped<T>(&mut self, outcome: Result<T, Error>) -> Option<T> {
        let is_limit = |error| matches!(error, Error::Fuel | Error::Memory | Error::Diverges);
        outcome
            .inspect_err(|&error| assert!(is_limit(error), "{error}"))
            .inspect_err(|_| self.stopped += 1)
            .ok()
    }
}

/// An open term, which is often close to the left side of one of `rules`.
fn subject(
    choices: &mut Choices<impl FnMut() -> u32>,
    rules: &[Rule],
    is_higher_order: bool,
) -> Tree {
    let (letters, binders) = (&[('a', 0), ('b', 1)][..choices.below(3) as usize], choices.below(3));
    let scope = Scope { letters, functions: &FUNCTIONS, is_higher_order, binders };
    let body = match choices.one_in(3) {
        true => choices.expression(4, scope),
        false => {
            let rule = choices.pick(rules);
            choices.instance(&rule.left, scope)
        }
    };
    (0..choices.below(binders + 1)).fold(body, |body, _| lambda(body))
}

/// `tree`, in which a few leaves may have changed.
fn mutant(choices: &mut Choices<impl FnMut() -> u32>, tree: &Tree) -> Tree {
    map_leaves(tree, 0, &mut |leaf, _| {
        (*leaf == Tree::Free('Z') && choices.one_in(4)).then_some(Tree::Free('N'))
    })
}

/// Limits that strike early, or make the heap small.
fn random_limits(choices: &mut Choices<impl FnMut() -> u32>) -> Limits {
    match choices.one_in(2) {
        true => Limits::default().with_fuel(choices.below(6).into()),
        false => Limits::default().with_memory(1 << (6 + choices.below(11))),
    }
}
