//! Many queries on one machine: the code that it keeps must change no result and no count of steps.

use kn_machine::{Backend, Constant, Limits, Machine, Options, Point, Store, Term};

use crate::differential::settings;
use crate::random::{Choices, seeded};
use crate::reference::{Tree, apply, lambda, parse};

/// Definitions, which trees mention as the free names from `A` on.
#[derive(Default)]
struct Library(Vec<(Point, Constant, Tree)>);

fn position(tree: &Tree) -> Option<usize> {
    match tree {
        Tree::Free(name @ 'A'..='Z') => Some(*name as usize - 'A' as usize),
        _ => None,
    }
}

fn map_leaves(tree: &Tree, leaf: &mut impl FnMut(&Tree) -> Tree) -> Tree {
    match tree {
        Tree::Lambda(body) => lambda(map_leaves(body, leaf)),
        Tree::Apply(f, a) => apply(map_leaves(f, leaf), map_leaves(a, leaf)),
        _ => leaf(tree),
    }
}

impl Library {
    /// A term that uses the definitions: on its own, and in place of its free names.
    fn term(&self, choices: &mut Choices<impl FnMut() -> u32>, is_open: bool) -> Tree {
        let any = |choices: &mut Choices<_>| match self.0.len() as u32 {
            0 => Tree::Free('a'),
            count => Tree::Free((b'A' + choices.below(count) as u8) as char),
        };
        let size = 1 + choices.below(8);
        let own = choices.term_of(size, 0, is_open);
        let own = map_leaves(&own, &mut |leaf| match leaf {
            Tree::Free(_) if choices.one_in(2) => any(choices),
            _ => leaf.clone(),
        });
        match choices.below(4) {
            0 => own,
            1 => apply(own, any(choices)),
            2 => apply(any(choices), own),
            _ => lambda(apply(apply(any(choices), Tree::Index(0)), own.shift(1))),
        }
    }

    fn build(&self, store: &mut Store, tree: &Tree) -> Term {
        tree.build(store, &mut |store, tree, term| {
            position(tree).map_or(term, |at| store.constant(self.0[at].1))
        })
    }

    fn unfold(&self, tree: &Tree, folded: u32) -> Tree {
        map_leaves(tree, &mut |leaf| match position(leaf) {
            Some(at) if folded >> at & 1 == 0 => self.unfold(&self.0[at].2, folded),
            _ => leaf.clone(),
        })
    }

    /// Adds a definition, or now and then goes back to before some.
    fn change(&mut self, store: &mut Store, choices: &mut Choices<impl FnMut() -> u32>) {
        if self.0.len() > 5 || !self.0.is_empty() && choices.one_in(6) {
            let kept = choices.below(self.0.len() as u32) as usize;
            store.definitions().roll_back(self.0[kept].0).unwrap();
            return self.0.truncate(kept);
        }
        let (point, tree) = (store.definitions().point(), self.term(choices, false));
        let body = self.build(store, &tree);
        self.0.push((point, store.define("d", body).unwrap(), tree));
    }
}

/// Runs a session, and says how many of its queries had an answer to check.
fn session(choices: &mut Choices<impl FnMut() -> u32>, base: &Options) -> u64 {
    let (store, mut machine, mut library) = (&mut Store::new(), Machine::new(), Library::default());
    let (mut folded, mut checked) = (0, 0);
    (0..3).for_each(|_| library.change(store, choices));
    for _ in 0..12 {
        match choices.below(16) {
            0..=2 => library.change(store, choices),
            3 => folded ^= 1 << choices.below(4),
            4 => store.clear(),
            _ => {}
        }
        let (tree, local) =
            (library.term(choices, true), choices.one_in(3).then(|| library.term(choices, false)));
        let closed = local.clone().map_or(tree.clone(), |value| apply(lambda(tree.clone()), value));
        // Without a local, the free indices would not be lowered by one.
        let expected = library.unfold(&closed, folded).normalize(2000);
        let expected = expected.map(|(normal, _)| normal.shift(local.is_some().into()));
        let stays = library.0.iter().zip(0..).filter(|(_, at)| folded >> at & 1 == 1);
        let stays: Vec<_> = stays.map(|(definition, _)| definition.1).collect();
        let is_folded = |constant| stays.contains(&constant);
        let fuel = if choices.one_in(4) { choices.below(200).into() } else { 3000 };
        let repeats = if base.stress || !choices.one_in(3) { 1 } else { 45 };
        store.scope(|store| {
            let locals: Vec<_> =
                local.iter().map(|value| Some(library.build(store, value))).collect();
            let term = library.build(store, &tree);
            let limits = Limits::default().with_fuel(fuel).with_memory(8 << 20);
            let options =
                base.clone().with_limits(limits).with_folded(&is_folded).with_locals(&locals);
            let context = (&tree, &local, folded, options.backend, options.stress);
            let mut fresh = Machine::new();
            let first = fresh.normalize(store, term, &options);
            for _ in 0..if first.is_ok() { repeats } else { 1 } {
                let again = machine.normalize(store, term, &options);
                assert_eq!(
                    (again.err(), machine.stats()),
                    (first.err(), fresh.stats()),
                    "{context:?}"
                );
                assert!(
                    again.is_err() || store.alpha_equal(again.unwrap(), first.unwrap()).unwrap(),
                    "{context:?}"
                );
            }
            if let (Ok(result), Some(expected)) = (first, expected) {
                let expected = library.build(store, &expected);
                assert!(store.alpha_equal(result, expected).unwrap(), "{context:?}");
                checked += 1;
            }
        });
    }
    checked
}

#[test]
fn random_queries_on_one_machine_go_as_on_a_new_one() {
    let all: Vec<_> = settings().filter(|options| options.backend != Backend::Kn).collect();
    let seeds = crate::seeds(300);
    let count = seeds.end - seeds.start;
    let checked: u64 =
        seeds.map(|seed| session(&mut seeded(seed), &all[seed as usize % all.len()])).sum();
    assert!(checked > 4 * count, "the cases test too little");
}

#[test]
fn heavy_queries_take_the_same_steps_in_any_order_and_after_eviction() {
    let store = &mut Store::new();
    let mut define = |text: &str| {
        let body = parse(text).to_store(store);
        store.constant(store.define("d", body).unwrap())
    };
    let (sub, times) = (define(r"\ab.b(\nsz.n(\gh.h(gs))(\u.z)(\u.u))a"), define(r"\abs.a(bs)"));
    let mut queries = Vec::new();
    for n in [20, 33, 47] {
        let [ten, n, less] = [10, n, n - 1].map(|n| crate::reference::numeral(n).to_store(store));
        let operands = [n, less].map(|n| store.apply_all(times, &[ten, n]).unwrap());
        queries.push(store.apply_all(sub, &operands).unwrap());
    }
    // Each link of this runs as a body of its own, and all of them are more than a machine keeps.
    let functions = [r"\x.x", r"\x.(\y.y)x"].map(|text| parse(text).to_store(store));
    let links = (0..300_000).map(|at| functions[at % 2]);
    queries.push(links.fold(queries[0], |rest, function| store.apply(function, rest).unwrap()));

    for options in settings().filter(|options| options.backend != Backend::Kn && !options.stress) {
        let mut ask = |machine: &mut Machine, at: usize| {
            let normal = machine.normalize(store, queries[at], &options).unwrap();
            assert_eq!(Tree::from_store(store, normal), crate::reference::numeral(10));
            machine.stats()
        };
        let (alone, mut machine) =
            ([0, 1, 2, 3].map(|at| ask(&mut Machine::new(), at)), Machine::new());
        for at in [2, 0, 1, 0, 3, 1, 2, 2] {
            assert_eq!(ask(&mut machine, at), alone[at], "query {at} on {:?}", options.backend);
        }
    }
}
